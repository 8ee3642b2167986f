"""What harvest rules cost, and what management strategies trade against each other."""

from collections.abc import Iterator

from ..content import Exhibit, Figure, plain_table
from ..drawing.chart import Axis, Chart, Level, Line, Mark, Names, Points, years
from ..drawing.colours import GREY, PALE, group_colour
from ..release import Rows
from ..wording import slug
from .subject import Subject, reference_levels

_STRATEGY = "strategy, rule, starting_exploitation_rate, assess_every, manage_every, fish_aged"
_RECORD = "mean_yield_kg, yield_variation, p_below_lrp, p_below_usr, recovery_years"


def rule_profiles(subject: Subject) -> Iterator[Exhibit]:
    rows = subject.rows(
        "results.harvest_profiles", "scenario, rule, abundance_over_lrp, share_lost"
    )
    for scenario, profiles in rows.by("scenario").items():
        marks: list[Mark] = [Level("x", 1, "LRP")]
        for index, (rule, steps) in enumerate(profiles.by("rule").items()):
            marks.append(_rule_line(index, rule, steps["abundance_over_lrp"], steps["share_lost"]))
        yield Figure(
            f"harvest-rules-{slug(scenario)}",
            f"Harvest rules: {scenario}",
            "The eggs that angling takes under each rule, by the size of the run.",
            Chart(
                Axis("Eggs before angling", "of the LRP", kind="percent"),
                Axis("Lost to angling", "of eggs", kind="percent"),
                marks,
            ),
            rows.sql,
        )


def _rule_line(index: int, rule: str, x: list[float], y: list[float]) -> Line:
    """Rules coincide over much of their range, so each is dashed over the one before."""
    width = max(2.6 - 0.6 * index, 1.2)
    return Line(x, y, rule, group_colour(index), dashed=index % 2 == 1, width=width)


def rule_risks(subject: Subject) -> Iterator[Exhibit]:
    columns = "scenario, rule, year, p_below_lrp_before, p_below_lrp_after"
    rows = subject.rows("results.harvest_risks", columns)
    for scenario, risks in rows.by("scenario").items():
        marks: list[Mark] = [Level("x", 0.5), Level("y", 0.5)]
        marks.append(Line([0, 1], [0, 1], "No added risk", PALE, width=1))
        for index, (rule, run) in enumerate(risks.by("rule").items()):
            x, y = run["p_below_lrp_before"], run["p_below_lrp_after"]
            radius, hollow = max(4.4 - 1.1 * index, 2), index % 2 == 1
            marks.append(Points(x, y, rule, group_colour(index), radius=radius, hollow=hollow))
        before = Axis("Chance at or below the LRP, without angling", kind="percent")
        yield Figure(
            f"harvest-risks-{slug(scenario)}",
            f"Risk to the LRP: {scenario}",
            "Each dot is a year, had a rule been applied to its run. In the upper left quarter, "
            "angling is what breaches the LRP.",
            Chart(before, Axis("Chance after angling", kind="percent"), marks),
            rows.sql,
        )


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
    yield plain_table("Strategies", rows, caption, comments=comments)


def _rule(rule: int) -> str:
    return f"Rule {rule}" if rule else "No management"


def _colour(rule: int) -> str:
    return group_colour(rule - 1) if rule else GREY


def _strategy_names(rows: Rows) -> dict[int, str]:
    """A strategy is called by its rule, and by its number too if others share the rule."""
    alike = len({(row["rule"], row["starting_exploitation_rate"]) for row in rows}) < len(rows)
    return {row["strategy"]: _rule(row["rule"]) + f" (#{row['strategy']})" * alike for row in rows}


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
