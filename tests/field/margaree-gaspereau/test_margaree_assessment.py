"""From DFO's three raw files to status, against Table 5 of Gibson and Breau 2024."""

from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DERIVED = files("fishway.cli") / "example" / "margaree_alewife" / "data" / "derived"
# The paper doubts its own estimates after 2016.
TABLE_5 = pd.read_csv(DERIVED / "margaree_alewife_spawner_biomass.csv", index_col="year").loc[:2016]


@pytest.fixture(scope="module")
def project(make_project, field_data):
    project = make_project(copy=Path(__file__).parent)
    project.run()
    return project


def estimates(project, quantity):
    query = "FROM results.series WHERE analysis = 'margaree_sca' AND quantity = ?"
    return project.frame(query, quantity).set_index("year").estimate[TABLE_5.index]


def test_the_1997_catch_is_nearly_all_first_time_spawners(project):
    share = "sum(fish) FILTER (previous_spawnings = 0) / sum(fish)"
    assert (
        0.94 <= project.value(f"SELECT {share} FROM cohorts.catch_at_age WHERE year = 1997") <= 0.97
    )


def test_exploitation_rates_agree_with_the_paper(project):
    rate = estimates(project, "exploitation_rate")
    assert rate.corr(TABLE_5.exploitation_rate) >= 0.8
    assert (rate - TABLE_5.exploitation_rate).abs().median() <= 0.06


def test_spawner_biomass_agrees_with_the_paper(project):
    ssb = estimates(project, "ssb")
    assert np.log(ssb).corr(np.log(TABLE_5.ssb_kg)) >= 0.9
    assert 0.8 <= (ssb / TABLE_5.ssb_kg).median() <= 1.25


def test_every_year_has_a_status_and_the_gaps_are_named(project):
    status = project.frame("FROM results.status WHERE analysis = 'margaree_sca' ORDER BY year")
    assert status.year.tolist() == list(range(1983, 2020))
    assert status[["zone", "p_below_lrp", "p_above_rr"]].notna().all(axis=None)
    has_word = (status.zone == "healthy") | (status.removal_rate > status.rr)
    assert (status.removal_status.notna() == has_word).all()
    warnings = project.value("SELECT warnings FROM results.fits WHERE analysis = 'margaree_sca'")
    assert "no ages to fit in 1991, 2017" in warnings
    assert "no cpue index in 1997" in warnings
