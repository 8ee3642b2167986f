"""Equilibria and reference points of the life cycle (Gibson and Breau 2024, sections 2.4 to 2.6).

With Beverton-Holt recruitment R = α S / (1 + S / K), the equilibrium at a given F is

    SSB = K (α SPR(F) − 1)        R = SSB / SPR(F)        catch = R YPR(F)

or nothing at all, once α SPR(F) ≤ 1. Reference points are solved for, not read off a grid.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .per_recruit import (
    LifeHistory,
    exploitation_rate,
    f_0_1,
    f_at_spr,
    falling_root,
    marginal_yield_per_recruit,
    spawners_per_recruit,
)


@dataclass(frozen=True)
class Production:
    """A life history with its recruitment curve. `alpha` and `k` may be arrays of draws."""

    life: LifeHistory
    alpha: float | Floats
    """Recruits per kg of spawners, at the origin."""
    k: float | Floats
    """The spawner biomass, in kg, that gives half the most recruits."""


class Equilibrium(NamedTuple):
    ssb_kg: Floats
    recruits: Floats
    catch_kg: Floats


class ReferencePoints(NamedTuple):
    """The paper's Tables 1 and 6, but for the rate that maximises the expected catch."""

    spr_0: Floats
    f_spr_35: Floats
    f_spr_25: Floats
    f_0_1: Floats
    r_max: Floats
    lifetime_reproductive_rate: Floats
    f_msy: Floats
    u_msy: Floats
    f_90_msy: Floats
    u_90_msy: Floats
    f_col: Floats
    u_col: Floats
    msy: Floats
    ssb_0: Floats
    ssb_20: Floats
    ssb_msy: Floats


def equilibrium(model: Production, f: ArrayLike) -> Equilibrium:
    spr = spawners_per_recruit(model.life, f)
    ssb = model.k * np.maximum(model.alpha * spr - 1, 0)
    return Equilibrium(ssb, ssb / spr, ssb * np.expm1(np.asarray(f, dtype=float)))


def reference_points(model: Production) -> ReferencePoints:
    """A stock that cannot replace itself unfished has zero for each equilibrium and its rate."""
    life = model.life
    spr_0 = spawners_per_recruit(life, 0.0)
    f_col = f_at_spr(life, 1 / model.alpha)
    f_msy = f_of_highest(
        lambda f: equilibrium(model, f).catch_kg,
        # The catch is K (α YPR − (exp F − 1)).
        lambda f: model.alpha * marginal_yield_per_recruit(life, f) - np.exp(f),
        f_col,
    )
    at_msy = equilibrium(model, f_msy)
    f_90_msy = falling_root(
        lambda f: 0.9 * at_msy.catch_kg - equilibrium(model, f).catch_kg, high=f_msy
    )
    ssb_0 = equilibrium(model, 0.0).ssb_kg
    return ReferencePoints(
        spr_0=spr_0,
        f_spr_35=f_at_spr(life, 0.35 * spr_0),
        f_spr_25=f_at_spr(life, 0.25 * spr_0),
        f_0_1=f_0_1(life),
        r_max=np.asarray(model.alpha * model.k),
        lifetime_reproductive_rate=model.alpha * spr_0,
        f_msy=f_msy,
        u_msy=exploitation_rate(f_msy),
        f_90_msy=f_90_msy,
        u_90_msy=exploitation_rate(f_90_msy),
        f_col=f_col,
        u_col=exploitation_rate(f_col),
        msy=at_msy.catch_kg,
        ssb_0=ssb_0,
        ssb_20=0.2 * ssb_0,
        ssb_msy=at_msy.ssb_kg,
    )


def f_of_highest(
    catch: Callable[[Floats], Floats], slope: Callable[[Floats], Floats], f_limit: Floats
) -> Floats:
    """The F up to `f_limit` with the highest catch: where its slope is zero.

    A scan picks the hill first, as a curve may have two when fish outgrow their losses.
    """
    steps = 32
    step = f_limit / steps
    best = np.argmax([catch(step * index) for index in range(steps + 1)], axis=0)
    return falling_root(slope, step * np.maximum(best - 1, 0), step * (best + 1))
