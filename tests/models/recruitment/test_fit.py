import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import linregress, multivariate_normal, norm, t

from fishway.models.recruitment.curves import Curve, Pairs
from fishway.models.recruitment.errors import Errors
from fishway.models.recruitment.fit import fit_curve
from fishway.models.recruitment.model import Form
from fishway.models.recruitment.simulation import simulate_pairs

RICKER, BEVERTON_HOLT = Form("ricker"), Form("beverton_holt")


def simulated(name="ricker", alpha=5.0, years=40, seed=1, **process):
    truth = Curve(name, alpha, 0.002, 0.3)
    return simulate_pairs(truth, range(1950, 1950 + years), np.random.default_rng(seed), **process)


def with_gaps(pairs):
    return Pairs(*(np.delete(column, [3, 10, 11, 25]) for column in pairs))


def gaussian_optimum(pairs, covariance, start):
    """The Ricker curve's maximum likelihood, with the residuals' covariance written out."""

    def nll(x):
        mean = x[0] - x[1] / 1000 * pairs.spawners
        return -multivariate_normal.logpdf(pairs.log_survival, mean, covariance(*x[2:]))

    options = {"xatol": 1e-7, "fatol": 1e-10, "maxfev": 4000}
    return minimize(nll, [1.5, 2, *start], method="Nelder-Mead", options=options)


@pytest.mark.parametrize("units", [1e-6, 1.0, 1e7])
def test_the_ricker_fit_is_the_regression_in_any_units(units):
    pairs = simulated(years=12)
    pairs = pairs._replace(spawners=pairs.spawners * units)
    line = linregress(pairs.spawners, pairs.log_survival)
    estimate = fit_curve(RICKER, pairs, same_units=False, draws=20_000).estimate
    beta = estimate.summary("beta")
    assert estimate.mode.alpha == pytest.approx(np.exp(line.intercept))
    assert (beta.estimate, beta.se) == pytest.approx((-line.slope, line.stderr * (10 / 12) ** 0.5))
    # The default prior makes the intervals Student's t, which a normal would miss by 17%.
    assert (beta.q95 - beta.q05) / 2 == pytest.approx(t.ppf(0.95, 10) * line.stderr, rel=0.03)


@pytest.mark.parametrize("name", ["ricker", "beverton_holt"])
def test_the_draws_are_the_posterior_flat_in_h_star_and_s_star(name):
    pairs = simulated(name, years=20)
    h, s = np.meshgrid(np.linspace(0.2, 0.99, 400), np.geomspace(5, 50_000, 1200), indexing="ij")
    h, s, spawners = h[..., None], s[..., None], pairs.spawners
    if name == "ricker":
        expected = h - np.log(1 - h) - h / s * spawners
    else:
        expected = -2 * np.log(1 - h) - np.log1p(h / (1 - h) / s * spawners)
    weights = ((pairs.log_survival - expected) ** 2).sum(axis=-1) ** -10.0
    # The grid's cells widen as S*, and the prior tapers beyond the most spawners seen.
    weights *= (s / np.sqrt(1 + (s / spawners.max()) ** 4))[..., 0]
    estimate = fit_curve(Form(name), pairs, draws=20_000).estimate
    for quantity, values, mass in (
        ("h_star", h[:, 0], weights.sum(1)),
        ("s_star", s[0], weights.sum(0)),
    ):
        below = (np.cumsum(mass) - mass / 2) / mass.sum()
        quantiles = np.interp([0.05, 0.25, 0.5, 0.75, 0.95], below, values.ravel())
        assert estimate.summary(quantity)[2:] == pytest.approx(quantiles, rel=0.025)


