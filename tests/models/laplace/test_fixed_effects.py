"""A linear regression, where everything is known in closed form."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fishway.models.laplace import (
    DeclarationError,
    FitError,
    Model,
    Parameter,
    Summary,
    fit,
    normal_nll,
    profile,
)

N = 50
RNG = np.random.default_rng(0)
X = np.column_stack([np.ones(N), RNG.uniform(0, 4, N)])
Y = X @ [1.0, -0.5] + RNG.normal(0, 0.3, N)
DATA = {"x": X, "y": Y}
START = {"b": [0.0, 0.0], "sigma": 1.0}
B = np.linalg.lstsq(X, Y)[0]
SIGMA = np.std(Y - X @ B)
COVARIANCE = SIGMA**2 * np.linalg.inv(X.T @ X)

MODEL = Model(
    lambda p, data: {"y": normal_nll(data["y"], data["x"] @ p["b"], p["sigma"])},
    {"b": Parameter(), "sigma": Parameter(lower=0)},
    derived=lambda p, data: {"root": -p["b"][0] / p["b"][1]},
)


def test_estimates_and_errors_are_those_of_least_squares():
    result = fit(MODEL, DATA, START, draws=50_000)
    assert result.estimates["b"] == approx(B)
    assert result.summary("b").se == approx(np.sqrt(np.diag(COVARIANCE)))
    assert result.terms["y"] == approx(-stats.norm.logpdf(Y, X @ B, SIGMA))
    spread = stats.lognorm((2 * N) ** -0.5, scale=SIGMA).ppf([0.05, 0.25, 0.5, 0.75, 0.95])
    assert result.summary("sigma") == approx((SIGMA, SIGMA / np.sqrt(2 * N), *spread))
    slope = np.array([-1 / B[1], B[0] / B[1] ** 2])
    assert result.summary("root")[:2] == approx((-B[0] / B[1], np.sqrt(slope @ COVARIANCE @ slope)))
    draws = RNG.multivariate_normal(B, COVARIANCE, 200_000)
    assert result.summary("root").q95 == approx(np.quantile(-draws[:, 0] / draws[:, 1], 0.95), 2e-3)
    assert not result.verdict.warnings


@pytest.mark.parametrize("bounds", [(-np.inf, 9), (-9, np.inf), (-9, 9)])
def test_a_distant_bound_changes_no_estimate_or_error(bounds):
    summary = fit(MODEL, DATA, START, bounds={"b": bounds}).summary("b")
    assert summary.estimate == approx(B)
    assert summary.se == approx(np.sqrt(np.diag(COVARIANCE)))
    assert (np.diff(summary[2:], axis=0) > 0).all()


def test_one_element_can_be_fixed():
    result = fit(MODEL, DATA, START, fix={"b": [np.nan, -1.0]})
    assert result.estimates["b"] == approx([np.mean(Y + X[:, 1]), -1])
    assert result.summary("b").se[1] == 0
    assert result.covariance.names == ("b[0]", "sigma")


def test_a_normal_prior_gives_ridge_regression():
    prior = {"distribution": "normal", "mean": 0, "sd": 0.1}
    result = fit(MODEL, DATA, START, fix={"sigma": 0.3}, priors={"b": prior})
    covariance = np.linalg.inv(X.T @ X / 0.09 + 100 * np.eye(2))
    mode = covariance @ X.T @ Y / 0.09
    assert result.estimates["b"] == approx(mode)
    assert result.covariance.matrix == approx(covariance)
    assert result.parts["priors"] == approx(-stats.norm.logpdf(mode, 0, 0.1).sum())
    assert result.verdict.aic is None


def test_the_profile_of_a_slope():
    values = [-0.4, -0.6, -0.5]
    curve = profile(MODEL, DATA, START, "b", values, index=1)
    exact = [N / 2 * (1 + np.log(2 * np.pi * np.var(Y - b * X[:, 1]))) for b in values]
    assert curve.objective == approx(exact)
    assert curve.parts["y"] == approx(exact)


def test_a_profile_shows_where_its_fits_failed():
    curve = profile(MODEL, DATA, START, "sigma", [0.0, 0.3])
    assert curve.converged.tolist() == [False, True]
    assert np.isnan(curve.objective).tolist() == [True, False]


def test_a_fit_survives_pickling():
    result = fit(MODEL, DATA, START)
    copy = pickle.loads(pickle.dumps(result))
    assert (copy.verdict, copy.summary("root")) == (result.verdict, result.summary("root"))


def test_a_missing_observation_is_named_and_the_failure_is_loud():
    data = {"x": X, "y": np.where(np.arange(N) == 4, np.nan, Y)}
    result = fit(MODEL, data, START, labels={"y": range(1980, 1980 + N)})
    assert not result.converged
    assert "in y[1984]." in result.verdict.message
    for asked in ("estimates", "draws", "summaries", "parts", "covariance"):
        with pytest.raises(FitError, match=r"y\[1984\]"):
            getattr(result, asked)


@pytest.mark.parametrize(
    ("x", "settings", "message"),
    [
        (X, {"bounds": {"sigma": (0.5, 2)}}, "sigma is at its lower bound, 0.5"),
        (X, {"bounds": {"sigma": (0, 0.1)}}, "sigma is at its upper bound, 0.1"),
        (X, {"bounds": {"b": (-np.inf, 0.5)}}, "b[0] is at its upper bound, 0.5"),
        (X * [1, 0], {}, "b[1] is not identified"),
        (np.ones((N, 2)), {}, "b[0] and b[1] are confounded"),
    ],
)
def test_a_failure_names_its_parameter(x, settings, message):
    verdict = fit(MODEL, {"x": x, "y": Y}, START, **settings).verdict
    assert not verdict.converged
    assert message in verdict.message


def test_near_confounding_is_a_warning():
    verdict = fit(MODEL, {"x": X + np.array([0, 100]), "y": Y}, START).verdict
    assert verdict.converged
    assert "b[0] with b[1] (-1.000)" in verdict.warnings[0]


@pytest.mark.parametrize("unit", [1e-6, 1e5])
def test_units_do_not_decide_convergence(unit):
    start = {"b": [unit, -unit], "sigma": unit}
    assert fit(MODEL, {"x": X, "y": Y * unit}, start).estimates["b"] == approx(B * unit)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fix": {"sigm": 1}}, "fix names 'sigm', which is not one of: b, sigma"),
        ({"fix": {"sigma": -1}}, "must be a finite number from 0 to inf"),
        ({"fix": {"sigma": np.nan}}, "must be a finite number"),
        ({"fix": {"sigma": "0.3"}}, "must be a number"),
        ({"fix": {"sigma": True}}, "must be a number"),
        ({"fix": {"b": [1, 2, 3]}}, r"has shape \(3,\)"),
        ({"fix": {"sigma": 1}, "priors": {"sigma": {"distribution": "flat"}}}, "both fixed and"),
        ({"priors": {"sigma": {"distribution": "uniform", "lower": -2, "upper": 0}}}, "no values"),
        ({"bounds": {"sigma": (2, 1)}}, r"must be \[lower, upper\]"),
        ({"active": {"b": [1, 0]}}, "needs true or false"),
        ({"method": "bayes"}, "method must be"),
        ({"draws": -1}, "draws must be"),
        ({"covariances": ["roots"]}, "covariances names 'roots'"),
        ({"start": {"b": [0, 0]}}, "'sigma' has no starting value"),
        ({"start": START | {"sigma": 0}}, "strictly between 0 and inf"),
        ({"start": START | {"b": [0, np.nan]}}, "must be finite"),
        ({"data": DATA | {"river": "Margaree"}}, r"data\['river'\] must hold numbers"),
    ],
)
def test_a_wrong_setting_is_refused(settings, message):
    with pytest.raises(DeclarationError, match=message):
        fit(MODEL, **{"data": DATA, "start": START} | settings)


def test_a_summary_of_draws_has_numpys_quantiles():
    draws = RNG.normal(size=(101, 2))
    quantiles = np.quantile(draws, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
    expected = np.vstack([quantiles[2], draws.std(axis=0, ddof=1), quantiles])
    assert np.array(Summary.from_draws(draws)) == approx(expected)
    assert np.isnan(Summary.from_draws([1.0, 2.0, 3.0, np.nan])).all()
