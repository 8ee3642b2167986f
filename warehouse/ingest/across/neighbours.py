"""How far each value of many series is from its neighbours, against its series' own scatter."""

from typing import NamedTuple

import numpy as np

from .yearly import Numbers

_SIDE = 3
_PRIOR_POINTS = 3
_SCATTERS = 4.2


class Limits(NamedTuple):
    scatter: float
    """What is expected of such a series, on the log scale."""
    factor: float
    """The least that is called far."""
    step: float = np.inf
    """The least factor by which a lasting change is called a jump."""


class Distances(NamedTuple):
    """On the log scale. An element that is not far has 0."""

    residual: Numbers
    """From the median of the neighbours, for every element."""
    spike: Numbers
    """The residual, where the value stands out on both sides."""
    step: Numbers
    """The jump from the rest of the series, at the first value of a stretch that stays apart."""


def distances(series: Numbers, logs: Numbers, noise: Numbers, limits: Limits) -> Distances:
    """`series` labels runs of elements, in order of year, and `noise` is a sampling variance.

    A series' scatter is the root mean square of its residuals, without those beyond three times
    it, and drawn towards the expected one where there are few. A value is far if it is over 4.2
    scatters away (more in a short series), and by the least factor.
    """
    scatter, least, least_step = limits
    number = np.cumsum(np.r_[True, series[1:] != series[:-1]]) - 1
    near = np.full((2 * _SIDE, len(logs)), np.nan)
    for lag in range(1, min(_SIDE + 1, len(logs))):
        same = number[lag:] == number[:-lag]
        near[lag - 1, lag:] = np.where(same, logs[:-lag], np.nan)
        near[_SIDE + lag - 1, :-lag] = np.where(same, logs[lag:], np.nan)
    residual = np.nan_to_num(logs - _median(near, logs))
    squares = residual**2
    variance = np.full(number[-1] + 1, (1.5 * scatter) ** 2)
    for _ in range(5):
        kept = squares < 9 * (variance[number] + noise)
        points = np.bincount(number, kept) + _PRIOR_POINTS
        variance = (np.bincount(number, squares * kept) + _PRIOR_POINTS * scatter**2) / points
    # Student's t is wider than the normal by about this much, so far out.
    scatters = _SCATTERS * (1 + 3 / points)
    limit = np.maximum(scatters[number] * np.sqrt(variance[number] + noise), np.log(least))

    spike, step = np.zeros((2, len(logs)))
    at = np.flatnonzero(np.abs(residual) > limit)
    sides = np.array([logs[at] - _median(side[:, at], logs[at]) for side in np.split(near, 2)])
    # A slide over several years is real, unless it is so steep that two years share one slip.
    adjacent = np.where(np.abs(residual[at]) < 2 * limit[at], logs[at] - near[::_SIDE, at], np.nan)
    gaps = np.concatenate([sides, adjacent]) * np.sign(residual[at])
    apart = ~(gaps < 0.55 * limit[at]).any(axis=0)
    spike[at[apart]] = residual[at[apart]]

    limit = np.maximum(np.maximum(limit, np.roll(limit, 1)), np.log(least_step))
    at = np.flatnonzero(np.abs(logs - near[0]) > limit)
    before, after = _median(near[:_SIDE, at], logs[at]), _median(near[_SIDE:, at], logs[at - 1])
    jump = np.sign(logs[at] - near[0, at])
    stays = (jump * (after - before) > limit[at]) & (spike[at] == 0) & (spike[at - 1] == 0)
    step[at[stays]] = (logs[at] - before)[stays]
    return Distances(residual, spike, step)


def _median(values: Numbers, own: Numbers) -> Numbers:
    """Of each column, without its NaNs. Of two values it is the nearer, as one may be the slip."""
    count = (~np.isnan(values)).sum(axis=0)
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    low, high = ordered[(count - 1) // 2, columns], ordered[count // 2, columns]
    return np.where(count == 2, np.clip(own, low, high), (low + high) / 2)
