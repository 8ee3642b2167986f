"""Holds a harvest decision rule to the precautionary approach, as in Table 4 of DFO 2022."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .harvest_rules import Fishery, Risk, Scenario, Step, loss_profile, step_at

COMPLIES, PARTLY, FAILS = "complies", "partly", "does_not_comply"
OPEN, NOT_ASSESSED = "open_to_interpretation", "not_assessed"
_JUST = 1e-9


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


def assess(trial: Trial) -> list[Finding]:
    """The table's eight rows, in its order."""
    return [
        Finding("three_zones", *_defined(trial.usr, "The USR is {:.3g} times the LRP.", "USR")),
        Finding("removal_reference", *_defined(trial.rr, "The RR is {:.0%}.", "RR")),
        Finding("healthy_zone_removals", *_healthy_zone(trial)),
        Finding("control_points", *_control_points(trial)),
        Finding(
            "other_measures",
            COMPLIES if trial.other_measures else NOT_ASSESSED,
            trial.other_measures or "The rule states none.",
        ),
        Finding("cautious_zone_decline", *_cautious_zone(trial)),
        Finding("risk_to_lrp", *_risk(trial.risks)),
        Finding("critical_zone_removals", *_critical_zone(trial)),
    ]


def _defined(value: float | None, reason: str, name: str) -> tuple[str, str]:
    return (FAILS, f"No {name} is defined.") if value is None else (COMPLIES, reason.format(value))


def _healthy_zone(trial: Trial) -> tuple[str, str]:
    if trial.usr is None or trial.rr is None:
        return NOT_ASSESSED, "It needs a USR and an RR."
    most = trial.losses(trial.usr, max(trial.usr, trial.rule[-1].from_lrp) + 1)[1].max()
    reason = f"At most {most:.1%} of eggs are lost, against an RR of {trial.rr:.0%}."
    return COMPLIES if most <= trial.rr + _JUST else FAILS, reason


def _control_points(trial: Trial) -> tuple[str, str]:
    points, losses = trial.losses(1, max(1, trial.rule[-1].from_lrp) + 1)
    if not losses.any():
        return COMPLIES, "No eggs are lost at any abundance above the LRP."
    if losses[0] >= losses.max():
        return FAILS, "The highest loss already applies at the LRP."
    reason = f"The highest loss is held back until {points[losses.argmax()]:.0%} of the LRP."
    return COMPLIES, reason


def _cautious_zone(trial: Trial) -> tuple[str, str]:
    if trial.usr is None:
        return NOT_ASSESSED, "It needs a USR."
    points, losses = trial.losses(1, trial.usr)
    if not losses.any():
        return COMPLIES, "No eggs are lost in the cautious zone."
    if (np.diff(losses) < -_JUST).any():
        return FAILS, "Somewhere in the cautious zone the loss rises as abundance falls."
    if losses[0] >= losses[-1]:
        return FAILS, f"The loss is {losses[0]:.1%} throughout the cautious zone."
    full_from = points[losses.argmax()]
    reason = f"The loss falls from {losses[-1]:.1%} to {losses[0]:.1%}"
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
    return FAILS if at_risk or breached else COMPLIES, reason


def _critical_zone(trial: Trial) -> tuple[str, str]:
    points, losses = trial.losses(0, 1 - _JUST)
    if not losses.any():
        return COMPLIES, "No eggs are lost below the LRP."
    fished = {step_at(trial.rule, x).measure for x in points[losses > 0]}
    reason = f"Up to {losses.max():.1%} of eggs are lost below the LRP"
    if fished == {"catch_and_release"}:
        return OPEN, f"{reason}, to catch and release from {points[losses > 0][0]:.0%} of it."
    return FAILS, f"{reason}, where fish may be kept."
