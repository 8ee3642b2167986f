import json
import re
import shutil
import subprocess
import sys

import duckdb
import pytest

from fishway.analyses.contract.display.release import Release
from fishway.report import write_report
from fishway.report.sections.stocks import DRAWN_BY_NEED, DRAWN_IN_FULL
from fishway.warehouse import FishwayError, connect


@pytest.fixture(scope="module")
def page(rivers, report_of, parse):
    return parse(report_of(rivers))


def article(page, name):
    (found,) = [each for each in page.iter("article") if each.find(".//h3").text.strip() == name]
    return found


def test_it_opens_with_status_changes_and_warnings(page):
    sections = [section.get("id") for section in page.iter("section")]
    assert sections[:4] == ["status", "changes", "warnings", "stocks"]


def test_status_gives_the_last_years_zone_and_chance_worst_first(page, rivers):
    fallen, middling, simulated = page.section("status").rows()
    assert fallen[0].startswith(rivers.names.markup)
    assert fallen[1:4] == ["Critical in 2005", ">99%", "0.500"]
    assert fallen[6] == "Was healthy"
    assert middling[0].startswith(rivers.names.dollars)
    assert middling[1:4] == ["Cautious in 2003", "<1%", "2.00"]
    # A median that sits on the LRP is as likely to be below it as above.
    assert simulated[2:4] == ["50%", "1.00"]


def test_changes_name_the_zone_the_file_the_setting_and_the_estimate(page, rivers):
    changes = page.section("changes")
    assert f"1 stock changed zone: {rivers.names.markup} (healthy to critical)." in changes.words
    assert "No longer with a status: plain." in changes.words
    rows = changes.rows()
    assert [row for row in rows if len(row) == 3] == [
        ["File", "data/returns.csv", "changed"],
        ["File", "data/stocks.csv", "changed"],
        ["File", "data/total_mortality.csv", "added"],
        ["Setting", "references.rr", "from 0.6 to 0.5"],
        ["Analysis", "z", "added"],
    ]
    moved = {row[0]: row[2:] for row in rows if len(row) > 3}
    fall = ["Eggs in returns in 2005 eggs", "500,000", "50,000", "−90.0%"]
    assert moved[f"{rivers.names.markup} assumptions status"] == fall
    assert moved["made_up references"] == [
        "Removal reference, RR proportion",
        "0.600",
        "0.500",
        "−16.7%",
    ]
    assert moved["made_up simulated status"][1:] == moved["made_up references"][1:]


def test_a_failed_fit_is_said_at_the_top_and_in_its_place(page, rivers):
    message = rivers.value("SELECT message FROM results.fits WHERE NOT converged")
    assert page.find(".//main/p[@class='alert failure']").words.startswith(
        "This release is partial"
    )
    severity, where, said = page.section("warnings").rows()[0]
    assert (severity, where) == ("unfit", "plain z") and message in said
    assert f"No estimates. {message}" in article(page, "plain").words


def test_only_what_rests_on_simulated_data_is_marked(page):
    marked = ["simulated" in row[0] for row in page.section("status").rows()]
    assert marked == [False, False, True]
    for each in page.iter("article"):
        stamps = {"Rests on simulated data" in figure.words for figure in each.iter("figure")}
        assert stamps == {each is article(page, "made_up")}


def test_an_assumptions_note_is_beside_the_results_that_rest_on_it(page, rivers):
    blocks = article(page, rivers.names.markup).findall(".//div[@class='block']")
    noted = {block.find("h4").text.strip(): rivers.names.note in block.words for block in blocks}
    assert (noted["Salmon status"], noted["Reference points from the LRP"]) == (True, False)
    assert rivers.names.note not in article(page, rivers.names.dollars).words
    assert rivers.names.note in page.section("assumptions").words


def test_a_users_text_stays_text(page):
    assert len(list(page.iter("script"))) == 1
    assert not list(page.iter("i"))
    assert not [bold for bold in page.iter("b") if "Rivière" in bold.words]
    assert "<script>alert(1)</script>" in page.find(".//header").words


