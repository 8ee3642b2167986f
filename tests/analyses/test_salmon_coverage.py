"""The coverage benchmark on a few rivers. Its limits allow for how few they are."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "salmon_coverage.py"


def test_simulated_truth_comes_back_through_the_whole_pipeline(make_project):
    benchmark = runpy.run_path(str(BENCHMARK))
    settings, project = benchmark["DESIGNS"]["complete"], make_project()
    design = benchmark["Design"](("fence", "mark_recapture", "angling_effort"), 6, 50, seed=1)
    benchmark["write_project"](project.root, settings, design)
    project.run(allow_partial=True)
    found = pd.DataFrame(benchmark["coverage"](project.root, settings))

    assert found.rivers.min() >= 5
    runs = found[found.analysis == "runs"]
    assert len(runs) == 3 * 5
    assert runs.median_bias.abs().max() < 0.05
    assert runs[runs.method != "fence"].coverage.between(0.8, 0.98).all()
    # Where the run is estimated, the spawners have errors, and the fit must allow for them.
    suited = (found.method == "fence") | found.analysis.str.endswith("with_errors")
    references = found[suited & found.quantity.isin(["s_lrp", "s_star", "r_star"])]
    assert references.coverage.mean() >= 0.75


def test_a_river_counted_and_aged_in_full_is_reconstructed_exactly(make_project):
    project = make_project()
    options = ["--years", "20", "--set", "missed_share=0", "--set", "aged_fish=1000000"]
    assert project.fishway("simulate", *options).returncode == 0
    project.run("cohorts.spawner_recruit")
    pairs = project.frame("FROM cohorts.spawner_recruit").set_index("year_class")
    truth = pd.read_csv(project.root / "truth.csv").pivot(
        index="year", columns="quantity", values="value"
    )
    assert len(pairs) >= 12
    truth = truth.loc[pairs.index]
    assert pairs.spawners.tolist() == pytest.approx(truth.spawner_eggs.tolist(), rel=1e-3)
    # Even a sample as large as the run leaves a multinomial error.
    assert pairs.recruits.tolist() == pytest.approx(truth.year_class_eggs.tolist(), rel=0.04)
