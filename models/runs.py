"""A stock's returns, spawners and removals by year, in any one unit. NaN is an unknown.

One number a year is uncertain: the count, X. Removals are known, or a known share of the run, so
returns and spawners are straight lines in X, and each probability is that of X passing one value.
"""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from .arrays import Bools, Floats
from .chances import Estimates, Reference

Stage = Literal["returns", "spawners"]
"""Before any fishing, or after it."""


class Run(NamedTuple):
    counted: Estimates
    returns: Floats
    spawners: Floats
    survival: Floats
    """How far the spawners move when the count does. The returns move as far as it does."""
    rate: Estimates | None = None
    """The removal rate, where it was estimated in its own right. Its odds are lognormal."""

    @classmethod
    def of_stage(cls, stage: Stage, count: Estimates, rate: Estimates | None = None) -> "Run":
        """A run of which one stage alone is known."""
        unknown = np.full(len(count.median), np.nan)
        returns, spawners = (count.median if stage == each else unknown for each in get_args(Stage))
        return cls(count, returns, spawners, np.ones_like(unknown), rate)

    @classmethod
    def from_count(cls, count: Estimates, before: Floats, after: Floats) -> "Run":
        """From the fish taken before the count and after it. More than all leaves no estimate."""
        left = count.median - after
        spawners = np.where(left < 0, np.nan, left)
        return cls(count, count.median + before, spawners, np.ones_like(left))

    @classmethod
    def from_account(cls, returns: Estimates, spawners: Estimates) -> "Run":
        """From both stages, whose errors are one and the same."""
        counted = ~np.isnan(returns.median)
        scaled = counted & (returns.se > 0) & ~np.isnan(spawners.se)
        count = Estimates(
            np.where(counted, returns.median, spawners.median),
            np.where(counted, returns.se, spawners.se),
            returns.shapes,
        )
        survival = np.where(scaled, spawners.se / np.where(scaled, returns.se, 1), 1)
        return cls(count, returns.median, spawners.median, survival)

    def line(self, stage: Stage) -> tuple[Floats, Floats]:
        """The stage's estimates, and their slope on the count."""
        if stage == "returns":
            return self.returns, np.ones_like(self.returns)
        return self.spawners, self.survival

    def chance_below(self, stage: Stage, point: Reference, inclusive: bool = False) -> Floats:
        estimate, slope = (each[:, None] for each in self.line(stage))
        limits = self.counted.median[:, None] + (point.values - estimate) / np.maximum(slope, 1e-12)
        return self.counted.chance_below(limits, inclusive)

    def summary(self, stage: Stage) -> tuple[Floats, Floats, Floats, Floats]:
        """The estimate, its standard error, and its 5th and 95th percentiles."""
        estimate, slope = self.line(stage)
        low, high = (
            np.maximum(estimate + slope * (end - self.counted.median), 0)
            for end in self.counted.interval()
        )
        return estimate, slope * self.counted.se + 0 * estimate, low, high

    @property
    def removal_rate(self) -> Floats:
        if self.rate is not None:
            return self.rate.median
        return 1 - self.spawners / np.where(self.returns > 0, self.returns, np.nan)

    def chance_removals_above(self, rr: Reference) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.rate is not None:
                rate, se, _ = self.rate
                escaped = np.maximum(1 - rate, 1e-12)
                odds = Estimates(rate / escaped, np.where(rate < 1, se / escaped**2, 0 * se))
                return 1 - odds.chance_below(rr.values / (1 - rr.values), inclusive=True)
            # The removals are `fixed` + `share` × returns.
            returns, share = self.returns[:, None], (1 - self.survival)[:, None]
            fixed = np.maximum((self.removal_rate[:, None] - share) * returns, 0)
            room = rr.values - share
            fewest = np.where(room < 0, np.inf + fixed, fixed / np.maximum(room, 1e-300))
        return self.counted.chance_below(fewest + (self.counted.median[:, None] - returns))


def in_order(pieces: Sequence[tuple[Any, Run]]) -> tuple[Any, Run]:
    """One run from the years and runs of several sources, which share no year."""
    if len(pieces) == 1:
        return pieces[0]
    years = np.concatenate([own for own, _ in pieces])
    order = np.argsort(years)
    columns = [(*run.counted[:2], run.returns, run.spawners, run.survival) for _, run in pieces]
    median, se, returns, spawners, survival = np.concatenate(columns, axis=1)[:, order]
    shapes = {
        int(np.searchsorted(years[order], own[i])): shape
        for own, run in pieces
        for i, shape in run.counted.shapes.items()
    }
    return years[order], Run(Estimates(median, se, shapes), returns, spawners, survival)


def taken_before_count(count: Floats, taken: Floats) -> bool:
    """Whether a catch of unstated timing must precede the count: in most years it exceeds it."""
    known: Bools = ~np.isnan(count + taken)
    return bool(2 * (taken > count).sum() > known.sum())
