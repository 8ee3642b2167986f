"""One model bound to its data, as the engine takes it, and the starting values that all share."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..laplace import Fit, Model, fit
from ..verdicts import worded
from .design import Design, typical_run
from .dynamics import Stock, Values, by_sub_cohort
from .observations import INDICES, Assumptions, Observations
from .per_recruit import fishing_mortality

STARTING_M = 0.5
STARTING_RATE = 0.5
STARTING_Z = STARTING_M + fishing_mortality(STARTING_RATE)

_WORDS = {
    "logit_rate": "the exploitation rate of {}",
    "log_first_spawners": "the first-time spawners of {}",
    "relative_first_spawners": "the first-time spawners of {}",
    "mean_log_first_spawners": "the usual first-time spawners of {}",
    "log_index_level": "the level of the {} index",
    "index_sd": "the scatter of the {} index",
    "log_count_share": "the share of spawners in the count {}",
    "spawner_counts": "the spawner count of {}",
    "ages": "the ages of {}",
    "landings": "the landings of {}",
    "cpue": "the CPUE of {}",
    "larval": "the larval index of {}",
}


class Formulation(NamedTuple):
    model: Model
    stock: Callable[[Values, Design], Stock]
    data: Design
    start: dict[str, Any]
    fix: dict[str, Any]
    active: dict[str, Any]
    labels: dict[str, Any]

    def solve(self, start: Values | None = None, **options: Any) -> Fit:
        """`options` are the engine's. By default there are no draws, as refits need none."""
        settings = {"fix": self.fix, "active": self.active, "labels": self.labels}
        options = settings | {"draws": 0, "check": False} | options
        result = fit(self.model, self.data, self.start if start is None else start, **options)
        return worded(result, _WORDS)


def shared_settings(
    observations: Observations, assumptions: Assumptions, data: Design
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Starting values, fixed values and labels of `SHARED_PARAMETERS`."""
    used = observations.has_index
    level = data.log_indices.sum(axis=0) / np.maximum(data.has_indices.sum(axis=0), 1)
    counted = data.has_count.sum(axis=0)
    relative = observations.counted.relative & (counted > 0)
    usual = data.log_counted.sum(axis=0) / np.maximum(counted, 1)
    start = {
        "log_count_share": relative * (usual - np.log(typical_run(observations) / 2)),
        "m": STARTING_M,
        "cpue_power": 1.0,
        "log_index_level": level,
        "index_sd": np.full(len(INDICES), 0.3),
    }
    fix = {
        "log_count_share": np.where(relative, np.nan, 0.0),
        "m": assumptions.adult_m,
        "cpue_power": None if used[0] else 1.0,
        "log_index_level": np.where(used, np.nan, 0.0),
        "index_sd": np.where(used, np.array(assumptions.index_sd, dtype=float), 1.0),
    }
    labels: dict[str, Any] = {"log_index_level": INDICES, "index_sd": INDICES}
    labels["log_count_share"] = observations.counted.names
    by_year = ("ages", "landings", "spawner_counts", *INDICES)
    labels |= dict.fromkeys(by_year, observations.years.tolist())
    held = {name: value for name, value in fix.items() if value is not None}
    return start, held | dict(assumptions.fix), labels


def sub_cohort_sums(by_class: Floats) -> Floats:
    """Sum over each sub-cohort's returns, by year of maturing; the first holds all earlier."""
    years, _, spawnings = by_class.shape
    sums = np.zeros(by_class.shape[:2])
    for p in range(spawnings):
        np.add.at(sums, np.maximum(np.arange(years) - p, 0), by_class[:, :, p])
    return sums


def over_returns(by_year: np.ndarray, spawnings: int) -> np.ndarray:
    """The reverse of `sub_cohort_sums`: each class gets the value of its sub-cohort."""
    earlier = np.repeat(by_year[:1], spawnings - 1, axis=0)
    return np.asarray(by_sub_cohort(np.concatenate([earlier, by_year]), spawnings))


def starting_first_spawners(observations: Observations, least_fish_aged: float) -> Floats:
    """The first-time spawners that would give each sub-cohort's samples, at the starting rates."""
    seen = observations
    fish = seen.catch_at_age.sum(axis=(1, 2)) / STARTING_RATE
    run = np.where(fish > 0, fish, typical_run(seen))
    survival = np.exp(-STARTING_Z * np.arange(seen.proportions.shape[2]))
    exposure = (seen.sample_size / run)[:, None, None] * survival * seen.possible
    aged = sub_cohort_sums(seen.sample_size[:, None, None] * seen.proportions)
    exposure = sub_cohort_sums(exposure)
    usual = aged.sum(axis=0) / exposure.sum(axis=0)
    # Sub-cohorts that were hardly sampled start near the usual number for their age.
    usual = np.maximum(usual, 1e-6 * usual.max())
    return np.asarray((aged + least_fish_aged) / (exposure + least_fish_aged / usual))
