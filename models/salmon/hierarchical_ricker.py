"""Egg-to-egg Ricker curves, pooled over rivers (Chaput et al. 2023, Stock and Recruitment).

    ln(R ÷ S) = h*_i − ln(1 − h*_i) − h*_i S ÷ S*_i + ε,   ε ~ N(0, σ²_i)
    logit h*_i ~ N(mean_logit_h_star, 1 ÷ logit_h_star_precision)
    ln S*_i ~ N(area_intercept + area_slope × centred ln area_i, 1 ÷ log_s_star_precision)

The regression is of S* as total eggs. A river's first covariate is ln(wetted area in m²). Any
others are standardised over the monitored rivers, and add to either mean by an effect of their own.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats
from ..laplace import Blocks, Fit, Model, Parameter, Random, Summary, masked, normal_nll
from ..recruitment.curves import Curve
from ..recruitment.estimate import normal_scores
from . import pooling
from .pooled_fit import Hierarchy, PooledFit, Predictor, fit_pooled
from .pooling import Covariates, Priors, Problem, River, Stacked, Values
from .river_posterior import Hyper


class Form(NamedTuple):
    """The names of the covariates that act on each mean."""

    on_s_star: tuple[str, ...] = ()
    on_h_star: tuple[str, ...] = ()
    autocorrelated: bool = False

    @property
    def covariates(self) -> tuple[str, ...]:
        """Their order in a river's covariates, after its area."""
        return tuple(dict.fromkeys((*self.on_s_star, *self.on_h_star)))

    @property
    def effects(self) -> dict[str, tuple[str, str]]:
        """Each effect's parameter, with what it acts on and its covariate."""
        acting = (("s_star", self.on_s_star), ("h_star", self.on_h_star))
        return {f"{on}_effect_{name}": (on, name) for on, names in acting for name in names}


_AREA_ALONE = Form()


class _Standard(NamedTuple):
    """The mean and SD of each covariate over the monitored rivers."""

    mean: Floats
    sd: Floats

    @classmethod
    def of(cls, rivers: Sequence[River]) -> "_Standard":
        values = np.array([river.covariates for river in rivers])
        return cls(values.mean(axis=0), np.append(1, values[:, 1:].std(axis=0)))

    def row(self, covariates: Covariates) -> Floats:
        """Area enters twice: centred for the regression, and last, to make S* a density."""
        habitat_units = covariates[0] - np.log(pooling.HABITAT_UNIT_M2)
        return np.append((covariates - self.mean) / self.sd, habitat_units)


def _curves(p: Values, xp: Any = np) -> Curve:
    h_star = 1 / (1 + xp.exp(-p["logit_h_star"]))
    return Curve.ricker_from_yield(h_star, xp.exp(p["log_s_star"]), p["precision"] ** -0.5)


def _means(form: Form, p: Values, row: Any) -> tuple[Any, Any]:
    """The means of logit h* and ln S* among rivers with these standardised covariates."""
    means = {
        "h_star": p["mean_logit_h_star"],
        "s_star": p["area_intercept"] + p["area_slope"] * row[..., 0] - row[..., -1],
    }
    for effect, (on, name) in form.effects.items():
        means[on] = means[on] + p[effect] * row[..., 1 + form.covariates.index(name)]
    return means["h_star"], means["s_star"]


@lru_cache
def _model(form: Form) -> Model:
    def nll(p: Values, data: Stacked) -> dict[str, Any]:
        h_mean, s_mean = _means(form, p, data.covariates)
        rivers = normal_nll(p["logit_h_star"], h_mean, p["logit_h_star_precision"] ** -0.5)
        rivers += normal_nll(p["log_s_star"], s_mean, p["log_s_star_precision"] ** -0.5)
        shared = pooling.shared_parts(_curves(p, jnp), p, data)
        return shared | {"rivers": masked(rivers, data.real_river)}

    parameters: dict[str, Parameter | Random] = {
        "mean_logit_h_star": Parameter(),
        "logit_h_star_precision": Parameter(lower=0),
        "area_intercept": Parameter(),
        "area_slope": Parameter(),
        "log_s_star_precision": Parameter(lower=0),
        **dict.fromkeys(form.effects, Parameter()),
        "logit_h_star": Random(),
        "log_s_star": Random(),
        **pooling.shared_parameters(form.autocorrelated),
    }
    return Model(nll, parameters, Blocks(), observations=("recruits",))


