import pickle

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fishway.analyses.catch_curves.strategy_evaluation import ANALYSIS, StrategySettings
from fishway.analyses.contract.analysis import Task
from fishway.analyses.contract.results import Results

RECRUITMENT = {"alpha": 96.1, "r_max": 1_563_665, "sigma": 0.42}
WEIGHTS = dict(enumerate([0.185, 0.241, 0.284, 0.317, 0.34, 0.356, 0.368, 0.376, 0.381], 3))
SETTINGS = """
    [analyses.billard]
    model = "strategy_evaluation"
    stocks = ["assumed"]
    recruitment = { alpha = 96.1, r_max = 1563665, sigma = 0.42 }
    fully_exploited = [0.35, 0.53]
    reference_levels = { lrp = 235000, usr = 400000, unit = "fish" }

    [analyses.steady]
    model = "strategy_evaluation"
    stocks = ["assumed"]
    recruitment = { alpha = 96.1, r_max = 1563665, sigma = 0 }
    exploitation_sd = 0
    rules = [1]
    starting_exploitation_rates = [0.7]
    schedules = [{ assess_every = 1, manage_every = 5 }, { manage_every = 10 }]
    sample_sizes = [50, 100000]
    runs = 5

    [analyses.assessed]
    model = "strategy_evaluation"
    assessment = "margaree_alewife_sr"
    exploitation_sd = 0
    rules = [0]
    starting_exploitation_rates = [0.6]
    runs = 200

    [analyses.collapsed]
    model = "strategy_evaluation"
    assessment = "margaree_alewife_sr"
    starting_exploitation_rates = [0.95]

    [analyses.bias]
    model = "catch_curve_bias"
    stocks = ["assumed"]
    recruitment = { alpha = 96.1, r_max = 1563665, sigma = 0.42 }
    exploitation_rates = [0.75]
    sample_sizes = [10, 500]
    samples = 300
"""


@pytest.fixture(scope="module")
def project(make_project):
    project = make_project(
        {
            "data/weight_at_age.csv": "stock,age,weight_kg\n"
            + "".join(f"assumed,{age},{kg}\n" for age, kg in WEIGHTS.items()),
            "data/maturity_at_age.csv": "stock,age,maturity\n"
            "assumed,3,0\nassumed,4,0.53\nassumed,5,0.98\nassumed,6,1\n",
            "data/natural_mortality.csv": "stock,adult_m,juvenile_m\nassumed,0.53,0.4\n",
        },
        example=["margaree_alewife"],
    )
    project.append("fishway.toml", SETTINGS).run(allow_partial=True)
    return project


def strategies(project, analysis):
    return project.frame("FROM results.strategies WHERE analysis = ? ORDER BY strategy", analysis)


def test_the_defaults_are_15_strategies_and_rule_3_recovers_before_rule_4(project):
    table = strategies(project, "billard")
    assert len(table) == 15
    overfished = table[table.starting_exploitation_rate == 0.8].set_index("rule")
    assert overfished.recovery_years[3] < overfished.recovery_years[4]
    assert pd.isna(overfished.recovery_years[0])


def test_the_yearly_series_agree_with_the_summary(project):
    table = strategies(project, "billard")
    for quantity, column in (
        ("yield", "mean_yield_kg"),
        ("escapement", "mean_escapement_fish"),
        ("p_below_lrp", "p_below_lrp"),
    ):
        yearly = project.frame(
            "SELECT avg(mean) AS mean FROM results.strategy_series WHERE analysis = 'billard' "
            "AND quantity = ? AND simulated_year > 25 GROUP BY strategy ORDER BY strategy",
            quantity,
        )
        np.testing.assert_allclose(yearly["mean"], table[column])


def test_with_good_samples_rule_1_settles_at_the_stock_s_own_msy(project):
    table = strategies(project, "steady")
    assert table[["assess_every", "manage_every", "fish_aged"]].to_numpy().tolist() == [
        [1, 5, 50],
        [1, 5, 100_000],
        [2, 10, 50],
        [2, 10, 100_000],
    ]
    last_ssb = project.value(
        "SELECT mean FROM results.strategy_series "
        "WHERE (analysis, strategy, quantity, simulated_year) = ('steady', 4, 'ssb', 60)"
    )
    assert last_ssb == pytest.approx(project.estimates("steady", "assumed")["usr"], rel=0.02)


def test_an_assessment_lends_its_dynamics_and_reference_points(project):
    ours = project.estimates("assessed", "margaree_alewife")
    theirs = project.estimates("margaree_alewife_sr", "margaree_alewife")
    assert ours == {name: theirs[name] for name in ("lrp", "usr", "u_90_msy", "rr")}
    first_ssb = project.value(
        "SELECT mean FROM results.strategy_series "
        "WHERE (analysis, quantity, simulated_year) = ('assessed', 'ssb', 1)"
    )
    # The paper's SSB_msy, at its u_msy of 0.60.
    assert first_ssb == pytest.approx(276_016, rel=0.01)


def test_a_start_beyond_collapse_is_refused_with_the_rate_of_collapse(project):
    ((converged, message),) = project.rows(
        "SELECT converged, message FROM results.fits WHERE analysis = 'collapsed'"
    )
    assert not converged
    assert "dies out at exploitation rates from 0.90" in message


def test_the_bias_table_counts_the_samples_without_an_estimate(project):
    table = project.frame("FROM results.catch_curve_bias").fillna({"fish_aged": 0})
    table = table.set_index(["curve", "fish_aged"])
    assert len(table) == 6
    np.testing.assert_allclose(table.true_z, 0.53 + np.log(4))
    # Ten fish hold no repeat spawner about one time in five: (1 − exp(−Z))^10.
    assert table.estimates["previous_spawnings", 10] == pytest.approx(300 * 0.78, rel=0.12)
    assert abs(table.median_bias["previous_spawnings", 500]) < 0.05
    assert table.median_bias["age", 500] < -0.2


def test_runs_give_the_same_rows_wherever_and_in_whatever_order_they_are_made():
    sent = []

    def elsewhere(function, items):
        sent.extend(pickle.dumps((function, item)) for item in items)
        return [call(item) for call, item in map(pickle.loads, reversed(sent))][::-1]

    def rows(**mapper):
        settings = StrategySettings(recruitment=RECRUITMENT, rules=(3,), runs=120, years=30)
        tables = {
            "weights": pd.DataFrame(WEIGHTS.items(), columns=["age", "weight_kg"]),
            "maturity": pd.DataFrame({"age": [3, 4], "maturity": [0.5, 1]}),
            "mortality": pd.DataFrame({"adult_m": [0.5], "juvenile_m": [0.4]}),
        }
        results = Results(("a",), ANALYSIS.outputs)
        ANALYSIS.run(Task(settings, ("a",), tables, 1, **mapper), results)
        return results.rows()

    assert rows(map=elsewhere) == rows()
    assert len(sent) == 6


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"recruitment": None}, "either assessment or recruitment"),
        ({"assessment": "a"}, "either assessment or recruitment"),
        ({"rules": (3, 3)}, "none twice"),
        ({"schedules": ()}, "at least one"),
        ({"years": 25}, "must be below years"),
        ({"reference_levels": {"lrp": 2, "usr": 1, "unit": "kg"}}, "must not be above"),
    ],
)
def test_settings_that_disagree_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        StrategySettings(**{"recruitment": RECRUITMENT} | settings)
