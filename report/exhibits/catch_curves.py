"""Catch curves: the latest year's fit, and their bias on simulated samples."""

from collections.abc import Iterator

from ..content import Exhibit, Figure, plain_table
from ..drawing.chart import Axis, Chart, Level, Line, Mark, Points, Ranges
from ..drawing.colours import group_colour
from ..wording import label
from .subject import Subject


def latest_curve(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.release.combine(
        "SELECT *, age - previous_spawnings AS age_at_maturity FROM cells\n"
        "WHERE year = (SELECT max(year) FROM cells) ORDER BY ALL",
        cells=subject.select(
            "results.catch_curve_cells", "year, age, previous_spawnings, observed, expected"
        ),
    )
    marks: list[Mark] = []
    for index, (matured, cells) in enumerate(rows.by("age_at_maturity").items()):
        name = "Fitted" if matured is None else f"Matured at {matured}"
        marks.append(Line(cells["age"], cells["expected"], name, group_colour(index), width=1.4))
        marks.append(Points(cells["age"], cells["observed"], "", group_colour(index), radius=3))
    yield Figure(
        "catch-curve",
        f"The catch curve of {rows.last('year')}",
        "Dots are the fish sampled, and lines the fit. The faster they fall, the higher Z is.",
        Chart(Axis("Age", "years", kind="whole", include=()), Axis("Sampled", "fish"), marks),
        rows.sql,
    )


def bias(subject: Subject) -> Iterator[Exhibit]:
    columns = "exploitation_rate, curve, fish_aged, true_z, q05, q50, q95"
    rows = subject.rows("results.catch_curve_bias", f"{columns}, median_bias, rmse, coverage")
    sizes = [*sorted(set(rows.known("fish_aged"))), None]
    x = Axis("Fish aged", categories=tuple(f"{size:,}" if size else "All" for size in sizes))
    for rate, trials in rows.by("exploitation_rate").items():
        marks: list[Mark] = [Level("y", trials.last("true_z"), "True")]
        curves = trials.by("curve")
        for index, (curve, tried) in enumerate(curves.items()):
            shift, colour = 0.16 * (index - (len(curves) - 1) / 2), group_colour(index)
            at = [sizes.index(size) + shift for size in tried["fish_aged"]]
            marks.append(Ranges(at, tried["q05"], tried["q95"], colour=colour))
            marks.append(Points(at, tried["q50"], label(curve), colour, radius=3.2))
        yield Figure(
            f"bias-{100 * rate:g}",
            f"Catch curves at an exploitation rate of {100 * rate:g}%",
            "The median estimate, and the range of 90% of them, on samples whose Z is known.",
            Chart(x, Axis("Estimate of Z", "per year", include=()), marks),
            rows.sql,
            simulation=True,
        )
    comments = subject.release.columns("results.catch_curve_bias")
    yield plain_table("Accuracy on simulated samples", rows, comments=comments)