def pose(rivers: Sequence[River], method: str, form: Form = _AREA_ALONE) -> Problem:
    """The model with its data, starting values and the paper's priors."""
    standard = _Standard.of(rivers)
    data = pooling.stack(rivers, np.array([standard.row(each.covariates) for each in rivers]))
    typical = np.array([np.log(river.pairs.spawners).mean() for river in rivers])
    total = float(np.mean(typical + data.covariates[: len(rivers), -1]))
    start = {
        "mean_logit_h_star": 0.0,
        "logit_h_star_precision": 4.0,
        "area_intercept": total,
        "area_slope": 1.0,
        "log_s_star_precision": 4.0,
        "logit_h_star": np.zeros(len(rivers)),
        "log_s_star": typical,
        **dict.fromkeys(form.effects, 0.0),
    }
    priors: Priors = {
        "mean_logit_h_star": {"distribution": "normal", "mean": 0, "sd": 10},
        "logit_h_star_precision": pooling.gamma_prior(0.1, 0.1, method),
        # The paper centres this on a million eggs. Centred on the data, it suits any unit.
        "area_intercept": {"distribution": "normal", "mean": total, "sd": 10},
        "area_slope": {"distribution": "normal", "mean": 0, "sd": 10},
        "log_s_star_precision": pooling.gamma_prior(0.1, 0.1, method),
        **{effect: {"distribution": "normal", "mean": 0, "sd": 10} for effect in form.effects},
    }
    return pooling.pose(_model(form), rivers, data, start, priors, method)


def fit_hierarchical_ricker(
    rivers: Sequence[River], form: Form = _AREA_ALONE, **options: Any
) -> PooledFit:
    """Fit the rivers together. `options` are those of the engine's `fit`."""
    given = form, _Standard.of(rivers)
    hierarchy = Hierarchy(_curves, partial(_log_population, *given), partial(_predictor, *given))
    problem = pose(rivers, options.get("method", "laplace"), form)
    return fit_pooled(problem, hierarchy, rivers, options)


def slopes(form: Form, rivers: Sequence[River], fit: Fit) -> dict[str, Summary]:
    """Each effect for one unit of its covariate, in place of one SD."""
    sd = dict(zip(form.covariates, _Standard.of(rivers).sd[1:], strict=True))
    return {
        f"{on}_slope_{name}": Summary.of(*(column / sd[name] for column in fit.summary(effect)))
        for effect, (on, name) in form.effects.items()
    }


def _log_population(
    form: Form, standard: _Standard, covariates: Covariates, hyper: Hyper, curves: Curve
) -> Floats:
    h_star, (h_mean, s_mean) = curves.h_star, _means(form, hyper, standard.row(covariates))
    h_gap, s_gap = logit(h_star) - h_mean, np.log(curves.s_star) - s_mean
    squares = hyper["logit_h_star_precision"] * h_gap**2 + hyper["log_s_star_precision"] * s_gap**2
    # d logit h* ÷ d ln α = 1 ÷ (h* (2 − h*))
    return np.asarray(-squares / 2 - np.log(h_star * (2 - h_star)))


def _predictor(
    form: Form, standard: _Standard, hyper: Hyper, sigma: Floats, rng: np.random.Generator
) -> Predictor:
    # With few rivers a precision can be tiny. The limits are far beyond any stored percentile.
    h_noise, s_noise = (
        np.clip(normal_scores(len(sigma), rng) / np.sqrt(hyper[name]), -20, 20)
        for name in ("logit_h_star_precision", "log_s_star_precision")
    )

    def predict(covariates: Covariates) -> Curve:
        h_mean, s_mean = _means(form, hyper, standard.row(covariates))
        h_star = expit(np.clip(h_mean + h_noise, -20, 20))
        return Curve.ricker_from_yield(h_star, np.exp(s_mean + s_noise), sigma)

    return predict
