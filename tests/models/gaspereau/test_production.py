from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

from fishway.models.gaspereau.expected_catch import f_max_expected_catch
from fishway.models.gaspereau.per_recruit import (
    LifeHistory,
    spawners_per_recruit,
    yield_per_recruit,
)
from fishway.models.gaspereau.production import Production, equilibrium, reference_points

DATA = files("fishway.cli") / "example" / "margaree_alewife" / "data" / "derived"
PAIRS = pd.read_csv(DATA / "margaree_alewife_spawner_recruit.csv")
SSB, RECRUITS = PAIRS.spawners.to_numpy(float), PAIRS.recruits.to_numpy(float)
LIFE = LifeHistory(
    recruit_age=2,
    weight_kg=pd.read_csv(DATA / "margaree_alewife_weight_at_age.csv").weight_kg.to_numpy(),
    maturity=np.array([0.01, 0.62, 0.89, 0.98, *[1] * 6]),
    adult_m=0.61,
    juvenile_m=0.4,
)
MARGAREE = Production(LIFE, 82.603, 64271.4)
BOUNDS = {"alpha_max": 1e4, "k_max": 1e7}

# Gibson and Breau 2024, Table 6, SCA 3.
TABLE_6 = {
    "spr_0": 0.314,
    "f_spr_35": 0.54,
    "f_spr_25": 0.76,
    "f_0_1": 0.88,
    "r_max": 5_308_999,
    "lifetime_reproductive_rate": 25.98,
    "f_msy": 0.91,
    "u_msy": 0.60,
    "u_90_msy": 0.41,
    "f_col": 2.34,
    "u_col": 0.90,
    "ssb_0": 1_606_020,
    "ssb_20": 321_204,
    "ssb_msy": 276_016,
}


@pytest.mark.parametrize("name", TABLE_6)
def test_reference_points_are_within_one_percent_of_the_paper(name):
    assert getattr(reference_points(MARGAREE), name) == pytest.approx(TABLE_6[name], rel=0.01)


@pytest.mark.parametrize("f", [0.0, 0.3, 2.0])
def test_per_recruit_follows_the_papers_recursion_over_ages(f):
    immature, run, biomass = 1.0, 0.0, 0.0
    for weight, maturity in zip(LIFE.weight_kg, LIFE.maturity, strict=True):
        run = run * np.exp(-0.61 - f) + immature * maturity
        immature *= (1 - maturity) * np.exp(-0.4)
        biomass += run * weight
    assert spawners_per_recruit(LIFE, f) == pytest.approx(biomass * np.exp(-f))
    assert yield_per_recruit(LIFE, f) == pytest.approx(biomass * (1 - np.exp(-f)))


def test_a_fish_that_spawns_once_has_the_closed_form():
    once = LifeHistory(3, np.array([0.25]), np.array([1.0]), 0.5, 0.4)
    points = reference_points(Production(once, 36.0, 1000.0))
    assert points.u_msy == pytest.approx(1 - 1 / 3)
    assert points.ssb_msy == pytest.approx(1000 * (3 - 1))
    assert points.f_col == pytest.approx(np.log(9))
    assert points.f_0_1 == pytest.approx(np.log(10))
    assert points.f_spr_25 == pytest.approx(np.log(4))


def test_a_stock_that_cannot_replace_itself_has_no_yield():
    points = reference_points(replace(MARGAREE, alpha=2.0))
    assert (points.f_msy, points.f_90_msy, points.f_col, points.msy, points.ssb_0) == (0,) * 5


def test_draws_agree_with_a_general_optimiser_one_by_one():
    rng = np.random.default_rng(1)
    alpha, m = np.exp(rng.uniform(2, 7, 12)), rng.uniform(0.1, 1, 12)
    points = reference_points(Production(replace(LIFE, adult_m=m), alpha, 5e4))
    for draw in range(12):
        one = Production(replace(LIFE, adult_m=m[draw]), alpha[draw], 5e4)
        best = minimize_scalar(
            lambda f, one=one: -equilibrium(one, f).catch_kg, bounds=(0, points.f_col[draw])
        )
        assert points.f_msy[draw] == pytest.approx(best.x, abs=1e-4)
        assert equilibrium(one, points.f_90_msy[draw]).catch_kg == pytest.approx(-0.9 * best.fun)


def test_the_rate_of_highest_expected_catch_is_the_papers():
    f = f_max_expected_catch(LIFE, SSB, RECRUITS, **BOUNDS, mean_corrected=True)
    assert f == pytest.approx(0.56, abs=0.005)


def test_a_curve_known_almost_exactly_gives_f_msy():
    ssb = np.geomspace(1e4, 1e6, 40)
    recruits = 82.603 * ssb / (1 + ssb / 64271.4) * np.exp(0.001 * (-1) ** np.arange(40))
    f = f_max_expected_catch(LIFE, ssb, recruits, **BOUNDS, mean_corrected=True)
    assert f == pytest.approx(reference_points(MARGAREE).f_msy, rel=0.002)


def test_few_scattered_pairs_give_no_expected_catch():
    assert f_max_expected_catch(LIFE, SSB[:6], RECRUITS[:6], **BOUNDS, mean_corrected=True) is None
