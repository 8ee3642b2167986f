from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fishway.cli.example.simulated_recruitment import simulate
from fishway.warehouse.errors import FishwayError

JAGS = Path(__file__).parents[2] / "benchmarks" / "peers" / "egg_smolt_jags.csv"
SMOLT_RIVERS = [f"simulated_smolt_{number:02d}" for number in range(1, 15)]

MORE = """
[analyses.sampled]
model = "egg_to_smolt"
stocks = ["simulated_smolt_*"]

[analyses.approximated]
model = "egg_to_smolt"
method = "laplace"
stocks = ["simulated_smolt_*"]

[analyses.odd_adults]
model = "hierarchical_ricker"
stocks = ["simulated_adult_*", "three_points", "sink", "no_area", "densities"]
unmonitored_stocks = ["simulated_unmonitored_*"]

[analyses.odd_smolts]
model = "egg_to_smolt"
method = "laplace"
covariates = "lakes_msw"
stocks = ["simulated_smolt_*", "no_trait", "swapped"]
unmonitored_stocks = ["unmapped", "unsampled", "simulated_unmonitored_*"]

[analyses.two_rivers]
model = "hierarchical_ricker"
stocks = ["simulated_adult_1", "simulated_adult_2"]

[analyses.three_rivers]
model = "hierarchical_ricker"
stocks = ["simulated_adult_1", "simulated_adult_2", "simulated_adult_3"]

[analyses.no_lakes]
model = "egg_to_smolt"
covariates = "lakes"
stocks = ["simulated_smolt_01", "simulated_smolt_02", "simulated_smolt_03"]

[analyses.poor_river]
model = "egg_to_smolt"
method = "laplace"
stocks = ["simulated_smolt_*", "flat"]

[analyses.half_adopted]
model = "transfer"
stocks = ["simulated_smolt_01"]
lrp_from = "sampled"
ratios_from = "simulated_hierarchical_ricker"
usr_ratio = 1.5
"""
STOCKS = """
    stock,wetted_area_m2,lacustrine_area_ha,prop_eggs_msw
    three_points,1000000,,
    sink,1000000,,
    densities,1000000,,
    no_trait,1000000,0,
    swapped,1000000,0,0.5
    flat,1000000,0,0.5
    unmapped,,0,0.5
    unsampled,1000000,0,
"""


def odd_pairs():
    lines = ["stock,year_class,spawners,recruits,spawner_unit,recruit_unit"]

    def add(stock, unit, eggs, recruits):
        noise = np.exp(0.3 * np.resize([1, -1, -1, 1], len(eggs)))
        for year, pair in enumerate(zip(eggs, recruits * noise, strict=True), 2000):
            lines.append(f"{stock},{year},{pair[0]:.0f},{pair[1]:.0f},eggs,{unit}")

    eggs = np.geomspace(3e5, 7e5, 12)
    add("three_points", "eggs", eggs[:3], 3 * eggs[:3])
    add("no_area", "eggs", eggs, 3 * eggs)
    add("sink", "eggs", eggs, 0.7 * eggs * np.exp(-eggs / 2e6))
    add("no_trait", "smolts", eggs, 0.02 * eggs)
    add("swapped", "smolts", 0.02 * eggs, eggs)
    add("flat", "smolts", np.geomspace(3e5, 1e6, 12), 3500)
    lines.append("densities,2000,200,500,eggs per 100 m2,eggs per 100 m2")
    return "\n".join(lines) + "\n"


@pytest.fixture(scope="module")
def project(make_project):
    files = {"data/stocks.csv": STOCKS, "data/spawner_recruit.csv": odd_pairs()}
    project = make_project(files, example=["simulated_recruitment"]).append("fishway.toml", MORE)
    # The default prior, given by the user: the compared forms without lakes have no use for it.
    prior = 'priors.lake_effect = { distribution = "uniform", lower = -4, upper = 4 }'
    project.edit("fishway.toml", "compare = true", f"compare = true\n{prior}")
    project.run(allow_partial=True)
    return project


def summaries(project, analysis):
    return project.frame(
        "FROM (FROM results.parameters UNION ALL FROM results.reference_points) WHERE analysis = ?",
        analysis,
    ).set_index(["quantity", "stock"])


@pytest.fixture(scope="module")
def jags():
    return pd.read_csv(JAGS).set_index(pd.Index([*SMOLT_RIVERS, "new_river"]))


def test_the_example_files_are_those_that_the_simulation_writes():
    for name, text in simulate.simulated_files().items():
        assert (simulate.FOLDER / name).read_text(encoding="utf-8") == text


@pytest.mark.parametrize("quantity", ["alpha", "r_max", "sigma", "s_lrp"])
def test_egg_to_smolt_by_mcmc_is_within_a_tenth_of_jags(project, jags, quantity):
    found = summaries(project, "sampled").loc[quantity].loc[jags.index]
    assert found["estimate"].to_numpy() == pytest.approx(jags[quantity].to_numpy(), rel=0.1)


def test_egg_to_smolt_by_laplace_is_as_close_to_jags_as_the_manual_says(project, jags):
    found = summaries(project, "approximated")
    for quantity, column, within in (("r_max", "q50", 0.05), ("s_lrp", "estimate", 0.2)):
        values = found.loc[quantity].loc[jags.index, column].to_numpy()
        assert values == pytest.approx(jags[quantity].to_numpy(), rel=within)


