"""A stock against its reference points: the precautionary-approach plot, and its series."""

from collections.abc import Iterator

from ..contract.display.chart import Axis, Band, Chart, Level, Line, Mark, Names, Points, years
from ..contract.display.colours import BLUE, GREY, INK, ORANGE, PALE, VERMILION
from ..contract.display.exhibits import Exhibit, Figure, shows
from ..contract.display.release import Rows, is_in
from ..contract.display.subject import Subject, measured, zones
from ..contract.display.wording import shortened

_COLUMNS = "year, abundance, spawners, lrp, usr, tr, unit, removal_rate, rr, judged_on"
_CHANCES = "p_below_lrp, p_below_usr"
_RETURNS = ("return_eggs", "return_fish", "return_kg")
_SPAWNERS = ("spawner_eggs", "spawner_fish", "spawner_kg", "ssb", "share_of_ssb_0")
_SERIES = (*_RETURNS, *_SPAWNERS, "exploitation_rate")
_NAMES = {
    "returns": {"eggs": "Eggs in returns", "fish": "Returns", "kg": "Biomass of the run"},
    "spawners": {"eggs": "Eggs in spawners", "fish": "Spawners", "kg": "Spawner biomass"},
}
_MOST_NAMES = 25


@shows("results.status", 10, series=_SERIES)
def status(subject: Subject) -> Iterator[Exhibit]:
    layers = subject.layers(
        status=subject.select("results.status", f"{_COLUMNS}, {_CHANCES}"),
        intervals=subject.select(
            "results.series", "year, quantity, q05, q95", is_in("quantity", _SERIES)
        ),
    )
    rows = layers.where(layer="status")
    if any(row["abundance"] is not None and row["removal_rate"] is not None for row in rows):
        yield _precautionary_approach(rows)
    if rows.known("abundance"):
        yield _abundance(
            rows, _bands(layers, *(_RETURNS if _stage(rows) == "returns" else _SPAWNERS))
        )
    if rows.known("removal_rate"):
        yield _removals(rows, _bands(layers, "exploitation_rate"))
    if rows.known("p_below_lrp"):
        yield _chances(rows)


def _references(rows: Rows, *, upright: bool) -> list[Mark]:
    levels = [
        Level("x" if upright else "y", rows.last(name), name.upper())
        for name in ("lrp", "usr", "tr")
    ]
    return [*zones(rows.last("lrp"), rows.last("usr"), upright=upright), *levels]


def _stage(rows: Rows) -> str:
    """An old warehouse does not say, and judged only eggs before fishing."""
    return rows.last("judged_on") or ("returns" if rows.last("unit") == "eggs" else "spawners")


def _abundance_axis(rows: Rows) -> Axis:
    unit = rows.last("unit")
    name = _NAMES[_stage(rows)].get(unit, "Biomass at equilibrium")
    return measured(name, None if unit == "eggs" else unit)


def _removal_axis(rows: Rows) -> Axis:
    if rows.last("unit") == "eggs":
        return Axis("Removal rate", "of eggs", kind="percent")
    return Axis("Exploitation rate", "of the run", kind="percent")


def _precautionary_approach(rows: Rows) -> Figure:
    track = rows.ordered("abundance").ordered("removal_rate").ordered("year")
    x, y, when = track["abundance"], track["removal_rate"], track["year"]
    names = [str(year) if year % 10 == 0 or year in (when[0], when[-1]) else "" for year in when]
    marks = [
        *_references(rows, upright=True),
        Level("y", rows.last("rr"), "RR"),
        Line(x, y, colour=PALE, width=1),
        Points(x[:-1], y[:-1], "Earlier years", GREY, radius=2.2),
        Points(x[-1:], y[-1:], str(when[-1]), BLUE, radius=5),
        Names(x[::-1], y[::-1], names[::-1]),
    ]
    return Figure(
        "precautionary-approach",
        "Precautionary approach",
        "Each year's removal rate against its abundance. The aim is the lower right: above the "
        "upper stock reference (USR), and below the removal reference (RR).",
        Chart(_abundance_axis(rows), _removal_axis(rows), marks),
        rows.sql,
    )


