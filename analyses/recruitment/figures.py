"""Stock-recruit curves, their residuals, the risk behind S_lrp, and what pooling does to rivers."""

from collections.abc import Iterator
from dataclasses import replace

from ..contract.display.chart import Axis, Band, Chart, Level, Line, Mark, Points, Ranges, years
from ..contract.display.colours import BLUE, GREY, INK, PALE, VERMILION
from ..contract.display.exhibits import Exhibit, Figure, shows
from ..contract.display.release import Rows, is_in
from ..contract.display.subject import Subject, measured, reference_levels, with_interval
from ..contract.display.wording import label, number, slug, unit_text

_CURVE = "spawners, estimate, q05, q95, predicted_q05, predicted_q95, spawner_unit, recruit_unit"
_RECENT = 10
_MOST_ROWS = 40
_SHRUNK = ("h_star", "s_star", "alpha", "r_max")


@shows("results.recruitment_curves", 20)
def curves(subject: Subject) -> Iterator[Exhibit]:
    yield _curve(subject)
    yield _risk(subject)


def _curve(subject: Subject) -> Figure:
    rows = subject.layers(
        curve=subject.select("results.recruitment_curves", _CURVE),
        pairs=subject.select("results.recruitment_pairs", "year_class, spawners, recruits"),
        levels=subject.references("s_lrp", "s_star", "k"),
        productivity=subject.setting("productivity"),
        reference=subject.setting("reference_productivity"),
        form=subject.setting("curve"),
    )
    curve, pairs = rows.ordered("estimate").ordered("spawners"), rows.ordered("year_class")
    x, units = curve["spawners"], (curve.last("spawner_unit"), curve.last("recruit_unit"))
    reach = max(x, default=0)
    levels = reference_levels(rows, {"s_lrp": "S_lrp", "s_star": "S*", "k": "K"}, upright=True)
    marks: list[Mark] = [
        Band(x, curve["predicted_q05"], curve["predicted_q95"], "90% of years", opacity=0.08),
        *with_interval(curve, "spawners", "Median recruits"),
        *(level for level in levels if (level.value or 0) <= reach),
        *_year_classes(pairs),
    ]
    # Only a fit whose recruits are counted like its spawners has a row for S*.
    if curve and "s_star" in rows["quantity"]:
        end = min(reach, max(pairs.known("recruits") + curve.known("estimate")))
        marks.insert(0, Line([0, end], [0, end], "Replacement", PALE, width=1))
    caption = "The darker band is the uncertainty of the curve, and the paler adds that of a year."
    if rows.last("productivity") == "drifting":
        long_term = rows.last("reference_productivity") == "long_term"
        which = "long-term curve" if long_term else "curve of the latest year class"
        caption += f" Productivity drifts, and this is the {which}."
    chart = Chart(measured("Spawners", units[0]), measured("Recruits", units[1]), marks)
    title = f"{label(form)} curve" if (form := rows.last("curve")) else "Stock-recruit curve"
    return Figure("stock-recruit", title, caption, chart, rows.sql)


def _year_classes(pairs: Rows) -> list[Mark]:
    """The last few are set apart, as a change in productivity shows in them first."""
    x, y, when = pairs["spawners"], pairs["recruits"], pairs["year_class"]
    if len(when) < 2 * _RECENT:
        return [Points(x, y, "Year classes")]
    split = len(when) - _RECENT
    return [
        Points(x[:split], y[:split], f"{when[0]} to {when[split - 1]}", GREY, hollow=True),
        Points(x[split:], y[split:], f"{when[split]} to {when[-1]}"),
    ]


