"""What any analysis shows without an exhibit of its own: estimates, series and other tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..analyses.contract.display.chart import Chart, years
from ..analyses.contract.display.exhibits import Figure
from ..analyses.contract.display.release import is_in
from ..analyses.contract.display.subject import Subject, measured, with_interval
from ..analyses.contract.display.wording import (
    MISSING,
    label,
    number,
    quantity_order,
    slug,
    unit_text,
)
from ..analyses.contract.display.words import all_words
from ..warehouse.quoting import identifiers
from .content import Cell, Heading, Table, number_cell, plain_table

ESTIMATES = ("results.reference_points", "results.parameters")
_WIDE = 6


def estimates(subject: Subject) -> Iterator[Table]:
    for table in ESTIMATES:
        if table not in subject.tables:
            continue
        marks = [name for name in ("caveat", "role") if name in subject.release.columns(table)]
        rows = subject.rows(table, ", ".join(["quantity, estimate, q05, q95, unit", *marks]))
        aside = all(row.get("role") == "alternative" for row in rows)
        within = contexts(subject, rows["quantity"])
        body = [
            (
                Cell(
                    label(row["quantity"], *within),
                    detail=unit_text(row["unit"]),
                    style="quantity",
                    marks=[
                        *["alternative"] * (row.get("role") == "alternative" and not aside),
                        *filter(None, [row.get("caveat")]),
                    ],
                ),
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
        title = label("alternative_" * aside + table.partition(".")[2])
        caption = "Another set counts for this stock." * aside
        yield Table(title, headings, body, rows.sql, caption)


def contexts(subject: Subject, quantities: Sequence[str]) -> list[str | None]:
    """The analysis's curve and model, if any of these quantities has words that depend on them."""
    special = {name.partition(".")[2] for name in all_words().names}
    if special.isdisjoint(quantities):
        return []
    curve = subject.release.query(subject.setting("curve")).last("curve")
    return [curve and curve.strip('"'), subject.model]


def _interval(low: float | None, high: float | None) -> Cell:
    if low is None and high is None:
        return Cell(MISSING, style="number")
    return Cell(f"{number(low)} to {number(high)}", low, "number")


def series(subject: Subject, shown: Sequence[str]) -> Iterator[Figure]:
    """A figure for each quantity but those that are `shown` otherwise."""
    others = [f"NOT {is_in('quantity', shown)}"] if shown else []
    rows = subject.rows("results.series", "quantity, year, estimate, q05, q95, unit", *others)
    for quantity, group in rows.by("quantity").items():
        by_class = {quantity, f"{subject.model}.{quantity}"} & set(all_words().by_year_class)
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