def _bands(layers: Rows, *quantities: str) -> list[Mark]:
    series = (layers.where(quantity=quantity) for quantity in quantities)
    return [
        Band(s["year"], s["q05"], s["q95"], "90% interval", GREY, opacity=0.25, yearly=True)
        for s in series
    ]


def _abundance(rows: Rows, bands: list[Mark]) -> Figure:
    axis, stage = _abundance_axis(rows), _stage(rows)
    both = stage == "returns" and bool(rows.known("spawners"))
    spawners = Line(
        rows["year"], rows["spawners"], "Spawners", INK, width=1.1, dashed=True, yearly=True
    )
    marks = [
        *_references(rows, upright=False),
        *bands,
        *[spawners] * both,
        Line(rows["year"], rows["abundance"], "Returns" if both else axis.name, yearly=True),
    ]
    caption = "At or below the limit reference point (LRP), the stock is in the critical zone."
    when = "before" if stage == "returns" else "after"
    caption += f" The zone is judged on {stage}, {when} fishing."
    if both:
        axis = Axis("Eggs") if rows.last("unit") == "eggs" else measured("Run", rows.last("unit"))
    title = "Abundance against the reference points"
    return Figure("abundance", title, caption, Chart(years(), axis, marks), rows.sql)


def _removals(rows: Rows, bands: list[Mark]) -> Figure:
    marks: list[Mark] = [
        Level("y", rows.last("rr"), "RR"),
        *bands,
        Line(rows["year"], rows["removal_rate"], yearly=True),
    ]
    caption, x = "The share that fishing took.", years()
    if not rows.known("lrp"):
        caption = "Each sample of ages gives the share that fishing took in the years before it."
        x = years("Year of the sample")
    caption += " The removal reference (RR) is the most that it should take from a healthy stock."
    return Figure("removals", "Removals", caption, Chart(x, _removal_axis(rows), marks), rows.sql)


def _chances(rows: Rows) -> Figure:
    marks: list[Mark] = [
        Level("y", 0.5),
        Line(rows["year"], rows["p_below_usr"], "Below the USR", ORANGE, dashed=True, yearly=True),
        Line(rows["year"], rows["p_below_lrp"], "At or below the LRP", yearly=True),
    ]
    return Figure(
        "chances",
        "The chance of being below each reference point",
        "Where a reference point is uncertain, a chance can pass 50% in a year "
        "whose estimate is above the point. A gap is a year whose uncertainty is not known.",
        Chart(years(), Axis("Chance", kind="percent", include=(0, 1)), marks),
        rows.sql,
    )


@shows("results.status", 10, across_stocks=True)
def across_stocks(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.release.combine(
        """
        SELECT stock, year, zone, abundance / lrp AS over_lrp, removal_rate / rr AS over_rr
        FROM status
        WHERE lrp > 0 AND rr > 0
        QUALIFY year = max(year) OVER (PARTITION BY stock)
        ORDER BY over_lrp, stock
        """,
        status=subject.select(
            "results.status", "stock, year, zone, abundance, lrp, removal_rate, rr"
        ),
    )
    marks: list[Mark] = [Level("x", 1, "LRP"), Level("y", 1, "RR")]
    radius = 4 if len(rows) <= _MOST_NAMES else 2.2
    for zone, colour in {
        "critical": VERMILION,
        "cautious": INK,
        "healthy": BLUE,
        None: PALE,
    }.items():
        stocks, name = rows.where(zone=zone), (zone or "no zone").capitalize()
        x, y = stocks["over_lrp"], stocks["over_rr"]
        marks.append(Points(x, y, name, colour, radius=radius, hollow=zone == "cautious"))
    if len(rows) <= _MOST_NAMES:
        names = [shortened(stock, 34) for stock in rows["stock"]]
        marks.append(Names(rows["over_lrp"], rows["over_rr"], names))
    if len(rows) > 1:
        yield Figure(
            "precautionary-approach",
            "Precautionary approach, all stocks",
            "Each stock in its last assessed year, against its own reference points.",
            Chart(Axis("Abundance ÷ LRP"), Axis("Removal rate ÷ RR"), marks),
            rows.sql,
        )
