"""What a page is made of."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from ..analyses.contract.display.chart import Chart
from ..analyses.contract.display.release import Rows
from ..analyses.contract.display.wording import MISSING, chance, label, number, unit_text
from ..models.zones import ZONES
from .caveats import Remark
from .drawing.layout import lay_out
from .drawing.scene import Scene

MOST_ROWS = 200
"""Of a table that could have any number. Its query gives them all."""
_CODES = ("quantity", "curve", "covariates", "criterion", "compliance", "overall", "measure")


@dataclass(frozen=True)
class Picture:
    """A family's `Figure`, or one of the report's own, which may be laid out already."""

    name: str
    title: str
    caption: str
    drawing: Chart | Scene
    sql: str
    simulation: bool = False

    def scene(self, kinds: Collection[str]) -> Scene:
        if isinstance(self.drawing, Scene):
            return self.drawing
        cautions = ["Simulation"] * self.simulation
        cautions += [f"Rests on {' and '.join(kinds)} data"] * bool(kinds)
        return lay_out(self.drawing, ". ".join(cautions))


class Cell(NamedTuple):
    text: str
    value: float | None = None
    """What the cell sorts by, if not by its text."""
    style: str = ""
    detail: str = ""
    link: str = ""
    marks: Sequence[str] = ()
    picture: str = ""
    """An SVG element, with no text of the user's in it."""
    also: Sequence[str] = ()
    """Stocks by which the search finds the row, although the cell has no room for them."""


class Heading(NamedTuple):
    text: str
    numeric: bool = False
    detail: str = ""
    help: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    sql: str
    caption: str = ""
    left_out: int = 0
    searchable: bool = False
    """Whether its rows name stocks, so that the search for a stock applies to them."""

    @property
    def narrow(self) -> bool:
        """Whether it fits in half of the page's width."""
        letters = sum(len(heading.text) for heading in self.headings)
        return len(self.headings) <= 4 and letters <= 45 and not self.searchable


Item = Picture | Table


class Note(NamedTuple):
    subject: str
    text: str


@dataclass(frozen=True)
class Block:
    """Exhibits that rest on the same things: one analysis of one stock, or a stock's data."""

    name: str
    """What the names of its figures' files start with."""
    title: str
    exhibits: Sequence[Item]
    subtitle: str = ""
    kinds: Sequence[str] = ()
    """Which of derived and simulated data feed it."""
    failure: str = ""
    caveats: Sequence[Remark] = ()
    """Those that reach it, the worst first."""
    lists_caveats: bool = False
    """Whether to spell them out. A stock's section does that once, for all of its blocks."""
    assumptions: Sequence[Note] = ()

    def file_name(self, figure: Picture) -> str:
        return f"{self.name}.{figure.name}".removeprefix(".")

    @property
    def warnings(self) -> list[str]:
        return [caveat.text for caveat in self.caveats]

    @property
    def figures(self) -> list[Picture]:
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Picture)]

    @property
    def tables(self) -> list[Table]:
        return [exhibit for exhibit in self.exhibits if isinstance(exhibit, Table)]


def number_cell(value: float | None) -> Cell:
    return Cell(number(value), value, "number")


def chance_cell(probability: float | None) -> Cell:
    return Cell(chance(probability), probability, "number")


def zone_cell(zone: str | None, detail: str = "") -> Cell:
    if zone is None:
        return Cell("No zone", 4, "quiet", detail)
    rank = ZONES.index(zone) + 1
    return Cell(label(zone), rank, f"zone {zone}", detail)


def plain_cell(column: str, value: Any, exact: bool = False) -> Cell:
    """A cell that knows only its column's name and its value's type."""
    match value:
        case None:
            return Cell(MISSING, style="quiet")
        case bool():
            return Cell("yes" if value else "no")
        case int():
            is_label = "year" in column or column in ("source_row", "seed")
            return Cell(f"{value}" if is_label else f"{value:,}", value, "number")
        case float() if exact:
            return Cell(f"{value:,.10g}", value, "number")
        case float():
            return chance_cell(value) if column.startswith("p_") else number_cell(value)
        case date():
            return Cell(value.isoformat())
    if column == "zone" and value in ZONES:
        return zone_cell(value)
    if column in _CODES:
        return Cell(label(value))
    return Cell(str(value), style="prose" if len(str(value)) > 40 else "")


def plain_table(
    title: str,
    rows: Rows,
    caption: str = "",
    *,
    comments: Mapping[str, str] | None = None,
    exact: bool = False,
    searchable: bool = False,
) -> Table:
    """A query's rows as they come, without the columns that are empty. `exact` keeps all digits."""
    shown = [column for column in rows.columns if rows.known(column)]
    headings = []
    for column in shown:
        comment = (comments or {}).get(column, "")
        numeric = plain_cell(column, rows.last(column)).style == "number"
        unit = unit_text(comment.partition(" Unit: ")[2].removesuffix("."))
        headings.append(Heading(label(column.removesuffix(f"_{unit}")), numeric, unit, comment))
    cells = [[plain_cell(name, value, exact) for value in rows[name][:MOST_ROWS]] for name in shown]
    body = [
        [
            cell._replace(style="number") if heading.numeric else cell
            for cell, heading in zip(row, headings, strict=True)
        ]
        for row in zip(*cells, strict=True)
    ]
    return Table(title, headings, body, rows.sql, caption, len(rows) - len(body), searchable)
