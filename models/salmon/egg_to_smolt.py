"""Egg-to-smolt curves, pooled over rivers (Chaput et al. 2015, Models).

Each river has a Ricker or Beverton-Holt curve with α = exp(−δ), a capacity Rmax and lognormal
errors. δ and Rmax are gamma over rivers, with CVs `delta_cv` and `r_max_cv`, and means

    E[Rmax_i] = mean_r_max × exp(lake_effect × lakes_i)
    E[δ_i] = mean_delta × exp(delta_slope × centred trait_i)

A river's covariates are (lakes, trait): 1 if its juveniles rear in lakes, and its mean smolt age or
its share of eggs from multi-sea-winter fish. One that the form does not use is 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..arrays import Floats
from ..caveats import Caveat, Concern, Severity
from ..laplace import Blocks, Fit, Model, Parameter, Random, gamma_nll, masked
from ..recruitment.curves import Curve, CurveName
from ..verdicts import doubted
from . import pooling
from .pooled_fit import Hierarchy, PooledFit, Predictor, fit_pooled, unit_gamma
from .pooling import Covariates, Priors, Problem, River, Stacked, Values
from .river_posterior import Hyper

PRESSED_PRIOR = Concern(
    "capacity_held_by_prior",
    Severity.caution,
    "The rivers' mean capacity, mean_r_max, is held back by its prior, which allows {lower:g} to "
    "{upper:.3g} smolts per 100 m2.",
    "Widen it in the setting priors.",
)


class Form(NamedTuple):
    curve: CurveName
    lakes: bool = False
    trait: bool = False
    autocorrelated: bool = False


def _curves(curve: CurveName, p: Values, xp: Any = np) -> Curve:
    return Curve.from_capacity(curve, xp.exp(-p["delta"]), p["r_max"], p["precision"] ** -0.5)


def _means(p: Values, lakes: Any, trait: Any, xp: Any = np) -> tuple[Any, Any]:
    """The means of δ and Rmax among rivers with these covariates."""
    return (
        p["mean_delta"] * xp.exp(p["delta_slope"] * trait),
        p["mean_r_max"] * xp.exp(p["lake_effect"] * lakes),
    )


@lru_cache
def _model(curve: CurveName, autocorrelated: bool) -> Model:
    def nll(p: Values, data: Stacked) -> dict[str, Any]:
        parts = pooling.shared_parts(_curves(curve, p, jnp), p, data)
        means = _means(p, data.covariates[:, 0], data.covariates[:, 1], jnp)
        for name, mean in zip(("delta", "r_max"), means, strict=True):
            shape = p[f"{name}_cv"] ** -2
            parts[name] = masked(gamma_nll(p[name], shape, shape / mean), data.real_river)
        return parts

    positive = Parameter(lower=0)
    parameters: dict[str, Parameter | Random] = {
        "mean_delta": positive,
        "delta_slope": Parameter(),
        "delta_cv": positive,
        "mean_r_max": positive,
        "lake_effect": Parameter(),
        "r_max_cv": positive,
        "delta": Random(lower=0),
        "r_max": Random(lower=0),
        **pooling.shared_parameters(autocorrelated),
    }
    return Model(nll, parameters, Blocks(), observations=("recruits",))


def _priors(form: Form, method: str) -> Priors:
    """The paper's priors. For `laplace`, that of a CV is ∝ CV: see `pooling.gamma_prior`."""

    def within(lower: float, upper: float, family: str = "uniform") -> Mapping[str, Any]:
        return {"distribution": family, "lower": lower, "upper": upper}

    cv = pooling.gamma_prior(1, 0.01, method) if method == "laplace" else within(0, 5)
    priors = {"delta_cv": cv, "r_max_cv": cv}
    priors |= {"mean_delta": within(0, 10), "mean_r_max": within(0, 6)}
    if form.lakes:
        priors["mean_r_max"] = within(1, np.exp(4), "log_uniform")
        priors["lake_effect"] = within(-4, 4)
    if form.trait:
        priors["mean_delta"] = within(np.exp(-5), np.exp(5), "log_uniform")
        priors["delta_slope"] = within(-5, 5)
    return priors


def pose(form: Form, rivers: Sequence[River], method: str) -> Problem:
    """The model with its data, starting values and the paper's priors."""
    data = pooling.stack(rivers, np.array([each.covariates for each in rivers]) - _centre(rivers))
    r_max = float(np.median([river.pairs.recruits.max() for river in rivers]))
    delta = np.array([max(-river.pairs.log_survival.max() - 0.3, 0.5) for river in rivers])
    start = {
        "mean_delta": delta.mean(),
        "delta_slope": 0.0,
        "delta_cv": 0.3,
        "mean_r_max": r_max,
        "lake_effect": 0.0,
        "r_max_cv": 0.3,
        "delta": delta,
        "r_max": np.full(len(rivers), r_max),
    }
    used = {"lake_effect": form.lakes, "delta_slope": form.trait}
    unused = {name: 0.0 for name, in_form in used.items() if not in_form}
    priors = _priors(form, method)
    model = _model(form.curve, form.autocorrelated)
    return pooling.pose(model, rivers, data, start, priors, method, unused)


def fit_egg_to_smolt(form: Form, rivers: Sequence[River], **options: Any) -> PooledFit:
    """Fit the rivers together. `options` are those of the engine's `fit`."""
    problem = pose(form, rivers, options.get("method", "laplace"))
    centre = _centre(rivers)
    hierarchy = Hierarchy(
        partial(_curves, form.curve),
        partial(_log_population, centre),
        partial(_predictor, form.curve, centre),
    )
    pooled = fit_pooled(problem, hierarchy, rivers, options)
    if not pooled.fit.converged or "mean_r_max" in (options.get("priors") or ()):
        return pooled
    caveats = _pressed_prior(pooled.fit, problem.priors["mean_r_max"])
    return replace(pooled, fit=doubted(pooled.fit, *caveats))


def _log_population(centre: Floats, covariates: Covariates, hyper: Hyper, curves: Curve) -> Floats:
    delta, r_max = -np.log(curves.alpha), curves.r_max
    mean_delta, mean_r_max = _means(hyper, *(covariates - centre))
    return np.asarray(
        (np.log(delta) - delta / mean_delta) / hyper["delta_cv"] ** 2
        + (np.log(r_max) - r_max / mean_r_max) / hyper["r_max_cv"] ** 2
        - np.log(delta)
    )


def _predictor(
    curve: CurveName, centre: Floats, hyper: Hyper, sigma: Floats, rng: np.random.Generator
) -> Predictor:
    delta_noise = unit_gamma(hyper["delta_cv"] ** -2, rng)
    r_max_noise = unit_gamma(hyper["r_max_cv"] ** -2, rng)

    def predict(covariates: Covariates) -> Curve:
        delta, r_max = _means(hyper, *(covariates - centre))
        alpha = np.exp(-np.minimum(delta * delta_noise, 100))
        return Curve.from_capacity(curve, alpha, r_max * r_max_noise, sigma)

    return predict


def _centre(rivers: Sequence[River]) -> Floats:
    return np.array([0.0, np.mean([river.covariates[1] for river in rivers])])


def _pressed_prior(result: Fit, prior: Mapping[str, Any]) -> list[Caveat]:
    """The paper's bounds suit eastern Canada, and would quietly hold down richer rivers."""
    mean = result.summary("mean_r_max")
    if mean.q05 == mean.q95:
        return []
    if mean.q75 < 0.95 * prior["upper"] and mean.q25 > 1.05 * prior["lower"]:
        return []
    return [PRESSED_PRIOR(lower=prior["lower"], upper=prior["upper"])]
