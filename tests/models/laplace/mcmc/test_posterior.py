"""NUTS against posteriors known in closed form or by quadrature."""

import pickle

import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

from fishway.models.laplace import (
    Band,
    Blocks,
    DeclarationError,
    FitError,
    Model,
    Parameter,
    Random,
    Sampler,
    fit,
    masked,
    normal_nll,
    pad,
)

LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
Y = np.random.default_rng(0).normal(3, 2, 12)
NORMAL = Model(
    lambda p, y: {"y": normal_nll(y, p["mean"], p["sd"])},
    {"mean": Parameter(), "sd": Parameter(lower=0)},
    derived=lambda p, y: {"variance": p["sd"] ** 2},
    observations=("y",),
)
JEFFREYS = {"sd": {"distribution": "log_uniform", "lower": 1e-3, "upper": 1e3}}


def sample_normal(y=Y, priors=JEFFREYS, **settings):
    return fit(NORMAL, y, {"mean": 0.0, "sd": 1.0}, priors=priors, method="mcmc", **settings)


def student(y, predictive):
    return stats.t(len(y) - 1, y.mean(), y.std(ddof=1) * np.sqrt(1 / len(y) + predictive))


def test_a_normal_sample_has_its_conjugate_posterior_loo_and_dic():
    result, n = sample_normal(draws=40_000), len(Y)
    variance = stats.invgamma((n - 1) / 2, scale=n * Y.var() / 2)
    assert student(Y, False).cdf(result.summary("mean")[2:]) == approx(LEVELS, abs=0.01)
    assert variance.cdf(result.summary("variance")[2:]) == approx(LEVELS, abs=0.01)
    verdict = result.verdict
    assert verdict.r_hat < 1.01 and verdict.ess > 10_000 and verdict.divergences == 0
    left_out = [student(np.delete(Y, i), True).logpdf(Y[i]) for i in range(n)]
    assert verdict.loo == approx(-2 * sum(left_out), abs=0.2)
    log_variance = np.log(n * Y.var() / 2) - special.digamma((n - 1) / 2)
    mean_deviance = n * (np.log(2 * np.pi) + log_variance + 1)
    at_mean = -2 * stats.norm.logpdf(Y, Y.mean(), np.exp(log_variance / 2)).sum()
    assert verdict.dic == approx(2 * mean_deviance - at_mean, abs=0.3)


def test_a_seed_decides_the_draws_and_settings_compile_nothing(compilations):
    first = sample_normal(seed=5)
    compilations.clear()
    again = pickle.loads(pickle.dumps(sample_normal(seed=5)))
    assert np.array_equal(again.draws["mean"], first.draws["mean"])
    assert not np.array_equal(sample_normal(seed=6).draws["mean"], first.draws["mean"])
    known = sample_normal(priors={}, fix={"sd": 2.0}, draws=9001)
    assert known.draws["sd"].tolist() == [2.0] * 9001
    assert known.summary("mean").se == approx(2 / np.sqrt(12), rel=0.04)
    assert not compilations


def test_an_outlier_makes_loo_unreliable():
    verdict = sample_normal(np.append(Y[:-1], 60.0)).verdict
    assert verdict.pareto_k > 0.7
    assert "The fit leans heavily on y[11]" in verdict.warnings[-1]


def test_divergences_fail_the_fit():
    result = sample_normal(sampler=Sampler(target_accept=0.05))
    assert "transitions diverged" in result.verdict.message
    with pytest.raises(FitError):
        result.summary("mean")


def test_too_few_draws_are_refused():
    with pytest.raises(DeclarationError, match="at least 200"):
        sample_normal(draws=100)


def test_an_improper_posterior_is_not_sampled():
    model = Model(lambda p, data: p["x"] ** 2, {"x": Parameter(), "unused": Parameter()})
    verdict = fit(model, None, {"x": 1.0, "unused": 0.0}, method="mcmc").verdict
    assert "improper: unused is not identified" in verdict.message


def test_chains_in_different_modes_fail_the_fit():
    model = Model(
        lambda p, data: -60 * jnp.cos(p["x"]) - 59.9 * jnp.cos(2 * p["x"]) / -4,
        {"x": Parameter(-20, 20)},
    )
    verdict = fit(model, None, {"x": 0.1}, method="mcmc", sampler=Sampler(chains=8)).verdict
    assert not verdict.converged
    assert "The chains disagree about x" in verdict.message


def process_and_noise(lag):
    def nll(p, data):
        steps = p["effect"] - lag * jnp.append(0.0, p["effect"][:-1])
        return {
            "process": masked(normal_nll(steps, 0, p["tau"]), data["real"]),
            "y": masked(normal_nll(data["y"], p["mean"] + p["effect"], 1), data["real"]),
        }

    parameters = {"mean": Parameter(), "tau": Parameter(0, 10), "effect": Random()}
    return Model(nll, parameters, Band(1) if lag else Blocks(), observations=("y",))


@pytest.mark.parametrize("lag", [0, 1], ids=["independent", "random walk"])
def test_a_funnel_is_sampled_to_its_tip(lag):
    y = np.random.default_rng(1).normal(0, 1.1, 12)
    padded, real = pad(y, 16)
    start = {"mean": 0.0, "tau": 1.0, "effect": np.zeros(16)}
    data, settings = {"y": padded, "real": real}, {"method": "mcmc", "draws": 12_000}
    result = fit(process_and_noise(lag), data, start, active={"effect": real}, **settings)

    root = np.linalg.inv(np.eye(12) - lag * np.eye(12, k=-1))
    contrasts, taus = np.diff(np.eye(12), axis=0), np.linspace(0, 10, 2001)
    covariances = (contrasts @ (tau**2 * root @ root.T + np.eye(12)) @ contrasts.T for tau in taus)
    density = np.array([stats.multivariate_normal(cov=c).pdf(contrasts @ y) for c in covariances])
    cumulative = (np.cumsum(density) - (density + density[0]) / 2) / density.sum()
    assert np.interp(result.summary("tau")[2:], taus, cumulative) == approx(LEVELS, abs=0.02)
    assert result.verdict.ess > 2000
    assert not result.draws["effect"][:, 12:].any()
