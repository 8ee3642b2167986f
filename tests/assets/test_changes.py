"""A run computes the changed stocks alone. That must never show in the tables."""

import random
import shutil

import pytest

from fishway.warehouse import FishwayError, connect
from fishway.warehouse.releases import latest_release
from fishway.warehouse.snapshot import Snapshot

# These say when and after what a release was made.
HISTORICAL = {"audit.tasks", "audit.warnings"}
NUMBERS = ("fish", "se", "eggs_per_fish", "lrp_eggs")


def tables(project):
    with connect(project.root) as connection:
        snapshot = Snapshot(connection, latest_release(connection))
        names = [table.name for table in snapshot.tables() if table.name not in HISTORICAL]
        return {name: snapshot.records(name) for name in names}


def from_nothing(project, make_project):
    fresh = make_project(copy=project.root)
    fresh.warehouse.unlink()
    (fresh.root / "report.html").unlink(missing_ok=True)
    shutil.rmtree(fresh.root / ".fishway")
    fresh.run(head_start=False, allow_partial=True)
    return fresh


def files(project):
    return sorted(path.relative_to(project.root).as_posix() for path in project.root.rglob("*.csv"))


def scale_a_number(project, chance, name=None, factor=None):
    name = name or chance.choice(files(project))
    header, *rows = (line.split(",") for line in (project.root / name).read_text().splitlines())
    columns = [header.index(column) for column in NUMBERS if column in header]
    if columns and rows:
        row = chance.choice(rows)
        row[columns[0]] = str(round(float(row[columns[0]]) * (factor or chance.choice([0.5, 30]))))
        project.write({name: "".join(",".join(line) + "\n" for line in (header, *rows))})


def move_a_row(project, chance):
    name = chance.choice(files(project))
    header, *rows = (project.root / name).read_text().splitlines(keepends=True)
    chance.shuffle(rows)
    project.write({name: "".join([header, *rows[chance.random() < 0.5 and len(rows) > 9 :]])})


def rename_a_file(project, chance):
    path = project.root / chance.choice([name for name in files(project) if "data/" in name])
    path.rename(path.with_stem(path.stem + "_2"))


def add_a_year(project, chance):
    name = chance.choice([name for name in files(project) if "returns/" in name])
    stock = (project.root / name).read_text().splitlines()[1].split(",")[0]
    year = chance.choice([2015, 2024, 2025])
    if f",{year}," not in (project.root / name).read_text():
        project.append(name, f"{stock},{year},small,400,30\n{stock},{year},large,410,30\n")
        project.write({f"data/sample_rules/{stock}.csv": f"stock,rule\n{stock},pooled\n"})


def change_a_link(project, chance):
    name, text = chance.choice(
        [
            ("sample_rules/borrower", "stock,rule,from_stock\nborrower,pooled,alone\n"),
            ("stocks/alone", "stock,parent_stock,lrp_eggs\nalone,basin,1500000\n"),
            ("stocks/west", "stock,parent_stock,lrp_eggs\nwest,,1500000\n"),
            ("fisheries/west", "stock,from_stock,timing,stock_share\nwest,bay,after_count,0.2\n"),
        ]
    )
    if (project.root / f"data/{name}.csv").exists():
        project.write({f"data/{name}.csv": text})


def change_a_setting(project, chance):
    text = (project.root / "fishway.toml").read_text()
    old, new = chance.choice([('"simulated"', '"derived"'), ("usr_ratio = 3.8", "usr_ratio = 3")])
    project.write({"fishway.toml": text.replace(old, new)})


EDITS = (
    *[scale_a_number] * 3,
    move_a_row,
    rename_a_file,
    add_a_year,
    change_a_link,
    change_a_setting,
)


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_any_sequence_of_edits_gives_the_tables_of_one_run_from_nothing(linked, make_project, seed):
    chance, published = random.Random(seed), 0
    for edit in chance.sample(EDITS, len(EDITS)):
        before = {name: (linked.root / name).read_bytes() for name in files(linked)}
        edit(linked, chance)
        try:
            published += linked.run(allow_partial=True).published
        except FishwayError:  # The work of a failed run is taken up again by the next.
            for name in files(linked):
                (linked.root / name).unlink()
            linked.write(before)
    # One more, since a release also names what the last one had.
    linked.append("fishway.toml", '[[accept]]\ncode = "none"\nreason = "A last edit."\n')
    linked.run(allow_partial=True)
    assert published >= 5
    assert tables(linked) == tables(from_nothing(linked, make_project))


@pytest.mark.parametrize(
    ("name", "moved"),
    [
        ("made_up.csv", {"east", "basin"}),
        ("data/age_samples/donor.csv", {"donor", "borrower"}),
        ("data/harvests/bay.csv", {"west", "alone", "basin"}),
    ],
)
def test_a_file_is_listed_by_the_stocks_that_it_moves_and_no_others(linked, name, moved):
    linked.append("fishway.toml", '[analyses.fit]\nmodel = "stock_recruit"\n')
    before = tables(linked)
    scale_a_number(linked, random.Random(0), name, factor=1.3)
    linked.write({"data/year_class_rules.csv": "stock,min_completeness\n" + _rules()})
    linked.run(allow_partial=True)
    after = tables(linked)
    differing = {
        row["stock"]
        for table in ("cohorts.spawners", "cohorts.returns_at_age", "results.status")
        for row in after[table]
        if row not in before[table]
    }
    assert differing == moved
    assert {
        row["stock"] for row in after["audit.fit_sources"] if row["source_file"] == name
    } == moved


def _rules():
    return "".join(f"{s},0.01\n" for s in ("basin", "east", "west", "donor", "borrower", "alone"))


def test_a_sum_of_simulated_branches_is_simulated(linked_release):
    kinds = "SELECT stock, source_kinds FROM results.fits WHERE analysis = 'status'"
    simulated = {stock for stock, kinds in linked_release.rows(kinds) if "simulated" in kinds}
    assert simulated == {"east", "basin"}
    said = linked_release.fishway("trace", "status", "basin", "zone", "2023").stdout
    assert "made_up.csv" in said
    assert "donor" not in said


def test_an_edit_runs_the_sql_on_the_changed_stocks_alone(linked, monkeypatch):
    from fishway.assets.steps import transform

    ran, run_on = {}, transform._run_on

    def watched(stocks, step, context):
        ran[step.name] = stocks
        return run_on(stocks, step, context)

    monkeypatch.setattr(transform, "_run_on", watched)
    scale_a_number(linked, random.Random(0), "made_up.csv", factor=1.1)
    linked.run()
    assert ran["staging.return_estimates"] == {"east"}
    assert ran["cohorts.eggs"] == ran["cohorts.large_share"] == {"east", "basin"}
