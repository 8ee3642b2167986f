import numpy as np
import pytest
from scipy.stats import linregress

from fishway.models.recruitment.curves import Curve, Pairs
from fishway.models.recruitment.likelihood import Series, innovations
from fishway.models.recruitment.residuals import check_residuals


def test_the_trend_is_scipys_and_the_autocorrelation_is_the_usual_one():
    years = np.arange(1990, 2020)
    residuals = np.random.default_rng(1).normal(0.01 * (years - 2005), 0.3)
    checks, line = check_residuals(years, residuals), linregress(years, residuals)
    centred = residuals - residuals.mean()
    assert checks[:3] == pytest.approx((line.slope, line.stderr, line.pvalue))
    assert checks.autocorrelation == pytest.approx(centred[1:] @ centred[:-1] / (centred @ centred))


def test_independent_residuals_with_gaps_are_flagged_one_time_in_twenty():
    rng = np.random.default_rng(1)
    years = np.sort(rng.choice(np.arange(1970, 2020), 35, replace=False))
    flagged = [
        check_residuals(years, rng.standard_normal(35)).autocorrelation_p < 0.05
        for _ in range(3000)
    ]
    assert 0.035 < np.mean(flagged) < 0.065


def test_years_across_a_gap_are_not_neighbours():
    checks = check_residuals(np.arange(1990, 2010, 2), np.sin(np.arange(10.0)))
    assert checks.trend is not None
    assert checks.autocorrelation is None


def test_three_residuals_are_not_checked():
    assert set(check_residuals(np.arange(3), np.array([0.1, -0.3, 0.2]))) == {None}


def test_innovations_whiten_an_autoregression_with_gaps():
    years = np.array([0, 1, 2, 5, 6, 9])
    residuals = np.random.default_rng(1).standard_normal(6)
    root = np.linalg.cholesky((-0.7) ** np.abs(years[:, None] - years))
    series = Series.of(Pairs(years, np.ones(6), np.exp(residuals)))
    new, variance = innovations(Curve("ricker", 1.0, 0.0, 1.0), series, -0.7)
    assert new / variance**0.5 == pytest.approx(np.linalg.solve(root, residuals))