def test_every_link_stays_in_the_page_and_leads_somewhere(page):
    ids = [each.get("id") for each in page.iter() if each.get("id")]
    assert len(ids) == len(set(ids))
    links = {each.get("href") for each in page.iter() if each.get("href")}
    assert links <= {f"#{name}" for name in ids} | {"data:,"}
    assert not [each for each in page.iter() if each.get("src")]


def test_every_exhibit_offers_a_query_that_was_run_to_make_it(rivers, tmp_path, parse, monkeypatch):
    ran, query = [], Release.query
    monkeypatch.setattr(Release, "query", lambda self, sql: ran.append(sql) or query(self, sql))
    monkeypatch.setenv("FISHWAY_HOME", str(tmp_path))
    with connect(rivers.root) as connection:
        write_report(connection, tmp_path / "report.html")
    page = parse(tmp_path / "report.html")
    queries = page.queries()
    assert len(queries) == len([*page.iter("figure"), *page.iter("table")]) > 20
    assert set(queries) <= set(ran)
    schemas = {found for query in queries for found in re.findall(r"(?m)^FROM (\w+)\.", query)}
    assert schemas == {"history", "audit"}


def test_a_query_with_a_quote_in_a_name_runs_in_fishway_sql(page, rivers):
    (query, *_) = article(page, rivers.names.markup).queries()
    run = rivers.fishway("sql", query, "--format", "json")
    assert run.returncode == 0, run.stderr
    eggs = {row["year"]: row["abundance"] for row in json.loads(run.stdout) if row["abundance"]}
    assert eggs == {2001: 300_000, 2002: 250_000, 2004: 450_000, 2005: 50_000}


def test_an_old_release_has_the_same_bytes_from_the_warehouse_alone(rivers, tmp_path):
    with connect(shutil.copy(rivers.warehouse, tmp_path)) as connection:
        write_report(connection, tmp_path / "old.html", 1)
    assert (tmp_path / "old.html").read_bytes() == rivers.first_report


@pytest.fixture
def altered(rivers, tmp_path, parse):
    """The report of a warehouse in which some views are replaced by queries, or dropped."""

    def report(views):
        copy = shutil.copy(rivers.warehouse, tmp_path / "altered.duckdb")
        with duckdb.connect(copy) as connection:
            for number, (view, query) in enumerate(views.items()):
                if query:
                    connection.execute(f"CREATE TABLE store.new_{number} AS {query}")
                connection.execute(f"DROP VIEW IF EXISTS {view}")
                if query:
                    connection.execute(f"CREATE VIEW {view} AS FROM store.new_{number}")
            write_report(connection, tmp_path / "report.html")
        return parse(tmp_path / "report.html")

    return report


def test_tables_and_columns_that_a_warehouse_lacks_leave_gaps(altered, rivers):
    lacking = ("audit.flags", "audit.fit_sources", "history.raw_stocks", "history.series")
    page = altered(
        dict.fromkeys(lacking)
        | {
            "history.status": "SELECT * EXCLUDE (p_below_lrp, removal_rate) FROM history.status",
            "history.fits": "SELECT * EXCLUDE (source_kinds, warnings) FROM history.fits",
        }
    )
    assert page.section("status").rows()[0][1:4] == ["Critical in 2005", "–", "0.500"]
    river = article(page, rivers.names.markup)
    assert [f.find("h5").text for f in river.iter("figure")] == [
        "Abundance against the reference points",
        "Returns",
    ]


def test_results_that_the_report_has_never_heard_of_are_shown(altered):
    where = "'status' AS analysis, 'made_up' AS stock"
    page = altered(
        {
            "history.otters": f"SELECT {where}, 'upper' AS reach, 12.3456::DOUBLE AS otters, "
            "2 AS release",
            "history.parameters": f"FROM history.parameters UNION ALL BY NAME SELECT {where}, "
            "'otter_toll' AS quantity, 0.12345 AS estimate, 0.1 AS q05, 0.2 AS q95, 2 AS release",
        }
    )
    rows = article(page, "made_up").rows()
    assert ["upper", "12.3"] in rows
    assert ["Otter toll", "0.123", "0.100 to 0.200"] in rows