def test_the_comparison_prefers_the_curve_that_was_simulated(project):
    worst = dict(project.rows("SELECT curve, max(dic) FROM results.model_comparison GROUP BY ALL"))
    forms = project.frame("FROM results.model_comparison WHERE curve = 'ricker'")
    assert project.value("SELECT count(elpd_loo) FROM results.model_comparison") == 8
    assert forms["dic"].min() > worst["beverton_holt"] + 10
    assert (forms["elpd_difference"] < -5).all()


def test_the_hierarchical_ricker_finds_the_simulated_population(project):
    found = summaries(project, "simulated_hierarchical_ricker")
    truth = {
        ("area_slope", "all"): 1.0,
        ("h_star", "new_river"): simulate.H_STAR,
        ("s_star", "new_river"): 100 * simulate.S_STAR_PER_M2,
        ("sigma", "new_river"): simulate.SIGMA,
    }
    for key, value in truth.items():
        assert found.loc[key, "q05"] < value < found.loc[key, "q95"]
    rivers = found["estimate"].unstack(0).filter(like="simulated_adult", axis=0)
    assert rivers["h_star"].std() < rivers["unpooled_h_star"].std()
    pooled = project.estimates("simulated_hierarchical_ricker", "all")
    assert pooled["usr_ratio"] == pytest.approx((0.8 * rivers["r_star"] / rivers["s_lrp"]).mean())
    assert pooled["rr"] == pytest.approx(rivers["h_star"].mean())


def test_the_simulated_drift_and_spawners_are_found(project):
    drift = summaries(project, "simulated_drift").loc["drift_sd"].iloc[0]
    assert drift["q05"] < simulate.DRIFT_SD < drift["q95"]
    series = "SELECT quantity, count(*) FROM results.series WHERE analysis = ? GROUP BY ALL"
    assert dict(project.rows(series, "simulated_drift")) == dict.fromkeys(
        ("alpha", "spawners", "residual"), 50
    )


def test_an_unmonitored_river_is_carried_from_its_covariates_to_a_target(project):
    stream, lakes = (
        project.estimates("simulated_egg_to_smolt", f"simulated_unmonitored_{name}")
        for name in ("stream", "lakes")
    )
    effect = project.estimates("simulated_egg_to_smolt", "all")["lake_effect"]
    assert lakes["r_max"] / stream["r_max"] == pytest.approx(np.exp(effect), rel=0.05)
    assert lakes["lrp"] == pytest.approx(lakes["s_lrp"] * 9000)
    ratios = project.estimates("simulated_hierarchical_ricker", "all")
    points = project.estimates("simulated_transfer", "simulated_unmonitored_lakes")
    assert points["tr"] == pytest.approx(lakes["lrp"] * ratios["tr_ratio"])
    assert points["rr"] == ratios["rr"]

    mixed = project.estimates("half_adopted", "simulated_smolt_01")
    assert (mixed["usr"], mixed["tr_ratio"]) == (1.5 * mixed["lrp"], ratios["tr_ratio"])


def test_survival_of_an_unmonitored_river_follows_its_trait(project):
    hyper = project.estimates("odd_smolts", "all")
    delta = [
        -np.log(project.estimates("odd_smolts", f"simulated_unmonitored_{name}")["alpha"])
        for name in ("stream", "lakes")
    ]
    assert np.log(delta[0] / delta[1]) == pytest.approx(0.7 * hyper["delta_slope"], abs=0.03)


@pytest.mark.parametrize(
    ("analysis", "stock", "converged", "words"),
    [
        ("odd_adults", "three_points", True, "Converged"),
        ("odd_adults", "sink", True, "below replacement"),
        ("odd_adults", "all", True, "include sink"),
        ("odd_adults", "no_area", False, "no wetted_area_m2"),
        ("odd_adults", "densities", False, "are in eggs per 100 m2, not eggs in total"),
        ("odd_adults", "simulated_unmonitored_lakes", True, "Predicted"),
        ("odd_smolts", "no_trait", False, "no prop_eggs_msw"),
        ("odd_smolts", "unsampled", False, "no prop_eggs_msw"),
        ("odd_smolts", "unmapped", True, "no wetted_area_m2"),
        ("odd_smolts", "swapped", False, "2011 has at least as many smolts as eggs"),
        ("two_rivers", "simulated_adult_1", False, "pooling needs 3"),
        ("three_rivers", "new_river", True, "Predicted"),
        ("no_lakes", "simulated_smolt_01", False, "differ in lacustrine_area_ha"),
        ("approximated", "all", True, 'Use method = "mcmc"'),
        ("poor_river", "flat", True, "two modes"),
    ],
)
def test_odd_rivers_are_named(project, analysis, stock, converged, words):
    ((fitted, said),) = project.rows(
        "SELECT converged, concat(message, warnings) FROM results.fits "
        "WHERE analysis = ? AND stock = ?",
        analysis,
        stock,
    )
    assert words in said
    assert fitted == converged == bool(project.estimates(analysis, stock))


def test_an_unknown_unmonitored_stock_is_an_error_of_the_settings(make_project):
    settings = '[analyses.typo]\nmodel = "egg_to_smolt"\nunmonitored_stocks = ["nope"]\n'
    project = make_project({"fishway.toml": settings, "data/spawner_recruit.csv": odd_pairs()})
    with pytest.raises(FishwayError, match=r"analyses\.typo: unmonitored_stocks: `nope`"):
        project.run()
