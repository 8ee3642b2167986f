"""What a monitoring programme would record of a simulated salmon river, as rows of input tables."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit

from .life_cycle import STAGES, History, LifeCycle

SIZE_GROUPS = ("small", "large")
_IS_OF_SIZE = np.array([[stage.size_group == size for stage in STAGES] for size in SIZE_GROUPS])


@dataclass(frozen=True)
class Programme:
    """The parameters, with the meanings that `SimulationSettings` documents."""

    first_year: int
    aged_fish: int
    supplied_cv: float
    fence_days: int
    trap_efficiency: float
    smolt_trap_efficiency: float
    efficiency_sd: float
    rod_days_per_effort: float
    catchability_sd: float
    calibration_years: int
    missed_share: float


class Record(NamedTuple):
    table: str
    row: dict[str, Any]


def adult_runs(history: History) -> NDArray[np.int64]:
    """Whole fish, by year and size group."""
    return np.asarray(np.rint(history.returns.sum(axis=1) @ _IS_OF_SIZE.T), np.int64)


def smolt_runs(history: History) -> NDArray[np.int64]:
    return np.asarray(np.rint(history.smolts.sum(axis=1)), np.int64)


@dataclass(frozen=True)
class Survey:
    """One river's programme. `method` is how its adults are counted, as return_methods names it."""

    cycle: LifeCycle
    programme: Programme
    method: str
    rng: np.random.Generator

    def records(self, history: History) -> Iterator[Record]:
        adults, smolts = adult_runs(history), smolt_runs(history)
        years = len(adults)
        calibrated = np.linspace(0, years - 1, self.programme.calibration_years).round()
        for index in range(years):
            year = self.programme.first_year + index
            yield from self._catches(year, adults[index], history, index)
            if self.method == "fence":
                yield from self._fence(year, adults[index])
            elif self.method in ("chapman", "mark_recapture"):
                yield from self._marks(year, adults[index])
            elif self.method == "supplied" or index in calibrated:
                yield from self._supplied(year, adults[index])
            yield self._smolt_marks(year, int(smolts[index]))
            # The first and last years are always aged, so that a gap has neighbours.
            if index in (0, years - 1) or not self._missed():
                yield from self._ages(year, history.returns[index], history.smolts[index])

    def _missed(self) -> bool:
        return bool(self.rng.random() < self.programme.missed_share)

    def _efficiency(self, usual: float) -> float:
        return float(expit(self.rng.normal(logit(usual), self.programme.efficiency_sd)))

    def _catches(self, year: int, runs: Any, history: History, index: int) -> Iterator[Record]:
        # Catchability that varies is the same, to an observer, as effort that is measured badly.
        error = self.rng.lognormal(0, self.programme.catchability_sd)
        rod_days = round(history.effort[index] * self.programme.rod_days_per_effort * error)
        for size, run in zip(SIZE_GROUPS, runs, strict=True):
            kept = round(run * history.exploitation_rate[index])
            row = {"size_group": size, "retained": kept, "released": 0, "rod_days": rod_days}
            yield Record("angling_catches", {"year": year} | row)

    def _supplied(self, year: int, runs: Any) -> Iterator[Record]:
        cv = self.programme.supplied_cv
        for size, run in zip(SIZE_GROUPS, runs, strict=True):
            fish = round(run * self.rng.lognormal(0, cv))
            row = {"year": year, "size_group": size, "fish": fish, "se": round(fish * cv, 1)}
            yield Record("returns", row)

    def _fence(self, year: int, runs: Any) -> Iterator[Record]:
        days = self.programme.fence_days
        timing = np.exp(-0.5 * np.linspace(-2, 2, days) ** 2)
        counts = self.rng.multinomial(runs, timing / timing.sum())
        for day in range(days):
            ran = day in (0, days - 1) or not self._missed()
            when = (date(year, 6, 1) + timedelta(day)).isoformat()
            for size, fish in zip(SIZE_GROUPS, counts[:, day].tolist(), strict=True):
                row = {"date": when, "size_group": size, "fish": fish if ran else None}
                yield Record("trap_counts", row | {"trap_ran": ran})

    def _marks(self, year: int, runs: Any) -> Iterator[Record]:
        """All fish trapped are marked, and a second trap upstream samples the run."""
        unmarked_year = self.method == "mark_recapture" and self._missed()
        for size, run in zip(SIZE_GROUPS, runs, strict=True):
            trapped = int(self.rng.binomial(run, self._efficiency(self.programme.trap_efficiency)))
            second = self._efficiency(self.programme.trap_efficiency)
            found, others = self.rng.binomial([trapped, run - trapped], second, 2).tolist()
            marks = {"marked": trapped, "examined": found + others, "recaptured": found}
            row = {"year": year, "life_stage": "adult", "size_group": size, "trapped": trapped}
            yield Record("mark_recapture", row | ({} if unmarked_year else marks))

    def _smolt_marks(self, year: int, run: int) -> Record:
        """All smolts trapped are marked, and released above the same trap."""
        efficiency = self._efficiency(self.programme.smolt_trap_efficiency)
        trapped = int(self.rng.binomial(run, efficiency))
        found = int(self.rng.binomial(trapped, efficiency))
        row = {"trapped": trapped, "marked": trapped, "examined": None, "recaptured": found}
        return Record("mark_recapture", {"year": year, "life_stage": "smolt"} | row)

    def _sample(self, fish: Any) -> Any:
        total = fish.sum()
        size = min(self.programme.aged_fish, round(total))
        shares = fish.ravel() / total if size else np.zeros(fish.size)
        return self.rng.multinomial(size, shares).reshape(fish.shape)

    def _ages(self, year: int, adults: Any, smolts: Any) -> Iterator[Record]:
        sample = sum(self._sample(adults * of_size) for of_size in _IS_OF_SIZE)
        aged_smolts = self._sample(smolts).tolist()
        for index, smolt_age in enumerate(self.cycle.smolt_ages):
            row = {"year": year, "life_stage": "smolt", "smolt_age": smolt_age}
            if aged_smolts[index]:
                yield Record("age_samples", row | {"fish": aged_smolts[index]})
            for stage in dict.fromkeys(STAGES):
                fish = int(np.asarray(sample)[index] @ [other == stage for other in STAGES])
                if fish:
                    adult = {"life_stage": "adult", "fish": fish} | stage._asdict()
                    yield Record("age_samples", row | adult)