def test_fixed_values_priors_and_bounds_reach_the_draws():
    pairs = simulated()
    implied = pairs.log_survival + 0.002 * pairs.spawners
    prior = {"alpha": {"distribution": "lognormal", "meanlog": 1.0, "sdlog": 0.05}}
    fitted = fit_curve(RICKER, pairs, fix={"beta": 0.002, "sigma": 0.3}, priors=prior)
    precision = 40 / 0.3**2 + 1 / 0.05**2
    mean = (implied.sum() / 0.3**2 + 1.0 / 0.05**2) / precision
    log_alpha = np.log(fitted.estimate.draws.alpha)
    assert (log_alpha.mean(), log_alpha.std()) == pytest.approx((mean, precision**-0.5), abs=3e-3)
    assert set(fitted.estimate.draws.beta) == {0.002}

    bounded = fit_curve(RICKER, pairs, bounds={"sigma": (0.1, 0.3)})
    assert bounded.estimate.draws.sigma.max() < 0.3
    known = fit_curve(RICKER, pairs, fix={"alpha": 5, "beta": 0.002, "sigma": 0.3})
    assert known.estimate.summary("alpha") == (5, 0, 5, 5, 5, 5, 5)


@pytest.mark.parametrize("correlation", [0.6, -0.6])
def test_autocorrelated_residuals_across_gaps_match_the_multivariate_normal(correlation):
    pairs = with_gaps(simulated(autocorrelation=correlation))
    lags = np.abs(pairs.years[:, None] - pairs.years)
    best = gaussian_optimum(pairs, lambda sigma, rho: sigma**2 * np.tanh(rho) ** lags, [0.3, 0.1])
    fitted = fit_curve(Form("ricker", autocorrelated=True), pairs)
    assert fitted.fit.verdict.objective == pytest.approx(best.fun, abs=1e-6)
    assert fitted.estimate.mode.sigma == pytest.approx(best.x[2], rel=1e-4)
    assert fitted.parameters["autocorrelation"].estimate == pytest.approx(np.tanh(best.x[3]), 1e-4)


@pytest.mark.parametrize("latest", [False, True])
def test_drift_across_gaps_matches_the_likelihood_of_the_differences(latest):
    """Differences between year classes do not depend on the level, wherever the walk is held."""
    pairs = with_gaps(simulated(seed=2, drift_sd=0.25))
    steps = np.diff(np.eye(36), axis=0)

    def nll(x):
        covariance = 0.3**2 * steps @ steps.T + x[1] ** 2 * np.diag(np.diff(pairs.years))
        implied = pairs.log_survival + x[0] / 1000 * pairs.spawners
        return -multivariate_normal.logpdf(steps @ implied, cov=covariance)

    best = minimize(nll, [2, 0.2], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10})
    fitted = fit_curve(Form("ricker", drifting=True), pairs, latest=latest, fix={"sigma": 0.3})
    mode, step = fitted.estimate.mode, fitted.parameters["drift_sd"].estimate
    assert fitted.fit.verdict.objective == pytest.approx(best.fun, abs=1e-6)
    assert (1000 * mode.beta, step) == pytest.approx(np.abs(best.x), rel=1e-4)

    implied = pairs.log_survival + mode.beta * pairs.spawners
    roughness = steps.T / np.diff(pairs.years) @ steps * (0.3 / step) ** 2
    level = np.linalg.solve(np.eye(36) + roughness, implied)
    assert fitted.year_classes.series["alpha"].estimate == pytest.approx(np.exp(level), rel=1e-4)
    assert fitted.year_classes.residuals.estimate == pytest.approx(implied - level, abs=1e-4)
    assert np.log(mode.alpha) == pytest.approx(level[-1] if latest else level.mean(), abs=1e-4)
    assert mode.sigma == pytest.approx(0.3 if latest else implied.std(), rel=1e-4)


def test_no_drift_is_an_answer_and_not_a_failure():
    pairs = simulated(autocorrelation=-0.5)
    fitted = fit_curve(Form("ricker", drifting=True), pairs)
    assert fitted.parameters["drift_sd"].estimate == 0
    assert "No drift" in fitted.fit.verdict.warnings[-1]
    assert fitted.estimate.mode == fit_curve(RICKER, pairs).estimate.mode


