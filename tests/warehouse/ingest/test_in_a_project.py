"""Ingest as `fishway check` and a run use it."""

import pytest

from fishway.warehouse.errors import FishwayError

SETTINGS = """
[sources.ages]
table = "age_samples"
path = "data/ages.csv"
quarantine = 0.3
constants.stock = "a"
columns.fork_length_mm = "FL"

[[assumptions.corrections]]
source = "ages"
row_key = 2
column = "age"
old_value = 44
new_value = 4
reason = "A doubled key"
"""
AGES = "year,age,FL,Notes\n1990,44,250,\n1990,x,255,\n1990,5,26,\n1990,5,270,\n"


def counts(year):
    return f"stock,date,fish\na,{year}-05-04,1\na,{year}-05-05,0\n"


def test_check_reports_everything_and_writes_nothing(make_project):
    project = make_project({"fishway.toml": SETTINGS, "data/ages.csv": AGES})
    before = sorted(project.root.rglob("*"))
    done = project.fishway("check")
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[2].split() == [
        "raw.age_samples",
        "ages",
        "1",
        "4",
        "3",
        "0",
        "1",
    ]
    assert "row 2, column age: '44' is read as '4': A doubled key." in done.stdout
    assert "row 3, column age: 'x' is not a number." in done.stdout
    assert "row 4, column FL: '26' is over 5 times, or under 1/5" in done.stdout
    assert "ages: Notes" in done.stdout
    assert sorted(project.root.rglob("*")) == before

    project.write(
        {
            "data/pêche.csv": "Year,Catch (lb)\n1990,1\n",
            "data/harvests.csv": "stock,year,fish\na,1990,-1",
        }
    )
    done = project.fishway("check")
    assert done.returncode == 1
    assert "data/harvests.csv, row 2, column fish: '-1' is negative." in done.stderr
    assert 'weight_kg = { column = "Catch (lb)", unit = "lb" }' in done.stderr


def test_the_example_passes_the_check_without_a_flag(make_project):
    project = make_project()
    assert project.fishway("init", "--example").returncode == 0
    done = project.fishway("check")
    assert done.returncode == 0, done.stderr
    assert "Flagged" not in done.stdout
    assert "Across files" not in done.stdout


def test_check_finds_an_unknown_stock(make_rivers):
    done = make_rivers(settings='stocks = ["norht"]').fishway("check")
    assert done.returncode == 1
    assert "analyses.fit.stocks: `norht` is an unknown stock" in done.stderr


def test_a_run_records_the_audit_and_reads_only_a_new_file(make_project):
    files = {
        "fishway.toml": SETTINGS,
        "data/ages.csv": AGES,
        "data/trap_counts/1990.csv": counts(1990),
    }
    project = make_project(files)
    project.run()
    warnings = project.rows("SELECT message FROM results.caveats WHERE message LIKE 'data/%'")
    assert sorted(message.partition(". ")[0] for (message,) in warnings) == [
        "data/ages.csv, row 2: the row was corrected",
        "data/ages.csv, row 3, column age: 'x' is bad, so its row was set aside",
        "data/ages.csv, row 4, column FL: '26' is over 5 times, or under 1/5 of, the median of "
        "such fish in the file: is it in mm? This concerns a in 1990.",
    ]
    assert project.rows(
        "SELECT source_table, source_column FROM audit.column_lineage "
        "WHERE target_table = 'raw.age_samples' AND target_column = 'fork_length_mm' "
        "AND kind = 'value'"
    ) == [("data/ages.csv", "FL")]

    project.write({"data/trap_counts/1991.csv": counts(1991)}).run()
    steps = (
        "SELECT computed, reused FROM audit.steps WHERE release = 2 AND step = 'raw.trap_counts'"
    )
    assert project.rows(steps) == [(1, 1)]
    storage = project.value("SELECT storage FROM store.shapes WHERE storage LIKE '%trap_counts%'")
    assert project.value(f"SELECT count(*) FROM store.{storage}") == 4

    published = project.warehouse.read_bytes()
    with pytest.raises(FishwayError, match=r"again.csv, row 2: the key .* is repeated"):
        project.write({"data/trap_counts/again.csv": counts(1991)}).run()
    assert project.warehouse.read_bytes() == published
