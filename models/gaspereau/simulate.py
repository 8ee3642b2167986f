"""A simulated stock with known truth, and samples from it or from a fitted one.

The life cycle is stepped through year by year, and shares no code with the models that it tests.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .observations import Observations
from .production import Production, equilibrium

_BURN_IN = 30


@dataclass(frozen=True)
class Scenario:
    production: Production
    """Its `alpha` gives the mean recruitment, not the median."""
    years: int
    recruitment_sd: float
    maturity_sd: float
    """Lognormal scatter of a year class's numbers that mature at each age."""
    mean_rate: float
    rate_sd: float
    """The logit of the exploitation rate wanders about its mean with this SD."""
    rate_autocorrelation: float
    cpue_power: float
    landings_sd: float
    index_sd: tuple[float, float]
    fish_aged: int


class Truth(NamedTuple):
    ssb_kg: Floats
    rate: Floats
    spawners: Floats


class Expected(NamedTuple):
    """What would be observed without error, and the size of the errors."""

    landings: Floats
    proportions: Floats
    indices: Floats
    landings_sd: float
    index_sd: Floats
    counts: Floats | None = None


def simulate(
    scenario: Scenario, first_year: int, rng: np.random.Generator
) -> tuple[Observations, Truth]:
    life, years = scenario.production.life, scenario.years
    run, rate = _life_cycle(scenario, rng)
    design = Observations(
        first_year=first_year,
        recruit_age=life.recruit_age,
        landings=np.ones(years),
        in_kg=np.ones(years, dtype=bool),
        proportions=np.zeros_like(run),
        sample_size=np.full(years, float(scenario.fish_aged)),
        indices=np.ones((2, years)),
        weight_kg=np.tile(life.weight_kg, (years, 1)),
    )
    run_kg = np.sum(run * design.class_weight_kg, axis=(1, 2))
    ssb_kg = run_kg * (1 - rate)
    expected = Expected(
        landings=run_kg * rate,
        proportions=run / run.sum(axis=(1, 2), keepdims=True),
        indices=np.stack([(run_kg / run_kg.mean()) ** scenario.cpue_power, ssb_kg / ssb_kg.mean()]),
        landings_sd=scenario.landings_sd,
        index_sd=np.array(scenario.index_sd),
    )
    truth = Truth(ssb_kg, rate, run.sum(axis=(1, 2)) * (1 - rate))
    return sample(design, expected, rng).trimmed(), truth


def sample(design: Observations, expected: Expected, rng: np.random.Generator) -> Observations:
    """New data with the gaps and sample sizes of `design`."""
    years = len(design.landings)
    fish_aged = np.where(design.has_ages, np.maximum(np.round(design.sample_size), 1), 0)
    counts = rng.multinomial(fish_aged.astype(int), expected.proportions.reshape(years, -1))
    landings = expected.landings * rng.lognormal(0, expected.landings_sd, years)
    indices = expected.indices * rng.lognormal(0, expected.index_sd[:, None], (2, years))
    counted = design.counts
    if counted is not None and expected.counts is not None:
        errors = np.exp(counted.log_sd * rng.standard_normal(counted.fish.shape))
        counted = counted._replace(
            fish=np.where(counted.fish > 0, expected.counts * errors, np.nan)
        )
    return replace(
        design,
        counts=counted,
        landings=np.where(np.isnan(design.landings), np.nan, landings),
        proportions=(counts / np.maximum(fish_aged, 1)[:, None]).reshape(design.proportions.shape),
        sample_size=fish_aged,
        indices=np.where(np.isnan(design.indices), np.nan, indices),
    )


def _life_cycle(scenario: Scenario, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The run by year, age at maturity and previous spawnings, and the exploitation rates."""
    model, life = scenario.production, scenario.production.life
    ages, years = len(life.ages), _BURN_IN + scenario.years
    maturities = int(np.argmax(life.maturity == 1)) + 1
    age_index = np.add.outer(np.arange(maturities), np.arange(ages))
    weight = life.weight_kg[np.minimum(age_index, ages - 1)]
    rate = _exploitation_rates(scenario, years, rng)
    strength = _mean_one(scenario.recruitment_sd, (years + ages + life.recruit_age,), rng)
    recruits = equilibrium(model, -np.log1p(-scenario.mean_rate)).recruits * strength
    scatter = _mean_one(scenario.maturity_sd, (years, maturities), rng)
    run = np.zeros((years, maturities, ages))
    for t in range(years):
        # recruits[ages + t] reach the age of recruitment in year t.
        waiting = recruits[ages + t - np.arange(maturities)]
        run[t, :, 0] = waiting * life.first_spawners[:maturities] * scatter[t]
        if t:
            run[t, :, 1:] = run[t - 1, :, :-1] * (1 - rate[t - 1]) * np.exp(-life.adult_m)
        run[t, age_index >= ages] = 0
        ssb, born = np.sum(run[t] * weight) * (1 - rate[t]), ages + t + life.recruit_age
        recruits[born] = model.alpha * ssb / (1 + ssb / model.k) * strength[born]
    return run[_BURN_IN:], rate[_BURN_IN:]


def _exploitation_rates(scenario: Scenario, years: int, rng: np.random.Generator) -> Floats:
    memory = scenario.rate_autocorrelation
    deviation = rng.normal(0, scenario.rate_sd, years)
    for t in range(1, years):
        deviation[t] = memory * deviation[t - 1] + np.sqrt(1 - memory**2) * deviation[t]
    return np.asarray(1 / (1 + (1 / scenario.mean_rate - 1) * np.exp(-deviation)))


def _mean_one(sd: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    return rng.lognormal(-(sd**2) / 2, sd, shape)
