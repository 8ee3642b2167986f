"""What any analysis shows without an exhibit of its own: estimates, series and other tables."""

from collections.abc import Iterator

from ...warehouse.quoting import identifier
from ..catalogue import ESTIMATES
from ..content import Cell, Exhibit, Figure, Heading, Table, number_cell, plain_table
from ..drawing.chart import Chart, years
from ..wording import MISSING, label, number, quantity_order, slug
from .subject import Subject, measured, with_interval

_OF_YEAR_CLASSES = ("recruits", "alpha", "h_star", "s_star", "r_star", "r_max", "s_lrp")


def estimates(subject: Subject) -> Iterator[Exhibit]:
    for table in ESTIMATES:
        if table not in subject.tables:
            continue
        rows = subject.rows(table, "quantity, estimate, q05, q95, unit")
        body = [
            (
                Cell(label(row["quantity"]), detail=row["quantity"], style="quantity"),
                number_cell(row["estimate"]),
                _interval(row["q05"], row["q95"]),
                Cell(row["unit"] or "", style="quiet"),
            )
            for row in sorted(rows, key=lambda row: quantity_order(row["quantity"]))
        ]
        headings = (
            Heading("Quantity"),
            Heading("Estimate", numeric=True),
            Heading("90% interval", numeric=True),
            Heading("Unit"),
        )
        yield Table(label(table.partition(".")[2]), headings, body, rows.sql)


def _interval(low: float | None, high: float | None) -> Cell:
    if low is None and high is None:
        return Cell(MISSING, style="number")
    return Cell(f"{number(low)} to {number(high)}", low, "number")


def series(subject: Subject) -> Iterator[Exhibit]:
    """A figure for each quantity, but for those that the status shows with nothing to add."""
    rows = subject.rows("results.series", "quantity, year, estimate, q05, q95, unit")
    for quantity, group in rows.by("quantity").items():
        if "results.status" in subject.tables and not group.known("q05") and quantity != "z":
            continue
        x = years("Year class" if quantity in _OF_YEAR_CLASSES else "Year")
        y = measured(label(quantity), group.last("unit"))
        marks = with_interval(group, "year")
        yield Figure(f"series-{slug(quantity)}", label(quantity), "", Chart(x, y, marks), rows.sql)


def other_table(subject: Subject, table: str) -> Table:
    """Any table of results, as it stands."""
    comments = subject.release.columns(table)
    own = [name for name in comments if name not in ("analysis", "stock", "release")]
    rows = subject.rows(table, ", ".join(map(identifier, own)))
    return plain_table(label(table.partition(".")[2]), rows, comments=comments)
