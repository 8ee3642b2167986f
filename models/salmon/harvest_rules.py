"""Harvest decision rules for the salmon angling fishery (DFO 2022, Harvest Decision Rules).

A rule maps abundance ÷ LRP, before angling, to a measure. The share of eggs that it costs is

    Σ over size groups of  share of eggs × exploitation rate × (kept + (1 − kept) × mortality)

where only small salmon may be kept, and the mortality of released fish is the seasons' rates
weighted by their shares of the catch.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..shapes import Shape


class Step(NamedTuple):
    """A measure that holds from `from_lrp` × LRP up to the next step."""

    from_lrp: float
    measure: str
    proportion_retained: float = 0.0
    removal_rate: float = 0.0


class Fishery(NamedTuple):
    """Each field holds the value for small salmon, then for large."""

    share_of_eggs: Floats
    exploitation_rate: Floats
    share_late: Floats


class Scenario(NamedTuple):
    """The mortality of released fish by season, and the coefficient of variation of both."""

    early: float
    late: float
    cv: float = 0.0

    def mortality(self, fishery: Fishery) -> Floats:
        return self.early * (1 - fishery.share_late) + self.late * fishery.share_late


_CLOSED = Step(0.0, "closed")


def step_at(rule: Sequence[Step], abundance: float) -> Step:
    """The step in force, in a rule sorted by `from_lrp`. Below the first the fishery is closed.

    Between two control points, which are steps that set a removal rate, that rate is a ramp.
    """
    index = sum(step.from_lrp <= abundance for step in rule) - 1
    if index < 0:
        return _CLOSED
    step, following = rule[index], rule[min(index + 1, len(rule) - 1)]
    if step is not following and step.measure == following.measure == "removal_rate":
        limits = (step.from_lrp, following.from_lrp)
        rates = (step.removal_rate, following.removal_rate)
        return step._replace(removal_rate=float(np.interp(abundance, limits, rates)))
    return step


def egg_loss(step: Step, fishery: Fishery, mortality: Floats) -> Floats:
    """The share of eggs lost. The last axis of `mortality` is the size group."""
    if step.measure in ("closed", "removal_rate"):
        return np.full(mortality.shape[:-1], step.removal_rate)
    kept = np.array([step.proportion_retained, 0.0])
    killed = fishery.exploitation_rate * (kept + (1 - kept) * mortality)
    return np.asarray(killed @ fishery.share_of_eggs, float)


def loss_profile(
    rule: Sequence[Step], fishery: Fishery, scenario: Scenario, abundances: Floats
) -> Floats:
    mortality = scenario.mortality(fishery)
    return np.array([egg_loss(step_at(rule, x), fishery, mortality) for x in abundances])


class Risk(NamedTuple):
    """One year under a rule: the chances of being at or below the LRP, before and after angling."""

    measure: str
    share_lost: float
    p_before: float
    p_after: float

    @property
    def was_safe(self) -> bool:
        return self.p_before < 0.05

    @property
    def put_at_risk(self) -> bool:
        """The first criterion: above the LRP with over 95% certainty, and no longer so."""
        return self.was_safe and self.p_after > 0.05

    @property
    def was_above(self) -> bool:
        return self.p_before < 0.5

    @property
    def breached(self) -> bool:
        """The second criterion: more likely than not above the LRP, and no longer so."""
        return self.was_above and self.p_after > 0.5


class Deviates(NamedTuple):
    """Standard normal draws, shared by all rules and scenarios so that they can be compared."""

    abundance: Floats
    mortality: Floats


def simulate_risk(
    rule: Sequence[Step],
    fishery: Fishery,
    scenario: Scenario,
    abundance: float,
    cv: float,
    deviates: Deviates,
    shape: Shape | None = None,
) -> Risk:
    """Choose the measure on the median `abundance` ÷ LRP, and apply it to the uncertain run.

    The run is lognormal, unless it has a `shape`, in LRPs.
    """
    step = step_at(rule, abundance)
    variance = np.log1p(scenario.cv**2)
    factor = np.exp(np.sqrt(variance) * deviates.mortality - variance / 2)
    mortality = np.minimum(factor[:, None] * scenario.mortality(fishery), 1)
    lost = egg_loss(step, fishery, mortality)
    before = abundance * np.exp(cv * deviates.abundance)
    if shape is not None:
        before = abundance + shape.at(deviates.abundance)
    after = before * (1 - lost)
    return Risk(
        step.measure, float(lost.mean()), float(np.mean(before <= 1)), float(np.mean(after <= 1))
    )
