import numpy as np
import pytest

from fishway.warehouse import connect

FIGURES = (
    *("precautionary-approach", "abundance", "removals", "chances", "stock-recruit", "risk"),
    *("residuals", "shrinkage-h_star", "shrinkage-r_max", "fit-cpue", "fit-ages", "residuals-ages"),
    *("retrospective-ssb", "yield", "per-recruit", "harvest-rules", "harvest-risks", "trade-offs"),
    *("projection", "bias", "biomass-at-mortality", "returns", "catch-at-age", "lineage"),
)


@pytest.fixture(scope="module")
def page(example, parse):
    return parse(example.root / "report.html")


@pytest.fixture(scope="module")
def figures(page):
    return {figure.get("data-file"): figure for figure in page.iter("figure")}


def test_it_has_every_figure_of_the_papers_each_under_a_name_of_its_own(page, figures):
    names = [name.rpartition(".")[2] for name in figures]
    assert [kind for kind in FIGURES if not any(name.startswith(kind) for name in names)] == []
    assert len(figures) == len(list(page.iter("figure")))


def test_every_query_runs_as_fishway_sql_runs_it_and_gives_rows(example, page):
    with connect(example.root) as connection:
        for query in dict.fromkeys(page.queries()):
            (statement,) = connection.extract_statements(query)
            assert statement.type.name == "SELECT"
            assert connection.execute(query).fetchall(), query


def test_the_margarees_pairs_can_be_read_off_its_curve(figures):
    svg = figures["margaree_salmon.margaree_salmon_ricker.stock-recruit"].find("svg")
    assert "Spawners (eggs per 100 m²)" in svg.words
    ticks = [text for text in svg.iter("text") if text.text.replace(",", "").isdigit()]

    def read(values, axis, anchor, offset):
        labels = [tick for tick in ticks if tick.get("text-anchor") == anchor]
        places = [float(tick.get(axis)) - offset for tick in labels]
        return np.polyval(
            np.polyfit(places, [int(t.text.replace(",", "")) for t in labels], 1), values
        )

    # Of the circles, the last two are in the key.
    circles = list(svg.iter("circle"))[:-2]
    spawners = read([float(circle.get("cx")) for circle in circles], "x", "middle", 0)
    recruits = read([float(circle.get("cy")) for circle in circles], "y", "end", 4)
    assert len(circles) == 53
    # The year classes of 1961 and 2013, reconstructed independently, on 2,798,000 m².
    assert spawners[[0, -1]] == pytest.approx(np.array([786_023, 15_270_274]) / 27_980, abs=1)
    assert recruits[[0, -1]] == pytest.approx(np.array([8_874_389, 12_325_572]) / 27_980, abs=1)


def test_the_assumed_exploitation_rate_is_beside_all_that_rests_on_it(page):
    blocks = page.findall(".//article[@id='stock-margaree_salmon']//div[@class='block']")
    without = [block.find("h4").words for block in blocks if "0.45 from 1987" not in block.words]
    assert len(blocks) >= 5
    assert without == ["Reference points from the LRP gulf_rivers"]


def test_no_simulated_or_derived_figure_passes_for_an_observed_one(figures):
    for name, figure in figures.items():
        stamp = figure.find("svg").words
        if name.startswith("simulated"):
            assert "simulated data" in stamp or "Simulation" in stamp, name
        elif name.startswith("margaree_alewife"):
            assert "derived" in stamp, name
        elif name.startswith("margaree_salmon"):
            assert "Rests on" not in stamp, name


def test_it_opens_on_no_status_that_its_numbers_do_not_support(page):
    counting, alternatives = (
        {row[0].split()[0]: row for row in table.rows()}
        for table in page.section("status").iter("table")
    )
    assert set(alternatives) == {"simulated_alewife"}
    assert counting["margaree_alewife"][1] == "Healthy in 2019, but cautious by probability"
    assert "within" not in counting["margaree_salmon"][5]
    zone, chance, abundance, _, removals = counting["miramichi_northwest_alewife"][1:6]
    assert (zone, chance, abundance) == ("No zone from ages of 2006 to 2013", "–", "–")
    assert removals.endswith("over-exploited, up to 2012")


def test_fitted_points_are_alternatives_to_adopted_ones_and_each_curve_has_its_own_k(page):
    blocks = page.findall(".//article[@id='stock-margaree_salmon']//div[@class='block']")
    words = {block.find("h4").words: block.words for block in blocks}
    (adopted,), (ricker,), (beverton_holt,) = (
        [text for title, text in words.items() if name in title]
        for name in ("gulf_rivers", "_ricker", "_beverton_holt")
    )
    assert "Alternative reference points" in ricker and "lternative" not in adopted
    assert "Spawners at the curve's peak, K" in ricker and "Half-saturation" not in ricker
    assert "Half-saturation constant, K" in beverton_holt
