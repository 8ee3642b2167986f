from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fishway.analyses.catch_curves.catch_curve import CatchCurveSettings
from fishway.models.gaspereau.mortality_status import years_spanned

HERE = Path(__file__).parent
HEADER = "stock,year,age,previous_spawnings,fish\n"


def rows(stock, year, by_maturity):
    return "".join(
        f"{stock},{year},{maturity + spawnings},{spawnings},{count}\n"
        for maturity, fish in by_maturity.items()
        for spawnings, count in enumerate(fish)
        if count is not None
    )


def series(project, analysis, stock, quantity="z", column="estimate"):
    query = (
        f"SELECT year, {column} FROM results.series WHERE (analysis, stock, quantity) = (?, ?, ?)"
    )
    return dict(project.rows(query, analysis, stock, quantity))


def said(project, analysis, stock, column="warnings"):
    query = f"SELECT {column} FROM results.fits WHERE analysis = ? AND stock = ?"
    return project.value(query, analysis, stock)


def test_a_bare_file_and_no_settings_give_z_by_stock_and_year(make_project):
    ages = rows("a", 2020, {3: [640, 160, 40, 10], 4: [320, 80, 20, 5]})
    ages += rows("a", 2022, {3: [80, 40, 20, 10], 4: [800, 400, 200, 100]})
    ages += rows("b", 2020, {4: [900, 300, 100], 5: [90, 30]})
    toml = '[analyses.z]\nmodel = "catch_curve"'
    project = make_project({"fishway.toml": toml, "data/age_samples.csv": HEADER + ages})
    project.run()
    assert series(project, "z", "a") == pytest.approx({2020: np.log(4), 2022: np.log(2)})
    assert series(project, "z", "b") == pytest.approx({2020: np.log(3)})
    assert project.rows("SELECT DISTINCT quantity FROM results.series") == [("z",)]
    assert (
        project.value("SELECT max(abs(observed - expected)) FROM results.catch_curve_cells") < 1e-6
    )
    assert project.value("SELECT count(warnings) FROM results.fits") == 0


@pytest.fixture(scope="module")
def odd(make_project):
    gaps = {3: [120, 22, None, 3], 4: [210, 75, 9], 5: [31, 2, 1]}
    ages = rows("gaps", 2020, gaps)
    ages += rows("listed", 2020, {3: [80, 15, 5, *[0] * 20]})
    ages += rows("odd", 2016, {3: [100, 90, 81]})
    ages += rows("odd", 2017, {3: [50], 4: [70]})
    ages += rows("odd", 2018, {3: [0, 0]})
    ages += "odd,2019,,,40\n"
    ages += rows("odd", 2020, {3: [900, 300, 100]}) + "odd,2020,4,,7\nodd,2020,3,3,2\nodd,,4,1,5\n"
    ages += rows("virgins", 2020, {3: [50], 4: [70]})
    ages += "unread,2020,3,,50\nunread,2020,4,,20\n"
    toml = """
        [analyses.kept]
        model = "catch_curve"
        exclude_stocks = ["stratified"]
        m = 0.4
        fully_exploited = [0.4, 0.6]
        [analyses.dropped]
        model = "catch_curve"
        stocks = ["gaps", "stratified"]
        empty_cells = "drop"
        [analyses.extended]
        model = "catch_curve"
        stocks = ["gaps"]
        oldest_age = 40
        [analyses.raised]
        model = "catch_curve"
        stocks = ["gaps", "stratified"]
        ages_from = "catch_at_age"
        [analyses.supplied]
        model = "catch_curve"
        curve = "supplied"
        m = 0.5
        fully_exploited = [0.3, 0.5]
    """
    by_length = [(240, 0, 900), (270, 1, 300), (300, 2, 100)]
    project = make_project(
        {
            "fishway.toml": toml,
            "data/age_samples/counts.csv": HEADER + ages,
            "data/age_samples/by_length.csv": f"fork_length_mm,{HEADER}"
            + "".join(f"{mm},stratified,2020,{3 + p},{p},50\n" for mm, p, _ in by_length),
            "data/length_frequencies.csv": "stock,year,fork_length_mm,fish\n"
            + "".join(f"stratified,2020,{mm},{fish}\n" for mm, _, fish in by_length),
            "data/harvests.csv": "stock,year,fish\nstratified,2020,50000\n",
            "data/total_mortality.csv": "stock,year,z,z_se\ns,2001,1.5,0.2\ns,2002,1,\ns,2003,,\n",
        }
    )
    project.run(allow_partial=True)
    return project


