"""Does simulated truth come back through the whole salmon pipeline, files to reference points?

Simulates rivers counted in each way, runs them as one project, and counts how often each 90%
interval holds the truth. Writes build/bench/salmon_coverage.json.

    python benchmarks/salmon_coverage.py [--replicates 200] [--design gaps]
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fishway.cli.simulated_project import Design, SimulationSettings, simulated_files, true_lrp
from fishway.warehouse import connect

METHODS = ("fence", "mark_recapture", "angling_effort")
YEARS = 50
# A low sea survival and effort that varies widely give spawners on both sides of the curve's bend.
DESIGNS = {
    "complete": SimulationSettings(sea_survival=0.02, effort_ranges=((1, 11),), missed_share=0),
    "gaps": SimulationSettings(sea_survival=0.02, effort_ranges=((1, 11),), missed_share=0.1),
}
MORE_ANALYSES = """
[analyses.autocorrelated_as_exact]
spawner_errors = false
model = "stock_recruit"
curve = "beverton_holt"
residuals = "autocorrelated"

[analyses.egg_to_smolt_as_exact]
spawner_errors = false
model = "stock_recruit"
curve = "beverton_holt"
recruits = "smolts"
"""
ANALYSES_WITH_ERRORS = """
[analyses.autocorrelated_with_errors]
model = "stock_recruit"
curve = "beverton_holt"
residuals = "autocorrelated"
exclude_stocks = ["*_fence_*"]

[analyses.egg_to_smolt_with_errors]
model = "stock_recruit"
curve = "beverton_holt"
recruits = "smolts"
exclude_stocks = ["*_fence_*"]
"""
COVERAGE = """
    WITH yearly AS (
        SELECT stock, year, if(size_group = 'all', 'smolts', size_group) AS quantity,
            fish AS estimate, q05, q95
        FROM cohorts.returns
        UNION ALL
        SELECT stock, year, quantity, estimate, q05, q95
        FROM results.series WHERE analysis = 'status'
    ),
    compared AS (
        SELECT stock, 'runs' AS analysis, quantity, estimate, q05, q95, value
        FROM yearly JOIN read_csv($truth) USING (stock, year, quantity)
        UNION ALL
        SELECT stock, analysis, quantity, estimate, q05, q95, value
        FROM (FROM results.parameters UNION ALL FROM results.reference_points)
        JOIN (SELECT unnest($analyses) AS analysis, unnest($quantities) AS quantity,
            unnest($values) AS value) USING (analysis, quantity)
    )
    SELECT regexp_extract(stock, 'salmon_(.*)_[0-9]+', 1) AS method, analysis, quantity,
        count(DISTINCT stock) FILTER (estimate IS NOT NULL) AS rivers,
        -- A complete count has no interval to test. The truth is in whole fish.
        avg(CAST(value BETWEEN q05 - 1e-6 AND q95 + 1e-6 AS INTEGER))
            FILTER (q95 > q05 * (1 + 1e-6)) AS coverage,
        median(estimate / nullif(value, 0)) - 1 AS median_bias
    FROM compared
    GROUP BY ALL
    ORDER BY ALL
"""
EGGS_PER_SMOLT = """
    SELECT exp(avg(ln(eggs.value / smolts.value)))
    FROM read_csv($truth) AS eggs JOIN read_csv($truth) AS smolts USING (stock, year)
    WHERE eggs.quantity = 'year_class_eggs' AND smolts.quantity = 'year_class_smolts'
"""


def write_project(folder: Path, settings: SimulationSettings, design: Design) -> None:
    files = simulated_files(settings, design)
    files[Path("fishway.toml")] += MORE_ANALYSES.encode()
    if set(design.methods) != {"fence"}:
        files[Path("fishway.toml")] += ANALYSES_WITH_ERRORS.encode()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def true_values(settings: SimulationSettings, eggs_per_smolt: float) -> list[tuple[str, str, Any]]:
    """The egg-to-egg curve is the egg-to-smolt curve times the median eggs that a smolt brings."""
    alpha, r_max = settings.alpha * eggs_per_smolt, settings.r_max * eggs_per_smolt
    h_star = 1 - 1 / math.sqrt(alpha)
    adult = {"h_star": h_star, "s_star": r_max * h_star * (1 - h_star), "r_star": r_max * h_star}
    smolt = {"alpha": settings.alpha, "r_max": settings.r_max, "sigma": settings.sigma}
    smolt_values = {**smolt, "s_lrp": true_lrp(settings.life_cycle())}
    truths = {
        "beverton_holt": adult,
        "autocorrelated": adult,
        "autocorrelated_with_errors": adult,
        "egg_to_smolt": smolt_values,
        "egg_to_smolt_with_errors": smolt_values,
    }
    return [(analysis, *item) for analysis, values in truths.items() for item in values.items()]


def coverage(folder: Path, settings: SimulationSettings) -> list[dict[str, Any]]:
    truth = {"truth": str(folder / "truth.csv")}
    with connect(folder) as connection:
        ((eggs_per_smolt,),) = connection.execute(EGGS_PER_SMOLT, truth).fetchall()
        columns = map(list, zip(*true_values(settings, eggs_per_smolt), strict=True))
        named = dict(zip(("analyses", "quantities", "values"), columns, strict=True))
        rows = connection.execute(COVERAGE, truth | named).fetchall()
    names = ("method", "analysis", "quantity", "rivers", "coverage", "median_bias")
    return [dict(zip(names, row, strict=True)) for row in rows]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--design", choices=DESIGNS, default="complete")
    parser.add_argument("--method", choices=METHODS, action="append")
    options = parser.parse_args(arguments)
    settings = DESIGNS[options.design]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        design = Design(options.method or METHODS, options.replicates, YEARS, seed=1)
        write_project(folder, settings, design)
        run = [sys.executable, "-m", "fishway.cli", "run", name, "--allow-partial"]
        subprocess.run(run, check=True)
        rows = coverage(folder, settings)
    suffix = "" if options.design == "complete" else f"_{options.design}"
    output = Path(__file__).resolve().parent.parent / "build" / "bench"
    output.mkdir(parents=True, exist_ok=True)
    (output / f"salmon_coverage{suffix}.json").write_text(json.dumps(rows, indent=1), "utf-8")
    for row in rows:
        print(*(f"{v:.3f}" if isinstance(v, float) else v for v in row.values()), sep="\t")


if __name__ == "__main__":
    main()
