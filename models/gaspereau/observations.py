"""What the catch-at-age models are fitted to, and the assumptions that choose among them.

Fish are classed by year, age at maturity and previous spawnings, in that order of axes. A
sub-cohort, the fish of one year class that matured at one age, keeps its place on the second.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats

Form = Literal["state_space", "multinomial", "normal", "vpa"]
INDICES = ("cpue", "larval")


class UnusableData(ValueError):
    """The model cannot be fitted to these data. The message names the year or the cause."""


class SpawnerCounts(NamedTuple):
    """Counts of the fish that escaped the fishery, by year and series. NaN is no count."""

    names: tuple[str, ...]
    fish: Floats
    log_sd: Floats
    relative: Bools
    """Whether each series is only proportional to the spawners."""


@dataclass(frozen=True)
class Observations:
    """A run of consecutive years. NaN is a missing value; zero is a true zero."""

    first_year: int
    recruit_age: int
    """The youngest age at maturity."""
    landings: Floats
    in_kg: Bools
    """Whether each year's landings are in kg, or else in fish."""
    proportions: Floats
    """Shares of each year's catch; all zero in a year without ages."""
    sample_size: Floats
    """The effective number of fish aged each year."""
    indices: Floats
    """One row for each of `INDICES`."""
    weight_kg: Floats
    """By year and age, from `recruit_age` to the oldest age that a fish reaches."""
    counts: SpawnerCounts | None = None

    @property
    def years(self) -> NDArray[np.int64]:
        return self.first_year + np.arange(len(self.landings))

    @property
    def has_ages(self) -> Bools:
        return self.sample_size > 0

    @property
    def has_index(self) -> Bools:
        return np.asarray(np.any(self.indices > 0, axis=1))

    @property
    def counted(self) -> SpawnerCounts:
        """`counts`, or one empty series, so that both share a compiled model."""
        none = np.full((len(self.landings), 1), np.nan)
        return self.counts or SpawnerCounts(("count",), none, none, np.zeros(1, bool))

    @property
    def is_tuned(self) -> bool:
        """Whether anything but the catch follows the stock's size."""
        return bool(self.has_index.any() or (self.counted.fish > 0).any())

    @property
    def measures_last_escapement(self) -> bool:
        """Only that determines the last exploitation rate well. CPUE follows the whole run."""
        last = np.flatnonzero(self.landings > 0)[-1]
        return bool((self.indices[1, last:] > 0).any() or (self.counted.fish[last:] > 0).any())

    @property
    def possible(self) -> Bools:
        """The classes that are no older than the oldest age."""
        return np.asarray(self.age_index < self.weight_kg.shape[1])

    @property
    def landing_unit(self) -> Floats:
        """What one fish of each class adds to the year's landings: its weight, or 1."""
        return np.where(self.in_kg[:, None, None], self.class_weight_kg, 1.0)

    @property
    def age_index(self) -> NDArray[np.int64]:
        """Each class's age less `recruit_age`, by age at maturity and previous spawnings."""
        _, maturities, spawnings = self.proportions.shape
        return np.add.outer(np.arange(maturities), np.arange(spawnings))

    @property
    def class_weight_kg(self) -> Floats:
        return self.weight_kg[:, np.minimum(self.age_index, self.weight_kg.shape[1] - 1)]

    @property
    def catch_at_age(self) -> Floats:
        """Fish landed by class; NaN in a year without ages or without landings."""
        per_fish = np.sum(self.proportions * self.landing_unit, axis=(1, 2))
        fish = self.landings / np.where(self.has_ages, per_fish, np.nan)
        return np.asarray(fish[:, None, None] * self.proportions)

    def trimmed(self) -> "Observations":
        """Without the counts of previous spawnings above any that was seen."""
        most = np.flatnonzero(self.proportions.any(axis=(0, 1))).max(initial=0)
        return replace(self, proportions=self.proportions[:, :, : most + 1])

    def peeled(self, years: int) -> "Observations":
        """The data as they stood so many years earlier."""
        kept = slice(len(self.landings) - years)
        counts = self.counts
        return replace(
            self,
            counts=counts and counts._replace(fish=counts.fish[kept], log_sd=counts.log_sd[kept]),
            landings=self.landings[kept],
            in_kg=self.in_kg[kept],
            proportions=self.proportions[kept],
            sample_size=self.sample_size[kept],
            indices=self.indices[:, kept],
            weight_kg=self.weight_kg[kept],
        )


@dataclass(frozen=True)
class Assumptions:
    """A value of None is estimated. Standard deviations are of logarithms, or of a logit."""

    form: Form
    adult_m: float | None
    juvenile_m: float
    landings_sd: float = 0.05
    index_sd: tuple[float | None, float | None] = (0.3, 0.3)
    terminal_rate_sd: float = 0.5
    """How far the last year's rate may lie from those before, if its spawners are not measured."""
    fix: Mapping[str, Any] = field(default_factory=dict)
    """Other parameters to hold, such as `cpue_power` and `initial_z`."""
    priors: Mapping[str, Any] = field(default_factory=dict)
    bounds: Mapping[str, Any] = field(default_factory=dict)

    def holding_m(self, m: float) -> "Assumptions":
        priors = {name: prior for name, prior in self.priors.items() if name != "m"}
        bounds = {name: bound for name, bound in self.bounds.items() if name != "m"}
        return replace(self, adult_m=m, priors=priors, bounds=bounds)
