import numpy as np
import pytest

from fishway.warehouse.errors import FishwayError

OF_THE_FIT = "WHERE analysis = 'margaree_alewife_sr'"
VARIANTS = """
[analyses.median]
model = "gaspereau_reference_points"
mean_corrected = false
k_max = 50000
spawner_errors = false

[analyses.memory]
model = "gaspereau_reference_points"
residuals = "autocorrelated"
"""


@pytest.fixture(scope="module")
def project(make_project):
    project = make_project(example=["margaree_alewife"]).append("fishway.toml", VARIANTS)
    project.run()
    return project


def test_the_curve_and_reference_points_are_the_checked_ones(project):
    checked = {
        **{"alpha": 50.076, "k": 64_271.4, "sigma": 1.00051, "alpha_mean": 82.603},
        **{"spr_0": 0.3154, "f_msy": 0.9128, "f_col": 2.3373, "u_90_msy": 0.4084},
        **{"ssb_msy": 276_629, "f_spr_35": 0.5418, "f_spr_25": 0.7653, "f_0_1": 0.8880},
        **{"lrp": 64_271.4, "usr": 276_629, "alpha_max": 1e4, "k_max": 1e7},
    }
    found = project.estimates("margaree_alewife_sr", "margaree_alewife")
    assert {name: found[name] for name in checked} == pytest.approx(checked, rel=2e-4)
    assert round(found["f_max_expected_catch"], 2) == 0.56
    assert round(found["u_max_expected_catch"], 2) == 0.43


def test_uncertainty_follows_from_the_curves(project):
    points = project.frame(f"FROM results.reference_points {OF_THE_FIT}").set_index("quantity")
    slope = points.loc["alpha_production", ["se", "q05", "q95"]].to_numpy(float)
    lifetime = points.loc["lifetime_reproductive_rate", ["se", "q05", "q95"]].to_numpy(float)
    assert lifetime == pytest.approx(slope * points.estimate["spr_0"], rel=1e-5)
    uncertain = points.dropna(subset="se")
    assert {"f_msy", "u_90_msy", "f_col", "ssb_0", "ssb_msy", "msy"} <= set(uncertain.index)
    assert np.all((uncertain.q05 < uncertain.estimate) & (uncertain.estimate < uncertain.q95))


def test_the_measured_coverage_is_noted_until_the_residuals_are_autocorrelated(project):
    noted = project.frame("FROM results.caveats WHERE code = 'beverton_holt_intervals_narrow'")
    assert project.estimates("memory", "margaree_alewife")["lrp"] > 0
    assert {"margaree_alewife_sr", "median"} <= set(noted.analysis)
    assert "memory" not in set(noted.analysis)


def test_status_is_table_5_against_table_6(project):
    status = project.frame(f"FROM results.status {OF_THE_FIT} ORDER BY year").set_index("year")
    assert status.index.tolist() == list(range(1983, 2020))
    assert status.index[status.zone == "critical"].tolist() == [1995, 1996, 2000, 2014]
    lightly_fished = status.loc[[1997, 2004, 2006, 2018, 2019]]
    assert ((lightly_fished.removal_status == "under") == (lightly_fished.zone == "healthy")).all()
    assert (status.removal_status == "under").sum() == (lightly_fished.zone == "healthy").sum()
    assert set(status.removal_status[status.zone != "healthy"].dropna()) == {"over"}
    assert set(status.zone_rule) == {"estimate"}
    assert (status.zone[1987], status.zone[2016]) == ("healthy", "cautious")
    assert status.p_below_lrp[1987] < 0.05 < 0.8 < status.p_below_lrp[1996]
    assert status.p_above_rr[2018] < 0.05 < 0.95 < status.p_above_rr[1990]


def test_the_yield_curve_peaks_at_msy(project):
    curve = f"SELECT arg_max(exploitation_rate, catch_kg) FROM results.yield_curve {OF_THE_FIT}"
    assert project.value(curve) == pytest.approx(0.60)


def test_the_median_curve_and_a_bound_below_the_estimate(project):
    found = project.estimates("median", "margaree_alewife")
    assert found["ssb_0"] == pytest.approx((50.076 * 0.3154 - 1) * 64_271, rel=1e-3)
    assert found["f_max_expected_catch"] is None
    assert "k_max" in project.value("SELECT warnings FROM results.fits WHERE analysis = 'median'")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("fishway.toml", "maturity = 1.0", "maturity = 0.9", "ends at age 6 with 0.9"),
        ("fishway.toml", "adult_m = 0.61\n", "", "gives no adult_m for margaree_alewife"),
        ("data/derived/margaree_alewife_weight_at_age.csv", ",7,", ",12,", "lacks age 7"),
    ],
)
def test_an_incomplete_life_history_is_named(make_project, file, old, new, message):
    project = make_project(example=["margaree_alewife"]).edit(file, old, new)
    with pytest.raises(FishwayError, match=message):
        project.run()


def test_recruits_that_are_not_in_fish_are_refused(make_project):
    project = make_project(example=["margaree_alewife"])
    file = "data/derived/margaree_alewife_spawner_recruit.csv"
    project.write({file: (project.root / file).read_bytes().replace(b"kg,fish", b"kg,kg")})
    with pytest.raises(FishwayError, match="the recruits are in kg, but"):
        project.run()
