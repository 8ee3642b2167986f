"""The ways in which a value can be far from the rest of its series."""

from typing import NamedTuple

from ....models.caveats import Concern, Severity

_CHECK = (
    "Check it against the records for a slipped digit, another unit or swapped columns. If it is "
    "right, say so under [[accept]]."
)
_FAR = "{place}: for {series} in {year}, "
FAR = Concern(
    "far_from_neighbours",
    Severity.caution,
    _FAR + "{quantity} is {value}, against about {expected} in the years around it.",
    _CHECK,
    confined=True,
)
FAR_BY_AGE = Concern(
    "far_from_other_ages",
    Severity.caution,
    "{place}: for {series} at age {year}, {quantity} is {value}, against about {expected} at the "
    "ages around it.",
    _CHECK,
)
BUSIEST_DAY = Concern(
    "day_far_from_season",
    Severity.caution,
    _FAR + "{quantity} is {value} on this one day, against about {expected} for the busiest day "
    "of such a season.",
    _CHECK,
    confined=True,
)
AGAINST_OTHER_SIZE = Concern(
    "far_from_other_size",
    Severity.caution,
    _FAR + "{quantity} is {value}, where the other size group suggests about {expected}.",
    _CHECK,
    confined=True,
)
STEP = Concern(
    "series_jumps",
    Severity.caution,
    _FAR + "{quantity} jumps to {value} from about {expected}, and stays there.",
    "Check that all years are in one unit. If the change is real, say so under [[accept]].",
)
SHARED = Concern(
    "unusual_year",
    Severity.note,
    _FAR + "{quantity} is {value}, against about {expected} in the years around it. Another of "
    "the stock's series moved the same way, so it may well be real.",
    "Check it against the records.",
    confined=True,
)


class Far(NamedTuple):
    concern: Concern
    at: int
    column: str
    quantity: str
    value: float
    expected: float
    size: float | None = None
    """How far off the column is, in its own unit, where `value` is a ratio."""
