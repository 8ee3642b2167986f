"""The stock-recruit analyses once compiled, and the pooled ones against JAGS's stored answers.

Each time is a whole task: the fit, every reference point, and the rows to store. The Québec rivers
are compared only if FISHWAY_FIELD_DATA, or its default, is there.
"""

import statistics
import time
import tomllib
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from commands import FIELD, ROOT, save

from fishway.analyses.contract.analysis import Analysis, Task
from fishway.analyses.contract.results import Results
from fishway.analyses.recruitment import (
    covariates,
    egg_to_smolt,
    hierarchical_ricker,
    stock_recruit,
)
from fishway.cli.scaffold import EXAMPLE
from fishway.models.recruitment.curves import Curve
from fishway.models.recruitment.simulation import simulate_pairs

SIMULATED = EXAMPLE / "simulated_recruitment" / "data" / "simulated"
METHODS = ("laplace", "mcmc")


def run(
    analysis: Analysis[Any],
    pairs: pd.DataFrame,
    others: pd.DataFrame | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """One task's estimates, by stock and quantity."""
    pairs = pairs.assign(spawners_se=np.nan, known_losses=0, spawner_unit=None, recruit_unit=None)
    pairs, others = (
        rows.assign(**{name: np.nan for name in covariates.COLUMNS if name not in rows})
        for rows in (pairs, pd.DataFrame() if others is None else others)
    )
    stocks = tuple(pairs["stock"].unique())
    tables = {"pairs": pairs, "unmonitored": others}
    results = Results(stocks, analysis.outputs)
    analysis.run(Task(analysis.settings(**settings), stocks, tables, seed=1), results)
    rows = results.rows()
    assert all(rows["results.fits"]["converged"]), rows["results.fits"]["message"]
    found = (pd.DataFrame(rows[f"results.{name}"]) for name in ("parameters", "reference_points"))
    return pd.concat(found).set_index(["stock", "quantity"])


def seconds(task: Callable[[], object], runs: int) -> float:
    task()
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return round(statistics.median(times), 3)


def simulated_rivers(count: int, years: int) -> pd.DataFrame:
    rng, rivers = np.random.default_rng(1), []
    for number in range(count):
        area = 2e6 * rng.lognormal(0, 0.8)
        s_star = 1.2 * area * rng.lognormal(0, 0.3)
        curve = Curve.ricker_from_yield(rng.uniform(0.5, 0.7), s_star, 0.35)
        pairs = simulate_pairs(curve, range(1970, 1970 + years), rng, contrast=0.5)
        river = pd.DataFrame(dict(zip(("year_class", "spawners", "recruits"), pairs, strict=True)))
        rivers.append(river.assign(stock=f"simulated_{number}", wetted_area_m2=area))
    return pd.concat(rivers)


def smolt_rivers() -> pd.DataFrame:
    pairs, rivers = (pd.read_csv(SIMULATED / f"smolt_{name}.csv") for name in ("pairs", "rivers"))
    return pairs.merge(rivers)


def unmonitored_rivers(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    return pd.DataFrame(
        {
            "stock": [f"unmonitored_{number}" for number in range(count)],
            "wetted_area_m2": 1e6 * rng.lognormal(0, 1, count),
            "lacustrine_area_ha": 100.0 * rng.integers(0, 2, count),
            "prop_eggs_msw": rng.random(count),
        }
    )


def timings() -> dict[str, float]:
    one, adults, smolts = simulated_rivers(1, 50), simulated_rivers(14, 35), smolt_rivers()
    figures = {}
    for curve in ("ricker", "beverton_holt"):
        task = partial(run, stock_recruit.ANALYSIS, one, curve=curve)
        figures[f"stock_recruit_{curve}"] = seconds(task, 21)
    for name, analysis, pairs, form in (
        ("hierarchical_ricker", hierarchical_ricker.ANALYSIS, adults, {}),
        ("egg_to_smolt", egg_to_smolt.ANALYSIS, smolts, {"covariates": "lakes_msw"}),
    ):
        for method in METHODS:
            task = partial(run, analysis, pairs, method=method, **form)
            figures[f"{name}_{method}"] = seconds(task, 3 if method == "laplace" else 1)
        many = unmonitored_rivers(1000)
        task = partial(
            run,
            analysis,
            pairs,
            many,
            unmonitored_stocks=["unmonitored_*"],
            **form,
            method="laplace",
        )
        figures[f"{name}_and_1000_unmonitored"] = seconds(task, 1)
    return figures


def errors(analysis: Analysis[Any], pairs: pd.DataFrame, jags: pd.DataFrame) -> dict[str, Any]:
    """The largest relative difference from JAGS over the rivers, by method, column and quantity."""
    quantities = [name for name in jags.columns if not name[-2:].isdigit()]
    expected = jags[quantities].stack()
    worst = {}
    for method in METHODS:
        found = run(analysis, pairs, method=method).loc[expected.index]
        for column in ("estimate", "q50")[: 1 + (method == "laplace")]:
            gaps = (found[column].astype(float) / expected - 1).abs().groupby(level=1).max()
            # The percentiles of s_lrp are of another thing than JAGS's single value.
            gaps = gaps.drop("s_lrp") if column == "q50" else gaps
            worst[f"{method}_{column}"] = gaps.round(3).to_dict()
    return worst


def against_jags() -> dict[str, Any]:
    smolts = smolt_rivers()
    jags = pd.read_csv(ROOT / "benchmarks" / "peers" / "egg_smolt_jags.csv").drop(columns="river")
    jags.index = pd.Index([*smolts["stock"].unique(), "new_river"])
    figures = {"egg_to_smolt": errors(egg_to_smolt.ANALYSIS, smolts, jags)}
    if (quebec := FIELD / "quebec-rivers").is_dir():
        project = ROOT / "tests" / "field" / "quebec-rivers" / "fishway.toml"
        stocks = tomllib.loads(project.read_text(encoding="utf-8"))["assumptions"]["stocks"]
        pairs = pd.read_csv(quebec / "spawner_recruit_derived.csv")
        pairs.columns = pd.Index(["stock", "year_class", "spawners", "recruits"])
        jags = pd.read_csv(quebec / "hierarchical_ricker_jags.csv", index_col="river")
        figures["quebec"] = errors(
            hierarchical_ricker.ANALYSIS, pairs.merge(pd.DataFrame(stocks)), jags
        )
    return figures


if __name__ == "__main__":
    save("hierarchical", {"seconds": timings(), "largest_difference_from_jags": against_jags()})
