"""The likelihood of recruits that every curve shares, pooled or not, in NumPy or JAX.

Where the spawners are estimates, ln R is taken as normal with the mean and variance that it has
over the true spawners. Where residuals are autocorrelated, each is conditioned on the one before.
Both are exact if the spawners are.
"""

from typing import Any, NamedTuple

import numpy as np

from ..laplace.densities import HALF_LOG_2PI
from .curves import Curve, Pairs, density_dependence
from .errors import NODE_WEIGHTS


class Series(NamedTuple):
    """Year classes along the first axis, of one stock or of several end to end."""

    spawners: Any
    log_survival: Any
    gaps: Any
    """Years since the stock's previous year class; 0 for its first."""
    shifts: Any = None
    """The `nodes` of the true spawners, unless they are exact."""
    recruit_variance: Any = None
    """That of the error of ln R. It goes with `shifts`."""

    @classmethod
    def of(cls, pairs: Pairs, shifts: Any = None, recruit_cv: Any = 0.0) -> "Series":
        gaps = np.diff(pairs.years, prepend=pairs.years[:1]).astype(np.int64)
        variance = None if shifts is None else np.log1p(recruit_cv**2) + np.zeros(len(gaps))
        return cls(pairs.spawners, pairs.log_survival, gaps, shifts, variance)


def departures(curve: Curve, series: Series, xp: Any = np) -> tuple[Any, Any]:
    """ln R less what the curve expects, and the variance that the pairs' errors add to it.

    The curve's values broadcast against the year classes.
    """
    if series.shifts is None:
        return series.log_survival - curve.log_survival(series.spawners), 0.0
    crowding = (curve.beta * series.spawners)[..., None] * xp.exp(series.shifts)
    gains = series.shifts - density_dependence(curve.name, crowding)
    mean = xp.sum(gains * NODE_WEIGHTS, axis=-1)
    variance = xp.sum((gains - mean[..., None]) ** 2 * NODE_WEIGHTS, axis=-1)
    return series.log_survival - xp.log(curve.alpha) - mean, variance + series.recruit_variance


def innovations(
    curve: Curve, series: Series, autocorrelation: Any = None, xp: Any = np
) -> tuple[Any, Any]:
    """What is new in each year class's residual, and its variance."""
    residuals, added = departures(curve, series, xp)
    variance = curve.sigma**2 + added + xp.zeros_like(residuals)
    if autocorrelation is None:
        return residuals, variance
    # The where keeps the second derivative of the power finite at a correlation of zero.
    near = series.gaps <= 1
    far = autocorrelation ** xp.where(near, 2, series.gaps)
    covariance = xp.where(near, autocorrelation * series.gaps, far) * curve.sigma**2
    carried = covariance / xp.roll(variance, 1, axis=-1)
    return residuals - carried * xp.roll(residuals, 1, axis=-1), variance - carried * covariance


def recruits_nll(curve: Curve, series: Series, autocorrelation: Any = None, xp: Any = np) -> Any:
    return normal_terms(*innovations(curve, series, autocorrelation, xp), xp)


def normal_terms(residuals: Any, variance: Any, xp: Any = np) -> Any:
    return (residuals**2 / variance + xp.log(variance)) / 2 + HALF_LOG_2PI
