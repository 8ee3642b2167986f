"""Signs that a table of ages does not mean what it seems to. Counts are by age, from 0."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Floats

_MISSING_TAIL = 10
_MANY_FISH = 30
_SHORT_RECORD = 4
_UNLIKELY = 1e-3


def likely_plus_group(at_age: Floats) -> int | None:
    """The oldest age, if it holds too many fish for the decline before it, and none is older.

    A strong year class swells one age too, but leaves older fish behind it.
    """
    ages = np.flatnonzero(at_age)
    if len(ages) < 3:
        return None
    oldest = int(ages[-1])
    limb = at_age[int(np.argmax(at_age[:oldest])) : oldest]
    if len(limb) < 2:
        return None
    survival = limb[1:].sum() / limb[:-1].sum()
    expected, fish = limb[-1] * survival, at_age[oldest]
    swollen = fish > 1.25 * expected + 3 * np.sqrt(expected + 1)
    return oldest if swollen and fish * survival >= _MISSING_TAIL * (1 - survival) else None


def repeated_plus_group(by_year: Sequence[int | None]) -> int | None:
    """The age that looks like a plus group in more years than chance explains.

    About one sound sample in 400 looks so, which makes one year enough only in a short record.
    """
    for age, years in Counter(filter(None, by_year)).most_common(1):
        if years > 1 or len(by_year) <= _SHORT_RECORD:
            return age
    return None


def first_outlying_age(at_age: Floats) -> int | None:
    """The first age after a gap that the decline of the younger fish could hardly reach."""
    ages, commonest = np.flatnonzero(at_age), int(np.argmax(at_age))
    for before, age in pairwise(ages[ages >= commonest].tolist()):
        if age - before < 3 or at_age[age:].sum() > 0.1 * at_age.sum():
            continue
        limb = at_age[commonest : before + 1]
        lived = limb @ np.arange(len(limb)) + 1
        if limb.sum() * (lived / (lived + limb.sum())) ** (age - commonest) < _UNLIKELY:
            return int(age)
    return None


def lacks_first_spawners(first_time: float, fish: float) -> bool:
    """Every run has many first-time spawners, so a large sample with none was counted from 1."""
    return first_time == 0 and fish >= _MANY_FISH


def are_proportions(fish: Floats) -> bool:
    """Whether a sample's numbers are not whole, and add up to 1 or 100 but for rounding."""
    whole = np.allclose(fish, np.round(fish))
    return not whole and any(abs(fish.sum() / total - 1) <= 0.015 for total in (1, 100))
