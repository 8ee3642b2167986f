"""Whether a fit's residuals look stationary: their trend, and their lag-1 autocorrelation."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtr

from ..arrays import Floats

FEWEST_RESIDUALS = 4
SIGNIFICANT = 0.05
CLEAR = 0.002
"""One sound stock in twenty fails a test at 5%, so only this level is a cause for caution."""


class ResidualChecks(NamedTuple):
    """Each p-value is two-sided. A check that the series is too short for is missing."""

    trend: float | None = None
    trend_se: float | None = None
    trend_p: float | None = None
    autocorrelation: float | None = None
    autocorrelation_p: float | None = None

    def trending(self, level: float = SIGNIFICANT) -> bool:
        return bool(self.trend) and (self.trend_p or 0) < level

    def autocorrelated(self, level: float = SIGNIFICANT) -> bool:
        return (self.autocorrelation or 0) > 0 and (self.autocorrelation_p or 0) < level

    @property
    def non_stationary(self) -> bool | None:
        return None if self.trend is None else self.trending() or self.autocorrelated()


def check_residuals(years: NDArray[np.int64], residuals: Floats) -> ResidualChecks:
    """Regress the residuals on their sorted years, and correlate those exactly one year apart."""
    if len(years) < FEWEST_RESIDUALS or np.ptp(residuals) == 0:
        return ResidualChecks()
    centred = residuals - residuals.mean()
    return ResidualChecks(*_trend(years - years.mean(), centred), *_lag_one(years, centred))


def _trend(time: Floats, centred: Floats) -> tuple[float, float, float]:
    slope = time @ centred / (time @ time)
    freedom = len(time) - 2
    se = np.sqrt(np.sum((centred - slope * time) ** 2) / freedom / (time @ time))
    p_value = 2 * stdtr(freedom, -abs(slope) / se) if se > 0 else 0.0
    return float(slope), float(se), float(p_value)


def _lag_one(years: NDArray[np.int64], centred: Floats) -> tuple[float | None, float | None]:
    """The usual r₁, scaled up for the pairs that gaps remove.

    Independent residuals give r₁ a mean of −1/n and a variance near (n − 2)² ÷ (n² × pairs).
    """
    adjacent = np.diff(years) == 1
    count, pairs = len(years), int(adjacent.sum())
    if pairs < FEWEST_RESIDUALS - 1:
        return None, None
    products = (centred[1:] * centred[:-1])[adjacent]
    correlation = float(np.clip(products.mean() * (count - 1) / (centred @ centred), -1, 1))
    score = (correlation + 1 / count) * count * np.sqrt(pairs) / (count - 2)
    return correlation, float(2 * ndtr(-abs(score)))
