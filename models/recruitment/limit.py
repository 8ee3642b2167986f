"""The limit reference point: the fewest spawners that make poor recruitment unlikely.

    risk(S) = P(R < ½ Rmax | S) = the mean over draws of Φ((ln(Rmax/2) − ln f(S)) ÷ σ)

Each draw has its own Rmax, so the risk holds both parameter and process uncertainty (Chaput et al.
2015, Models).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr, ndtri

from ..arrays import Floats
from .curves import Curve

_LOG_HALF = np.log(0.5)
_STEP = np.log(1.3)


class Limit(NamedTuple):
    """`spawners` is s_lrp. Where there is none, the other two say how near the stock comes."""

    spawners: float | None
    lowest_risk: float | None = None
    safest_spawners: float | None = None
    """Missing for Beverton-Holt, whose risk falls for ever."""


def risk(draws: Curve, spawners: ArrayLike) -> Floats:
    """The chance of recruitment below half its maximum, at each number of spawners."""
    shortfall = _LOG_HALF - draws.log_share_of_maximum(np.asarray(spawners)[..., None])
    return np.asarray(ndtr(shortfall / draws.sigma).mean(axis=-1))


def limit_if_known(curve: Curve, tolerated: float) -> Floats:
    """s_lrp for each curve, were it known to be the true one; infinite where it has none."""
    log_share = _LOG_HALF - ndtri(tolerated) * curve.sigma
    return curve.spawners_for_share(np.exp(np.minimum(log_share, 0.0)))


def find_limit(draws: Curve, tolerated: float) -> Limit:
    """The smallest S whose risk is at most `tolerated`, which must be below one half."""

    @cache
    def excess(log_spawners: float) -> float:
        return float(risk(draws, np.exp(log_spawners))) - tolerated

    def root(low: float, high: float) -> Limit:
        return Limit(float(np.exp(brentq(excess, low, high, xtol=1e-5))))

    if draws.name == "ricker":
        # Past the last draw's peak, every draw's risk rises.
        end = -np.log(draws.beta.min())
    else:
        floor = float(ndtr(_LOG_HALF / draws.sigma).mean())
        if floor >= tolerated:
            return Limit(None, floor)
        end = np.inf

    # A draw short of its own half-saturation has a risk above one half, so no root lies below this.
    start = np.log(np.quantile(draws.s_half_rmax, 1 - 2 * tolerated, method="lower")) - _STEP
    steps, excesses = [start], [excess(start)]
    while steps[-1] < end:
        steps.append(steps[-1] + _STEP)
        excesses.append(excess(steps[-1]))
        if excesses[-1] <= 0:
            return root(steps[-2], steps[-1])

    best = steps[int(np.argmin(excesses))]
    trough = minimize_scalar(excess, bounds=(best - _STEP, best + _STEP), method="bounded")
    if trough.fun <= 0:
        return root(best - _STEP, trough.x)
    return Limit(None, float(trough.fun) + tolerated, float(np.exp(trough.x)))
