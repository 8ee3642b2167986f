"""Billard's strategy evaluation and experiment on catch curves, as whole analyses.

Times 15 strategies × 100 runs × 60 years, from settings to result rows, and gives the figures
of docs/strategy-evaluation.md. Writes build/bench/strategies.json.
"""

import json
import statistics
import time
from typing import Any

import pandas as pd
from commands import RESULTS, ROOT

from fishway.analyses.catch_curves import catch_curve_bias, strategy_evaluation
from fishway.analyses.contract.analysis import Analysis, Task
from fishway.analyses.contract.results import Results

WEIGHTS = ROOT / "cli/example/margaree_alewife/data/derived/margaree_alewife_weight_at_age.csv"
TARGET_SECONDS = 10
RECRUITMENT = {"alpha": 96.10, "r_max": 1_563_665, "sigma": 0.42}


def run(analysis: Analysis[Any], table: str, **settings: Any) -> pd.DataFrame:
    tables = {
        "weights": pd.read_csv(WEIGHTS, encoding="utf-8"),
        "maturity": pd.DataFrame({"age": [3, 4, 5, 6], "maturity": [0, 0.53, 0.98, 1]}),
        "mortality": pd.DataFrame({"adult_m": [0.53], "juvenile_m": [0.40]}),
    }
    task = Task(analysis.settings(recruitment=RECRUITMENT, **settings), ("simulated",), tables, 1)
    results = Results(task.stocks, analysis.outputs)
    analysis.run(task, results)
    return pd.DataFrame(results.rows()[table]).drop(columns="stock")


def evaluate() -> pd.DataFrame:
    return run(
        strategy_evaluation.ANALYSIS,
        "results.strategies",
        fully_exploited=(0.35, 0.53),
        reference_levels={"lrp": 235_000, "usr": 400_000, "unit": "fish"},
    )


def seconds_to_evaluate() -> float:
    start = time.perf_counter()
    evaluate()
    return time.perf_counter() - start


def main() -> None:
    strategies = evaluate()
    seconds = statistics.median(seconds_to_evaluate() for _ in range(3))
    bias = run(catch_curve_bias.ANALYSIS, "results.catch_curve_bias", samples=3750)
    figures = {
        "seconds": seconds,
        "target_seconds": TARGET_SECONDS,
        "strategies": json.loads(strategies.to_json(orient="records")),
        "bias": json.loads(bias.to_json(orient="records")),
    }
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "strategies.json").write_text(json.dumps(figures, indent=2), encoding="utf-8")
    print(strategies.round(2).to_string(), bias.round(3).to_string(), sep="\n\n")
    print(f"\n{len(strategies)} strategies in {seconds:.2f} s (target: {TARGET_SECONDS} s)")


if __name__ == "__main__":
    main()
