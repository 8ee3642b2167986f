import numpy as np
import pytest

from fishway.models.salmon.compliance import Trial, assess, overall
from fishway.models.salmon.harvest_rules import (
    Deviates,
    Fishery,
    Risk,
    Scenario,
    Step,
    loss_profile,
    simulate_risk,
)

NORTHWEST = Fishery(*np.array([[0.22, 0.78], [0.423, 0.283], [0.124, 0.179]]))
WARM = Scenario(0.25, 0.04)
AT_THE_LRP = {"control_points", "cautious_zone_decline", "critical_zone_removals"}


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
        (ramp(0.5, 4, 0.6), {"critical_zone_removals", "control_points"}),
        ([Step(1, "retain_small", 1)], AT_THE_LRP),
        ([Step(1, "removal_rate", 0, 0.58), Step(3.8, "removal_rate", 0, 0.6)], AT_THE_LRP),
        (ramp(1, 1.2, 0.5), {"control_points"}),
        (
            [Step(1.2, "retain_small", 1), Step(2, "closed"), Step(3, "retain_small", 1)],
            {"cautious_zone_decline"},
        ),
    ],
)
def test_each_fault_of_a_rule_fails_its_criterion(rule, failed):
    findings = assess(Trial(rule, NORTHWEST, WARM, 3.8, 0.6, None, []))
    assert {f.criterion for f in findings if f.compliance == "does_not_comply"} == failed


SOUND = Trial(ramp(1.2, 4, 0.6), NORTHWEST, WARM, 3.8, 0.6, "No fishing in warm water.", [])
SAFE, NEAR = Risk("closed", 0, 0.01, 0.01), Risk("closed", 0, 0.3, 0.3)


@pytest.mark.parametrize(
    ("change", "criterion", "finding"),
    [
        ({}, "other_measures", "complies"),
        ({"other_measures": "none"}, "other_measures", "does_not_comply"),
        ({"other_measures": "N/A."}, "other_measures", "does_not_comply"),
        ({"other_measures": "Aucune autre mesure"}, "other_measures", "does_not_comply"),
        ({"other_measures": None}, "other_measures", "not_assessed"),
        ({"usr": 0.8}, "three_zones", "does_not_comply"),
        ({"risks": []}, "risk_to_lrp", "not_assessed"),
        ({"risks": [NEAR]}, "risk_to_lrp", "not_assessed"),
    ],
)
def test_a_rule_complies_only_if_every_criterion_is_assessed_and_met(change, criterion, finding):
    findings = assess(SOUND._replace(**{"risks": [SAFE]} | change))
    assert {f.criterion: f.compliance for f in findings}[criterion] == finding
    assert overall(findings) == finding


def test_catch_and_release_that_kills_many_is_no_matter_of_interpretation():
    rule = [Step(0.25, "catch_and_release")]
    for scenario, finding in (
        (WARM, "open_to_interpretation"),
        (Scenario(1, 1), "does_not_comply"),
    ):
        assert assess(SOUND._replace(rule=rule, scenario=scenario))[-1].compliance == finding
