import numpy as np
import pytest
from scipy.stats import norm

from fishway.models.chances import Estimates, Reference
from fishway.models.runs import Run
from fishway.models.status import Points, judge, removal_status

Z95 = 1.644854
NAN = np.nan


def estimates(medians, errors=NAN):
    medians = np.array(medians, float)
    return Estimates(medians, np.broadcast_to(np.array(errors, float), medians.shape))


def summarised(draws, share=False):
    percentiles = {f"q{p:02}": np.percentile(draws, p) for p in (5, 25, 50, 75, 95)}
    return Reference.from_percentiles(percentiles["q50"], percentiles, share)


@pytest.mark.parametrize(("fixed", "share"), [(450.0, 0.0), (200.0, 0.3)])
def test_probabilities_equal_those_of_a_simulation(fixed, share):
    rng = np.random.default_rng(1)
    returns = 1000 * rng.lognormal(0, 0.25, 400_000)
    spawners = returns * (1 - share) - fixed
    usr = 900 * rng.lognormal(0, 0.2, len(returns))
    rr = 1 / (1 + rng.lognormal(0, 0.3, len(returns)))
    left = estimates([1000 * (1 - share) - fixed], 250 * (1 - share))
    run = Run.from_account(estimates([1000], 250), left)

    computed = [
        run.chance_below("returns", summarised(usr))[0],
        run.chance_below("spawners", summarised(usr))[0],
        run.chance_removals_above(summarised(rr, share=True))[0],
    ]
    simulated = [returns < usr, spawners < usr, 1 - spawners / returns > rr]
    assert computed == pytest.approx(np.mean(simulated, axis=1), abs=0.004)
    interval = np.ravel(run.summary("spawners")[2:])
    assert interval == pytest.approx(np.quantile(spawners, [0.05, 0.95]), rel=0.01)


def test_a_count_above_the_fishery_carries_its_error_to_the_removal_rate():
    run = Run.from_count(estimates([1000], 200), np.array([1500.0]), np.zeros(1))
    # The rate passes one half where fewer than 1,500 escape.
    above = norm.cdf(np.log(1.5) / 0.2)
    assert run.chance_removals_above(Reference(0.5)) == pytest.approx([above])
    assert run.chance_below("returns", Reference(3000)) == pytest.approx([above])


def test_an_estimate_of_none_is_certain_only_without_an_error():
    none = estimates([0, 0], [0, 10])
    assert none.chance_below(np.array([10 * Z95]), True) == pytest.approx([1, 0.9])


def test_chances_hold_the_errors_of_both_sides():
    reference = np.random.default_rng(1).lognormal(np.log(100), 0.4, 200_000)
    values = 100 * np.exp([0.5, 0.4, 0.4])
    chances = estimates(values, values * [0.3, 0, NAN]).chance_below(reference)
    assert chances == pytest.approx([0.1587] * 3, abs=0.003)


def test_a_reference_point_keeps_its_shape():
    percentiles = {"q05": 10, "q25": 80, "q50": 100, "q75": 110, "q95": 900}
    point = Reference.from_percentiles(130, percentiles)
    chances = estimates(list(percentiles.values()), 0).chance_below(point.values)
    assert chances == pytest.approx([0.95, 0.75, 0.5, 0.25, 0.05])


def test_no_fishing_is_never_above_the_reference_and_taking_all_always_is():
    run = Run.of_stage("spawners", estimates([1, 1, 1]), estimates([0, 0.5, 1], [0, 0.1, 0.1]))
    assert run.chance_removals_above(Reference(0.5)) == pytest.approx([0, 0.5, 1])


@pytest.mark.parametrize("rule", ["estimate", "probability"])
@pytest.mark.parametrize("error", [NAN, 0, 1])
def test_the_boundaries_belong_to_the_zones_that_the_framework_gives_them(rule, error):
    run = Run.of_stage("spawners", estimates([0, 10, 11, 40, NAN], error))
    zones = judge(run, Points(Reference(10), Reference(40)), "spawners", rule).judged.zones
    assert zones == ["critical", "critical", "cautious", "healthy", None]
    only_a_limit = judge(run, Points(Reference(10)), "spawners", rule).judged.zones
    assert only_a_limit == ["critical", "critical", None, None, None]


def test_each_rule_gives_its_own_zone_and_both_know_where_they_disagree():
    lrp = Reference.from_percentiles(100, {"q05": 60, "q50": 130, "q95": 400})
    run = Run.of_stage("returns", estimates([90, 110, 200], 1))
    for rule, middle, other in (
        ("estimate", "cautious", "critical"),
        ("probability", "critical", "cautious"),
    ):
        status = judge(run, Points(lrp, Reference(500)), "returns", rule)
        assert status.judged.zones == ["critical", middle, "cautious"]
        assert status.judged.other_zones == [None, other, None]
        assert status.rules == [rule] * 3


@pytest.mark.parametrize(
    ("returns", "rule", "lifted"),
    [
        ([200, 90], "probability", True),
        ([200, 90, NAN], "probability", True),
        ([90, 200], "probability", False),
        ([200, 90], "estimate", False),
        ([NAN], "probability", False),
    ],
)
def test_only_the_latest_zone_counts_as_lifted(returns, rule, lifted):
    lrp = Reference.from_percentiles(100, {"q05": 40, "q50": 80, "q95": 160})
    run = Run.of_stage("returns", estimates(returns, 1))
    assert (
        judge(run, Points(lrp, Reference(500)), "returns", rule).judged.latest_is_lifted is lifted
    )


def test_a_rate_within_the_rr_earns_a_word_only_outside_the_lower_zones():
    rates = np.array([0.39, 0.4, 0.6, 0.61, NAN])
    assert removal_status(rates, 0.6, 0.4) == ["under", "fully", "fully", "over", None]
    assert removal_status(rates, 0.6, 0.4, below_healthy=True) == [None, None, None, "over", None]
