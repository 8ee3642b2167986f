"""What management strategies trade against each other."""

from collections.abc import Iterator

from ...contract.display.chart import Axis, Chart, Level, Line, Mark, Names, Points, years
from ...contract.display.colours import GREY, group_colour
from ...contract.display.exhibits import Exhibit, Figure, Listing, shows
from ...contract.display.release import Rows
from ...contract.display.subject import Subject, reference_levels

_STRATEGY = "strategy, rule, starting_exploitation_rate, assess_every, manage_every, fish_aged"
_RECORD = "mean_yield_kg, yield_variation, p_below_lrp, p_below_usr, recovery_years"


@shows("results.strategies", 63)
def trade_offs(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows("results.strategies", f"{_STRATEGY}, {_RECORD}")
    names = _strategy_names(rows)
    for rate, tried in rows.by("starting_exploitation_rate").items():
        marks: list[Mark] = [
            Points(
                group["p_below_lrp"], group["mean_yield_kg"], _rule(rule), _colour(rule), radius=4.5
            )
            for rule, group in tried.by("rule").items()
        ]
        texts = [names[number] for number in tried["strategy"]]
        marks.append(Names(tried["p_below_lrp"], tried["mean_yield_kg"], texts))
        risk = Axis("Chance of a year at or below the LRP", kind="percent", include=(0, 0.1))
        yield Figure(
            f"trade-offs-{100 * rate:g}",
            f"Yield against risk, from a rate of {100 * rate:g}%",
            "Each dot is a strategy, over the years after its first decision. Up and to the left "
            "is better.",
            Chart(risk, Axis("Mean yearly catch", "kg"), marks),
            rows.sql,
            simulation=True,
        )
    comments = subject.release.columns("results.strategies")
    caption = "Simulated. Recovery is the time until the median run is at the USR, if it ever is."
    yield Listing("Strategies", rows, caption, comments=comments)


def _rule(rule: int) -> str:
    return f"Rule {rule}" if rule else "No management"


def _colour(rule: int) -> str:
    return group_colour(rule - 1) if rule else GREY


def _strategy_names(rows: Rows) -> dict[int, str]:
    """A strategy is called by its rule, and by its number too if others share the rule."""
    alike = len({(row["rule"], row["starting_exploitation_rate"]) for row in rows}) < len(rows)
    return {row["strategy"]: _rule(row["rule"]) + f" (#{row['strategy']})" * alike for row in rows}


@shows("results.strategy_series", 64)
def projections(subject: Subject) -> Iterator[Exhibit]:
    series = "strategy, quantity AS shown, simulated_year, q50, unit"
    rows = subject.layers(
        series=subject.select(
            "results.strategy_series", series, "quantity IN ('ssb', 'escapement')"
        ),
        strategies=subject.select("results.strategies", f"{_STRATEGY}, management_starts"),
        levels=subject.select("results.reference_points", "quantity, estimate AS level, unit"),
    )
    unit, strategies = rows.where(quantity="lrp").last("unit"), rows.where(layer="strategies")
    shown, name = ("escapement", "Escapement") if unit == "fish" else ("ssb", "Spawner biomass")
    paths, names = rows.where(shown=shown).by("strategy"), _strategy_names(strategies)
    for rate, tried in strategies.by("starting_exploitation_rate").items():
        marks: list[Mark] = [
            *reference_levels(rows, {"lrp": "LRP", "usr": "USR"}, upright=False),
            Level("x", tried.last("management_starts"), "Management starts"),
        ]
        for rule, alike in tried.by("rule").items():
            first = alike["strategy"][0]
            path = paths[first].ordered("simulated_year")
            x, y = path["simulated_year"], path["q50"]
            marks.append(Line(x, y, names[first], _colour(rule), width=1.5, dashed=rule % 2 == 0))
        yield Figure(
            f"projection-{100 * rate:g}",
            f"{name} under each rule, from a rate of {100 * rate:g}%",
            "The median of the simulated runs.",
            Chart(years("Simulated year"), Axis(name, unit), marks),
            rows.sql,
            simulation=True,
        )
