"""Egg-to-egg Ricker curves, pooled over rivers (Chaput et al. 2023, Stock and Recruitment).

    ln(R ÷ S) = h*_i − ln(1 − h*_i) − h*_i S ÷ S*_i + ε,   ε ~ N(0, σ²_i)
    logit h*_i ~ N(mean_logit_h_star, 1 ÷ logit_h_star_precision)
    ln S*_i ~ N(area_intercept + area_slope × centred ln area_i, 1 ÷ log_s_star_precision)

The regression is of S* as total eggs. A river's one covariate is ln(wetted area in m²).
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax.numpy as jnp
import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats
from ..laplace import Blocks, Model, Parameter, Random, masked, normal_nll
from ..recruitment.curves import Curve
from ..recruitment.estimate import normal_scores
from . import pooling
from .pooled_fit import Hierarchy, PooledFit, Predictor, fit_pooled
from .pooling import Covariates, Priors, Problem, River, Stacked, Values
from .river_posterior import Hyper


def _curves(p: Values, xp: Any = np) -> Curve:
    h_star = 1 / (1 + xp.exp(-p["logit_h_star"]))
    return Curve.ricker_from_yield(h_star, xp.exp(p["log_s_star"]), p["precision"] ** -0.5)


def _expected_log_s_star(p: Values, centred_log_area: Any, log_habitat_units: Any) -> Any:
    return p["area_intercept"] + p["area_slope"] * centred_log_area - log_habitat_units


def _nll(p: Values, data: Stacked) -> dict[str, Any]:
    expected = _expected_log_s_star(p, *data.covariates.T)
    rivers = normal_nll(
        p["logit_h_star"], p["mean_logit_h_star"], p["logit_h_star_precision"] ** -0.5
    ) + normal_nll(p["log_s_star"], expected, p["log_s_star_precision"] ** -0.5)
    shared = pooling.shared_parts(_curves(p, jnp), p, data)
    return shared | {"rivers": masked(rivers, data.real_river)}


MODEL = Model(
    _nll,
    {
        "mean_logit_h_star": Parameter(),
        "logit_h_star_precision": Parameter(lower=0),
        "area_intercept": Parameter(),
        "area_slope": Parameter(),
        "log_s_star_precision": Parameter(lower=0),
        "logit_h_star": Random(),
        "log_s_star": Random(),
        **pooling.PRECISION_PARAMETERS,
    },
    Blocks(),
    observations=("recruits",),
)


def pose(rivers: Sequence[River], method: str) -> Problem:
    """The model with its data, starting values and the paper's priors."""
    # Area enters twice: centred for the regression, and in habitat units to make S* a density.
    centre = np.array([_mean_log_area(rivers), np.log(pooling.HABITAT_UNIT_M2)])
    data = pooling.stack(rivers, centre)
    typical = np.array([np.log(river.pairs.spawners).mean() for river in rivers])
    total = float(np.mean(typical + data.covariates[: len(rivers), 1]))
    start = {
        "mean_logit_h_star": 0.0,
        "logit_h_star_precision": 4.0,
        "area_intercept": total,
        "area_slope": 1.0,
        "log_s_star_precision": 4.0,
        "logit_h_star": np.zeros(len(rivers)),
        "log_s_star": typical,
    }
    priors: Priors = {
        "mean_logit_h_star": {"distribution": "normal", "mean": 0, "sd": 10},
        "logit_h_star_precision": pooling.gamma_prior(0.1, 0.1, method),
        # The paper centres this on a million eggs. Centred on the data, it suits any unit.
        "area_intercept": {"distribution": "normal", "mean": total, "sd": 10},
        "area_slope": {"distribution": "normal", "mean": 0, "sd": 10},
        "log_s_star_precision": pooling.gamma_prior(0.1, 0.1, method),
    }
    return pooling.pose(MODEL, rivers, data, start, priors, method)


def fit_hierarchical_ricker(rivers: Sequence[River], **options: Any) -> PooledFit:
    """Fit the rivers together. `options` are those of the engine's `fit`."""
    centre = _mean_log_area(rivers)
    hierarchy = Hierarchy(_curves, partial(_log_population, centre), partial(_predictor, centre))
    return fit_pooled(pose(rivers, options.get("method", "laplace")), hierarchy, rivers, options)


def _expected_for(centre: float, covariates: Covariates, hyper: Hyper) -> Any:
    (log_area,) = covariates
    log_units = log_area - np.log(pooling.HABITAT_UNIT_M2)
    return _expected_log_s_star(hyper, log_area - centre, log_units)


def _log_population(centre: float, covariates: Covariates, hyper: Hyper, curves: Curve) -> Floats:
    h_star = curves.h_star
    h_gap = logit(h_star) - hyper["mean_logit_h_star"]
    s_gap = np.log(curves.s_star) - _expected_for(centre, covariates, hyper)
    squares = hyper["logit_h_star_precision"] * h_gap**2 + hyper["log_s_star_precision"] * s_gap**2
    # d logit h* ÷ d ln α = 1 ÷ (h* (2 − h*))
    return np.asarray(-squares / 2 - np.log(h_star * (2 - h_star)))


def _predictor(centre: float, hyper: Hyper, sigma: Floats, rng: np.random.Generator) -> Predictor:
    # With few rivers a precision can be tiny. The limits are far beyond any stored percentile.
    h_noise, s_noise = (
        np.clip(normal_scores(len(sigma), rng) / np.sqrt(hyper[name]), -20, 20)
        for name in ("logit_h_star_precision", "log_s_star_precision")
    )
    h_star = expit(np.clip(hyper["mean_logit_h_star"] + h_noise, -20, 20))

    def predict(covariates: Covariates) -> Curve:
        s_star = np.exp(_expected_for(centre, covariates, hyper) + s_noise)
        return Curve.ricker_from_yield(h_star, s_star, sigma)

    return predict


def _mean_log_area(rivers: Sequence[River]) -> float:
    return float(np.mean([river.covariates for river in rivers]))
