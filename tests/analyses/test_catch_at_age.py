import runpy
from pathlib import Path

import numpy as np
import pytest

from fishway.warehouse.errors import FishwayError

SIMULATED = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "simulated_alewife.py"))
SEEN, TRUTH = SIMULATED["stock"]()
MODELS = ["simulated_alewife_multinomial", "simulated_alewife_sca", "simulated_alewife_vpa"]


def series(project, analysis, quantity):
    query = "FROM results.series WHERE analysis = ? AND quantity = ? ORDER BY year"
    return project.frame(query, analysis, quantity).set_index("year")


@pytest.mark.parametrize("analysis", MODELS)
def test_each_of_the_examples_models_finds_the_simulated_stock(example, analysis):
    ssb, rate = (series(example, analysis, name) for name in ("ssb", "exploitation_rate"))
    assert ssb.index.tolist() == SEEN.years.tolist()
    assert np.median(ssb.estimate / TRUTH.ssb_kg) == pytest.approx(1, abs=0.1)
    assert np.median(np.abs(rate.estimate - TRUTH.rate)) < 0.05
    ages = "SELECT maturity FROM results.life_history WHERE analysis = ? ORDER BY age"
    maturity = example.frame(ages, analysis).maturity.to_numpy()
    assert maturity == pytest.approx(SIMULATED["LIFE"].maturity, abs=0.05)
    k = "SELECT q05, q95 FROM results.reference_points WHERE analysis = ? AND quantity = 'lrp'"
    ((low, high),) = example.rows(k, analysis)
    assert low < SIMULATED["SCENARIO"].production.k < high


def test_the_comparison_repeats_each_models_own_results(example):
    table = example.frame("FROM results.catch_at_age_comparison ORDER BY assessment")
    assert table.assessment.tolist() == MODELS
    for row in table.itertuples():
        assert row.ssb == series(example, row.assessment, "ssb").estimate.iloc[-1]
        assert row.u_msy == example.estimates(row.assessment, "simulated_alewife")["u_msy"]


def test_mohns_rho_follows_from_the_stored_peels(example):
    rows = example.rows("""
        WITH last AS (
            FROM results.peels WHERE quantity IS NOT NULL
            QUALIFY year = max(year) OVER (PARTITION BY analysis, stock, peel, quantity)
        )
        SELECT any_value(rho), avg(last.estimate / whole.estimate - 1), any_value(peels), count(*)
        FROM last
        JOIN results.series AS whole USING (analysis, stock, quantity, year)
        JOIN results.mohns_rho USING (analysis, stock, quantity)
        GROUP BY analysis, quantity
    """)
    assert len(rows) == 9
    for rho, by_hand, peels, count in rows:
        assert (rho, peels) == (pytest.approx(by_hand), count)


def test_the_example_has_residuals_a_profile_and_a_self_test(example):
    of_the_fit = "WHERE analysis = 'simulated_alewife_sca'"
    kinds = f"SELECT DISTINCT data_set, kind FROM results.catch_at_age_residuals {of_the_fit}"
    data_sets = ["ages", "cpue", "landings", "larval"]
    assert dict(example.rows(kinds)) == dict.fromkeys(data_sets, "one_step_ahead")
    profile = example.frame(f"FROM results.m_profile {of_the_fit}")
    parts = profile.pivot(index="m", columns="part", values="objective")
    assert parts[[*data_sets, "process"]].sum(axis=1).to_numpy() == pytest.approx(parts.total)
    overall = f"{of_the_fit} AND quantity = 'ssb' AND year IS NULL"
    ((error, coverage),) = example.rows(
        f"SELECT median_error, coverage FROM results.self_test {overall}"
    )
    assert abs(error) < 0.05 and coverage > 0.8


def gappy_project(make_project, analyses):
    """No ages in 2000 or 2020, no landings in 2005, no CPUE in 1990, and one impossible fish."""
    files = SIMULATED["input_files"](SEEN, "gappy")
    gaps = {"age_samples": (",2000,", ",2020,"), "harvests": (",2005,",), "indices": ("e,1990,",)}
    for table, marks in gaps.items():
        lines = files[table].splitlines(keepends=True)
        files[table] = "".join(line for line in lines if not any(mark in line for mark in marks))
    files["age_samples"] += "gappy,1995,4,3,1\n"
    files["indices"] = files["indices"].replace("cpue", "CPUE") + "gappy,trawl,1995,3\n"
    files["natural_mortality"] = "stock,adult_m,juvenile_m\ngappy,0.6,0.4\n"
    data = {f"data/{table}.csv": text for table, text in files.items()}
    return make_project(data | {"fishway.toml": analyses})


def test_gaps_are_fitted_or_named(make_project):
    project = gappy_project(
        make_project,
        """
        [analyses.free_m]
        model = "catch_at_age"
        form = "multinomial"
        estimate_m = true
        ages_at_maturity = [2, 5]
        fix = { cpue_power = 0.7, sigma = 0.5 }
        peels = 2
        profile_m = [0.4]

        [analyses.vpa]
        model = "vpa"

        [analyses.both]
        model = "catch_at_age_comparison"
        analyses = ["free_m", "vpa"]
        """,
    )
    project.run(allow_partial=True)
    fits = project.frame("FROM results.fits").set_index("analysis")
    assert not fits.converged["vpa"] and "2005 has no landings" in fits.message["vpa"]
    for words in (
        "no ages to fit in 2000, 2020",
        "no landings to fit in 2005",
        "no cpue index in 1990",
        "The series trawl in indices is not fitted",
        "of 1995: age 4, with 3 previous spawnings",
        "The peel to 2020 failed",
    ):
        assert words in fits.warnings["free_m"]
    assert project.rows("SELECT DISTINCT peels FROM results.mohns_rho") == [(1,)]
    found = project.estimates("free_m", "gappy")
    assert (found["cpue_power"], found["sigma"]) == (0.7, 0.5)
    assert project.value("SELECT se FROM results.reference_points WHERE quantity = 'spr_0'") > 0.01
    assert not fits.converged["both"] and "vpa" in fits.message["both"]


@pytest.mark.parametrize("frees_m", ["estimate_m = true", "bounds.m = [0.7, 1.0]"])
def test_m_without_an_index_fails_the_run(make_project, frees_m):
    analysis = f'[analyses.sca]\nmodel = "catch_at_age"\nindices = []\n{frees_m}\n'
    with pytest.raises(FishwayError, match="cannot identify M"):
        gappy_project(make_project, analysis).run()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('model = "vpa"\nbounds.m = [0.7, 1.0]', "a VPA cannot estimate m"),
        ('model = "catch_at_age"\nfix.m = 0.6\nbounds.m = [0.7, 1.0]', "m is both fixed and"),
    ],
)
def test_bounds_on_an_m_that_is_held_are_refused(make_project, settings, message):
    with pytest.raises(FishwayError, match=message):
        make_project({"fishway.toml": f"[analyses.fit]\n{settings}\n"}).run()
