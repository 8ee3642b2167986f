"""Finds the modes of one river's egg-to-smolt posterior, without assuming that it is normal.

Pairs with little contrast fit a low survival with a high capacity as well as the reverse, and
Chaput et al. (2015) found both modes for three rivers. Given the hyperparameters, σ integrates out
exactly and δ is well determined for each β, so the posterior of ln β follows by quadrature.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..recruitment.curves import Curve, CurveName, Floats, Pairs, density_dependence

_LOG_CROWDING = np.linspace(-7, 7, 113)
_NODES = np.linspace(-4, 4, 13)
_POPULATIONS = 100
# A second mode counts if it holds this share of the posterior, beyond a dip of this depth.
_SMALLEST_SHARE = 0.05
_SHALLOWEST_DIP = 0.05


class Population(NamedTuple):
    """Draws of the gamma distributions that a river's δ, Rmax and precision come from."""

    mean_delta: Floats
    delta_cv: Floats
    mean_r_max: Floats
    r_max_cv: Floats
    precision_shape: Floats
    precision_rate: Floats


class Mode(NamedTuple):
    alpha: float
    r_max: float
    share: float


def find_modes(curve: CurveName, pairs: Pairs, population: Population) -> list[Mode]:
    """The modes along the ridge of α and Rmax, averaged over draws of the population."""
    step = max(1, len(population.mean_delta) // _POPULATIONS)
    each = Population(*(draws[::step, None, None] for draws in population))
    count = len(pairs.years)
    beta = np.exp(_LOG_CROWDING - np.log(pairs.spawners).mean())[:, None]
    implied = -pairs.log_survival - density_dependence(curve, beta * pairs.spawners)
    best, squares = implied.mean(axis=1, keepdims=True), count * implied.var(axis=1, keepdims=True)
    shape, rate = np.median(each.precision_shape), np.median(each.precision_rate)
    spread = np.sqrt((rate + squares / 2) / (shape + count / 2) / count)
    delta = best + spread * _NODES
    # Where δ would be negative or absurd, a stand-in keeps the logarithms finite.
    possible = (delta > 0) & (delta < 100)
    delta = np.where(possible, delta, 1.0)
    r_max = Curve(curve, np.exp(-delta), beta, None).r_max

    squares = squares + count * (spread * _NODES) ** 2
    log_density = (
        np.log(spread)
        - (each.precision_shape + count / 2) * np.log1p(squares / 2 / each.precision_rate)
        + _log_gamma(delta, each.mean_delta, each.delta_cv)
        + _log_gamma(r_max, each.mean_r_max, each.r_max_cv)
        + np.log(r_max)
    )
    log_density = np.where(possible, log_density, -1e300)
    density = np.exp(log_density - log_density.max(axis=(1, 2), keepdims=True))
    density = (density / density.sum(axis=(1, 2), keepdims=True)).mean(axis=0)
    modes = []
    for peak, share in _peaks(density.sum(axis=1)):
        at = peak, np.argmax(density[peak])
        modes.append(Mode(float(np.exp(-delta[at])), float(r_max[at]), share))
    return modes


def _log_gamma(x: Floats, mean: Floats, cv: Floats) -> Floats:
    shape = cv**-2
    rate = shape / mean
    return np.asarray(shape * np.log(rate) - gammaln(shape) + (shape - 1) * np.log(x) - rate * x)


def _peaks(mass: Floats) -> list[tuple[int, float]]:
    """The peaks on either side of the deepest valley, each with its share of the mass."""
    level = np.minimum(np.maximum.accumulate(mass), np.maximum.accumulate(mass[::-1])[::-1])
    below = np.cumsum(mass)
    divides = np.minimum(below, 1 - below) >= _SMALLEST_SHARE
    depth = np.where(divides, 1 - mass / np.maximum(level, 1e-300), 0.0)
    valley = int(np.argmax(depth))
    if depth[valley] < _SHALLOWEST_DIP:
        return [(int(np.argmax(mass)), 1.0)]
    left, right = int(np.argmax(mass[:valley])), valley + int(np.argmax(mass[valley:]))
    return [(left, float(below[valley])), (right, float(1 - below[valley]))]
