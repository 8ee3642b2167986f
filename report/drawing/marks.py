"""Turns each mark of a chart into shapes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product, repeat
from typing import Literal

from ...analyses.contract.display.chart import (
    Band,
    Level,
    Line,
    Mark,
    Names,
    Points,
    Ranges,
    Values,
    Zone,
)
from ...analyses.contract.display.colours import GREY, INK, WHITE
from .scales import Scale
from .scene import Areas, Discs, Point, Shape, Strokes, Text, rectangle, text_width

Keyed = Line | Band | Points | Ranges | Zone
"""The marks that can have an entry in the key."""

_NAME_SIZE = 10.5
_ANCHORS: dict[int, Literal["start", "end"]] = {1: "start", -1: "end"}
_Box = tuple[float, float, float, float]


@dataclass(frozen=True)
class Frame:
    """The plotting area, and the scales that fill it."""

    left: float
    top: float
    right: float
    bottom: float
    x_scale: Scale
    y_scale: Scale

    def x(self, value: float) -> float:
        return self.left + self.x_scale.share(value) * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.bottom - self.y_scale.share(value) * (self.bottom - self.top)

    def inside(self, point: Point) -> Point:
        x, y = point
        return min(max(x, self.left), self.right), min(max(y, self.top), self.bottom)


def complete(*columns: Values) -> list[tuple[float, ...]]:
    """The rows in which no value is missing."""
    return [row for row in zip(*columns, strict=True) if None not in row]


def shapes(mark: Mark, frame: Frame) -> list[Shape]:
    match mark:
        case Line():
            return _line(mark, frame)
        case Band():
            return _band(mark, frame)
        case Points():
            return _points(mark, frame)
        case Ranges():
            return _ranges(mark, frame)
        case Names():
            return list(_names(mark, frame))
        case Level():
            return _level(mark, frame)
        case Zone():
            return _zone(mark, frame)


def _runs(yearly: bool, *columns: Values) -> list[list[tuple[float, ...]]]:
    """Stretches of rows without a gap."""
    runs: list[list[tuple[float, ...]]] = [[]]
    for row in zip(*columns, strict=True):
        known = tuple(value for value in row if value is not None)
        whole = len(known) == len(row)
        if not whole or (yearly and runs[-1] and known[0] - runs[-1][-1][0] > 1):
            runs.append([])
        if whole:
            runs[-1].append(known)
    return [run for run in runs if run]


def _line(line: Line, frame: Frame) -> list[Shape]:
    runs = [
        [(frame.x(x), frame.y(y)) for x, y in run] for run in _runs(line.yearly, line.x, line.y)
    ]
    return [
        Strokes([run for run in runs if len(run) > 1], line.colour, line.width, line.dashed),
        Discs([(*run[0], line.width + 0.6) for run in runs if len(run) == 1], line.colour),
    ]


def _band(band: Band, frame: Frame) -> list[Shape]:
    outlines = []
    for run in _runs(band.yearly, band.x, band.low, band.high):
        edges = [(frame.x(x), frame.y(low), frame.y(high)) for x, low, high in run]
        if len(edges) == 1:
            ((x, low, high),) = edges
            edges = [(x - 2.5, low, high), (x + 2.5, low, high)]
        outline = [(x, high) for x, _, high in edges] + [(x, low) for x, low, _ in edges[::-1]]
        outlines.append(_cut(outline, frame))
    return [Areas(outlines, band.colour, band.opacity)]


def _cut(outline: Sequence[Point], frame: Frame) -> list[Point]:
    """An outline without what lies above or below the frame."""
    if all(frame.top <= y <= frame.bottom for _, y in outline):
        return list(outline)
    points = [outline[0]]
    for (x0, y0), (x1, y1) in pairwise(outline):
        for edge in sorted((frame.top, frame.bottom), reverse=y1 < y0):
            if min(y0, y1) < edge < max(y0, y1):
                points.append((x0 + (x1 - x0) * (edge - y0) / (y1 - y0), edge))
        points.append((x1, y1))
    return [frame.inside(point) for point in points]


def _points(points: Points, frame: Frame) -> list[Shape]:
    radius = points.radius
    radii = radius if isinstance(radius, Sequence) else list(repeat(radius, len(points.x)))
    discs = [(frame.x(x), frame.y(y), r) for x, y, r in complete(points.x, points.y, radii) if r]
    if points.hollow:
        return [Discs(discs, WHITE, points.colour, points.opacity)]
    return [Discs(discs, points.colour, None, points.opacity)]


def _ranges(ranges: Ranges, frame: Frame) -> list[Shape]:
    def place(at: float, value: float) -> Point:
        x, y = (at, value) if ranges.along == "y" else (value, at)
        return frame.inside((frame.x(x), frame.y(y)))

    rows = complete(ranges.at, ranges.low, ranges.high)
    runs = [(place(at, low), place(at, high)) for at, low, high in rows]
    return [Strokes(runs, ranges.colour, ranges.width)]


def _names(names: Names, frame: Frame) -> Iterator[Shape]:
    points = [
        (frame.x(x), frame.y(y), text)
        for x, y, text in zip(names.x, names.y, names.texts, strict=True)
        if x is not None and y is not None
    ]
    taken = [(x - 3, y - 3, x + 3, y + 3) for x, y, _ in points]
    for x, y, text in (point for point in points if point[2]):
        width = text_width(text, _NAME_SIZE)
        for reach, rise, side in product((7, 16, 28), (-1, 1), (1, -1)):
            end_x, end_y = x + side * reach, y + rise * reach
            left, top = min(end_x, end_x + side * width), end_y - 6 + 4 * rise
            box = (left, top, left + width, top + 12)
            corners = (box[:2], box[2:])
            if all(frame.inside(c) == c for c in corners) and not any(map(_meets(box), taken)):
                taken.append(box)
                yield Strokes([[(x + 2 * side, y + 2 * rise), (end_x, end_y)]], INK, 0.6)
                yield Text(end_x + side, top + 10, text, _ANCHORS[side], INK, _NAME_SIZE)
                break


def _meets(a: _Box) -> Callable[[_Box], bool]:
    return lambda b: a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _level(level: Level, frame: Frame) -> list[Shape]:
    if level.value is None:
        return []
    if level.axis == "x":
        run = [(frame.x(level.value), y) for y in (frame.top, frame.bottom)]
    else:
        run = [(x, frame.y(level.value)) for x in (frame.left, frame.right)]
    return [Strokes([run], GREY, 1, level.dashed)]


def _zone(zone: Zone, frame: Frame) -> list[Shape]:
    left, top, right, bottom = frame.left, frame.top, frame.right, frame.bottom
    if zone.axis == "x":
        left = left if zone.low is None else frame.x(zone.low)
        right = right if zone.high is None else frame.x(zone.high)
    else:
        bottom = bottom if zone.low is None else frame.y(zone.low)
        top = top if zone.high is None else frame.y(zone.high)
    outline = [frame.inside(point) for point in rectangle(left, top, right, bottom)]
    return [Areas([outline], zone.colour)]


def swatch(mark: Keyed, x: float, y: float) -> Shape:
    """A mark's entry in the key, 16 pixels wide from `x` and centred on `y`."""
    box, stroke = [rectangle(x, y - 5, x + 16, y + 5)], [[(x, y), (x + 16, y)]]
    match mark:
        case Line():
            return Strokes(stroke, mark.colour, mark.width, mark.dashed)
        case Ranges():
            return Strokes(stroke, mark.colour, mark.width)
        case Band():
            return Areas(box, mark.colour, mark.opacity)
        case Zone():
            return Areas(box, mark.colour)
        case Points():
            radius = 4 if isinstance(mark.radius, Sequence) else mark.radius
            fill, edge = (WHITE, mark.colour) if mark.hollow else (mark.colour, None)
            return Discs([(x + 10, y, radius)], fill, edge, mark.opacity)
