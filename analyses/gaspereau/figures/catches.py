"""The landings and the catch at age, as the transforms reconstruct them."""

from collections.abc import Iterator, Sequence

from ...contract.display.chart import Axis, Chart, Line, Points, years
from ...contract.display.colours import BLUE
from ...contract.display.exhibits import Exhibit, Figure, shows
from ...contract.display.release import Rows
from ...contract.display.subject import Subject


@shows("cohorts.landings", 20)
def landings(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("cohorts.landings", "year, fish, weight_kg")
    column, unit = ("weight_kg", "kg") if rows.known("weight_kg") else ("fish", "fish")
    chart = Chart(years(), Axis("Landings", unit), [Line(rows["year"], rows[column], yearly=True)])
    yield Figure("landings", "Landings", "", chart, rows.sql)


@shows("cohorts.catch_at_age", 21)
def catch_at_age(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.release.combine(
        "SELECT year, age, sum(proportion ORDER BY proportion) AS proportion\n"
        "FROM catch GROUP BY ALL ORDER BY ALL",
        catch=subject.select("cohorts.catch_at_age", "year, age, proportion"),
    )
    marks = [
        Points(rows["year"], rows["age"], "", BLUE, radius=bubbles(rows, "proportion"), opacity=0.6)
    ]
    yield Figure(
        "catch-at-age",
        "Catch at age",
        "A circle's area is the age's share of the year's catch. A strong year class runs up and "
        "to the right.",
        Chart(years(), AGES, marks),
        rows.sql,
    )


AGES = Axis("Age", "years", kind="whole", include=())


def bubbles(rows: Rows, column: str) -> Sequence[float]:
    """Radii that make areas proportional to a column's size, whatever its sign."""
    sizes = [abs(value or 0) for value in rows[column]]
    largest = max(sizes, default=0) or 1
    return [8 * (size / largest) ** 0.5 for size in sizes]
