"""The coverage benchmark on a few rivers. Its limits allow for how few they are."""

import runpy
from pathlib import Path

import pandas as pd

BENCHMARK = Path(__file__).parents[3] / "benchmarks" / "salmon_coverage.py"


def test_simulated_truth_comes_back_through_the_whole_pipeline(make_project):
    benchmark = runpy.run_path(str(BENCHMARK))
    settings, project = benchmark["DESIGNS"]["varied"], make_project()
    design = benchmark["Design"](("fence", "mark_recapture", "angling_effort"), 8, 50, seed=1)
    benchmark["write_project"](project.root, settings, design)
    project.run(allow_partial=True)
    found = pd.DataFrame(benchmark["coverage"](project.root, settings))

    assert found.rivers.min() >= 7
    runs = found[found.analysis == "runs"]
    assert len(runs) == 3 * 5
    assert runs.median_bias.abs().max() < 0.05
    assert runs[runs.method != "fence"].coverage.between(0.8, 0.98).all()
    references = found[found.quantity.isin(["s_lrp", "s_star", "r_star"])]
    assert references.coverage.mean() >= 0.75
    assert references.groupby("quantity").median_bias.median().abs().max() < 0.2
