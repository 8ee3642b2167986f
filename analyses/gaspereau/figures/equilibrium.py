"""What a stock yields, and what is left of it, if fishing stays at one rate."""

from collections.abc import Iterator

from ...contract.display.chart import Axis, Band, Chart, Line, Mark
from ...contract.display.colours import ORANGE
from ...contract.display.exhibits import Exhibit, Figure, shows
from ...contract.display.subject import Subject, reference_levels, zones

_RATE = Axis("Exploitation rate", "of the run", kind="percent", include=(0, 1))
_RATES = {"u_90_msy": "90% of MSY", "u_msy": "MSY"}
_LIMITS = {"lrp": "LRP", "usr": "USR"}
_CURVE = "exploitation_rate, catch_kg, catch_kg_q05, catch_kg_q95, ssb_kg, spr_kg, ypr_kg"


@shows("results.yield_curve", 50)
def yield_curves(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.layers(
        curve=subject.select("results.yield_curve", _CURVE),
        levels=subject.references(*_RATES, *_LIMITS),
    )
    curve, rates = rows.where(layer="curve"), reference_levels(rows, _RATES, upright=True)
    x, limits = curve["exploitation_rate"], reference_levels(rows, _LIMITS, upright=False)
    catch: list[Mark] = [
        Band(x, curve["catch_kg_q05"], curve["catch_kg_q95"], "90% interval"),
        *rates,
        Line(x, curve["catch_kg"], "Estimate"),
    ]
    yield Figure(
        "yield",
        "Yield at equilibrium",
        "The long-term catch at a constant rate. Between the two lines the stock counts as fully "
        "exploited.",
        Chart(_RATE, Axis("Catch", "kg"), catch),
        rows.sql,
    )
    backdrop = zones(limits[0].value, limits[1].value, upright=False)
    biomass = [*backdrop, *limits, *rates, Line(x, curve["ssb_kg"])]
    yield Figure(
        "equilibrium-biomass",
        "Spawner biomass at equilibrium",
        "Where a constant rate leaves the stock in the long term.",
        Chart(_RATE, Axis("Spawner biomass", "kg"), biomass),
        rows.sql,
    )
    per_recruit: list[Mark] = [
        *rates,
        Line(x, curve["spr_kg"], "Spawner biomass"),
        Line(x, curve["ypr_kg"], "Yield", ORANGE, dashed=True),
    ]
    yield Figure(
        "per-recruit",
        "Yield and spawner biomass per recruit",
        "What one recruit adds over its life, on average.",
        Chart(_RATE, Axis("Per recruit", "kg"), per_recruit),
        rows.sql,
    )
