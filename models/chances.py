"""Uncertain estimates and reference points, and the one probability that relates them.

An estimate is the median of a lognormal, and its standard error over that is the SD of its
logarithm. One that came with percentiles keeps their shape instead, and so does a reference point.
The two are independent. NaN is an unknown.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .arrays import Floats
from .shapes import Shape, extended

_EQUALLY_LIKELY = ndtri((np.arange(200) + 0.5) / 200)
_SCORES = {f"q{p:02}": float(ndtri(p / 100)) for p in (5, 25, 50, 75, 95)}
_Z95 = _SCORES["q95"]


class Reference(NamedTuple):
    """A reference point, with equally likely values of it if it is uncertain."""

    estimate: float = np.nan
    draws: Floats | None = None

    @classmethod
    def from_percentiles(
        cls, estimate: float, percentiles: Mapping[str, float], share: bool = False
    ) -> "Reference":
        """It passes through each of `q05` to `q95`, straight between them in logs or logits."""
        given = {z: v for q, z in _SCORES.items() if np.isfinite(v := percentiles.get(q, np.nan))}
        if len(set(given.values())) < 2:
            return cls(estimate)
        scores, values = np.array(sorted(({0.0: estimate} | given).items())).T
        highest = 1 if share else np.inf
        if values.min() <= 0 or values.max() >= highest:
            return cls(estimate, np.clip(extended(_EQUALLY_LIKELY, scores, values), 0, highest))
        odds = np.exp(extended(_EQUALLY_LIKELY, scores, np.log(values / (1 - share * values))))
        return cls(estimate, odds / (1 + share * odds))

    @property
    def values(self) -> Floats:
        return np.array([self.estimate]) if self.draws is None else np.ravel(self.draws)


class Estimates(NamedTuple):
    """One entry a year."""

    median: Floats
    se: Floats
    shapes: Mapping[int, Shape] = MappingProxyType({})
    """By a year's position, where it is not lognormal."""

    def chance_below(self, limits: Floats, inclusive: bool = False) -> Floats:
        """P(X < limit) by year, averaged over the last axis of `limits`.

        A year without a standard error has a probability only if there are several limits, and it
        then holds their uncertainty alone.
        """
        if np.isnan(limits).all():
            return np.full(len(self.median), np.nan)
        median, se = self.median[:, None], self.se[:, None]
        if limits.shape[-1] > 1:
            se = np.nan_to_num(se)
        with np.errstate(divide="ignore", invalid="ignore"):
            positive = np.maximum(limits, 0)
            chance = ndtr(np.log(positive / median) * (median / se))
            if (median == 0).any():
                # An estimate of none has no logarithm; its error is read as a half-normal.
                chance = np.where(median == 0, 2 * ndtr(positive / se) - 1, chance)
        if (se == 0).any():
            chance = np.where(se == 0, median <= limits if inclusive else median < limits, chance)
        by_year = np.broadcast_to(limits, chance.shape)
        unknown = np.isnan(median + se + by_year[:, :1])[:, 0]
        chances = np.where(unknown, np.nan, chance.mean(axis=1))
        for i, shape in self.shapes.items():
            if not unknown[i]:
                chances[i] = shape.chance_below(by_year[i] - self.median[i]).mean()
        return chances

    def interval(self) -> tuple[Floats, Floats]:
        """The 5th and 95th percentiles."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            half = _Z95 * np.where(self.se == 0, 0, self.se / self.median)
            low, high = self.median * np.exp(-half), self.median * np.exp(half)
        high = np.where(self.median == 0, ndtri(0.975) * self.se, high)
        for i, shape in self.shapes.items():
            low[i], high[i] = self.median[i] + shape.at(np.array([-_Z95, _Z95]))
        return low, high

    def log_sd(self) -> Floats:
        """The SD of ln X, from its 90% interval. It is infinite where that starts at none."""
        low, high = self.interval()
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(np.log(high / np.where(self.median == 0, 0, low)) / (2 * _Z95))
