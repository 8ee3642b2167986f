"""A ladder's counts inform catch at age. The case's fish are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.slow

CASE = Path(__file__).parents[1] / "cases" / "ladder_count_ignored"
TRUTH = pd.read_csv(CASE / "truth.csv")


@pytest.fixture(scope="module")
def project(make_project):
    """The case's river, with its count given in other ways under other names."""
    ladder = pd.read_csv(CASE / "data" / "returns.csv")
    halves = ladder.assign(fish=ladder.fish / 2, se=np.nan)
    counts = {
        "river": ladder,
        "partial": pd.concat(
            [
                ladder[:10].assign(series="ladder", relative=False),
                ladder.assign(
                    series="brook", fish=ladder.fish / 4, se=ladder.se / 4, relative=True
                ),
            ]
        ),
        "sized": pd.concat(halves.assign(size_group=size) for size in ("small", "large")),
        "slip": ladder.assign(
            fish=ladder.fish * ladder.year.map({2004: 0, 2012: 20}).fillna(1), cv=0.05
        ),
    }
    files = {"fishway.toml": (CASE / "fishway.toml").read_text(encoding="utf-8")}
    for stock, rows in counts.items():
        files[f"data/spawner_counts/{stock}.csv"] = rows.assign(stock=stock).to_csv(index=False)
        for table in ("age_samples", "harvests", "natural_mortality", "weight_at_age"):
            given = pd.read_csv(CASE / "data" / f"{table}.csv").assign(stock=stock)
            files[f"data/{table}/{stock}.csv"] = given.to_csv(index=False)
    project = make_project(files)
    project.run()
    return project


def rates(project, stock):
    query = "FROM results.series WHERE quantity = 'exploitation_rate' AND stock = ? ORDER BY year"
    return project.frame(query, stock)


@pytest.mark.parametrize("stock", ["river", "sized", "partial"])
def test_counts_give_the_true_exploitation(project, stock):
    found = rates(project, stock)
    assert found.estimate.to_numpy() == pytest.approx(TRUTH.u, abs=0.025)
    assert TRUTH.u.between(found.q05, found.q95).mean() >= 0.85


def test_a_relative_count_has_its_share_estimated(project):
    assert project.estimates("sca", "partial")["count_share_brook"] == pytest.approx(0.25, rel=0.1)


def test_counts_have_residuals_and_odd_ones_are_named(project):
    fitted = "SELECT count(*) FROM results.catch_at_age_residuals WHERE series = 'count'"
    assert project.value(fitted) == 3 * 20 - 1
    said = project.frame("FROM results.caveats WHERE analysis = 'sca'").set_index(["stock", "code"])
    assert "river" not in said.index
    assert "2004" in said.message["slip", "spawner_counts_left_out"]
    assert "2012" in said.message["slip", "assessment_residual_extreme"]
    assert "CV of 0.1" in said.message["sized", "spawner_count_cv_assumed"]
