"""What any analysis shows without an exhibit of its own: estimates, series and other tables."""

from collections.abc import Iterator
from dataclasses import replace

from ...warehouse.quoting import identifiers
from ..catalogue import ESTIMATES
from ..content import Cell, Exhibit, Figure, Heading, Table, number_cell, plain_table
from ..drawing.chart import Chart, years
from ..release import is_in
from ..wording import MISSING, label, number, quantity_order, slug, unit_text
from .status import SERIES_IN_STATUS
from .subject import Subject, measured, with_interval

_SHOWN_WITH = {"results.status": SERIES_IN_STATUS, "results.recruitment_pairs": ("residual",)}
_WIDE = 6


def estimates(subject: Subject) -> Iterator[Exhibit]:
    for table in ESTIMATES:
        if table not in subject.tables:
            continue
        rows = subject.rows(table, "quantity, estimate, q05, q95, unit")
        body = [
            (
                Cell(label(row["quantity"]), detail=unit_text(row["unit"]), style="quantity"),
                number_cell(row["estimate"]),
                _interval(row["q05"], row["q95"]),
            )
            for row in sorted(rows, key=lambda row: quantity_order(row["quantity"]))
        ]
        headings = (
            Heading("Quantity"),
            Heading("Estimate", numeric=True),
            Heading("90% interval", numeric=True),
        )
        yield Table(label(table.partition(".")[2]), headings, body, rows.sql)


def _interval(low: float | None, high: float | None) -> Cell:
    if low is None and high is None:
        return Cell(MISSING, style="number")
    return Cell(f"{number(low)} to {number(high)}", low, "number")


def series(subject: Subject) -> Iterator[Exhibit]:
    """A figure for each quantity that no other exhibit shows."""
    shown = [q for table, those in _SHOWN_WITH.items() if table in subject.tables for q in those]
    others = [f"NOT {is_in('quantity', shown)}"] if shown else []
    rows = subject.rows("results.series", "quantity, year, estimate, q05, q95, unit", *others)
    assessed = "results.status" in subject.tables
    for quantity, group in rows.by("quantity").items():
        # Only a stock-recruit fit, which gives no status, counts its spawners by year class.
        by_class = quantity in ("recruits", "alpha") or (quantity == "spawners" and not assessed)
        x = years("Year class" if by_class else "Year")
        y = measured(label(quantity), group.last("unit"))
        marks = with_interval(group, "year")
        yield Figure(f"series-{slug(quantity)}", label(quantity), "", Chart(x, y, marks), rows.sql)


def other_table(subject: Subject, table: str) -> Table:
    """Any table of results, as it stands."""
    comments = subject.release.columns(table)
    own = [name for name in comments if name not in ("analysis", "stock", "release")]
    rows = subject.rows(table, identifiers(own))
    shown = plain_table(label(table.partition(".")[2]), rows, comments=comments)
    return _turned(shown) if len(shown.headings) > _WIDE >= len(shown.rows) else shown


def _turned(table: Table) -> Table:
    """A few wide rows read better as columns, each headed by its first cell."""
    first, *others = (
        [Cell(heading.text, detail=heading.detail, style="quantity")]
        + [cell._replace(style="prose" if cell.style == "prose" else "number") for cell in column]
        for heading, *column in zip(table.headings, *table.rows, strict=True)
    )
    headings = [Heading(cell.text, numeric=index > 0) for index, cell in enumerate(first)]
    return replace(table, headings=headings, rows=others)
