"""Models whose Laplace marginal is known in closed form."""

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from fishway.models.laplace import (
    Band,
    Blocks,
    DeclarationError,
    Dense,
    Model,
    Parameter,
    Random,
    fit,
    gamma_nll,
    masked,
    normal_nll,
    pad,
    poisson_nll,
)

POSITIVE = Parameter(lower=0)


def ar1(p, data):
    state, real = p["state"], data["real"]
    return {
        "first": normal_nll(state[0], 0, p["tau"] / jnp.sqrt(1 - p["rho"] ** 2)),
        "process": masked(normal_nll(state[1:], p["rho"] * state[:-1], p["tau"]), real[1:]),
        "y": masked(normal_nll(data["y"], p["mean"] + state, p["sigma"]), real),
    }


def levels(p, data):
    return {"level": p["mean"] + p["state"]}


def ar1_model(coupling):
    parameters = {"mean": Parameter(), "rho": Parameter(-1, 1), "tau": POSITIVE, "sigma": POSITIVE}
    return Model(ar1, parameters | {"state": Random()}, coupling, levels, ("y",))


def fit_ar1(y, coupling=Band(1), size=64, **settings):  # noqa: B008
    y, real = pad(y, size)
    start = {"mean": 0.0, "rho": 0.0, "tau": 1.0, "sigma": 1.0, "state": np.zeros(size)}
    data = {"y": y, "real": real}
    return fit(ar1_model(coupling), data, start, active={"state": real}, **settings)


def state_covariance(rho, tau, n):
    return tau**2 / (1 - rho**2) * rho ** np.abs(np.arange(n) - np.arange(n)[:, None])


def exact_nll(theta, y):
    mean, rho, tau, sigma = theta
    covariance = state_covariance(rho, tau, len(y)) + sigma**2 * np.eye(len(y))
    return -stats.multivariate_normal(cov=covariance).logpdf(y - mean)


def exact_levels(theta, y):
    mean, rho, tau, sigma = theta
    covariance = np.linalg.inv(
        np.linalg.inv(state_covariance(rho, tau, len(y))) + np.eye(len(y)) / sigma**2
    )
    return mean + covariance @ (y - mean) / sigma**2, covariance


def slopes(function, x, step=1e-4):
    return np.array([function(x + h) - function(x - h) for h in step * np.eye(len(x))]) / (2 * step)


@pytest.fixture(scope="module")
def y():
    rng = np.random.default_rng(3)
    return 2 + rng.multivariate_normal(np.zeros(55), state_covariance(0.8, 1, 55) + np.eye(55))


@pytest.fixture(scope="module")
def exact(y):
    bounds = [(None, None), (-0.99, 0.99), (0.01, None), (0.01, None)]
    best = optimize.minimize(exact_nll, [2, 0.8, 1, 1], (y,), bounds=bounds, tol=1e-14)
    hessian = slopes(lambda x: slopes(lambda x: exact_nll(x, y), x), best.x)
    return best.x, best.fun, np.linalg.inv(hessian)


@pytest.mark.parametrize(("coupling", "size"), [(Band(1), 64), (Dense(), 55)])
def test_a_gaussian_model_matches_its_closed_form(y, exact, coupling, size):
    theta, nll, covariance = exact
    result = fit_ar1(y, coupling, size, draws=0, check=False, covariances=["level"])
    assert result.verdict.objective == approx(nll, abs=1e-8)
    assert result.verdict.aic == approx(2 * nll + 8)
    assert sum(result.parts.values()) == approx(nll)
    assert [result.estimates[name] for name in result.covariance.names] == approx(theta, abs=1e-4)
    assert result.covariance.matrix == approx(covariance, rel=2e-3, abs=1e-5)

    level, conditional = exact_levels(theta, y)
    movement = slopes(lambda x: exact_levels(x, y)[0], theta)
    total = conditional + movement.T @ covariance @ movement
    summary = result.summary("level").at(slice(55))
    assert summary.estimate == approx(level, abs=1e-4)
    assert summary.se == approx(np.sqrt(np.diag(total)), rel=1e-3)
    assert result.covariances["level"][:55, :55] == approx(total, abs=1e-3)


def test_draws_are_joint_seeded_and_blind_to_padding(y):
    result = fit_ar1(y, draws=20_000, seed=1, covariances=["level"])
    assert np.cov(result.draws["level"].T) == approx(result.covariances["level"], abs=0.04)
    assert result.draws["state"].std(axis=0) == approx(result.summary("state").se, rel=0.03)
    assert np.array_equal(fit_ar1(y, draws=20_000, seed=1).draws["level"], result.draws["level"])
    assert not np.array_equal(fit_ar1(y, draws=20_000, seed=2).draws["rho"], result.draws["rho"])
    unpadded = fit_ar1(y, Dense(), 55, draws=20_000, seed=1, check=False)
    assert unpadded.draws["level"][:9] == approx(result.draws["level"][:9, :55], abs=1e-4)