def test_a_table_whose_columns_are_not_those_of_its_figure_is_shown_as_it_stands(altered):
    old = "SELECT 'status' AS analysis, 'made_up' AS stock, 'cpue' AS series, 2 AS release"
    assert ["cpue"] in article(altered({"history.catch_at_age_residuals": old}), "made_up").rows()


def test_of_many_stocks_all_are_listed_and_the_neediest_drawn(make_salmon, report_of, parse):
    count = DRAWN_IN_FULL + 1
    runs = {f"river_{index:02}": [500, 900 - 14 * index] for index in range(count)}
    project = make_salmon(runs, {"made_up": [1, 1]})
    project.run()
    page = parse(report_of(project))
    assert len(page.section("status").rows()) == count + 1
    drawn = [each.find(".//h3").text.strip() for each in page.iter("article")]
    assert drawn == list(runs)[::-1][:DRAWN_BY_NEED]
    index = page.section("stocks").find("div").rows()
    assert ["river_00 river_00 brook", "references, status", "--stock=river_00"] in index

    project.edit("data/returns.csv", "river_01,2001,large,500,", "river_01,2001,large,501,").run()
    assert parse(report_of(project)).find(".//h3").text.strip() == "river_01"

    asked = parse(report_of(project, stocks=["river_00", "made*"]))
    assert [each.find(".//h3").text.strip() for each in asked.iter("article")] == [
        "river_00",
        "made_up",
    ]


def test_a_project_without_analyses_has_a_report(make_project, report_of, parse):
    project = make_project({"fishway.toml": "", "data/stocks.csv": "stock\nlonely\n"})
    project.run()
    page = parse(report_of(project))
    assert "No analysis of this release gives a stock's status." in page.words
    assert page.section("stocks").rows() == [["lonely", "none", "None"]]


def test_a_write_that_fails_says_why_and_leaves_nothing(rivers, tmp_path):
    (tmp_path / "report.html").mkdir()
    with connect(rivers.root) as connection, pytest.raises(FishwayError, match="not be written"):
        write_report(connection, tmp_path / "report.html")
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_the_page_needs_no_heavy_library_and_importing_needs_none_at_all(rivers, tmp_path):
    script = """
import sys
from fishway.report import write_report
from fishway.warehouse import connect
print(*{"jinja2", "matplotlib"} & sys.modules.keys())
write_report(connect(sys.argv[1]), sys.argv[2], 1)
print(*{"matplotlib", "pandas", "jax", "scipy", "dagster"} & sys.modules.keys())
"""
    command = [sys.executable, "-c", script, rivers.root, tmp_path / "report.html"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.split() == []
    # Another process hashes strings differently, which would show any order taken from a set.
    assert (tmp_path / "report.html").read_bytes() == rivers.first_report


def test_bad_and_corrected_rows_are_listed_with_their_places(make_project, report_of, parse):
    source = '[sources.runs]\ntable = "returns"\npath = "data/runs.csv"\nquarantine = 0.5\n'
    runs = "stock,year,fish\nbrook,2001,10\nbrook,2002,<many>\nbrook,2003,300\n"
    corrections = (
        "source,row_key,column_name,old_value,new_value,reason\nruns,4,fish,300,30,a slip\n"
    )
    project = make_project(
        {"fishway.toml": source, "data/runs.csv": runs, "data/corrections.csv": corrections}
    )
    project.run()
    bad, corrected, *files = parse(report_of(project)).section("data").rows()
    assert bad[:4] == ["data/runs.csv", "3", "fish", "<many>"]
    assert corrected == ["data/runs.csv", "4", "fish", "300", "30", "a slip"]
    assert ["raw.returns", "data/runs.csv", "observed", "3", "2", "0", "1"] in files