def _risk(subject: Subject) -> Figure:
    rows = subject.layers(
        curve=subject.select("results.recruitment_curves", "spawners, risk, spawner_unit"),
        levels=subject.references("s_lrp"),
        setting=subject.setting("lrp_risk"),
    )
    curve, s_lrp, tolerated = rows.ordered("spawners"), rows.last("level"), rows.last("lrp_risk")
    marks: list[Mark] = []
    caption = "The chance that recruitment is below half of its maximum. "
    # An analysis without the setting takes its limit from elsewhere, and so has no such figure.
    if tolerated is not None:
        risk, unit = float(tolerated), curve.last("spawner_unit")
        in_reach = s_lrp is not None and s_lrp <= (curve.last("spawners") or 0)
        marks = [
            Level("y", risk, f"{100 * risk:g}%"),
            Level("x", s_lrp if in_reach else None, "S_lrp"),
            Line(curve["spawners"], curve["risk"]),
        ]
        if s_lrp is None:
            caption += f"It never falls to {100 * risk:g}%, so there is no S_lrp."
        else:
            amount = f"{number(s_lrp)} {unit_text(unit)}".strip()
            caption += f"It first falls to {100 * risk:g}% at S_lrp, {amount}."
    y = Axis("Chance of poor recruitment", kind="percent", include=(0, 1))
    chart = Chart(measured("Spawners", curve.last("spawner_unit")), y, marks)
    return Figure("risk", "The risk behind S_lrp", caption, chart, rows.sql)


@shows("results.recruitment_pairs", 30, series=("residual",))
def residuals(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("results.recruitment_pairs", "year_class, residual")
    x, y = rows["year_class"], rows["residual"]
    marks: list[Mark] = [
        Level("y", 0, dashed=False),
        Ranges(x, [0] * len(x), y, colour=PALE),
        Points(x, y, colour=BLUE),
    ]
    yield Figure(
        "residuals",
        "Residuals of recruitment",
        "A trend, or long runs on one side of zero, suggest that productivity has changed.",
        Chart(years("Year class"), Axis("Residual", "ln of observed ÷ fitted"), marks),
        rows.sql,
    )


@shows("results.recruitment_pairs", 20, across_stocks=True)
def shrinkage(subject: Subject) -> Iterator[Exhibit]:
    """Each river's own estimate beside the pooled one, for productivity and for capacity."""
    columns = "stock, quantity, estimate, q05, q95, unit"
    wanted = is_in("quantity", (p + name for name in _SHRUNK for p in ("", "unpooled_")))
    rows = subject.layers(
        parameters=subject.select("results.parameters", columns, wanted),
        points=subject.select("results.reference_points", columns, wanted),
    )
    by_quantity = rows.by("quantity")
    for name in [name for name in _SHRUNK if f"unpooled_{name}" in by_quantity][:2]:
        alone = by_quantity[f"unpooled_{name}"]
        own = dict(zip(alone["stock"], alone["estimate"], strict=True))
        pooled = rows.where(quantity=name, unit=alone.last("unit")).ordered("estimate")
        axis = measured(label(name), alone.last("unit"))
        axis = replace(axis, kind="percent" if name == "h_star" else "log", include=())
        draw = _by_river if len(pooled) <= _MOST_ROWS else _against_own
        yield Figure(
            f"shrinkage-{slug(name)}",
            f"Shrinkage across rivers: {label(name).rpartition(', ')[2]}",
            "Pooling draws each river from its own fit toward the others, and most where its data "
            "say least. A river whose data alone give no estimate has only the pooled one.",
            draw(pooled, [own.get(stock) for stock in pooled["stock"]], axis),
            rows.sql,
        )


def _by_river(pooled: Rows, own: list[float | None], axis: Axis) -> Chart:
    at = range(len(pooled))
    marks: list[Mark] = [
        Ranges(at, pooled["q05"], pooled["q95"], "90% interval", along="x"),
        Points(own, at, "On its own", VERMILION, hollow=True, radius=4.2),
        Points(pooled["estimate"], at, "Pooled", BLUE, radius=3),
    ]
    return Chart(axis, Axis("", categories=tuple(pooled["stock"])), marks)


def _against_own(pooled: Rows, own: list[float | None], axis: Axis) -> Chart:
    ends = [pooled["estimate"][0], pooled["estimate"][-1]]
    marks: list[Mark] = [
        Points(own, pooled["estimate"], "A river", BLUE, radius=2, opacity=0.5),
        Line(ends, ends, "No shrinkage", INK, width=1, dashed=True),
    ]
    x, y = (Axis(name, axis.unit, kind=axis.kind, include=()) for name in ("On its own", "Pooled"))
    return Chart(x, y, marks)