def test_classes_without_a_row_are_kept_as_empty_cells_unless_dropped(odd):
    # R's glm, with the empty cells and without.
    assert series(odd, "kept", "gaps") == pytest.approx({2020: 1.51538073})
    assert series(odd, "dropped", "gaps") == pytest.approx({2020: 1.38427088})


def test_listed_zeros_and_oldest_age_extend_the_cells(odd):
    # With no end to the cells, Z = ln(1 + fish ÷ their spawning marks).
    assert series(odd, "kept", "listed") == pytest.approx({2020: np.log(1 + 100 / 25)})
    assert series(odd, "extended", "gaps") == pytest.approx({2020: np.log(1 + 473 / 128)})


def test_each_odd_year_gets_a_right_answer_or_is_named(odd):
    assert series(odd, "kept", "odd") == pytest.approx({2016: -np.log(0.9), 2020: np.log(3)})
    rates = series(odd, "kept", "odd", "exploitation_rate")
    assert rates == pytest.approx({2016: 0, 2020: 1 - np.exp(0.4) / 3})
    for words in (
        "Z is below M (0.4) in 2016",
        "2017 has no Z: none of its 120 fish is a repeat spawner",
        "2018 to 2019 has no Z: it has no usable fish",
        "7 aged fish of 2020 have no previous_spawnings",
        "5 sampled fish have no year",
    ):
        assert words in said(odd, "kept", "odd")
    assert "counts.csv, row 46" in str(odd.rows("FROM audit.warnings"))
    assert odd.rows(
        "SELECT year, fish, fish_left_out, problem IS NULL FROM results.catch_curves "
        "WHERE stock = 'odd' AND year > 2017 ORDER BY year"
    ) == [(2018, 0, 0, False), (2019, 0, 40, False), (2020, 1300, 9, True)]


@pytest.mark.parametrize(
    ("stock", "words"), [("virgins", "2020 has no Z"), ("unread", 'set curve = "age"')]
)
def test_a_stock_without_any_estimate_fails_and_says_why(odd, stock, words):
    assert not said(odd, "kept", stock, "converged")
    assert words in said(odd, "kept", stock, "message")
    assert series(odd, "kept", stock) == {}


def test_fish_chosen_by_length_are_raised_or_warned_of(odd):
    assert series(odd, "raised", "stratified") == pytest.approx({2020: np.log(3)})
    assert odd.value("SELECT fish FROM results.catch_curves WHERE analysis = 'raised'") == (
        pytest.approx(150)
    )
    assert 'ages_from = "catch_at_age"' in said(odd, "dropped", "stratified")
    assert "no catch at age" in said(odd, "raised", "gaps", "message")


def test_a_supplied_z_has_chances_only_with_a_standard_error(odd):
    assert odd.rows(
        "SELECT year, removal_status, p_above_rr, zone FROM results.status "
        "WHERE analysis = 'supplied' ORDER BY year"
    ) == [(2001, "over", pytest.approx(0.937518, abs=1e-5), None), (2002, "fully", None, None)]
    assert series(odd, "supplied", "s", "exploitation_rate", "q95") == {
        2001: pytest.approx(1 - np.exp(-1 - 1.644854 * 0.2)),
        2002: None,
    }
    assert "2003 has no Z" in said(odd, "supplied", "s")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"youngest_age": 5, "oldest_age": 5}, "must be above"),
        ({"donor_stock": "a"}, "needs a donor"),
        ({"fully_exploited": (0.3, 0.5)}, "needs m or a donor"),
        ({"m": 0.4, "fully_exploited": (0.5, 0.3)}, "lower exploitation rate first"),
        ({"curve": "supplied", "empty_cells": "drop"}, "empty_cells cannot apply"),
    ],
)
def test_settings_that_disagree_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        CatchCurveSettings(**settings)


def test_the_brook_trout_match_fsa(make_project, field_data):
    project = make_project(copy=HERE.parent / "field" / "textbook")
    project.run("brook_trout_log_linear", "brook_trout_chapman_robson")
    for analysis, column, expected in (
        ("brook_trout_log_linear", "estimate", 0.659987),
        ("brook_trout_log_linear", "se", 0.136741),
        ("brook_trout_chapman_robson", "estimate", 0.7018264),
    ):
        (value,) = series(project, analysis, "brook_trout", column=column).values()
        assert value == pytest.approx(expected, abs=5e-7)


