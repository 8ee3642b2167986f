import numpy as np
import pytest

from fishway.models.salmon.compliance import Trial, assess
from fishway.models.salmon.harvest_rules import (
    Deviates,
    Fishery,
    Scenario,
    Step,
    loss_profile,
    simulate_risk,
)

NORTHWEST = Fishery(*np.array([[0.22, 0.78], [0.423, 0.283], [0.124, 0.179]]))
WARM = Scenario(0.25, 0.04)


def ramp(start, end, rate):
    return [Step(start, "removal_rate"), Step(end, "removal_rate", removal_rate=rate)]


def test_season_mortalities_give_those_that_table_3_prints_under_the_other_river():
    assert WARM.mortality(NORTHWEST) == pytest.approx([0.224, 0.212], abs=5e-4)


def test_a_ramp_is_linear_between_its_control_points_and_flat_beyond():
    losses = loss_profile(ramp(1.5, 3.5, 0.6), NORTHWEST, WARM, np.array([1, 1.5, 2, 3.5, 9]))
    assert losses == pytest.approx([0, 0, 0.15, 0.6, 0.6])


def test_uncertain_mortality_adds_risk_and_keeps_the_mean_loss():
    deviates = Deviates(*np.random.default_rng(1).standard_normal((2, 100_000)))
    rule = [Step(0, "catch_and_release")]
    sure, unsure = (
        simulate_risk(rule, NORTHWEST, WARM._replace(cv=cv), 1.1, 0, deviates) for cv in (0, 0.4)
    )
    assert unsure.share_lost == pytest.approx(sure.share_lost, rel=0.01)
    assert (sure.put_at_risk, unsure.put_at_risk) == (False, True)


@pytest.mark.parametrize(
    ("rule", "failed"),
    [
        (ramp(1.2, 4, 0.6), set()),
        (ramp(1.2, 4, 0.7), {"healthy_zone_removals"}),
        (ramp(0.5, 4, 0.6), {"critical_zone_removals"}),
        ([Step(1, "retain_small", 1)], {"control_points", "cautious_zone_decline"}),
        (
            [Step(1.2, "retain_small", 1), Step(2, "closed"), Step(3, "retain_small", 1)],
            {"cautious_zone_decline"},
        ),
    ],
)
def test_each_fault_of_a_rule_fails_its_criterion(rule, failed):
    findings = assess(Trial(rule, NORTHWEST, WARM, 3.8, 0.6, None, []))
    assert {f.criterion for f in findings if f.compliance == "does_not_comply"} == failed
