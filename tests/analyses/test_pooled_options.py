"""Covariates, errors in spawners and autocorrelation in the pooled curves, on simulated rivers."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from fishway.models.recruitment.curves import Curve
from fishway.models.recruitment.simulation import simulate_pairs
from fishway.warehouse.errors import FishwayError

pytestmark = pytest.mark.slow

SETTINGS = """
    [analyses.covariates]
    model = "hierarchical_ricker"
    stocks = ["adult_*"]
    s_star_covariates = ["latitude"]
    h_star_covariates = ["gradient"]
    residuals = "autocorrelated"
    unmonitored_stocks = ["northern", "unsurveyed"]

    [analyses.errors]
    model = "egg_to_smolt"
    stocks = ["smolt_*"]
    draws = 2000

    [analyses.exact]
    model = "egg_to_smolt"
    stocks = ["smolt_*"]
    method = "laplace"
    spawner_errors = false
"""
SMOLTS = Curve.from_capacity("beverton_holt", 0.03, 3.5, 0.25)


def adult_curve(latitude, gradient):
    s_star = 120 * np.exp(0.15 * (latitude - 48))
    return Curve.ricker_from_yield(expit(0.4 + 0.05 * (gradient - 20)), s_star, 0.3)


@pytest.fixture(scope="module")
def project(make_project):
    rng, pairs = np.random.default_rng(1), []
    stocks = [("northern", 1e6, 54, 30), ("unsurveyed", 1e6, 50, "not yet")]
    for number in range(12):
        area, traits = 1e6 * rng.lognormal(0, 0.5), rng.uniform((44, 5), (52, 35)).round(1)
        stocks += [(f"adult_{number}", area, *traits), (f"smolt_{number}", area, None, None)]
        for kind, curve, unit, process in (
            ("adult", adult_curve(*traits), "eggs", {"autocorrelation": 0.5}),
            ("smolt", SMOLTS, "smolts", {"spawner_cv": 0.4}),
        ):
            years, eggs, recruits = simulate_pairs(curve, range(1980, 2010), rng, **process)
            rows = pd.DataFrame({"spawners": eggs, "recruits": recruits}) * area / 100
            rows["spawners_se"] = rows.spawners * process.get("spawner_cv", np.nan)
            labels = {"stock": f"{kind}_{number}", "spawner_unit": "eggs", "recruit_unit": unit}
            pairs.append(rows.assign(year_class=years, **labels))
    stocks = pd.DataFrame(stocks, columns=["stock", "wetted_area_m2", "latitude", "Gradient"])
    project = make_project(
        {
            "fishway.toml": SETTINGS,
            "data/stocks.csv": stocks.to_csv(index=False),
            "data/spawner_recruit.csv": pd.concat(pairs).to_csv(index=False),
        }
    )
    project.run(allow_partial=True)
    return project


def test_covariates_and_autocorrelation_are_found(project):
    found = project.frame(
        "FROM results.parameters WHERE analysis = 'covariates' AND stock = 'all'"
    ).set_index("quantity")
    truth = {"s_star_slope_latitude": 0.15, "h_star_slope_gradient": 0.05, "autocorrelation": 0.5}
    for name, value in truth.items():
        assert abs(found.estimate[name] - value) < 2 * found.se[name] < value


def test_a_new_river_is_predicted_from_its_covariates(project):
    found, truth = project.estimates("covariates", "northern"), adult_curve(54, 30)
    assert (found["s_star"], found["h_star"]) == pytest.approx((truth.s_star, truth.h_star), 0.15)
    failed = project.rows("SELECT stock, message FROM results.fits WHERE NOT converged")
    assert [stock for stock, _ in failed] == ["unsurveyed"]
    assert "no number for gradient" in failed[0][1]


def test_the_errors_of_spawners_undo_the_bias_of_a_pooled_curve(project):
    query = """
        SELECT median(estimate) FROM results.reference_points
        WHERE analysis = ? AND quantity = 's_half_rmax' AND stock LIKE 'smolt%'
    """
    assert project.value(query, "errors") == pytest.approx(SMOLTS.s_half_rmax, rel=0.2)
    assert project.value(query, "exact") < 0.75 * SMOLTS.s_half_rmax


def test_a_covariate_that_no_river_has_is_an_error_of_the_settings(project, make_project):
    copy = make_project(copy=project.root).edit("fishway.toml", '["gradient"]', '["gradent"]')
    with pytest.raises(FishwayError, match=r"covariate `gradent`.*Did you mean `Gradient`"):
        copy.run("covariates")
