"""Holds a harvest decision rule to the precautionary approach, as in Table 4 of DFO 2022."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .harvest_rules import Fishery, Risk, Scenario, Step, loss_profile, step_at

COMPLIES, PARTLY, FAILS = "complies", "partly", "does_not_comply"
OPEN, NOT_ASSESSED = "open_to_interpretation", "not_assessed"
_WORST_FIRST = (FAILS, NOT_ASSESSED, PARTLY, OPEN, COMPLIES)
_JUST = 1e-9
_SLIGHT = 0.1
"""The most that counts as an incidental loss. DFO 2022 debates losses of 1% to 7% as such."""
_NO_MEASURES = re.compile(
    r"(?:\W|\b(?:none|no|not|nil|nothing|null|false|0|n/?a|non|aucune?|néant|rien|s/?o|other|"
    r"autres?|further|me(?:a)?sures?|applicable|stated|planned|yet|tbd|unknown)\b)*",
    re.IGNORECASE,
)


class Finding(NamedTuple):
    criterion: str
    compliance: str
    reason: str


class Trial(NamedTuple):
    """A rule on one river under one scenario. `usr` is USR ÷ LRP; what is undefined is None."""

    rule: Sequence[Step]
    fishery: Fishery
    scenario: Scenario
    usr: float | None
    rr: float | None
    other_measures: str | None
    risks: Sequence[Risk]

    def losses(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Abundances and losses at both ends of a range, and on both sides of each step in it."""
        edges = [step.from_lrp + side for step in self.rule for side in (-_JUST, 0)]
        points = np.unique([low, *(x for x in edges if low < x < high), high])
        return points, loss_profile(self.rule, self.fishery, self.scenario, points)

    def is_incidental(self, abundance: float, loss: float) -> bool:
        """Whether the loss is slight, and of released fish alone."""
        released = step_at(self.rule, abundance).measure == "catch_and_release"
        return not loss or (released and loss <= _SLIGHT)


def assess(trial: Trial) -> list[Finding]:
    """The table's eight rows, in its order."""
    return [
        Finding("three_zones", *_three_zones(trial.usr)),
        Finding("removal_reference", *_removal_reference(trial.rr)),
        Finding("healthy_zone_removals", *_healthy_zone(trial)),
        Finding("control_points", *_control_points(trial)),
        Finding("other_measures", *_other_measures(trial.other_measures)),
        Finding("cautious_zone_decline", *_cautious_zone(trial)),
        Finding("risk_to_lrp", *_risk(trial.risks)),
        Finding("critical_zone_removals", *_critical_zone(trial)),
    ]


def overall(findings: Sequence[Finding]) -> str:
    """The worst finding. What was not assessed is never a pass."""
    return min((finding.compliance for finding in findings), key=_WORST_FIRST.index)


def _three_zones(usr: float | None) -> tuple[str, str]:
    if usr is None:
        return FAILS, "No USR is defined."
    if usr <= 1:
        return FAILS, f"The USR is {usr:.3g} times the LRP, which leaves no cautious zone."
    return COMPLIES, f"The USR is {usr:.3g} times the LRP."


def _removal_reference(rr: float | None) -> tuple[str, str]:
    return (FAILS, "No RR is defined.") if rr is None else (COMPLIES, f"The RR is {rr:.0%}.")


def _other_measures(stated: str | None) -> tuple[str, str]:
    if not stated:
        return NOT_ASSESSED, "The rule does not say whether it has any."
    if _NO_MEASURES.fullmatch(stated):
        return FAILS, f"The rule has none: it states “{stated}”."
    return COMPLIES, stated


def _healthy_zone(trial: Trial) -> tuple[str, str]:
    if trial.usr is None or trial.usr <= 1 or trial.rr is None:
        return NOT_ASSESSED, "It needs a USR above the LRP, and an RR."
    most = trial.losses(trial.usr, max(trial.usr, trial.rule[-1].from_lrp) + 1)[1].max()
    reason = f"At most {most:.1%} of eggs are lost, against an RR of {trial.rr:.0%}."
    return COMPLIES if most <= trial.rr + _JUST else FAILS, reason


def _control_points(trial: Trial) -> tuple[str, str]:
    points, losses = trial.losses(1, max(1, trial.rule[-1].from_lrp) + 1)
    if not losses.any():
        return COMPLIES, "No eggs are lost at any abundance above the LRP."
    if losses[0] >= losses.max():
        return FAILS, "The highest loss already applies at the LRP."
    # On a ramp, what is left can be least just past a control point.
    near = np.unique([*points, *(1 + np.geomspace(1e-4, 1, 50))])
    for run, loss in zip(
        near, loss_profile(trial.rule, trial.fishery, trial.scenario, near), strict=True
    ):
        if run * (1 - loss) < 1 - _JUST and not trial.is_incidental(run, loss):
            return FAILS, (
                f"A run at {run:.0%} of the LRP loses {loss:.1%} of its eggs, and ends below it."
            )
    reason = f"The highest loss is held back until {points[losses.argmax()]:.0%} of the LRP."
    return COMPLIES, reason


def _cautious_zone(trial: Trial) -> tuple[str, str]:
    if trial.usr is None or trial.usr <= 1:
        return NOT_ASSESSED, "It needs a USR above the LRP."
    points, losses = trial.losses(1, trial.usr)
    if not losses.any():
        return COMPLIES, "No eggs are lost in the cautious zone."
    if (np.diff(losses) < -_JUST).any():
        return FAILS, "Somewhere in the cautious zone the loss rises as abundance falls."
    if losses[0] >= losses[-1]:
        return FAILS, f"The loss is {losses[0]:.1%} throughout the cautious zone."
    full_from = points[losses.argmax()]
    reason = f"The loss falls from {losses[-1]:.1%} to {losses[0]:.1%}"
    if losses[0] > _SLIGHT:
        return FAILS, f"{reason}, so it is still over {_SLIGHT:.0%} at the LRP."
    if full_from < (1 + trial.usr) / 2:
        return PARTLY, f"{reason}, but only below {full_from:.0%} of the LRP, low in the zone."
    return COMPLIES, f"{reason} across the cautious zone."


def _risk(risks: Sequence[Risk]) -> tuple[str, str]:
    safe, above = sum(r.was_safe for r in risks), sum(r.was_above for r in risks)
    if not above:
        return NOT_ASSESSED, "It needs years above the LRP, with their uncertainty."
    at_risk, breached = sum(r.put_at_risk for r in risks), sum(r.breached for r in risks)
    reason = (
        f"Fishing takes the chance of being below the LRP past 5% in {at_risk} of {safe} years, "
        f"and breaches the LRP in {breached} of {above}."
    )
    if at_risk or breached:
        return FAILS, reason
    if not safe:
        return NOT_ASSESSED, f"{reason} No year is safely above the LRP, to try the first on."
    return COMPLIES, reason


def _critical_zone(trial: Trial) -> tuple[str, str]:
    """The zone takes in the LRP itself."""
    points, losses = trial.losses(0, 1)
    if not losses.any():
        return COMPLIES, "No eggs are lost at or below the LRP."
    reason = f"Up to {losses.max():.1%} of eggs are lost at or below the LRP"
    if all(map(trial.is_incidental, points, losses)):
        return OPEN, f"{reason}, to catch and release from {points[losses > 0][0]:.0%} of it."
    return FAILS, f"{reason}: fish may be kept there, or the loss is over {_SLIGHT:.0%}."