def test_an_exact_approximation_passes_its_check(y):
    verdict = fit_ar1(y).verdict
    assert (verdict.pareto_k, verdict.warnings) == (0, ())


def test_with_everything_fixed_the_objective_is_the_marginal_likelihood(y):
    fix = {"mean": 1.0, "rho": -0.3, "tau": 0.7, "sigma": 2.0}
    assert fit_ar1(y, fix=fix).verdict.objective == approx(exact_nll(fix.values(), y), abs=1e-9)


def test_peels_and_settings_compile_nothing(y, compilations):
    fit_ar1(y)
    compilations.clear()
    prior = {"tau": {"distribution": "gamma", "shape": 2, "rate": 1}}
    assert fit_ar1(y[:50], fix={"rho": 0.8}).converged
    assert fit_ar1(y[:45] + 1, priors=prior, bounds={"mean": (-5, 9)}, draws=777, seed=3).converged
    assert not compilations
    fit_ar1(y, size=56, draws=0, check=False)
    assert compilations


def test_a_coupling_hidden_at_the_start_is_still_refused(y):
    with pytest.raises(DeclarationError, match=r"declared as Blocks\(\).*state\["):
        fit_ar1(y, Blocks())


def test_a_variance_that_collapses_is_reported_at_its_bound():
    alternating = np.resize([1.0, -1.0], 40) + np.linspace(0, 0.1, 40)
    verdict = fit_ar1(alternating, fix={"rho": 0.9}).verdict
    assert (verdict.converged, verdict.at_bound) == (False, ("tau",))
    assert "tau is at its lower bound, 0" in verdict.message


def test_two_variances_that_only_add_are_confounded(y):
    verdict = fit_ar1(y, fix={"rho": 0.0}).verdict
    assert verdict.unidentified == ("tau", "sigma")
    assert "tau and sigma are confounded" in verdict.message


def gamma_poisson(p, counts):
    return {
        "rates": gamma_nll(p["rate"], p["shape"], p["shape"] / p["mean"]),
        "counts": poisson_nll(counts, jnp.log(p["rate"])),
    }


GAMMA_POISSON = Model(
    gamma_poisson, {"shape": POSITIVE, "mean": POSITIVE, "rate": Random(lower=0)}, Blocks()
)
GAMMA_START = {"shape": 1.0, "mean": 1.0, "rate": np.ones(30)}


def test_positive_effects_give_the_negative_binomial_with_stirlings_formula():
    counts = np.random.default_rng(0).negative_binomial(6, 0.1, 30)

    def laplace_nll(theta):
        shape, mean = theta
        a = shape + counts
        stirling = (a - 0.5) * np.log(a) - a + np.log(2 * np.pi) / 2
        exact = stats.nbinom.logpmf(counts, shape, shape / (shape + mean))
        return -np.sum(exact + stirling - special.gammaln(a))

    best = optimize.minimize(laplace_nll, [5, 50], method="Nelder-Mead", tol=1e-10)
    result = fit(GAMMA_POISSON, counts, GAMMA_START)
    assert result.verdict.objective == approx(best.fun, abs=1e-8)
    assert [result.estimates["shape"], result.estimates["mean"]] == approx(best.x, rel=1e-5)
    assert result.verdict.pareto_k < 0.7
    assert not result.verdict.warnings


def test_sparse_counts_fail_the_check_of_the_approximation():
    counts = np.resize([0, 0, 0, 1, 0, 9], 30)
    verdict = fit(GAMMA_POISSON, counts, GAMMA_START, labels={"rate": range(1990, 2020)}).verdict
    assert verdict.converged
    assert verdict.pareto_k > 0.7
    assert "not to be trusted for the random effects from rate[" in verdict.warnings[0]


def test_proportions_are_integrated_on_the_logit_scale():
    def nll(p, data):
        return -3 * jnp.log(p["share"] / 2) - 5 * jnp.log1p(-p["share"] / 2)

    result = fit(Model(nll, {"share": Random(0, 2)}), None, {"share": 1.0}, check=False)
    # With the Jacobian the integrand is 2 q⁴ (1 − q)⁶, whose mode is 0.4 and curvature 2.4.
    assert result.estimates["share"] == approx(0.8)
    integral = 2 * 0.4**4 * 0.6**6 * np.sqrt(2 * np.pi / 2.4)
    assert result.verdict.objective == approx(-np.log(integral))


def test_a_random_effect_without_a_density_is_named():
    def nll(p, data):
        return normal_nll(p["effect"][:2], 0, 1)

    verdict = fit(Model(nll, {"effect": Random()}), None, {"effect": np.ones(3)}).verdict
    assert not verdict.converged
    assert "effect[2] is not determined" in verdict.message
