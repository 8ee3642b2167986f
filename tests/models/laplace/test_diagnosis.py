"""Surfaces built to be troublesome, and declarations built to be wrong."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from pytest import approx

from fishway.models.laplace import Band, Blocks, DeclarationError, Model, Parameter, Random, fit


def fit_surface(surface, start, declared=Parameter(), **settings):  # noqa: B008
    model = Model(lambda p, data: surface(**p), dict.fromkeys(start, declared))
    return fit(model, None, start, **settings)


def test_restarts_find_the_deeper_well_and_report_the_other():
    model = Model(lambda p, data: 20 * (p["x"] ** 2 - 1) ** 2 + p["x"] / 2, {"x": Parameter()})
    deep, _, shallow = np.sort(np.roots([80, 0, -80, 0.5]))
    assert fit(model, None, {"x": 0.5}).estimates["x"] == approx(shallow)
    result = fit(model, None, {"x": 0.5}, restarts=10)
    assert result.estimates["x"] == approx(deep)
    (other,) = result.verdict.other_optima
    assert other.estimates["x"] == approx(shallow)
    assert "another optimum 1 higher" in result.verdict.warnings[0]
    assert fit(model, None, {"x": 0.5}, restarts=10).summary("x") == result.summary("x")


def test_a_saddle_is_not_converged():
    verdict = fit_surface(lambda x, y: x**2 + jnp.cos(y), {"x": 0.0, "y": 0.0}).verdict
    assert not verdict.converged
    assert "saddle point in y" in verdict.message


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_slope_of_either_sign_is_not_converged(sign):
    assert not fit_surface(lambda x: sign * x, {"x": 0.0}).converged


def test_a_logit_that_runs_off_is_not_identified():
    verdict = fit_surface(
        lambda x: -jnp.log(jax.nn.sigmoid(x)) + 0 * jnp.exp(x), {"x": 0.0}
    ).verdict
    assert verdict.unidentified == ("x",)
    assert "as it grows without limit" in verdict.message


def test_a_ridge_that_flattens_for_ever_is_not_identified():
    verdict = fit_surface(lambda x, y: 0.1 * (x - y) ** 2 + jnp.exp(-x), {"x": 0, "y": 0}).verdict
    assert verdict.unidentified == ("x", "y")


def test_a_nan_in_the_unselected_branch_is_explained():
    verdict = fit_surface(lambda x: jnp.where(x > 0, jnp.sqrt(x), x**2), {"x": -1.0}).verdict
    assert "derivatives in x" in verdict.message
    assert "`where`" in verdict.message


def test_heavy_tails_make_the_normal_draws_doubtful():
    verdict = fit_surface(lambda x: 0.55 * jnp.log1p(x**2) - jnp.tanh(x) ** 4, {"x": 0.0}).verdict
    assert verdict.converged
    assert "not to be trusted for x" in verdict.warnings[0]


def test_a_derived_quantity_that_is_not_finite_is_a_warning():
    model = Model(
        lambda p, data: (p["x"] - 1) ** 2,
        {"x": Parameter()},
        derived=lambda p, data: {"log_x": jnp.log(p["x"])},
    )
    assert "draws of log_x are not finite" in fit(model, None, {"x": 0.0}).verdict.warnings[0]


def square(p, data):
    return {"square": p["x"] ** 2}


X = {"x": Parameter()}


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: Model(square, {"x": Parameter(1, 0)}), "must be below the upper"),
        (lambda: Model(square, {"x": 1.0}), "must be declared as Parameter"),
        (lambda: Model(square, X, "band"), "coupling must be"),
        (lambda: Model(square, X, Band(-1)), "lags must be"),
        (lambda: Model(square, {"x": Random()}, Blocks()), "must share their first axis"),
        (lambda: Model(square, X, observations=("y",)), "observations names 'y'"),
        (lambda: Model(square, X, derived=lambda p, data: p), "both a parameter and a derived"),
        (lambda: Model(lambda p, data: p["y"], X), "reads 'y', which is not among"),
        (lambda: Model(lambda p, data: None, X), "must return numbers"),
        (lambda: Model(lambda p, data: np.exp(p["x"]), X), "Use jax.numpy"),
    ],
)
def test_a_wrong_declaration_is_refused(declare, message):
    with pytest.raises(DeclarationError, match=message):
        fit(declare(), None, {"x": 1.0})
