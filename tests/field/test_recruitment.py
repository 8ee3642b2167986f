from pathlib import Path

import pandas as pd
import pytest

HERE = Path(__file__).parent
QUANTITIES = ["h_star", "s_star", "r_star", "r_max", "sigma", "s_lrp"]


@pytest.fixture(scope="module")
def quebec(make_project, field_data):
    project = make_project(copy=HERE / "quebec-rivers")
    project.append("fishway.toml", '\n[analyses.approximated]\nmodel = "hierarchical_ricker"\n')
    project.run("quebec", "approximated")
    return project


@pytest.mark.parametrize("analysis", ["quebec", "approximated"])
@pytest.mark.slow
def test_the_quebec_rivers_are_within_a_twentieth_of_jags(quebec, field_data, analysis):
    jags = pd.read_csv(field_data / "quebec-rivers" / "hierarchical_ricker_jags.csv", index_col=0)
    for river, expected in jags[QUANTITIES].iterrows():
        found = quebec.estimates(analysis, river)
        assert {q: found[q] for q in QUANTITIES} == pytest.approx(expected.to_dict(), rel=0.05)
    pooled = quebec.estimates(analysis, "all")
    assert (pooled["area_slope"], pooled["tr_ratio"]) == pytest.approx((1.24, 2.84), rel=0.05)


@pytest.mark.slow
def test_the_area_slope_has_jags_interval(quebec):
    interval = quebec.value(
        "SELECT quantile_cont(value, [0.025, 0.975]) FROM results.draws WHERE quantity = ?",
        "area_slope",
    )
    assert interval == pytest.approx([0.58, 1.89], abs=0.1)


def test_the_cod_matches_fsa_and_is_called_flat(make_project, field_data):
    project = make_project(copy=HERE / "textbook")
    project.run("cod")
    found = project.estimates("cod", "norwegian_cod")
    assert (found["alpha"], found["beta"]) == pytest.approx((37.33, 0.4876), rel=2e-4)
    assert "likelihood is flat" in project.value("SELECT warnings FROM results.fits")
