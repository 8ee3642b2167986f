"""A caveat is beside the numbers that it reaches, and nowhere else."""

import lzma
from pathlib import Path

import pytest

from fishway.report import save_figures, write_report
from fishway.warehouse import connect

ACCEPT = """
[[accept]]
code = "species_not_salmon"
stock = "alewives"
reason = "Judged <i>on purpose</i> as salmon."
"""


@pytest.fixture(scope="module")
def project(make_salmon):
    """`vague` is unfit in its last year, and `mended` only in the one before."""
    runs = {"vague": [300, 250], "mended": [250, 300], "alewives": [900, 800], "sound": [500, 600]}
    project = make_salmon(runs, {"made_up": [90, 100]})
    for place in ("vague,2002", "mended,2001"):
        project.edit("data/returns.csv", f"{place},large,250,25.0", f"{place},large,250,240")
    stocks = "".join(f"{name},100000,{'alewife' * (name == 'alewives')}\n" for name in runs)
    project.write({"data/stocks.csv": f"stock,lrp_eggs,species\n{stocks}made_up,100000,\n"})
    closed = "".join(f"alewives,{year},large,0,0\n" for year in (2001, 2002))
    project.write(
        {"data/angling_catches.csv": f"stock,year,size_group,retained,released\n{closed}"}
    )
    project.append("fishway.toml", ACCEPT).run()
    return project


@pytest.fixture(scope="module")
def page(project, report_of, parse):
    return parse(report_of(project))


def test_a_status_row_has_the_worst_caveat_of_its_own_year(page):
    rows = {row[0].split()[0]: row for row in page.section("status").rows()}
    assert rows["vague"][1] == "Cautious unfit in 2002"
    assert rows["vague"][-1].startswith("unfit The abundance of 2002 is not known")
    assert rows["alewives"][-1].startswith("caution accepted The stock is of alewife")
    assert rows["mended"][-1] == rows["sound"][-1] == "note"


def test_a_stock_s_section_gives_the_remedy_the_place_and_the_acceptance(page):
    (worst, *_) = page.find(".//article[@id='stock-alewives']//ul[@class='caveats']")
    for words in (
        "Give its reference points in adopted_points",
        "Accepted: Judged <i>on purpose</i> as salmon.",
        "data/stocks.csv, row 4 · reaches status",
    ):
        assert words in worst.words
    assert "alewife" not in page.find(".//article[@id='stock-sound']").words


def test_the_list_of_all_caveats_has_the_worst_first_and_each_once(page):
    rows = page.section("warnings").rows()
    severities = ["unfit", "unfit", "caution", "caution", "caution accepted", "note"]
    assert [row[0] for row in rows] == severities
    assert rows[-1][1] == "made_up, mended, sound and 1 more status"


def test_a_reference_point_has_its_worst_caveat(make_rivers, report_of, parse):
    project = make_rivers()
    project.write({"data/stocks.csv": "stock,wetted_area_m2\nnorth,5000000\n"}).run()
    page = parse(report_of(project))
    north, south = (page.find(f".//article[@id='stock-{name}']") for name in ("north", "south"))
    assert north.rows()[0][0] == "Limit reference point, LRP unfit eggs"
    assert "unfit" not in south.words


def test_saved_figures_keep_their_caveats(project, tmp_path):
    with connect(project.root) as connection:
        save_figures(connection, tmp_path, stocks=["vague"], format="svg")
    assert "Unfit: The abundance of 2002" in (tmp_path / "captions.txt").read_text(encoding="utf-8")


def test_a_release_from_before_there_were_caveats_shows_its_warnings(tmp_path, parse):
    stored = Path(__file__).parents[1] / "warehouse/format-1.duckdb.xz"
    (tmp_path / "assessment.duckdb").write_bytes(lzma.decompress(stored.read_bytes()))
    with connect(tmp_path) as connection:
        write_report(connection, tmp_path / "report.html")
        said = connection.execute(
            "SELECT unnest(string_split(warnings, chr(10))) FROM results.fits"
        ).fetchall()
    rows = parse(tmp_path / "report.html").section("warnings").rows()
    assert said and {text for (text,) in said} <= {row[2] for row in rows if row[0] == "warning"}
