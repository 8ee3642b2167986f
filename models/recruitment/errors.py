"""What estimates of the spawners say about the true ones, before the recruits are looked at.

An estimate of S + L is lognormal about the truth, where L is any known loss that was taken from an
estimated run to give S. True spawners are lognormal over the years, which draws each estimate
toward the others by as much as it is uncertain. That mean and SD are integrated out on a grid.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, softmax

from ..arrays import Floats
from ..laplace import Summary
from ..laplace.priors import Prior, read_prior
from ..laplace.result import PROBABILITIES

POPULATION = ("log_spawners_mean", "log_spawners_sd")
_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(5)
NODE_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
_GRID = np.linspace(0, 1, 41)
_POPULATIONS = 15
_REACH = 4.5
# Fewer years say too little of how the true spawners vary to draw an estimate toward the others.
_FEWEST_TO_SHRINK = 5


class Errors(NamedTuple):
    """The errors of a stock's pairs: one value, or one for each year class."""

    spawner_cv: Floats | float = 0.0
    known_losses: Floats | float = 0.0
    recruit_cv: Floats | float = 0.0
    shrunk: bool = False
    """The spawners come from a model that has already drawn them toward one another."""


class TrueSpawners(NamedTuple):
    """Each year class's distribution of ln(true ÷ estimated spawners), on a grid."""

    shifts: Floats
    mass: Floats
    population: Mapping[str, Summary]

    @property
    def nodes(self) -> Floats:
        """A few shifts for each year class that, with `NODE_WEIGHTS`, have its mean and SD."""
        mean, sd = _moments(self.shifts, self.mass)
        nodes = _quantiles(self.shifts, self.mass, ndtr(_SCORES))
        centre, spread = _moments(nodes, NODE_WEIGHTS)
        stretch = sd / np.where(spread > 0, spread, 1)
        return np.asarray(mean[:, None] + (nodes - centre[:, None]) * stretch[:, None])

    def given(self, spawners: Floats, log_likelihood: Floats) -> Summary:
        """The true spawners, once each point of the grid has this likelihood too."""
        with np.errstate(divide="ignore"):
            mass = softmax(np.log(self.mass) + log_likelihood, axis=1)
        return _summary(spawners[:, None] * np.exp(self.shifts), mass)


def true_spawners(
    spawners: Floats, errors: Errors, options: Mapping[str, Any] | None = None
) -> TrueSpawners:
    """`options` may have the engine's `fix`, `priors` and `bounds` for the `POPULATION`."""
    logged = np.log(spawners)[:, None]
    escaped = (spawners / (spawners + errors.known_losses))[:, None]
    cv = np.broadcast_to(errors.spawner_cv, spawners.shape)[:, None]
    run_sd = np.sqrt(np.log1p((cv * escaped) ** 2))
    # A run that may be no larger than its losses leaves the spawners without a lower limit.
    least = np.exp(logged.min() - logged - _REACH * np.sqrt(np.log1p(cv**2)))
    low = np.log(np.maximum(1 + np.expm1(-_REACH * run_sd) / escaped, least))
    high = np.log1p(np.expm1(_REACH * run_sd) / escaped)
    shifts = low + (high - low) * _GRID
    scores = np.log1p(escaped * np.expm1(shifts)) / np.where(run_sd > 0, run_sd, 1)
    likelihood = np.exp(-(scores**2) / 2)
    if errors.shrunk or len(spawners) < _FEWEST_TO_SHRINK:
        flat_in_run = likelihood * np.exp(shifts) / (1 + escaped * np.expm1(shifts))
        return TrueSpawners(shifts, flat_in_run / flat_in_run.sum(axis=1, keepdims=True), {})

    axes = _population_grid(logged, float(np.mean(np.log1p(cv**2))))
    (means, log_mean_prior), (sds, log_sd_prior) = (
        _constrained(name, axis, options or {}) for name, axis in zip(POPULATION, axes, strict=True)
    )
    gaps = (logged + shifts - means[:, None, None, None]) / sds[:, None, None]
    joint = likelihood * (np.exp(-(gaps**2) / 2) + 1e-200) / sds[:, None, None]
    evidence = joint.sum(axis=-1, keepdims=True)
    weights = softmax(np.log(evidence).sum(axis=(2, 3)) + log_mean_prior[:, None] + log_sd_prior)
    margins = (means, weights.sum(axis=1)), (sds, weights.sum(axis=0))
    population = {
        name: _summary(values[None], mass[None]).at(0)
        for name, (values, mass) in zip(POPULATION, margins, strict=True)
    }
    return TrueSpawners(shifts, np.tensordot(weights, joint / evidence), population)


def _population_grid(logged: Floats, error_variance: float) -> tuple[Floats, Floats]:
    spread, reach = np.sqrt(max(logged.var(), error_variance)), 4 / np.sqrt(len(logged))
    least = np.sqrt(max(spread**2 * np.exp(-1.4 * reach) - error_variance, spread**2 / 25))
    return (
        logged.mean() + spread * np.linspace(-reach, reach, _POPULATIONS),
        np.linspace(least, spread * np.exp(0.7 * reach), _POPULATIONS),
    )


def _constrained(name: str, grid: Floats, options: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """The grid within the user's settings, and the log of its prior."""
    fix, priors, bounds = (options.get(key) or {} for key in ("fix", "priors", "bounds"))
    if name in fix:
        return np.array([float(fix[name])]), np.zeros(1)
    prior = read_prior(name, priors[name]) if name in priors else Prior()
    lower, upper = bounds.get(name, (-np.inf, np.inf))
    ends = np.clip(grid[[0, -1]], max(lower, prior.lower) + 1e-9, min(upper, prior.upper) - 1e-9)
    grid = np.linspace(ends[0], ends[1], len(grid))
    return grid, np.zeros(len(grid)) - np.asarray(prior.nll(grid))


def _moments(values: Floats, mass: Floats) -> tuple[Floats, Floats]:
    mean = np.sum(values * mass, axis=1)
    return mean, np.sqrt(np.sum((values - mean[:, None]) ** 2 * mass, axis=1))


def _quantiles(values: Floats, mass: Floats, probabilities: Any) -> Floats:
    below = np.cumsum(mass, axis=1) - mass / 2
    return np.array([np.interp(probabilities, *row) for row in zip(below, values, strict=True)])


def _summary(values: Floats, mass: Floats) -> Summary:
    quantiles = _quantiles(values, mass, PROBABILITIES).T
    return Summary(quantiles[2], _moments(values, mass)[1], *quantiles)