@pytest.mark.parametrize("lost_per_spawner", [0, 2])
def test_errors_in_spawners_are_within_an_se_of_the_exact_likelihoods_maximum(lost_per_spawner):
    pairs = simulated(years=60, seed=2, spawner_cv=0.3)
    losses = lost_per_spawner * pairs.spawners
    fitted = fit_curve(Form("ricker", spawner_errors=True), pairs, errors=Errors(0.3, losses))
    run_sd = np.log1p((0.3 / (1 + lost_per_spawner)) ** 2) ** 0.5
    true = np.linspace(2, 10, 201)[:, None]
    counted = norm.pdf(np.log(pairs.spawners + losses), np.log(np.exp(true) + losses), run_sd)

    def nll(x):
        alpha, beta, sigma, mean, sd = np.exp(x)
        median = np.log(alpha) + true - beta * np.exp(true)
        density = norm.pdf(true, mean, sd) * norm.pdf(np.log(pairs.recruits), median, sigma)
        return -np.log((density * counted).sum(axis=0)).sum()

    exact = np.exp(minimize(nll, np.log([5, 0.002, 0.3, 6, 0.7])).x)
    found = [fitted.estimate.summary(name) for name in ("alpha", "beta", "sigma")]
    found += [fitted.parameters[f"log_spawners_{name}"] for name in ("mean", "sd")]
    for summary, value in zip(found, exact, strict=True):
        assert abs(summary.estimate - value) < summary.se


def test_allowing_for_errors_in_spawners_undoes_their_bias():
    replicates = [simulated(years=60, seed=seed, spawner_cv=0.3) for seed in range(25)]

    def mean_estimates(form):
        modes = [fit_curve(form, pairs, errors=Errors(0.3)).estimate.mode for pairs in replicates]
        return np.mean([(mode.beta, mode.sigma) for mode in modes], axis=0)

    assert mean_estimates(Form("ricker", spawner_errors=True)) == pytest.approx([0.002, 0.3], 0.08)
    assert mean_estimates(RICKER)[1] != pytest.approx(0.3, 0.08)


@pytest.mark.parametrize(
    ("exponent", "code", "name", "median"),
    [
        (0.03, "curve_may_be_level", "alpha", 50),
        (-0.1, None, "alpha", 50),
        (0.97, "curve_may_be_proportional", "beta", 1e-4),
        (1.1, None, "beta", 1e-4),
    ],
)
def test_the_prior_that_a_flat_or_failed_curve_asks_for_is_a_remedy(exponent, code, name, median):
    spawners, years = np.geomspace(100, 1000, 16), np.arange(16)
    noise = np.exp(0.2 * np.resize([1, -1, -1, 1], 16))
    pairs = Pairs(years, spawners, 1500 * (spawners / 300) ** exponent * noise)
    verdict = fit_curve(BEVERTON_HOLT, pairs).fit.verdict
    assert [caveat.code for caveat in verdict.caveats][-1:] == [code] * verdict.converged
    assert "prior" in (verdict.caveats[-1].remedy if code else verdict.message)
    prior = {name: {"distribution": "lognormal", "median": median, "sdlog": 0.3}}
    mended = fit_curve(BEVERTON_HOLT, pairs, priors=prior).fit.verdict
    assert mended.converged and not mended.caveats


def test_pairs_at_a_limit_of_the_curve_fail_with_the_reason():
    spawners, years = np.linspace(100, 1000, 12), np.arange(12)
    noise = np.exp(0.1 * (-1.0) ** years)
    for form, recruits, reason in (
        (RICKER, spawners**1.3 * noise, "no density dependence"),
        (BEVERTON_HOLT, spawners**1.3 * noise, "no density dependence"),
        (BEVERTON_HOLT, 1e4 * spawners**-0.3 * noise, "do not depend on spawners"),
        (RICKER, 3 * spawners * np.exp(-spawners / 500), "exactly on a curve"),
    ):
        fitted = fit_curve(form, Pairs(years, spawners, recruits))
        assert fitted.estimate is None
        assert reason in fitted.fit.verdict.message
    same = fit_curve(RICKER, Pairs(years, np.full(12, 50.0), 100 * noise))
    assert "same spawners" in same.fit.verdict.message
