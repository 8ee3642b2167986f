"""Observations as the compiled models take them: padded, with masks in place of missing values."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..arrays import Bools, Floats
from ..laplace import pad
from .observations import Assumptions, Observations

_YEARS_PER_SHAPE = 4
_YEARS_BEHIND_TERMINAL_RATE = 3


class Design(NamedTuple):
    """Every array has years on its first axis, but for the last four."""

    real: Bools
    """False in the years that are padding."""
    fished: Bools
    """False in a year whose landings are a true zero, where the exploitation rate is too."""
    log_landings: Floats
    has_landings: Bools
    landing_unit: Floats
    """What one fish of each class adds to the year's landings: its weight, or 1."""
    weight_kg: Floats
    present: Bools
    """The classes that may hold fish."""
    counts: Floats
    """Effective numbers aged."""
    log_orderings: Floats
    """The multinomial's constant."""
    catch: Floats
    """Fish landed by class."""
    has_catch: Bools
    log_indices: Floats
    has_indices: Bools
    log_counted: Floats
    """The spawners counted, by series."""
    count_sd: Floats
    has_count: Bools
    complete: Floats
    """1 where the year class recruited that year has been seen at every age of maturity."""
    terminal_contrast: Floats
    """Weights that compare the last year's rate with those before it, or zeros."""
    terminal_rate_sd: float
    landings_sd: float
    juvenile_m: float
    typical_kg: float
    """The biomass at which an index's intercept is measured, so that its power is apart from it."""


def padded_years(observations: Observations) -> int:
    return -(-len(observations.years) // _YEARS_PER_SHAPE) * _YEARS_PER_SHAPE


def design(
    observations: Observations, assumptions: Assumptions, present: Bools, size: int
) -> Design:
    """`size` is the number of years with padding. Fits of one size share one compilation."""
    seen = observations
    years, maturities, _ = seen.proportions.shape
    counts = seen.sample_size[:, None, None] * seen.proportions * present
    catch = seen.catch_at_age
    has_catch = seen.has_ages & (seen.landings > 0)
    indices, counted = seen.indices.T, seen.counted

    def rows(values: Floats | Bools, fill: float | None = 0) -> np.ndarray:
        return pad(values, size, fill)[0]

    return Design(
        real=np.arange(size) < years,
        fished=rows(seen.landings != 0, True),
        log_landings=rows(np.log(np.where(seen.landings > 0, seen.landings, 1))),
        has_landings=rows(seen.landings > 0),
        landing_unit=rows(seen.landing_unit, None),
        weight_kg=rows(seen.class_weight_kg, None),
        present=rows(present, True),
        counts=rows(counts),
        log_orderings=rows(
            gammaln(counts.sum(axis=(1, 2)) + 1) - gammaln(counts + 1).sum(axis=(1, 2))
        ),
        catch=rows(np.where(has_catch[:, None, None], catch, 0)),
        has_catch=rows(has_catch),
        log_indices=rows(np.log(np.where(indices > 0, indices, 1))),
        has_indices=rows(indices > 0),
        log_counted=rows(np.log(np.where(counted.fish > 0, counted.fish, 1))),
        count_sd=rows(np.where(counted.fish > 0, counted.log_sd, 1), 1),
        has_count=rows(counted.fish > 0),
        complete=(np.arange(size) + maturities <= years).astype(float),
        terminal_contrast=rows(_terminal_contrast(seen, assumptions)),
        terminal_rate_sd=assumptions.terminal_rate_sd,
        landings_sd=assumptions.landings_sd,
        juvenile_m=assumptions.juvenile_m,
        typical_kg=typical_run(seen) * float(np.median(seen.weight_kg)),
    )


def typical_run(observations: Observations) -> float:
    """The fish in a usual run, if half of them are caught. It sets scales and starting values."""
    fish = observations.landings / np.mean(observations.landing_unit, axis=(1, 2))
    return 2 * float(np.median(fish[fish > 0]))


def _terminal_contrast(observations: Observations, assumptions: Assumptions) -> Floats:
    contrast = np.zeros(len(observations.years))
    given = "terminal_rate" in {*assumptions.fix, *assumptions.priors}
    if not (given or observations.measures_last_escapement):
        *earlier, last = np.flatnonzero(observations.landings > 0)
        recent = earlier[-_YEARS_BEHIND_TERMINAL_RATE:]
        contrast[recent], contrast[last] = -1 / len(recent), 1
    return contrast
