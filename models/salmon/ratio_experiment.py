"""One replicate of the experiment behind the ratio method (Chaput et al. 2023, Appendix 1).

A river is simulated with a fixed egg-to-smolt curve and a given sea survival, and both curves are
fitted to its true eggs in spawners and in returns. If the ratios of R* to the spawner references
did not move with sea survival, they would carry over from river to river unchanged.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..recruitment.curves import CurveName, Pairs
from ..recruitment.fit import fit_curve
from ..recruitment.limit import find_limit
from ..recruitment.model import Form
from .life_cycle import LifeCycle, simulate


class Replicate(NamedTuple):
    cycle: LifeCycle
    curves: Sequence[CurveName]
    years: int
    tolerated_risk: float
    sea_survival: float
    effort_scale: float
    seed: int


class Outcome(NamedTuple):
    """Posterior medians, abundances in eggs per 100 m². `problem` says why any is absent."""

    values: dict[str, float]
    problem: str | None = None


def run_replicate(replicate: Replicate) -> dict[CurveName, Outcome]:
    cycle, rng = replicate.cycle, np.random.default_rng(replicate.seed)
    history = simulate(cycle, replicate.years, replicate.sea_survival, replicate.effort_scale, rng)
    spawners, recruits = history.spawner_eggs, history.cohort_eggs
    if min(spawners.min(), recruits.min()) < cycle.eggs_small:
        return dict.fromkeys(replicate.curves, Outcome({}, "The river died out."))
    units = cycle.habitat_units
    pairs = Pairs(np.arange(replicate.years), spawners / units, recruits / units)
    return {curve: _outcome(curve, pairs, replicate) for curve in replicate.curves}


def _outcome(curve: CurveName, pairs: Pairs, replicate: Replicate) -> Outcome:
    result = fit_curve(Form(curve), pairs, seed=replicate.seed)
    if result.estimate is None:
        return Outcome({}, result.fit.verdict.message)
    draws = result.estimate.draws
    values = {
        name: float(np.median(getattr(draws, name)))
        for name in ("h_star", "s_star", "r_star", "r_max")
    }
    values["r_star_over_s_star"] = 1 / (1 - values["h_star"])
    s_lrp = find_limit(draws, replicate.tolerated_risk).spawners
    if s_lrp is None:
        return Outcome(values, "No number of spawners keeps the risk low enough for an s_lrp.")
    return Outcome(values | {"s_lrp": s_lrp, "r_star_over_s_lrp": values["r_star"] / s_lrp})
