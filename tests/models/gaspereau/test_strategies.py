from dataclasses import replace

import numpy as np
import pytest

from fishway.models.gaspereau.catch_curves import Method
from fishway.models.gaspereau.curve_bias import Trial, run_trial
from fishway.models.gaspereau.operating_model import OperatingModel, Population
from fishway.models.gaspereau.per_recruit import LifeHistory
from fishway.models.gaspereau.production import Production, equilibrium
from fishway.models.gaspereau.strategies import (
    Projection,
    Strategy,
    evaluate,
    numbered_rule,
    performance,
)

# Billard's operating model, with the Margaree's weights at ages 3 to 11.
LIFE = LifeHistory(
    recruit_age=3,
    weight_kg=np.array([0.185, 0.241, 0.284, 0.317, 0.34, 0.356, 0.368, 0.376, 0.381]),
    maturity=np.array([0, 0.53, 0.98, 1, 1, 1, 1, 1, 1]),
    adult_m=0.53,
    juvenile_m=0.40,
)
BILLARD = OperatingModel(Production(LIFE, 96.10, 1_563_665 / 96.10), 0.42, 0.50)
STEADY = replace(BILLARD, recruitment_sd=0, exploitation_sd=0)
FISH = {"lrp": 235_000, "usr": 400_000, "in_fish": True}


def f_of(rate):
    return -np.log(1 - rate)


def rule(number):
    return numbered_rule(number, (0.35, 0.53), max_increase=4)


def run(number, start, model=BILLARD, runs=100, **changes):
    strategy = replace(Strategy(rule(number), start, 25, 2, 6, 500, Method(), 0.53), **changes)
    return evaluate(model, [strategy], years=60, runs=runs, seed=1)[0]


@pytest.mark.parametrize("rate", [0, 0.53, 0.8])
def test_without_chance_the_stock_stays_at_the_production_model_s_equilibrium(rate):
    projection = run(0, rate, STEADY, runs=1)
    expected = equilibrium(STEADY.production, f_of(rate))
    np.testing.assert_allclose(projection.ssb_kg, expected.ssb_kg)
    np.testing.assert_allclose(projection.yield_kg, expected.catch_kg)


def test_recruitment_is_corrected_to_the_mean_and_arrives_at_maturity():
    population = Population(replace(STEADY, recruitment_sd=0.42), 0.5, 20_000, (1,))
    seasons = [population.fish(np.full(20_000, 0.5)) for _ in range(5)]
    before, after = (season.returns[:, 4, 0] for season in seasons[3:])
    assert np.ptp(before) == 0
    assert np.std(np.log(after)) == pytest.approx(0.42, rel=0.02)
    assert np.mean(after) == pytest.approx(before[0], rel=0.01)


def test_the_exploitation_rate_varies_on_the_logit_scale():
    rate = run(0, 0.8).exploitation_rate
    logit = np.log(rate / (1 - rate))
    assert (logit.mean(), logit.std()) == pytest.approx((np.log(4), 0.5), abs=0.02)


@pytest.mark.parametrize(
    ("number", "estimate", "expected"),
    [
        (0, 0.8, 1),
        (1, 0.4, f_of(0.53) / f_of(0.4)),
        (2, 0.8, (1 + f_of(0.53) / f_of(0.8)) / 2),
        (3, 0.4, 1),
        (3, 0.8, f_of(0.44) / f_of(0.8)),
        (4, 0.52, 1),
        (4, 0.2, (1 + f_of(0.44) / f_of(0.2)) / 2),
        (1, 0.001, 4),
        (1, 0, 1),
        (3, -0.2, 1),
        (3, np.nan, 1),
    ],
)
def test_the_rules(number, estimate, expected):
    assert rule(number).multiplier(np.array([f_of(estimate)])) == pytest.approx([expected])


def test_rule_3_brings_an_over_exploited_stock_back_sooner_than_rule_4():
    none, full, half = (performance(run(number, 0.8), 25, **FISH) for number in (0, 3, 4))
    assert none.recovery_years is None
    assert full.recovery_years < half.recovery_years
    assert full.p_below_lrp < half.p_below_lrp < none.p_below_lrp


def test_a_well_informed_full_correction_lands_on_the_target_in_the_next_year():
    rate = run(1, 0.7, STEADY, fish_aged=200_000).exploitation_rate
    np.testing.assert_allclose(rate[:25], 0.7)
    np.testing.assert_allclose(rate[25:31], 0.53, atol=0.01)


def test_assuming_too_high_an_m_leads_to_overfishing_by_the_difference():
    rate = run(1, 0.53, STEADY, fish_aged=200_000, assumed_m=0.73).exploitation_rate
    assert f_of(rate[-1]).mean() == pytest.approx(f_of(0.53) + 0.2, abs=0.01)


@pytest.mark.parametrize(
    ("assess", "manage", "decisions"), [(2, 6, range(25, 60, 6)), (10, 4, [25, 37, 45, 57])]
)
def test_any_schedule_is_kept_and_no_assessment_is_used_twice(assess, manage, decisions):
    projection = run(1, 0.7, STEADY, runs=1, assess_every=assess, manage_every=manage)
    assessed = np.flatnonzero(np.isfinite(projection.estimated_rate[:, 0])) + 1
    assert list(assessed) == list(range(25, 61, assess))
    assert list(np.flatnonzero(np.diff(projection.exploitation_rate[:, 0])) + 1) == list(decisions)


def test_strategies_share_their_deviates_and_batches_do_not():
    often, seldom = run(0, 0.5, runs=150), run(0, 0.5, runs=150, assess_every=7, fish_aged=30)
    np.testing.assert_array_equal(often.ssb_kg, seldom.ssb_kg)
    assert len(np.unique(often.ssb_kg[-1])) == 150


def test_a_sample_without_repeat_spawners_cuts_the_fishing():
    rate = run(3, 0.88, STEADY, fish_aged=5).exploitation_rate
    assert np.mean(rate[25] < 0.88) > 0.9


def test_performance_is_measured_after_the_first_decision():
    spawners = np.array([[1, 1], [1, 1], [2, 6], [9, 7.0]])
    catch = np.array([[9, 9], [2, 2], [4, 2], [4, 6.0]])
    projection = Projection(catch / 10, 10 * spawners, spawners, 5 * catch, catch, catch)
    result = performance(projection, 2, lrp=2, usr=7, in_fish=False)
    assert tuple(result) == pytest.approx((4, 20, 6 / 16, 60, 6, 0.4, 0.25, 0.5, 0.5, 2))


def test_previous_spawnings_beat_age_and_large_samples_beat_small():
    model = replace(BILLARD, exploitation_sd=0)
    methods = (Method(), Method("age"), Method(keep_empty_cells=False))
    small, large = (run_trial(Trial(model, 0.75, fish, methods, 500, 1)) for fish in (100, 1000))
    assert large[0].true_z == pytest.approx(0.53 + np.log(4))
    assert large[0].rmse < small[0].rmse
    assert large[0].rmse < large[1].rmse
    assert abs(large[0].median_bias) < abs(large[1].median_bias)
    assert small[2].median_bias < small[0].median_bias


def test_the_whole_run_of_a_steady_stock_gives_the_true_z():
    (accuracy,) = run_trial(Trial(STEADY, 0.5, None, (Method(),), 3, 1))
    assert (accuracy.estimates, accuracy.rmse) == (3, pytest.approx(0, abs=1e-9))
