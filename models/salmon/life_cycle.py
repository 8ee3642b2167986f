"""The salmon life cycle of Chaput et al. 2023, Appendix 1.

Eggs give smolts by a Beverton-Holt curve with lognormal error. Smolts leave at fixed ages, survive
their first year at sea at a rate that varies by year, and return after one or two sea winters.
Those that escape the fishery may spawn once more, the next year or the one after. Every stage is
counted once, where the paper's printed sums for large salmon repeat one and drop others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from ..arrays import Floats


class Stage(NamedTuple):
    """A spawning history. `sea_age` counts the years since the smolts left."""

    sea_age: int
    previous_spawnings: int
    size_group: str


STAGES = (
    Stage(1, 0, "small"),
    Stage(2, 0, "large"),
    Stage(2, 1, "small"),
    Stage(3, 1, "large"),
    Stage(3, 1, "large"),
    Stage(4, 1, "large"),
)
"""Maiden 1SW and 2SW; then consecutive and alternate repeats of 1SW, and of 2SW."""


@dataclass(frozen=True)
class LifeCycle:
    """The parameters, with the meanings that `LifeCycleSettings` documents."""

    alpha: float
    r_max: float
    sigma: float
    wetted_area_m2: float
    smolt_ages: tuple[int, ...]
    smolt_proportions: tuple[float, ...]
    sea_survival_cv: float
    proportion_maturing_1sw: float
    second_year_survival: float
    kelt_survival_1sw: float
    kelt_survival_2sw: float
    proportion_consecutive: float
    alternate_survival: float
    eggs_small: float
    eggs_large: float
    catchability: float
    effort_ranges: tuple[tuple[float, float], ...]

    @property
    def habitat_units(self) -> float:
        return self.wetted_area_m2 / 100

    @property
    def eggs_by_stage(self) -> Floats:
        return np.array(
            [self.eggs_small if s.size_group == "small" else self.eggs_large for s in STAGES]
        )

    @property
    def oldest_age(self) -> int:
        return max(self.smolt_ages) + 1 + STAGES[-1].sea_age

    def returns_per_survivor(self, escaped_1sw: float, escaped_2sw: float) -> Floats:
        """Each stage's returns per smolt that survived its first year at sea."""
        one = self.proportion_maturing_1sw
        two = (1 - one) * self.second_year_survival
        repeats = np.array(
            [
                self.proportion_consecutive,
                (1 - self.proportion_consecutive) * self.alternate_survival,
            ]
        )
        return np.concatenate(
            [
                [one, two],
                one * escaped_1sw * self.kelt_survival_1sw * repeats,
                two * escaped_2sw * self.kelt_survival_2sw * repeats,
            ]
        )


class History(NamedTuple):
    """What truly happened. The first axis is the year."""

    effort: Floats
    exploitation_rate: Floats
    smolts: Floats
    """Smolts leaving, by smolt age."""
    returns: Floats
    """Adults returning, by smolt age and stage."""
    spawner_eggs: Floats
    cohort_smolts: Floats
    """Smolts that came of the year's eggs."""
    cohort_eggs: Floats
    """Eggs in all returns that came of the year's eggs."""


BURN_IN = 20
"""Years run and thrown away at each end, so that the start is forgotten and the last year class
is whole."""


def simulate(
    cycle: LifeCycle, years: int, sea_survival: float, effort_scale: float, rng: np.random.Generator
) -> History:
    """Run the life cycle. The effort ranges share the years, burn-in included, in equal parts."""
    margin = max(BURN_IN, 2 * cycle.oldest_age)
    total = years + 2 * margin
    low, high = np.array(cycle.effort_ranges)[
        np.arange(total) * len(cycle.effort_ranges) // total
    ].T
    effort = rng.uniform(low, high, total) * effort_scale
    escaped = np.exp(-cycle.catchability * effort)
    centre = logit(sea_survival)
    survival = expit(rng.normal(centre, abs(centre) * cycle.sea_survival_cv, total))
    deviations = np.exp(rng.normal(0, cycle.sigma, total))

    ages, shares = np.array(cycle.smolt_ages), np.array(cycle.smolt_proportions)
    sea_ages, stages = np.array([stage.sea_age for stage in STAGES]), np.arange(len(STAGES))
    smolts = np.zeros((total, len(ages)))
    returns = np.zeros((total, len(ages), len(STAGES)))
    spawner_eggs, cohort_smolts, cohort_eggs = np.zeros((3, total))
    for year in range(total - cycle.oldest_age):
        spawner_eggs[year] = escaped[year] * returns[year].sum(axis=0) @ cycle.eggs_by_stage
        if year < cycle.oldest_age:
            # Until its own fish are back, the river is seeded to half its capacity.
            spawner_eggs[year] = cycle.r_max / cycle.alpha * cycle.habitat_units
        density = spawner_eggs[year] / cycle.habitat_units
        expected = cycle.alpha * density / (1 + cycle.alpha * density / cycle.r_max)
        cohort_smolts[year] = expected * deviations[year] * cycle.habitat_units
        for column, leaves in enumerate(year + ages + 1):
            smolts[leaves, column] = cohort_smolts[year] * shares[column]
            per_survivor = cycle.returns_per_survivor(escaped[leaves + 1], escaped[leaves + 2])
            adults = smolts[leaves, column] * survival[leaves] * per_survivor
            returns[leaves + sea_ages, column, stages] = adults
            cohort_eggs[year] += adults @ cycle.eggs_by_stage

    series = (effort, 1 - escaped, smolts, returns, spawner_eggs, cohort_smolts, cohort_eggs)
    return History(*(values[margin : margin + years] for values in series))
