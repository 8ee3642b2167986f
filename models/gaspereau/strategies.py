"""Management by catch curves alone, in closed loop (Gibson and Breau 2024, section 3.3).

The manager sees only samples of ages, estimates F̂ = Ẑ − M, and scales the fishing effort:
by F_target ÷ F̂ for a full correction, and by the mean of that and 1 for a half one.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .catch_curves import Method, fit_catch_curve
from .operating_model import OperatingModel, Population
from .per_recruit import exploitation_rate, fishing_mortality

_RUNS_PER_BATCH = 100


@dataclass(frozen=True)
class HarvestRule:
    """Moves the exploitation rate `correction` of the way to `target`, unless it is `tolerated`."""

    target: float
    correction: float
    tolerated: tuple[float, float] | None
    max_increase: float

    def multiplier(self, estimated_f: Floats) -> Floats:
        """What F is multiplied by. Without an estimate above 0 there is nothing to scale: 1."""
        acts = estimated_f > 0
        if self.tolerated is not None:
            rate = exploitation_rate(estimated_f)
            acts &= (rate < self.tolerated[0]) | (rate > self.tolerated[1])
        full = fishing_mortality(self.target) / np.where(acts, estimated_f, 1)
        return np.where(acts, np.minimum(1 + self.correction * (full - 1), self.max_increase), 1)


def numbered_rule(
    number: int, fully_exploited: tuple[float, float], max_increase: float
) -> HarvestRule:
    """Billard's rules 1 to 4, and 0 for a fishery that is assessed but never changed.

    Rules 1 and 2 always aim at the top of the fully exploited zone. Rules 3 and 4 act only
    outside it, and aim at its middle. The odd rules correct in full, and the even ones by half.
    """
    correction = {0: 0.0, 1: 1.0, 2: 0.5, 3: 1.0, 4: 0.5}[number]
    if number <= 2:
        return HarvestRule(fully_exploited[1], correction, None, max_increase)
    return HarvestRule(sum(fully_exploited) / 2, correction, fully_exploited, max_increase)


@dataclass(frozen=True)
class Strategy:
    """Years count from 1. Both cycles start in `first_year`; a decision acts from the next."""

    rule: HarvestRule
    starting_rate: float
    first_year: int
    assess_every: int
    manage_every: int
    fish_aged: int
    method: Method
    assumed_m: float

    def assesses_in(self, year: int) -> bool:
        return year >= self.first_year and (year - self.first_year) % self.assess_every == 0

    def manages_in(self, year: int) -> bool:
        return year >= self.first_year and (year - self.first_year) % self.manage_every == 0


class Batch(NamedTuple):
    """Runs that are simulated together: the unit of work for one process."""

    model: OperatingModel
    strategy: Strategy
    years: int
    runs: int
    seed: tuple[int, int]


class Projection(NamedTuple):
    """Arrays of [year, run]. `estimated_rate` is NaN where there was no estimate."""

    exploitation_rate: Floats
    escapement_fish: Floats
    ssb_kg: Floats
    yield_fish: Floats
    yield_kg: Floats
    estimated_rate: Floats

    def spawners(self, *, in_fish: bool) -> Floats:
        return self.escapement_fish if in_fish else self.ssb_kg


def evaluate(
    model: OperatingModel,
    strategies: Sequence[Strategy],
    *,
    years: int,
    runs: int,
    seed: int,
    mapper: Callable[[Callable[[Batch], Projection], list[Batch]], Iterable[Projection]] = map,
) -> list[Projection]:
    """Project each strategy, in batches that `mapper` may spread over processes.

    The seeds ignore the strategy, so every strategy meets the same good and bad years.
    """
    firsts = range(0, runs, _RUNS_PER_BATCH)
    batches = [
        Batch(model, strategy, years, min(_RUNS_PER_BATCH, runs - first), (seed, first))
        for strategy in strategies
        for first in firsts
    ]
    parts = iter(mapper(project, batches))
    return [Projection(*np.concatenate([next(parts) for _ in firsts], axis=-1)) for _ in strategies]


def project(batch: Batch) -> Projection:
    strategy = batch.strategy
    starting_f = fishing_mortality(strategy.starting_rate)
    population = Population(batch.model, starting_f, batch.runs, batch.seed)
    f = np.full(batch.runs, starting_f)
    since_decision: list[Floats] = []
    history = []
    for year in range(1, batch.years + 1):
        season = population.fish(f)
        estimated_f = np.full(batch.runs, np.nan)
        if strategy.assesses_in(year):
            sample = population.sample(season, strategy.fish_aged)
            estimated_f = _assess(sample, strategy.method) - strategy.assumed_m
            since_decision.append(estimated_f)
        if strategy.manages_in(year) and since_decision:
            mean_f = np.ma.masked_invalid(since_decision).mean(axis=0).filled(np.nan)
            f = f * strategy.rule.multiplier(mean_f)
            since_decision = []
        history.append((*season[1:], exploitation_rate(np.maximum(estimated_f, 0))))
    return Projection(*np.stack(history, axis=1))


def _assess(sample: Floats, method: Method) -> Floats:
    """Ẑ. A sample without a survivor is the worst news, not no news: it counts half a survivor."""
    fit = fit_catch_curve(sample, method)
    return np.where(np.isposinf(fit.mortality.z), np.log1p(2 * fit.fish), fit.mortality.z)


class Performance(NamedTuple):
    """A strategy's record over the years after its first decision."""

    mean_yield_kg: float
    mean_yield_fish: float
    yield_variation: float | None
    mean_escapement_fish: float
    mean_ssb_kg: float
    mean_exploitation_rate: float
    p_below_lrp: float
    p_ever_below_lrp: float
    p_below_usr: float
    recovery_years: int | None


def performance(
    projection: Projection, first_year: int, *, lrp: float, usr: float, in_fish: bool
) -> Performance:
    """Recovery takes the years from the first decision until the median run is at the USR."""
    managed = Projection(*(series[first_year:] for series in projection))
    spawners = projection.spawners(in_fish=in_fish)
    recovered = np.flatnonzero(np.median(spawners[first_year - 1 :], axis=1) >= usr)
    below_lrp = spawners[first_year:] <= lrp
    total_yield = managed.yield_kg.sum()
    changes = np.abs(np.diff(projection.yield_kg[first_year - 1 :], axis=0)).sum()
    return Performance(
        mean_yield_kg=float(managed.yield_kg.mean()),
        mean_yield_fish=float(managed.yield_fish.mean()),
        yield_variation=float(changes / total_yield) if total_yield > 0 else None,
        mean_escapement_fish=float(managed.escapement_fish.mean()),
        mean_ssb_kg=float(managed.ssb_kg.mean()),
        mean_exploitation_rate=float(managed.exploitation_rate.mean()),
        p_below_lrp=float(below_lrp.mean()),
        p_ever_below_lrp=float(below_lrp.any(axis=0).mean()),
        p_below_usr=float(np.mean(spawners[first_year:] < usr)),
        recovery_years=int(recovered[0]) if len(recovered) else None,
    )