@pytest.fixture(scope="module")
def miramichi(make_project):
    project = make_project(example=["margaree_alewife", "miramichi_gaspereau"])
    project.append(
        "fishway.toml",
        """
        [analyses.at_vpa_m]
        model = "catch_curve"
        curve = "supplied"
        m = 0.4
        fully_exploited = [0.33, 0.51]
        [analyses.wrong_donor]
        model = "catch_curve"
        curve = "supplied"
        donor = "margaree_alewife_sr"
        donor_stock = "margaree"
        """,
    )
    project.run(allow_partial=True)
    return project


def beside_table_8(project, analysis):
    paper = pd.read_csv(HERE / "miramichi_gaspereau_status.csv", encoding="utf-8")
    names = "miramichi_" + paper.branch + "_" + paper.species
    paper["stock"] = names.str.lower().str.replace(" ", "_")
    ours = project.frame("FROM results.status WHERE analysis = ?", analysis)
    return paper.merge(ours, on=["stock", "year"])


def test_the_miramichi_s_28_exploitation_rates_are_the_paper_s(miramichi):
    contradictions = 0
    for analysis, model, (lower, upper) in (
        ("miramichi_gaspereau", "sca3", (0.41, 0.60)),
        ("at_vpa_m", "vpa", (0.33, 0.51)),
    ):
        both = beside_table_8(miramichi, analysis)
        printed = both[f"u_{model}"]
        assert len(both) == 28
        assert (both.removal_rate - printed).abs().max() < 0.012
        # One printed rate is on a threshold, where rounding decides.
        clear = printed != lower
        by_thresholds = np.select([printed > upper, printed < lower], ["over", "under"], "fully")
        assert (both.removal_status == by_thresholds)[clear].all()
        contradictions += (both.removal_status != both[f"printed_status_{model}"]).sum()
    assert contradictions == 9


def test_mortality_maps_to_biomass_as_in_table_9_and_figure_20(miramichi):
    points = miramichi.estimates("miramichi_gaspereau", "miramichi_southwest_alewife")
    assert (points["z_usr"], points["z_lrp"]) == pytest.approx((1.52, 2.32), abs=0.01)
    assert (points["usr"], points["lrp"]) == pytest.approx((0.172, 0.040), abs=0.001)
    assert miramichi.value(
        "SELECT bool_and(q05 <= estimate AND estimate <= q95) FROM results.series"
    )


def test_ages_alone_give_no_zone_and_a_removal_status_over_a_range_of_years(miramichi):
    yearly = beside_table_8(miramichi, "miramichi_gaspereau")
    assert yearly[["zone", "abundance", "lrp", "p_below_lrp", "p_below_usr"]].isna().all(axis=None)
    assert (yearly.removal_last_year == yearly.year - 1).all()
    assert not miramichi.rows("FROM results.series WHERE quantity = 'share_of_ssb_0'")
    period = miramichi.frame("FROM results.removal_status WHERE analysis = 'miramichi_gaspereau'")
    period = period.set_index("stock")
    # Section 3.2.2: of seven years, these were over-exploited.
    over = {"northwest_alewife": 7, "southwest_blueback_herring": 1}
    for stock, years in over.items():
        row, z = (
            period.loc[f"miramichi_{stock}"],
            series(miramichi, "at_vpa_m", f"miramichi_{stock}"),
        )
        assert (row.first_sample, row.last_sample, row.last_year) == (2006, 2013, 2012)
        assert (row.samples, row.samples_over) == (7, years)
        assert row.removal_rate == pytest.approx(1 - np.exp(0.61 - np.mean(list(z.values()))))
        assert row.q05 < row.removal_rate < row.q95
        assert (row.removal_status == "over") == (years == 7) == (row.p_above_rr > 0.95)
    counting = "SELECT DISTINCT analysis, quantity FROM results.reference_points WHERE "
    counting += "stock LIKE 'miramichi%' AND role = 'counts' ORDER BY ALL"
    assert miramichi.rows(counting) == [("miramichi_gaspereau", q) for q in ("rr", "u_90_msy")]


def test_a_z_describes_the_fisheries_between_its_first_class_and_its_last():
    counts = np.zeros((2, 8, 4))
    counts[0, 3, 0], counts[0, 4, 1], counts[0, 7, 3] = 50, 20, 1
    counts[1, 4, 0], counts[1, 5, 1] = 50, 20
    assert years_spanned(counts, by_spawnings=True).tolist() == [3, 1]
    assert years_spanned(counts, by_spawnings=False).tolist() == [4, 1]


def test_a_donor_stock_that_is_not_there_is_named(miramichi):
    message = said(miramichi, "wrong_donor", "miramichi_southwest_alewife", "message")
    assert "no reference points for margaree; it has them for margaree_alewife" in message
