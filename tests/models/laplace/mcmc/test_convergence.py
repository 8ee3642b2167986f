import jax
import numpy as np
from blackjax import diagnostics
from pytest import approx
from scipy import signal, stats

from fishway.models.laplace.mcmc.convergence import mixing
from fishway.models.laplace.pareto import smooth


def ar1_chains(rho, length):
    noise = np.random.default_rng(0).normal(size=(1, 4, length))
    return signal.lfilter([1], [1, -rho], noise)


def test_the_effective_size_of_an_ar1_chain():
    assert mixing(ar1_chains(0.8, 50_000)).bulk_ess == approx(200_000 * 0.2 / 1.8, rel=0.05)


def test_mixing_agrees_with_blackjax():
    draws = np.exp(ar1_chains(0.7, 600) + np.array([0, 0, 0, 0.3])[:, None]).round(1)
    ours = mixing(draws)
    assert ours.r_hat == approx(float(jax.jit(diagnostics.rhat)(draws[0])), abs=1e-6)
    assert ours.bulk_ess == approx(float(jax.jit(diagnostics.ess_bulk)(draws[0])), rel=0.02)


def test_r_hat_sees_chains_that_differ_only_in_spread():
    assert mixing(ar1_chains(0, 1000) * np.array([1, 1, 1, 4])[:, None]).r_hat > 1.1


def test_pareto_k_is_the_shape_of_the_tail():
    shapes = np.array([0.1, 0.5, 1.0])
    ratios = stats.genpareto(shapes[:, None]).rvs((3, 200_000), np.random.default_rng(0))
    assert smooth(np.log(ratios))[1] == approx(shapes, abs=0.1)


def test_smoothed_weights_agree_with_blackjax():
    log_ratios = np.random.default_rng(0).normal(0, 2, 1000)
    log_weights, k = jax.jit(diagnostics.psis_weights)(log_ratios)
    weights, shapes = smooth(log_ratios[None])
    assert shapes[0] == approx(float(k), abs=1e-6)
    assert weights[0] == approx(np.exp(log_weights), rel=0.02)
