"""Runs and catches: as the transforms reconstruct them, and as models estimate them."""

from collections.abc import Iterator, Sequence

from ..content import Exhibit, Figure
from ..drawing.chart import Axis, Chart, Line, Mark, Points, years
from ..drawing.colours import BLUE, group_colour
from ..release import Rows
from ..wording import label, slug
from .subject import Subject, measured, with_interval

_RUN = "life_stage, size_group, year"
_STAGES = {"adult": "Returns", "smolt": "Smolts"}
_RATES = {"exploitation_rate": "Angling exploitation rate"}


def reconstructed_returns(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("cohorts.returns", f"{_RUN}, fish AS estimate, q05, q95, method, note")
    for stage, run in rows.by("life_stage").items():
        methods = ", ".join(dict.fromkeys(run.known("method")))
        notes = dict.fromkeys(run.known("note"))
        yield _run(
            stage, run, " ".join([f"The run, where it is counted. Method: `{methods}`.", *notes])
        )


def modelled_returns(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("results.modelled_returns", f"{_RUN}, estimate, q05, q95")
    for stage, run in rows.by("life_stage").items():
        yield _run(stage, run, "The run as this model estimates it.")


def _run(stage: str, run: Rows, caption: str) -> Figure:
    name = _STAGES.get(stage, label(stage))
    chart = Chart(years(), Axis(name, "fish"), _by_size(run))
    return Figure(slug(name.lower()), name, caption, chart, run.sql)


def _by_size(rows: Rows) -> list[Mark]:
    marks: list[Mark] = []
    for index, (size, group) in enumerate(rows.by("size_group").items()):
        name = "All sizes" if size == "all" else label(size)
        band = f"{name}, 90% interval"
        marks += with_interval(group, "year", name, group_colour(index), band)
    return marks


def capture_rates(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("results.capture_rates", f"quantity, {_RUN}, estimate, q05, q95, measured")
    for quantity, rates in rows.by("quantity").items():
        for stage, run in rates.by("life_stage").items():
            name, known = _RATES.get(quantity, label(quantity)), run.where(measured=True)
            marks = [*_by_size(run), Points(known["year"], known["estimate"], "Measured")]
            yield Figure(
                f"{slug(quantity)}-{slug(stage)}",
                f"{name}, {stage}s",
                "In a year without a dot, the rate is predicted from the other years.",
                Chart(years(), measured(name, "share of the run"), marks),
                rows.sql,
            )


def landings(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("cohorts.landings", "year, fish, weight_kg")
    column, unit = ("weight_kg", "kg") if rows.known("weight_kg") else ("fish", "fish")
    chart = Chart(years(), Axis("Landings", unit), [Line(rows["year"], rows[column], yearly=True)])
    yield Figure("landings", "Landings", "", chart, rows.sql)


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
