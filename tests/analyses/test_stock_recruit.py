import numpy as np
import pytest

from fishway.models.recruitment.curves import Curve
from fishway.models.recruitment.simulation import simulate_pairs
from fishway.warehouse.errors import FishwayError

TWO_FILES = """
    [analyses.my_fit]
    model = "stock_recruit"
    curve = "ricker"        # or "beverton_holt"
    method = "laplace"      # the default; or "mcmc"
    stocks = ["my_river"]   # the default is every stock with data
"""
HEADER = "stock,year_class,spawners,recruits,spawner_unit,recruit_unit\n"
# Medians of the posterior flat in h*, S* and ln σ, checked on a grid.
POSTERIORS = {
    "ricker": {"h_star": 0.56, "s_star": 258, "r_star": 597, "r_max": 685, "s_lrp": 172},
    "beverton_holt": {"h_star": 0.65, "s_star": 137, "r_star": 390, "r_max": 602, "s_lrp": 161},
}

REMEDIES = {
    "drifting": 'productivity = "drifting"\n',
    "latest": 'productivity = "drifting"\nreference_productivity = "latest"\n',
    "autocorrelated": 'residuals = "autocorrelated"\n',
    "window": "first_year_class = 1990\n",
    "priors": """residuals = "autocorrelated"
priors.alpha = { distribution = "lognormal", median = 6, sdlog = 0.3 }
priors.beta = { distribution = "lognormal", median = 0.01, sdlog = 0.5 }
""",
}


def caveats(project, analysis):
    query = "SELECT code, severity, message FROM results.caveats WHERE analysis = ?"
    return {code: (severity, message) for code, severity, message in project.rows(query, analysis)}


def rows(stock, alpha=4.0, sigma=0.2, years=30, units=",", edits=None, **process):
    truth = Curve("ricker", alpha, 0.002, sigma)
    pairs = simulate_pairs(truth, range(1990, 1990 + years), np.random.default_rng(3), **process)
    cells = {year: f"{s:.6g},{r:.6g}" for year, s, r in zip(*pairs, strict=True)} | (edits or {})
    return "".join(f"{stock},{year},{pair},{units}\n" for year, pair in cells.items() if pair)


def test_the_two_file_project_runs_as_written(make_project):
    pairs = "stock,year_class,spawners,recruits\n" + rows("my_river").replace(",,\n", "\n")
    project = make_project({"fishway.toml": TWO_FILES, "data/spawner_recruit.csv": pairs})
    project.run()
    spawners, recruits = project.frame(
        "SELECT spawners, recruits FROM raw.spawner_recruit"
    ).T.values
    slope, intercept = np.polyfit(spawners, np.log(recruits / spawners), 1)
    found = project.estimates("my_fit", "my_river")
    assert (found["alpha"], found["beta"]) == pytest.approx((np.exp(intercept), -slope))
    assert found["s_half_rmax"] < found["s_lrp"] < found["s_star"] < found["s_rep"]
    unsure = (
        "SELECT quantity FROM results.reference_points WHERE (q05 < q50 AND q50 < q95) IS NOT TRUE"
    )
    assert project.rows(unsure) == []
    assert found["lrp"] == found["s_lrp"]

    project.write({"data/spawner_recruit.csv": "".join(pairs.splitlines(keepends=True)[:4])})
    with pytest.raises(FishwayError, match=r"my_river.*Too few pairs.*recruit\.csv, row 2, 3, 4"):
        project.run()


@pytest.fixture(scope="module")
def margaree(make_project):
    project = make_project(example=["gulf_rivers", "margaree_salmon", "margaree_salmon_fits"])
    for curve in POSTERIORS:
        block = f'\n[analyses.{curve}]\nmodel = "stock_recruit"\ncurve = "{curve}"\n'
        project.append("fishway.toml", block + 'method = "mcmc"\n')
        for name, remedy in REMEDIES.items():
            project.append("fishway.toml", block.replace("]", f"_{name}]") + remedy)
    project.run()
    return project


def test_the_margaree_has_its_checked_maximum_likelihood(margaree):
    found = margaree.estimates("margaree_salmon_ricker", "margaree_salmon")
    checked = {"alpha": 4.09205, "sigma": 0.47506, "h_star": 0.5685, "s_star": 257.23}
    checked |= {"r_star": 596.15, "r_max": 681.12}
    assert {name: found[name] for name in checked} == pytest.approx(checked, rel=5e-5)
    assert found["lrp"] == pytest.approx(found["s_lrp"] * 27_980)
    assert found["usr"] == pytest.approx(0.8 * 596.15 * 27_980, rel=5e-5)
    counted = (
        "SELECT DISTINCT year_classes FROM results.residual_checks WHERE analysis LIKE 'marg%'"
    )
    assert margaree.rows(counted) == [(53,)]


