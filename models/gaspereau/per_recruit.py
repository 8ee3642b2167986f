"""Spawner biomass and yield per recruit (Gibson and Breau 2024, sections 2.2 and 2.3).

Only mature fish are caught, all at one rate, before they spawn. So with c[p] the unfished
biomass that a recruit brings to the run after p previous spawnings,

    SPR(F) = Σ c[p] exp(−(p + 1) F)        YPR(F) = Σ c[p] exp(−p F) (1 − exp(−F))

Everything broadcasts: leading axes of the life history and of F may hold draws.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats

# exp(−50) of a run is no fish at all, so every rate of interest lies below this.
HIGHEST_F = 50.0
_HALVINGS = 50


@dataclass(frozen=True)
class LifeHistory:
    """The last axis runs over ages, from that of recruitment to the oldest that a fish reaches."""

    recruit_age: int
    weight_kg: Floats
    maturity: Floats
    """The chance that an immature fish of each age spawns at that age."""
    adult_m: float | Floats
    juvenile_m: float

    @property
    def ages(self) -> NDArray[np.int64]:
        return self.recruit_age + np.arange(self.weight_kg.shape[-1])

    @cached_property
    def first_spawners(self) -> Floats:
        """The share of recruits that join the run for the first time at each age."""
        stays_at_sea = (1 - self.maturity[..., :-1]) * np.exp(-self.juvenile_m)
        recruited = np.ones_like(self.maturity[..., :1])
        immature = np.concatenate([recruited, np.cumprod(stays_at_sea, axis=-1)], axis=-1)
        return np.asarray(immature * self.maturity)

    @cached_property
    def unfished_runs_kg(self) -> Floats:
        """c[p]: the biomass per recruit in the run after p previous spawnings, without fishing."""
        count = len(self.ages)
        without_deaths = [
            np.sum(self.first_spawners[..., : count - p] * self.weight_kg[..., p:], axis=-1)
            for p in range(count)
        ]
        survival = np.exp(-np.multiply.outer(self.adult_m, np.arange(count)))
        return np.asarray(np.stack(without_deaths, axis=-1) * survival)


def exploitation_rate(f: ArrayLike) -> Floats:
    """u = 1 − exp(−F)."""
    return np.asarray(-np.expm1(-np.asarray(f, dtype=float)))


def fishing_mortality(rate: float) -> float:
    """F = −ln(1 − u)."""
    return float(-np.log1p(-rate))


def run_per_recruit(life: LifeHistory, f: ArrayLike) -> tuple[Floats, Floats]:
    """The biomass that a recruit brings to the fishery over its life, and its derivative in F."""
    escapement = np.exp(-np.asarray(f, dtype=float))
    run = slope = np.zeros(())
    for p in reversed(range(len(life.ages))):
        run = run * escapement + life.unfished_runs_kg[..., p]
        slope = slope * escapement - p * life.unfished_runs_kg[..., p]
    return run, slope


def spawners_per_recruit(life: LifeHistory, f: ArrayLike) -> Floats:
    """SPR, in kg."""
    return np.asarray(run_per_recruit(life, f)[0] * np.exp(-np.asarray(f, dtype=float)))


def yield_per_recruit(life: LifeHistory, f: ArrayLike) -> Floats:
    """YPR, in kg."""
    return run_per_recruit(life, f)[0] * exploitation_rate(f)


def marginal_yield_per_recruit(life: LifeHistory, f: ArrayLike) -> Floats:
    """dYPR/dF."""
    run, slope = run_per_recruit(life, f)
    rate = exploitation_rate(f)
    return slope * rate + run * (1 - rate)


def f_at_spr(life: LifeHistory, spr_kg: ArrayLike) -> Floats:
    """The F that cuts SPR to `spr_kg`; 0 where it is that low without fishing."""
    return falling_root(lambda f: spawners_per_recruit(life, f) - np.asarray(spr_kg))


def f_0_1(life: LifeHistory) -> Floats:
    """The F at which the marginal yield per recruit is a tenth of that at F = 0."""
    tenth = 0.1 * marginal_yield_per_recruit(life, 0.0)
    return falling_root(lambda f: marginal_yield_per_recruit(life, f) - tenth)


def falling_root(
    function: Callable[[Floats], Floats], low: ArrayLike = 0.0, high: ArrayLike = HIGHEST_F
) -> Floats:
    """Where a function turns from positive to negative; `low` if it does not start positive.

    Bisection, which unlike SciPy's solvers lets the function hold one life history per draw.
    """
    start = below = np.asarray(low, dtype=float)
    above = np.asarray(high, dtype=float)
    for _ in range(_HALVINGS):
        middle = (below + above) / 2
        positive = function(middle) > 0
        below, above = np.where(positive, middle, below), np.where(positive, above, middle)
    return np.where(function(start) > 0, (below + above) / 2, start)
