"""A salmon run against its reference points (Chaput et al. 2023, Figure 10; DFO 2022).

The eggs in returns, X, are lognormal: their estimate is the median, and their standard error over
that is the standard deviation of ln X. Runs supplied with percentiles keep that shape instead.
Losses are known, or a known share of the run, so the eggs in spawners are a straight line in X.
Each probability is then that of X passing one value, averaged over the reference point where that
is uncertain too.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from ..arrays import Floats
from ..status import disagree, zone_of
from .shapes import Shape

_EQUALLY_LIKELY = ndtri((np.arange(200) + 0.5) / 200)
_Q05_TO_Q95 = 2 * ndtri(0.95)


class Eggs(NamedTuple):
    """One entry a year. NaN is unknown, and gives a NaN probability."""

    returns: Floats
    returns_se: Floats
    spawners: Floats
    spawners_se: Floats
    shapes: Mapping[int, Shape] = MappingProxyType({})
    """By a year's position: the shape of the eggs in returns, where that is not lognormal."""

    def chance_below(self, limits: Floats, inclusive: bool = False) -> Floats:
        """P(X < limit) by year, averaged over the last axis of `limits`."""
        chances = chance_below(self.returns, self.returns_se, limits, inclusive)
        by_year = np.broadcast_to(limits, (len(chances), limits.shape[-1]))
        for i, shape in self.shapes.items():
            if not np.isnan(chances[i]):
                chances[i] = shape.chance_below(by_year[i] - self.returns[i]).mean()
        return chances

    @property
    def spawners_per_return(self) -> Floats:
        """How far the spawners move when the returns do."""
        certain = self.returns_se == 0
        return np.where(certain, 1, self.spawners_se / np.where(certain, 1, self.returns_se))


class Reference(NamedTuple):
    """A reference point. Without percentiles it is taken as exact."""

    estimate: float
    q05: float = np.nan
    q95: float = np.nan

    def eggs(self) -> Floats:
        """Equally likely values of a number of eggs, taken as lognormal."""
        if not 0 < self.q05 < self.q95:
            return np.array([self.estimate])
        return np.asarray(
            self.estimate * (self.q95 / self.q05) ** (_EQUALLY_LIKELY / _Q05_TO_Q95), float
        )

    def shares(self) -> Floats:
        """Equally likely values of a share, taken as normal on the logit scale."""
        if not 0 < self.q05 < self.q95 < 1:
            return np.array([self.estimate])
        sd = (logit(self.q95) - logit(self.q05)) / _Q05_TO_Q95
        return np.asarray(expit(logit(self.estimate) + sd * _EQUALLY_LIKELY), float)


def chance_below(median: Floats, se: Floats, limits: Floats, inclusive: bool = False) -> Floats:
    """P(X < limit) by year, averaged over the last axis of `limits`."""
    median, se = median[:, None], se[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        lognormal = ndtr(np.log(np.maximum(limits, 0) / median) * median / se)
        # A run estimated at none has no logarithm; its error is read as a half-normal.
        from_zero = 2 * ndtr(np.maximum(limits, 0) / se) - 1
    exact = median <= limits if inclusive else median < limits
    chance = np.where(se == 0, exact, np.where(median == 0, from_zero, lognormal))
    return np.asarray(np.where(np.isnan(median + se + limits), np.nan, chance).mean(axis=1), float)


def returns_below(eggs: Eggs, point: Reference, inclusive: bool = False) -> Floats:
    return eggs.chance_below(point.eggs(), inclusive)


def spawners_below(eggs: Eggs, point: Reference, inclusive: bool = False) -> Floats:
    slope = np.maximum(eggs.spawners_per_return, 1e-12)[:, None]
    limits = eggs.returns[:, None] + (point.eggs() - eggs.spawners[:, None]) / slope
    return eggs.chance_below(limits, inclusive)


def removals_above(eggs: Eggs, rr: Reference) -> Floats:
    """P(1 − spawners ÷ returns > RR). The eggs lost are `fixed` + `share` × X."""
    share = (1 - eggs.spawners_per_return)[:, None]
    fixed = np.maximum((eggs.returns - eggs.spawners)[:, None] - share * eggs.returns[:, None], 0)
    room = rr.shares() - share
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = np.where(room < 0, np.inf, fixed / np.maximum(room, 1e-300))
    return eggs.chance_below(np.where(np.isnan(fixed), np.nan, limits))


def zones(
    abundance: Floats, p_below_lrp: Floats, p_below_usr: Floats, lrp: float, usr: float
) -> list[str | None]:
    """A boundary is crossed when the chance of that exceeds ½; without one, the estimate decides.

    There is no zone where the estimate and the chance point to different ones, nor above the LRP
    without a USR.
    """
    by_estimate = zone_of(abundance, lrp, usr)
    unclear = disagree(by_estimate, p_below_lrp, p_below_usr)
    known = ~np.isnan(abundance) & ((abundance <= lrp) | ~np.isnan(usr)) & ~unclear
    return [str(zone) if sure else None for zone, sure in zip(by_estimate, known, strict=True)]


def removal_status(share_lost: Floats, p_above_rr: Floats, rr: float) -> list[str | None]:
    """Over when the chance of that exceeds ½; without one, the estimate decides."""
    over = np.where(np.isnan(p_above_rr), share_lost > rr, p_above_rr > 0.5)
    words = np.where(over, "over", "under").tolist()
    return [None if gap else w for w, gap in zip(words, np.isnan(share_lost + rr), strict=True)]


def intervals(eggs: Eggs) -> dict[str, tuple[Floats, Floats, Floats, Floats]]:
    """The estimate, standard error, and 5th and 95th percentiles of both series."""
    with np.errstate(divide="ignore", invalid="ignore"):
        half = _Q05_TO_Q95 / 2 * np.where(eggs.returns_se == 0, 0, eggs.returns_se / eggs.returns)
        low, high = eggs.returns * np.exp(-half), eggs.returns * np.exp(half)
    high = np.where(eggs.returns == 0, ndtri(0.975) * eggs.returns_se, high)
    for i, shape in eggs.shapes.items():
        low[i], high[i] = eggs.returns[i] + shape.at(ndtri(np.array([0.05, 0.95])))
    fewest, most = (
        np.maximum(eggs.spawners + eggs.spawners_per_return * (end - eggs.returns), 0)
        for end in (low, high)
    )
    return {
        "return_eggs": (eggs.returns, eggs.returns_se, low, high),
        "spawner_eggs": (eggs.spawners, eggs.spawners_se, fewest, most),
    }


def log_sd(eggs: Eggs) -> Floats:
    """The SD of ln X, from its 90% interval. It is infinite where that starts at none."""
    _, _, low, high = intervals(eggs)["return_eggs"]
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.log(high / np.where(eggs.returns == 0, 0, low)) / _Q05_TO_Q95)
