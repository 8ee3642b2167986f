"""Each caveat of a catch-at-age fit or a catch curve goes when its remedy is followed."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

SIMULATED = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "simulated_alewife.py"))
SEEN, TRUTH = SIMULATED["stock"]()
SETTINGS = """
    [analyses.sca_3]
    model = "catch_at_age"
    form = "multinomial"
    indices = ["cpue"]
    profile_m = []

    [analyses.normal]
    model = "catch_at_age"
    stocks = ["sound"]
    form = "normal"
    indices = []
    peels = 0
    profile_m = []

    [analyses.on_age]
    model = "catch_curve"
    stocks = ["sound"]
    curve = "age"

    [analyses.on_spawnings]
    model = "catch_curve"
    stocks = ["sound"]
"""


@pytest.fixture(scope="module")
def project(make_project):
    """The fishing of `creeping` has doubled its reach in the last years, unknown to the model."""
    files = {"fishway.toml": SETTINGS}
    for stock in ("sound", "creeping", "counted"):
        indices = SEEN.indices.copy()
        if stock != "sound":
            indices[0, -6:] *= 2.5
        seen = SIMULATED["Observations"](**vars(SEEN) | {"indices": indices})
        tables = SIMULATED["input_files"](seen, stock)
        tables["natural_mortality"] = f"stock,adult_m,juvenile_m\n{stock},0.6,0.4\n"
        files |= {f"data/{table}/{stock}.csv": text for table, text in tables.items()}
    counts = pd.DataFrame({"stock": "counted", "year": SEEN.years, "fish": TRUTH.spawners.round()})
    files["data/spawner_counts.csv"] = counts[-7:].assign(cv=0.1).to_csv(index=False)
    project = make_project(files)
    project.run()
    return project


def raised(project, analysis, stock):
    query = "SELECT code, message FROM results.caveats WHERE analysis = ? AND stock = ?"
    return dict(project.rows(query, analysis, stock))


def test_counts_mend_a_retrospective_pattern_and_an_undetermined_last_rate(project):
    codes = {"retrospective_pattern", "last_rate_undetermined"}
    found = raised(project, "sca_3", "creeping")
    assert codes <= set(found)
    rho = "SELECT rho FROM results.mohns_rho WHERE quantity = 'ssb' AND stock = 'creeping'"
    assert f"Mohn's rho is {project.value(rho):+.2f}" in found["retrospective_pattern"]
    assert not codes & set(raised(project, "sca_3", "counted"))


def test_the_normal_form_has_an_interval_in_its_last_year_alone(project):
    assert "normal_errors_too_small" in raised(project, "normal", "sound")
    with_interval = (
        "SELECT DISTINCT year FROM results.series WHERE analysis = 'normal' "
        "AND quantity <> 'residual' AND coalesce(se, q05, q95) IS NOT NULL"
    )
    assert project.rows(with_interval) == [(SEEN.years[-1],)]


def test_an_assessments_errors_go_into_its_curve(project):
    pairs = project.frame(
        "FROM results.recruitment_pairs WHERE analysis = 'sca_3' AND stock = 'sound'"
    )
    found = project.estimates("sca_3", "sound")
    assert "log_spawners_sd" in found
    assert found["sigma"] < pairs.residual.std(ddof=0)


def test_previous_spawnings_mend_a_curve_on_fish_that_are_still_maturing(project):
    assert "65% to 76%" in raised(project, "on_age", "sound")["z_lowered_by_maturing_fish"]
    assert "z_lowered_by_maturing_fish" not in raised(project, "on_spawnings", "sound")