@pytest.mark.parametrize("curve", POSTERIORS)
def test_both_methods_give_the_margarees_checked_posterior(margaree, curve):
    checked = POSTERIORS[curve]
    sampled = margaree.estimates(curve, "margaree_salmon")
    assert {name: sampled[name] for name in checked} == pytest.approx(checked, rel=0.025)
    medians = margaree.rows(
        "SELECT quantity, if(quantity = 's_lrp', estimate, q50) FROM results.reference_points "
        "WHERE analysis = ? AND quantity IN ?",
        f"margaree_salmon_{curve}",
        list(checked),
    )
    assert dict(medians) == pytest.approx(checked, rel=0.025)
    draws = "SELECT median(value) FROM results.draws WHERE analysis = ? AND quantity = 'alpha'"
    assert margaree.value(draws, curve) == pytest.approx(sampled["alpha"])


@pytest.mark.parametrize("curve", POSTERIORS)
def test_the_remedies_for_the_margarees_residuals_work_on_them(margaree, curve):
    raised = {"recruitment_trend", "recruitment_autocorrelated"}
    assert raised & set(caveats(margaree, f"margaree_salmon_{curve}"))
    assert not raised & set(caveats(margaree, f"{curve}_drifting"))
    left = caveats(margaree, f"{curve}_autocorrelated")
    assert not [code for code in left if code.startswith("recruitment_autocorrelat")]
    assert caveats(margaree, f"{curve}_window").get("recruitment_trend", ["note"])[0] == "note"


@pytest.mark.parametrize("curve", POSTERIORS)
def test_with_drift_the_reference_points_are_long_term_unless_asked(margaree, curve):
    alpha = margaree.frame(
        "FROM results.series WHERE analysis = ? AND quantity = 'alpha' ORDER BY year",
        f"{curve}_drifting",
    ).estimate
    long_term, latest = (
        margaree.estimates(f"{curve}_{name}", "margaree_salmon") for name in ("drifting", "latest")
    )
    assert long_term["alpha"] == pytest.approx(np.exp(np.log(alpha).mean()), rel=1e-3)
    assert latest["alpha"] == pytest.approx(alpha.iloc[-1], rel=1e-2)
    assert long_term["s_lrp"] > latest["s_lrp"]


def test_a_limit_that_the_data_do_not_determine_is_unfit_until_it_has_priors(margaree):
    code = "reference_points_undetermined"
    severity, message = caveats(margaree, "beverton_holt_autocorrelated")[code]
    assert severity == "unfit"
    forms = dict(part.rsplit(" ", 1) for part in message[:-1].rpartition(": ")[2].split("; "))
    # The LRPs of 0.78, 4.52 and 6.29 million eggs, per 100 m2.
    expected = {"Beverton-Holt AR(1)": 28, "Beverton-Holt": 161, "Ricker AR(1)": 225, "Ricker": 172}
    assert {name: float(value) for name, value in forms.items()} == pytest.approx(expected, 0.1)
    marked = "SELECT caveat FROM results.reference_points WHERE analysis = ? AND quantity = 'lrp'"
    assert margaree.value(marked, "beverton_holt_autocorrelated") == "unfit"
    for sound in ("beverton_holt_priors", "ricker_autocorrelated", "margaree_salmon_beverton_holt"):
        assert code not in caveats(margaree, sound)


def test_the_stored_risk_crosses_a_quarter_at_s_lrp(margaree):
    curve = margaree.frame(
        "FROM results.recruitment_curves WHERE analysis = 'margaree_salmon_beverton_holt' "
        "ORDER BY spawners"
    )
    assert np.interp(161, curve["spawners"], curve["risk"]) == pytest.approx(0.25, abs=0.01)
    assert (curve["predicted_q05"] < curve["q05"]).all()


