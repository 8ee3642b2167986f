"""What harvest rules cost, and what they risk."""

from collections.abc import Iterator

from ...contract.display.chart import Axis, Chart, Level, Line, Mark, Points
from ...contract.display.colours import PALE, group_colour
from ...contract.display.exhibits import Exhibit, Figure, Listing, shows
from ...contract.display.subject import Subject
from ...contract.display.wording import slug


@shows("results.harvest_profiles", 70)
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


@shows("results.harvest_risks", 71)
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


@shows("results.harvest_compliance", 72)
def compliance(subject: Subject) -> Iterator[Exhibit]:
    table = "results.harvest_compliance"
    counts = subject.release.combine(
        """
        SELECT rule, scenario, overall,
            count(*) FILTER (compliance = 'complies') AS complies,
            count(*) FILTER (compliance IN ('partly', 'open_to_interpretation')) AS in_doubt,
            count(*) FILTER (compliance = 'does_not_comply') AS fails,
            count(*) FILTER (compliance = 'not_assessed') AS not_assessed
        FROM findings GROUP BY ALL ORDER BY ALL
        """,
        findings=subject.select(table, "rule, scenario, overall, compliance"),
    )
    caption = "A rule complies only if it meets all eight criteria. One not assessed is not met."
    yield Listing("Compliance with the precautionary approach", counts, caption)
    findings = subject.rows(table, "rule, scenario, criterion, compliance, reason")
    yield Listing("Each criterion", findings, comments=subject.release.columns(table))
