"""A picture as plain shapes, in CSS pixels from the top left."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ...analyses.contract.display.colours import INK

Point = tuple[float, float]
FONT_SIZE = 12
DASHES = (5, 3)


@dataclass(frozen=True)
class Strokes:
    runs: Sequence[Sequence[Point]]
    colour: str
    width: float = 1
    dashed: bool = False


@dataclass(frozen=True)
class Areas:
    outlines: Sequence[Sequence[Point]]
    colour: str
    opacity: float = 1


@dataclass(frozen=True)
class Discs:
    discs: Sequence[tuple[float, float, float]]
    """Each one's centre and radius."""
    fill: str
    edge: str | None = None
    opacity: float = 1


@dataclass(frozen=True)
class Text:
    """`y` is the baseline. Upright text reads from the bottom."""

    x: float
    y: float
    text: str
    anchor: Literal["start", "middle", "end"] = "start"
    colour: str = INK
    size: float = FONT_SIZE
    upright: bool = False


Shape = Strokes | Areas | Discs | Text


@dataclass(frozen=True)
class Scene:
    width: float
    height: float
    shapes: Sequence[Shape]


def rectangle(left: float, top: float, right: float, bottom: float) -> list[Point]:
    return [(left, top), (right, top), (right, bottom), (left, bottom)]


def text_width(text: str, size: float = FONT_SIZE) -> float:
    """An estimate that leaves room for a wide font, as the reader's fonts are not known."""
    narrow = sum(map(text.count, " iljtfr.,:;'()!|"))
    wide = sum(map(text.count, "mwMW%")) + sum(map(str.isupper, text)) / 3
    return size * (0.62 * len(text) - 0.28 * narrow + 0.3 * wide)


def printable(text: str) -> str:
    """XML forbids control characters, and fonts lack them."""
    return re.sub("[\x00-\x1f\ufffe\uffff]", "\ufffd", text)