@pytest.fixture(scope="module")
def odd(make_project):
    pairs = [
        rows("gaps", edits={1995: "", 1996: "", 2000: "500,", 2001: ",900", 2002: "0,0"}),
        rows("zero", edits={1997: "400,0"}),
        rows("three_points", years=3),
        rows("sink", alpha=0.6),
        rows("noisy", alpha=30, sigma=1.5),
        rows("biomass", alpha=0.02, units="kg,fish"),
        rows("eggs", units="eggs,eggs"),
        rows("mixed", years=10, units="kg,fish"),
        "mixed,2005,300,800,t,fish\n",
        rows("wandering", drift_sd=0.25),
    ]
    settings = """
        [analyses.fit]
        model = "stock_recruit"

        [analyses.omitting]
        model = "stock_recruit"
        stocks = ["zero"]
        zero_recruits = "omit"
        last_year_class = 2009

        [analyses.errors]
        model = "stock_recruit"
        stocks = ["eggs"]
        spawner_errors = true

        [analyses.exact]
        model = "stock_recruit"
        stocks = ["estimated"]
        spawner_errors = false

        [analyses.autocorrelated]
        model = "stock_recruit"
        stocks = ["wandering"]
        residuals = "autocorrelated"
    """
    project = make_project(
        {
            "fishway.toml": settings,
            "data/spawner_recruit/odd.csv": HEADER + "".join(pairs),
            "data/spawner_recruit/se.csv": "stock,year_class,spawners,recruits,spawners_se\n"
            + rows("estimated", units="200", spawner_cv=0.3).replace(",200\n", ",\n", 1),
            "data/stocks.csv": "stock,wetted_area_m2\nbiomass,1000\neggs,1000\n",
        }
    )
    project.run(allow_partial=True)
    return project


@pytest.mark.parametrize(
    ("analysis", "stock", "converged", "words"),
    [
        ("fit", "gaps", True, "2000 is left out: recruits is missing"),
        ("fit", "gaps", True, "2001 is left out: spawners is missing"),
        ("fit", "gaps", True, "2002 is left out: there were no spawners"),
        ("fit", "zero", False, "0 for year class 1997 (data/spawner_recruit/odd.csv, row 37)"),
        ("omitting", "zero", True, "1997 is left out: recruits is 0"),
        ("fit", "three_points", False, "Too few pairs"),
        ("fit", "sink", True, "below replacement"),
        ("fit", "noisy", True, "There is no s_lrp"),
        ("fit", "mixed", False, "more than one spawner_unit: kg, t"),
        ("fit", "wandering", True, "non-stationary"),
        ("exact", "estimated", True, "fitted as if exact"),
        ("fit", "estimated", True, "spawners of 1990 have no standard error"),
        ("errors", "eggs", False, "spawners_se is missing for year class 1990"),
    ],
)
def test_odd_data_are_named(odd, analysis, stock, converged, words):
    ((fitted, said),) = odd.rows(
        "SELECT converged, concat(message, warnings) FROM results.fits "
        "WHERE analysis = ? AND stock = ?",
        analysis,
        stock,
    )
    assert words in said
    assert fitted == converged == bool(odd.estimates(analysis, stock))


def test_the_errors_of_spawners_are_used_unless_refused(odd):
    assert "spawners_taken_as_exact" not in caveats(odd, "fit")
    used, refused = (odd.estimates(analysis, "estimated") for analysis in ("fit", "exact"))
    assert used["sigma"] < refused["sigma"]
    assert set(used) - set(refused) == {"log_spawners_mean", "log_spawners_sd"}


def test_values_that_do_not_exist_are_missing(odd):
    sink, noisy = odd.estimates("fit", "sink"), odd.estimates("fit", "noisy")
    assert sink["alpha"] == pytest.approx(0.6, rel=0.15)
    assert {sink[name] for name in ("h_star", "s_star", "r_star", "s_rep", "usr", "rr")} == {None}
    assert (noisy["s_lrp"], noisy["lrp"]) == (None, None)
    assert noisy["lowest_risk"] > 0.25
    assert noisy["s_lowest_risk"] == pytest.approx(noisy["k"], rel=0.2)


def test_only_eggs_are_scaled_by_area_and_only_like_units_have_a_yield(odd):
    biomass, eggs = odd.estimates("fit", "biomass"), odd.estimates("fit", "eggs")
    assert biomass["k"] == pytest.approx(10 * eggs["k"], rel=1e-4)
    assert not {"h_star", "lrp"} & set(biomass)
    units = "SELECT unit FROM results.parameters WHERE quantity = 'k' AND stock IN ? ORDER BY stock"
    assert odd.rows(units, ["biomass", "eggs"]) == [("kg",), ("eggs per 100 m2",)]


def test_the_window_and_the_omitted_year_leave_the_rest(odd):
    years = "SELECT list(year_class ORDER BY 1) FROM results.recruitment_pairs WHERE analysis = ?"
    assert sorted(odd.value(years, "omitting")) == [y for y in range(1990, 2010) if y != 1997]


def test_modelled_autocorrelation_leaves_none_to_warn_of(odd):
    checks = "SELECT analysis, autocorrelation_p FROM results.residual_checks WHERE stock = ?"
    p_values = dict(odd.rows(checks, "wandering"))
    assert p_values["fit"] < 0.05 < p_values["autocorrelated"]
