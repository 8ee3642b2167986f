import numpy as np
import pytest
from scipy.stats import norm

from fishway.models.recruitment.curves import Curve
from fishway.models.recruitment.limit import find_limit, limit_if_known, risk


def known(name, sigma):
    return Curve(name, np.full(2, 5.0), np.full(2, 0.01), np.full(2, sigma))


def uncertain(name, spread, count=4000):
    rng = np.random.default_rng(1)
    alpha, beta = rng.lognormal(1.5, 0.3, count), rng.lognormal(-5, spread, count)
    return Curve(name, alpha, beta, rng.uniform(0.3, 0.5, count))


@pytest.mark.parametrize("tolerated", [0.05, 0.25, 0.45])
def test_a_known_beverton_holt_curve_has_a_closed_form(tolerated):
    share = 0.5 * np.exp(norm.isf(tolerated) * 0.4)
    expected = 100 * share / (1 - share)
    curve = known("beverton_holt", 0.4)
    assert find_limit(curve, tolerated).spawners == pytest.approx(expected, rel=1e-4)
    assert limit_if_known(curve, tolerated) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["ricker", "beverton_holt"])
def test_a_quarter_of_simulated_year_classes_fall_short_at_the_limit(name):
    draws = uncertain(name, 0.5)
    s_lrp = find_limit(draws, 0.25).spawners
    errors = np.random.default_rng(2).lognormal(0, draws.sigma, (100, 4000))
    assert (draws.recruits(s_lrp) * errors < draws.r_max / 2).mean() == pytest.approx(
        0.25, abs=3e-3
    )
    assert risk(draws, np.linspace(1, 0.999 * s_lrp, 50)).min() > 0.25


def test_an_uncertain_ricker_curve_has_a_safest_abundance_but_no_limit():
    draws = uncertain("ricker", 1.3)
    grid = np.geomspace(10, 2000, 400)
    risks = risk(draws, grid)
    limit = find_limit(draws, 0.25)
    assert limit.spawners is None
    assert limit.lowest_risk == pytest.approx(risks.min(), abs=1e-4)
    assert limit.safest_spawners == pytest.approx(grid[risks.argmin()], rel=0.02)


def test_a_narrow_trough_of_risk_is_not_stepped_over():
    barely = np.log(2) / norm.isf(0.25) * 0.9999
    curve = known("ricker", barely)
    assert find_limit(curve, 0.25).spawners == pytest.approx(
        limit_if_known(curve, 0.25)[0], rel=1e-4
    )


def test_a_noisy_beverton_holt_curve_has_no_limit():
    limit = find_limit(known("beverton_holt", 1.2), 0.25)
    assert limit == (None, pytest.approx(norm.cdf(np.log(0.5) / 1.2)), None)
