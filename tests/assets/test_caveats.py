"""How caveats travel, and what a user sees of them."""

import pytest

from fishway.warehouse import FishwayError

WEST = "data/returns/west.csv"
UNFIT = """
    -- warn: stock <> 'alone'
    --   else: The counts of {stock} are made up.
    --   code: made_up
    --   severity: unfit
    --   about: cohorts.returns
    SELECT DISTINCT stock FROM raw.returns
"""


def reached(project, code):
    query = "SELECT DISTINCT stock, analysis FROM results.caveats WHERE code = ?"
    return set(project.rows(query, code))


def marked(project, severity):
    return set(project.rows("SELECT stock, year FROM results.status WHERE caveat = ?", severity))


def test_clean_data_raise_nothing_above_a_note(linked_release):
    assert linked_release.rows("FROM results.caveats WHERE severity <> 'note'") == []


@pytest.fixture(scope="module")
def late_harvest(make_project, linked_release):
    project = make_project(copy=linked_release.root)
    text = (project.root / "data/harvests/bay.csv").read_text()
    project.write({"data/harvests/bay.csv": text.replace("bay,2021,net,large,45\n", "")})
    project.checked = project.fishway("check").stdout
    project.said = project.fishway("run").stdout
    return project


def test_a_caveat_marks_the_stocks_and_years_that_it_concerns_and_no_others(late_harvest):
    stocks = ("west", "alone", "basin")
    assert reached(late_harvest, "harvest_missing") == {(stock, "status") for stock in stocks}
    assert marked(late_harvest, "caution") == {(stock, 2021) for stock in stocks}
    assert late_harvest.rows("FROM results.reference_points WHERE caveat = 'caution'") == []
    basin = "SELECT source_stock FROM results.caveats WHERE stock = 'basin' AND year = 2021"
    assert late_harvest.rows(basin) == [("west",)]


def test_check_the_run_trace_and_the_report_say_the_same(late_harvest):
    message = "The net fishery of west has no row for 2021"
    traced = late_harvest.fishway("trace", "status", "basin", "zone", "2021").stdout
    for said in (late_harvest.checked, late_harvest.said, traced):
        assert said.count(f"Caution: {message}") == 1
        assert "[harvest_missing]\n" in said
    assert message in (late_harvest.root / "report.html").read_text(encoding="utf-8")
    assert message not in late_harvest.fishway("trace", "status", "basin", "zone", "2020").stdout


def test_mending_the_cause_takes_the_mark_away_and_history_keeps_it(late_harvest, make_project):
    project = make_project(copy=late_harvest.root)
    project.append("data/harvests/bay.csv", "bay,2021,net,large,0\n").run()
    assert marked(project, "caution") == set()
    kept = "SELECT DISTINCT release FROM history.status WHERE caveat = 'caution'"
    assert project.rows(kept) == [(2,)]


def test_a_fit_spreads_one_years_caveat_to_all_that_comes_of_it(make_rivers):
    more = """
        [analyses.points]
        model = "transfer"
        lrp_from = "fit"
        usr_ratio = 3.8
    """
    project = make_rivers(settings=more.replace("    ", ""))
    for river in ("north", "south"):
        name = f"data/spawner_recruit/{river}.csv"
        header, *rows = (project.root / name).read_text().splitlines()
        rows = [f"{row},eggs,eggs" for row in rows]
        project.write({name: "\n".join([f"{header},spawner_unit,recruit_unit", *rows])})
    sql = "-- warn: (stock, year_class) <> ('north', 1995)\n--   reach: year\n"
    sql += "--   about: raw.spawner_recruit\nFROM raw.spawner_recruit"
    project.write({"transforms/staging/doubt.sql": sql}).run()
    assert reached(project, "transform_warning") == {("north", "fit"), ("north", "points")}
    worst = "SELECT DISTINCT stock FROM results.reference_points WHERE caveat = 'caution'"
    assert project.rows(worst) == [("north",)]


def test_strict_publishes_nothing_unfit_until_it_is_accepted(linked):
    linked.write({"transforms/staging/doubt.sql": UNFIT})
    with pytest.raises(FishwayError, match=r"(?s)--strict.*alone: The counts of alone are made up"):
        linked.run(strict=True)
    assert linked.value("SELECT max(release) FROM audit.releases") == 1
    linked.run()
    with pytest.raises(FishwayError, match="made_up"):
        linked.run(strict=True)

    accept = '[[accept]]\ncode = "made_up"\nstock = "{}"\nreason = "A drill."\n'
    linked.append("fishway.toml", accept.format("east") + accept.format("al*"))
    outcome = linked.run(strict=True)
    assert outcome.states["status"].computed == 0
    row = "SELECT accepted, reason_accepted FROM results.caveats WHERE code = 'made_up'"
    assert linked.rows(row) == [(True, "A drill.")]
    assert {stock for stock, _ in marked(linked, "unfit")} == {"alone"}
    assert linked.rows("SELECT stock FROM results.worst WHERE worst = 'unfit'") == [("alone",)]
    idle = "SELECT source_row FROM results.caveats WHERE code = 'acceptance_unused'"
    assert linked.rows(idle) == [(1,)]


def test_what_the_last_release_had_is_named_once(linked):
    (linked.root / "data/returns/borrower.csv").unlink()
    lines = (linked.root / WEST).read_text().splitlines(keepends=True)
    linked.write({WEST: "".join(line for line in lines if ",2023," not in line)})
    said = linked.fishway("run").stdout
    assert "borrower had rows of returns in release 1, from data/returns/borrower.csv" in said
    assert "west had rows of returns for 2023 in release 1" in said
    assert reached(linked, "latest_years_lost") == {("west", "status"), ("basin", "status")}
    assert linked.fishway("verify").returncode == 0

    text = (linked.root / "fishway.toml").read_text()
    linked.write({"fishway.toml": text[: text.index("[analyses.status]")]}).run()
    lost = "SELECT code, analysis FROM results.caveats WHERE code LIKE '%_lost'"
    assert linked.rows(lost) == [("analysis_lost", "status")]


def test_an_unread_table_and_a_skipped_stock_are_named(linked):
    linked.write(
        {
            "data/length_frequencies.csv": "stock,year,fork_length_mm,fish\nalone,2020,600,9\n",
            "data/natural_mortality.csv": "stock,adult_m\ndonor,0.6\n",
        }
    )
    (linked.root / "data/fecundity/donor.csv").unlink()
    linked.run()
    found = linked.rows(
        "SELECT DISTINCT code, severity, stock, year, source_file, source_row FROM results.caveats "
        "WHERE code IN ('table_unread', 'stock_skipped') ORDER BY ALL"
    )
    assert found == [
        ("stock_skipped", "caution", "donor", None, None, None),
        ("table_unread", "caution", "alone", 2020, "data/length_frequencies.csv", 2),
        ("table_unread", "note", "donor", None, "data/natural_mortality.csv", 2),
    ]
    assert ("alone", 2023) in marked(linked, "caution")


def test_rows_that_a_transform_must_use_up_are_named_if_it_does_not(linked):
    sql = """
        -- uses: raw.harvests by stock, year where fish > 0
        SELECT stock, year, fish FROM raw.harvests WHERE year < 2022
    """
    linked.write({"transforms/early.sql": sql}).run()
    assert linked.rows("SELECT message FROM results.caveats WHERE code = 'rows_unused'") == [
        (
            "data/harvests/bay.csv, row 8: no row of cohorts.early comes from this row of "
            "raw.harvests, so it is not used. It is the first of 2 such rows, in 2022 to 2023.",
        )
    ]
