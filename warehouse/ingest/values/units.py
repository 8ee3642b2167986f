"""Units that a file may use in place of a column's own."""

import re

from ...errors import FishwayError
from ...schema.spec import Column

_DIMENSIONS = (
    {"g": 1, "kg": 1e3, "t": 1e6, "lb": 453.59237, "oz": 28.349523125},
    {"mm": 1, "cm": 10, "m": 1e3, "in": 25.4},
    {"m2": 1, "ha": 1e4, "km2": 1e6},
)
_MULTIPLES = {"percent": 0.01, "%": 0.01, "hundred": 1e2, "thousand": 1e3, "million": 1e6}


def unit_factor(unit: str | None, column: Column) -> float:
    """What brings values in `unit` (`lb`, `millions`, `100 m2`) to the column's own unit."""
    if unit is None:
        return 1
    if column.type not in ("DOUBLE", "INTEGER", "BIGINT"):
        raise FishwayError(f"{column.name} is not a number, so it has no unit.")
    own = column.unit or ""
    sizes = next((each for each in _DIMENSIONS if own in each), {own: 1})
    words = unit.lower().replace("²", "2").split()
    factor = 1.0
    if words and words[0].removesuffix("s") in _MULTIPLES:
        factor = _MULTIPLES[words.pop(0).removesuffix("s")]
    elif words and re.fullmatch(r"\d*\.?\d+", words[0]) and float(words[0]) > 0:
        factor = float(words.pop(0))
    name = " ".join(words).replace("lbs", "lb") or own
    if name not in sizes:
        choices = ", ".join([*filter(None, sizes), "thousands", "millions", "percent"])
        raise FishwayError(
            f"{column.name} cannot be converted from {unit}. Use {choices}, or a number."
        )
    return factor * sizes[name] / sizes[own]
