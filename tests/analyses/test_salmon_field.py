"""The run estimators on agencies' mark-recapture files."""

from pathlib import Path

import pytest

FIELD = Path(__file__).parents[1] / "field"


def test_the_oir_agrees_with_its_source(make_project, field_data):
    """Rivot and Prévost 2002: a mean efficiency of 0.595, and 157 fish in a new year."""
    project = make_project(copy=FIELD / "oir-mark-recapture")
    project.run()
    estimates = project.estimates("oir_run", "oir")
    assert estimates["mean_efficiency_adult"] == pytest.approx(0.595, abs=0.02)
    assert estimates["new_year_fish_adult"] == pytest.approx(157, rel=0.1)
    assert project.value("SELECT count(spawners) FROM cohorts.spawners") == 17


def test_the_margarees_smolt_runs_are_near_catch_over_efficiency(make_project, field_data):
    project = make_project(copy=FIELD / "margaree-smolt-trap")
    project.run()
    rows = project.rows(
        "SELECT r.fish / t.counted FROM cohorts.returns AS r "
        "JOIN staging.trap_totals AS t USING (stock, year) ORDER BY year"
    )
    assert [raised for (raised,) in rows] == pytest.approx([3846 / 226, 2019 / 90], rel=0.06)
