"""What a family shows in the report, as plain data."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from ...catalogue import declared
from .chart import Chart
from .release import Rows
from .subject import Subject

FIGURE_FILES = ("figures.py", "figures/*.py")


@dataclass(frozen=True)
class Figure:
    name: str
    """What its file is called, among the figures of one analysis of one stock."""
    title: str
    caption: str
    drawing: Chart
    sql: str
    simulation: bool = False
    """Whether it shows a simulation, whatever kind of data the simulation started from."""


@dataclass(frozen=True)
class Listing:
    """A query's rows, to be shown as a table. `comments` describe its columns."""

    title: str
    rows: Rows
    caption: str = ""
    comments: Mapping[str, str] | None = None


Exhibit = Figure | Listing
Draw = Callable[[Subject], Iterator[Exhibit]]


@dataclass(frozen=True)
class Maker:
    draw: Draw
    table: str
    place: int
    across_stocks: bool
    series: tuple[str, ...]
    instead_of: tuple[str, ...]


def shows(
    table: str,
    place: int = 100,
    *,
    across_stocks: bool = False,
    series: tuple[str, ...] = (),
    instead_of: tuple[str, ...] = (),
) -> Callable[[Draw], Maker]:
    """Marks a function that yields the exhibits of whatever has rows in `table`.

    It is called for each analysis of each stock or, with `across_stocks`, once for an analysis.
    A lower `place` comes first. A table of results that nothing shows is listed as it stands, and
    each quantity of `results.series` gets a plain figure: `instead_of` and `series` name those
    that this function makes needless.
    """
    return lambda draw: Maker(draw, table, place, across_stocks, series, instead_of)


@cache
def family_makers() -> list[Maker]:
    return declared(Maker, *FIGURE_FILES)
