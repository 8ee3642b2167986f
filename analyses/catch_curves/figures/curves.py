"""Catch curves: the latest year's fit, the biomass that a Z implies, and their bias."""

from collections.abc import Iterator

from ...contract.display.chart import Axis, Chart, Level, Line, Mark, Points, Ranges
from ...contract.display.colours import group_colour
from ...contract.display.exhibits import Exhibit, Figure, Listing, shows
from ...contract.display.subject import Subject, measured, reference_levels, zones
from ...contract.display.wording import label

_LIMITS = {"lrp": "LRP", "usr": "USR"}


@shows("results.catch_curve_cells", 60)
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


@shows("results.removal_status", 5)
def removal_status(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows(
        "results.removal_status",
        "first_sample, last_sample, removal_rate, q05, q95, rr, p_above_rr, samples, samples_over",
    )
    yield Listing(
        "Removals over a range of years",
        rows,
        "From the mean Z of the samples. Each describes the fishing of the years before it.",
        subject.release.columns("results.removal_status"),
    )


@shows("results.catch_curve_bias", 62)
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
    yield Listing("Accuracy on simulated samples", rows, comments=comments)


@shows("results.biomass_at_mortality", 61)
def biomass_at_mortality(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.layers(
        curve=subject.select("results.biomass_at_mortality", "z, share_of_ssb_0, from_stock"),
        levels=subject.references(*_LIMITS),
    )
    curve, limits = rows.where(layer="curve"), reference_levels(rows, _LIMITS, upright=False)
    backdrop = zones(limits[0].value, limits[1].value, upright=False)
    marks = [*backdrop, *limits, Line(curve["z"], curve["share_of_ssb_0"])]
    yield Figure(
        "biomass-at-mortality",
        "From mortality to biomass",
        f"Where a stock with the dynamics of {curve.last('from_stock')} would settle if Z never "
        "changed. It is no estimate of this stock's biomass, and gives it no zone.",
        Chart(
            Axis("Total mortality, Z", "per year", include=()),
            measured("Biomass at equilibrium", "share of unfished biomass"),
            marks,
        ),
        rows.sql,
    )
