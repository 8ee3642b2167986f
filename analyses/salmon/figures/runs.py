"""Runs: as the transforms reconstruct them, and as models estimate them."""

from collections.abc import Iterator

from ...contract.display.chart import Axis, Chart, Mark, Points, years
from ...contract.display.colours import group_colour
from ...contract.display.exhibits import Exhibit, Figure, shows
from ...contract.display.release import Rows
from ...contract.display.subject import Subject, measured, with_interval
from ...contract.display.wording import label, slug

_RUN = "life_stage, size_group, year"
_STAGES = {"adult": "Returns", "smolt": "Smolts"}
_RATES = {"exploitation_rate": "Angling exploitation rate"}


@shows("cohorts.returns", 10)
def reconstructed_returns(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("cohorts.returns", f"{_RUN}, fish AS estimate, q05, q95, method, note")
    for stage, run in rows.by("life_stage").items():
        methods = ", ".join(dict.fromkeys(run.known("method")))
        notes = dict.fromkeys(run.known("note"))
        yield _run(
            stage, run, " ".join([f"The run, where it is counted. Method: `{methods}`.", *notes])
        )


@shows("results.modelled_returns", 72)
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


@shows("results.capture_rates", 73)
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
