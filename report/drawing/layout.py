"""Lays a chart out: its key, axes and marks, and the names of its levels."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from ...analyses.contract.display.chart import (
    Band,
    Chart,
    Level,
    Line,
    Mark,
    Names,
    Points,
    Ranges,
    Values,
    Zone,
)
from ...analyses.contract.display.colours import GREY, GRID, INK, VERMILION
from ...analyses.contract.display.wording import shortened
from .marks import Frame, Keyed, complete, shapes, swatch
from .scales import Scale, scale
from .scene import Scene, Shape, Strokes, Text, text_width

_WIDTH = 480
_PLOT_HEIGHT = 220
_ROW = 16
_SMALL = 11
_TITLE_LETTERS = 36


def lay_out(chart: Chart, stamp: str = "") -> Scene:
    """`stamp` goes in a corner, so that a caution stays with the picture wherever it is pasted."""
    marks = [mark for mark in chart.marks if _has_data(mark)]
    x_scale, y_scale = (
        scale(axis, *_values(marks, name)) for axis, name in ((chart.x, "x"), (chart.y, "y"))
    )
    height = _PLOT_HEIGHT
    if chart.y.categories:
        y_scale = replace(y_scale, low=y_scale.high, high=y_scale.low)
        height = max(120, _ROW * len(chart.y.categories))
    key = list(_key(marks))
    key_height = max((shape.y for shape in key if isinstance(shape, Text)), default=0)
    named = [mark for mark in marks if isinstance(mark, Level) and mark.name]
    beside = [text_width(level.name, _SMALL) for level in named if level.axis == "y"]
    # Room is left for a key and for names, so that neighbouring charts line up.
    top = max(key_height, 14) + 24
    y_title = _wrapped(y_scale.title)
    labels = max((text_width(label, _SMALL) for _, label in y_scale.ticks), default=0)
    left = 14 * len(y_title) + labels + 16
    frame = Frame(left, top, _WIDTH - 8 - max([10, *beside]), top + height, x_scale, y_scale)

    drawn = [shape for mark in marks if isinstance(mark, Zone) for shape in shapes(mark, frame)]
    if not drawn:
        grid = [[(left, frame.y(at)), (frame.right, frame.y(at))] for at, _ in y_scale.ticks]
        drawn.append(Strokes(grid, GRID))
    drawn += [s for mark in marks if not isinstance(mark, Zone) for s in shapes(mark, frame)]
    drawn += [*key, *_axes(frame, y_title), *_level_names(named, frame)]
    bottom = frame.bottom + 42
    if stamp:
        drawn.append(Text(_WIDTH - 4, bottom + 10, stamp, "end", VERMILION, _SMALL))
        bottom += 15
    return Scene(_WIDTH, bottom, drawn)


def _wrapped(title: str) -> list[str]:
    """A long title has its unit on a line of its own."""
    name, bracket, unit = title.partition(" (")
    parts = [title] if len(title) <= _TITLE_LETTERS else [name, bracket.strip() + unit]
    return [line for part in parts for line in textwrap.wrap(part, _TITLE_LETTERS)]


def _columns(mark: Mark) -> Sequence[Values]:
    match mark:
        case Line() | Points() | Names():
            return mark.x, mark.y
        case Band():
            return mark.x, mark.low, mark.high
        case Ranges():
            return mark.at, mark.low, mark.high
        case Level():
            return ([mark.value],)
        case Zone():
            return ([0],)


def _has_data(mark: Mark) -> bool:
    return any(None not in row for row in zip(*_columns(mark), strict=True))


def _values(marks: Sequence[Mark], axis: str) -> tuple[list[float], list[float]]:
    """What an axis must hold, and the edges of bands."""
    firm: list[float] = []
    loose: list[float] = []
    for mark in marks:
        if isinstance(mark, Zone) or (isinstance(mark, Level) and mark.axis != axis):
            continue
        first, *others = zip(*complete(*_columns(mark)), strict=True)
        along = mark.along if isinstance(mark, Ranges) else "y"
        if axis != along or not others:
            firm += first
        else:
            # A band shows where the frame cuts it. A stroke would only look shorter.
            (loose if isinstance(mark, Band) else firm).extend(chain(*others))
    return firm, loose


def _key(marks: Sequence[Mark]) -> Iterator[Shape]:
    x, y = 4.0, 10.0
    labelled = {m.label: m for m in marks if not isinstance(m, Level | Names) and m.label}
    # The data come first. The zones behind them stay together on one line.
    groups: list[list[Keyed]] = [[m] for m in labelled.values() if not isinstance(m, Zone)]
    groups.append([mark for mark in labelled.values() if isinstance(mark, Zone)])
    for group in groups:
        names = [shortened(mark.label, 50) for mark in group]
        widths = [21 + text_width(name, _SMALL) + 10 for name in names]
        if x > 4 and x + sum(widths) - 10 > _WIDTH:
            x, y = 4, y + _ROW
        for mark, name, width in zip(group, names, widths, strict=True):
            yield swatch(mark, x, y)
            yield Text(x + 21, y + 4, name, size=_SMALL)
            x += width


def _axes(frame: Frame, y_title: Sequence[str]) -> Iterator[Shape]:
    left, bottom = frame.left, frame.bottom
    runs = [[(left, frame.top), (left, bottom), (frame.right, bottom)]]
    for value, label in _uncrowded(frame.x_scale, frame):
        runs.append([(frame.x(value), bottom), (frame.x(value), bottom + 4)])
        yield Text(frame.x(value), bottom + 17, label, "middle", GREY, _SMALL)
    for value, label in frame.y_scale.ticks:
        runs.append([(left - 4, frame.y(value)), (left, frame.y(value))])
        yield Text(left - 7, frame.y(value) + 4, label, "end", GREY, _SMALL)
    yield Strokes(runs, GREY)
    half = text_width(frame.x_scale.title) / 2
    middle = min((left + frame.right) / 2, max(_WIDTH - half, _WIDTH / 2))
    yield Text(middle, bottom + 36, frame.x_scale.title, "middle")
    for index, line in enumerate(y_title):
        yield Text(13 + 14 * index, (frame.top + bottom) / 2, line, "middle", upright=True)


def _uncrowded(x_scale: Scale, frame: Frame) -> Iterator[tuple[float, str]]:
    edge = 0.0
    for value, label in x_scale.ticks:
        half = text_width(label, _SMALL) / 2
        if frame.x(value) - half >= edge:
            edge = frame.x(value) + half + 4
            yield value, label


def _level_names(levels: Sequence[Level], frame: Frame) -> Iterator[Text]:
    known = sorted((m.value, m.name, m.axis) for m in levels if m.value is not None)
    above = [(frame.x(value), name) for value, name, axis in known if axis == "x"]
    sizes = [text_width(name, _SMALL) + 5 for _, name in above]
    places = _spread([x for x, _ in above], sizes, _WIDTH)
    for x, (_, name) in zip(places, above, strict=True):
        yield Text(x, frame.top - 5, name, "middle", INK, _SMALL)
    beside = [(frame.y(value), name) for value, name, axis in known[::-1] if axis == "y"]
    places = _spread([y for y, _ in beside], [12] * len(beside), frame.bottom + 6)
    for y, (_, name) in zip(places, beside, strict=True):
        yield Text(frame.right + 5, y + 4, name, "start", INK, _SMALL)


def _spread(centres: Sequence[float], sizes: Sequence[float], limit: float) -> list[float]:
    """Ascending centres, moved until their labels neither overlap nor pass the limit."""
    places, edge = [], 0.0
    for centre, size in zip(centres, sizes, strict=True):
        places.append(max(centre, edge + size / 2))
        edge = places[-1] + size / 2
    for index in reversed(range(len(places))):
        places[index] = min(places[index], limit - sizes[index] / 2)
        limit = places[index] - sizes[index] / 2
    return places


def is_empty(chart: Chart) -> bool:
    return not any(_has_data(mark) for mark in chart.marks if not isinstance(mark, Level | Zone))
