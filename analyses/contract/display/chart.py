"""What a figure shows, in the units of its data. A missing value is None, and leaves a gap."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from .colours import BLUE, INK

Values = Sequence[float | None]


@dataclass(frozen=True)
class Axis:
    name: str
    unit: str | None = None
    _: KW_ONLY
    kind: Literal["number", "whole", "percent", "log"] = "number"
    include: tuple[float, ...] = (0,)
    """Values that the axis reaches, whatever the data."""
    categories: tuple[str, ...] = ()
    """Names for the positions 0, 1, ..., which run from the top on a vertical axis."""


def years(name: str = "Year") -> Axis:
    return Axis(name, kind="whole", include=())


@dataclass(frozen=True)
class Line:
    x: Values
    y: Values
    label: str = ""
    colour: str = BLUE
    _: KW_ONLY
    dashed: bool = False
    width: float = 1.8
    yearly: bool = False
    """Break the line where a year is skipped."""


@dataclass(frozen=True)
class Band:
    x: Values
    low: Values
    high: Values
    label: str = ""
    colour: str = BLUE
    _: KW_ONLY
    opacity: float = 0.2
    yearly: bool = False


@dataclass(frozen=True)
class Points:
    x: Values
    y: Values
    label: str = ""
    colour: str = INK
    _: KW_ONLY
    hollow: bool = False
    radius: float | Sequence[float] = 2.6
    opacity: float = 1


@dataclass(frozen=True)
class Ranges:
    """Strokes from `low` to `high` along one axis, at positions on the other."""

    at: Values
    low: Values
    high: Values
    label: str = ""
    colour: str = BLUE
    _: KW_ONLY
    along: Literal["x", "y"] = "y"
    width: float = 1.2


@dataclass(frozen=True)
class Names:
    """Text beside points, clear of them all, those with an empty name included.

    A name that finds no free place is left out, so the first have priority.
    """

    x: Values
    y: Values
    texts: Sequence[str]


@dataclass(frozen=True)
class Level:
    """A line across the chart at one value, named in the margin."""

    axis: Literal["x", "y"]
    value: float | None
    name: str = ""
    dashed: bool = True


@dataclass(frozen=True)
class Zone:
    """A background between two values. None stands for the edge of the chart."""

    axis: Literal["x", "y"]
    low: float | None
    high: float | None
    label: str
    colour: str


Mark = Line | Band | Points | Ranges | Names | Level | Zone


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
