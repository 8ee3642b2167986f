"""From the engine's fit of a hierarchical model to each river's curve, and a new river's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from ..arrays import Floats
from ..laplace import Fit, Parameter
from ..laplace.mcmc.criteria import Criteria, criteria
from ..recruitment.curves import Curve
from ..recruitment.estimate import CurveEstimate, uniform_scores
from ..recruitment.likelihood import Series, innovations, normal_terms
from ..recruitment.year_classes import YearClasses, year_classes
from ..verdicts import amended
from .pooling import Covariates, Problem, River, Values
from .river_posterior import Hyper, Mode, RiverPosterior

_POPULATIONS = 250
_PREDICTIONS = 8000

Predictor = Callable[[Covariates], Curve]


@dataclass(frozen=True)
class Hierarchy:
    """What tells one model from the other, once it is fitted."""

    curves: Callable[[Values], Curve]
    """The rivers' curves, from the model's parameters."""
    log_population: Callable[[Covariates, Hyper, Curve], Floats]
    predictor: Callable[[Hyper, Floats, np.random.Generator], Predictor]
    """From draws of the hyperparameters and of a new river's σ."""


@dataclass(frozen=True)
class PooledFit:
    """The engine's `fit` and, if it converged, each river's curve.

    `predict` gives the posterior predictive curve of a river without data, from its covariates.
    """

    fit: Fit
    rivers: Sequence[CurveEstimate] = ()
    year_classes: Sequence[YearClasses] = ()
    hyperparameters: Sequence[str] = ()
    predict: Predictor | None = None
    modes: Sequence[Sequence[Mode]] = ()
    elpd_loo: Floats = field(default_factory=lambda: np.zeros(0))
    """Each river's expected log predictive density, leaving out one year class at a time."""


def fit_pooled(
    problem: Problem, hierarchy: Hierarchy, rivers: Sequence[River], options: Mapping[str, Any]
) -> PooledFit:
    """With `laplace`, the hyperparameters are normal about their mode and the rivers' draws are
    exact given them, so the engine's check of a normal for the rivers does not apply. A river with
    errors in its spawners, or autocorrelation, has no such exact draws, and takes the normal's.
    """
    result = problem.fit(**{**options, "check": False})
    if not result.converged:
        return PooledFit(result)
    rng = np.random.default_rng([options.get("seed", 0), 3])
    declared = problem.model.parameters
    hyper = {name: result.draws[name] for name in declared if isinstance(declared[name], Parameter)}
    count = len(hyper["mean_precision"])
    some = {name: draws[:: max(1, count // _POPULATIONS)] for name, draws in hyper.items()}
    draws, mode = hierarchy.curves(result.draws), hierarchy.curves(result.estimates)

    by_mode, memory = result.method == "laplace", hyper.get("autocorrelation")
    estimates, years, modes, scores = [], [], [], []
    for i, river in enumerate(rivers):
        population = partial(hierarchy.log_population, river.covariates)
        series, own = river.series, draws.take((slice(None), i))
        posterior = RiverPosterior(mode.name, river.pairs, some, population)
        if by_mode and memory is None and river.truth is None:
            own = posterior.draws(-(-count // len(some["mean_precision"])), rng)
        estimates.append(CurveEstimate(own, mode.take(i) if by_mode else None))
        best = _values(mode.take(i), result.estimates.get("autocorrelation")) if by_mode else None
        years.append(year_classes(mode.name, series, _values(own, memory), best, river.truth))
        modes.append(posterior.modes())
        scores.append(_criteria(own, series, memory))
    dic, loo = sum(score.dic for score in scores), sum(score.loo for score in scores)
    result = amended(result, dic=dic, loo=loo)

    many = {name: np.tile(draws, -(-_PREDICTIONS // count)) for name, draws in hyper.items()}
    precision = many["mean_precision"]
    sigma = (precision * unit_gamma(precision * many["precision_rate"], rng)) ** -0.5
    return PooledFit(
        result,
        estimates,
        years,
        [name for name in hyper if name not in problem.fix],
        hierarchy.predictor(many, sigma, rng),
        modes,
        np.array([-score.loo / 2 for score in scores]),
    )


def unit_gamma(shape: Floats, rng: np.random.Generator) -> Floats:
    """Gamma variates of mean 1. The floor keeps a tiny shape from giving zero, or overflow."""
    return np.maximum(gammaincinv(shape, uniform_scores(len(shape), rng)) / shape, 0.01)


def _values(curve: Curve, autocorrelation: Any) -> dict[str, Any]:
    values = {"alpha": curve.alpha, "beta": curve.beta, "sigma": curve.sigma}
    return values if autocorrelation is None else values | {"autocorrelation": autocorrelation}


def _criteria(draws: Curve, series: Series, autocorrelation: Floats | None) -> Criteria:
    column = (slice(None), None)
    memory = None if autocorrelation is None else autocorrelation[column]
    new, variance = innovations(draws.take(column), series, memory)
    # The mean of ln α and ln β would fall off their curved ridge; the mean prediction cannot.
    at_mean = normal_terms(new.mean(axis=0), np.exp(np.log(variance).mean(axis=0)))
    return criteria(normal_terms(new, variance), float(at_mean.sum()))
