"""NUTS beside JAGS on the two hierarchical salmon models, each side on one core (Linux only).

The measure is the smallest bulk effective sample size per second, by one estimator for both. It
is taken over all parameters, and over the rivers' own alone, where JAGS mixes better. The Québec
rivers are read in place, through FISHWAY_FIELD_DATA. Writes build/bench/mcmc.json, and prints the
manual's table.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from commands import FIELD, RESULTS, ROOT

from fishway.models.laplace import Random, Sampler
from fishway.models.laplace.mcmc.convergence import mixing
from fishway.models.recruitment.curves import Pairs
from fishway.models.salmon import egg_to_smolt, hierarchical_ricker
from fishway.models.salmon.pooling import Problem, River

PEERS = ROOT / "benchmarks" / "peers"
QUEBEC = FIELD / "quebec-rivers" / "spawner_recruit_derived.csv"
CHAINS = 2
SIDES = ("fishway", "jags")
Figures = dict[str, Any]


class Case(NamedTuple):
    """`iterations` is for each of JAGS's chains, and `draws` for all of Fishway's."""

    problem: Problem
    jags_data: dict[str, list[float]]
    shared: tuple[str, ...]
    by_river: tuple[str, ...]
    iterations: int
    draws: int


def rivers_of(table: pd.DataFrame, units: dict[str, float], with_area: bool) -> list[River]:
    """From columns of river, year, spawners and recruits, with areas in units of 100 m²."""
    rivers = []
    for name, rows in table.groupby("river", sort=False):
        years, spawners, recruits = (rows[column].to_numpy() for column in table.columns[1:])
        area = units[str(name)]
        covariates = (float(np.log(100 * area)),) if with_area else (0.0, 0.0)
        rivers.append(River(str(name), Pairs(years, spawners / area, recruits / area), covariates))
    return rivers


def jags_pairs(rivers: list[River], scales: list[float]) -> dict[str, list[float]]:
    scaled = list(zip(rivers, scales, strict=True))
    return {
        "S": [float(s * scale) for river, scale in scaled for s in river.pairs.spawners],
        "lR": [float(np.log(r * scale)) for river, scale in scaled for r in river.pairs.recruits],
        "riv": [i + 1 for i, river in enumerate(rivers) for _ in river.pairs.years],
    }


def quebec() -> Case:
    project = ROOT / "tests" / "field" / "quebec-rivers" / "fishway.toml"
    stocks = tomllib.loads(project.read_text(encoding="utf-8"))["assumptions"]["stocks"]
    units = {stock["stock"]: stock["wetted_area_m2"] / 100 for stock in stocks}
    rivers = rivers_of(pd.read_csv(QUEBEC, encoding="utf-8"), units, with_area=True)
    areas = np.array([units[river.name] for river in rivers])
    data = jags_pairs(rivers, list(areas / 1e6))
    data["lw"] = (np.log(areas) - np.log(areas).mean()).tolist()
    problem, shared = hierarchical_ricker.pose(rivers, "mcmc"), ("mt", "bt", "mh", "th", "a", "b")
    return Case(problem, data, (*shared, "ts"), ("tau", "lh", "Ss"), 100_000, 200_000)


def smolts() -> Case:
    areas = pd.read_csv(PEERS / "egg_smolt_rivers.csv", encoding="utf-8")
    units = dict(zip(areas["river"], areas["fluvial_area_100m2"], strict=True))
    table = pd.read_csv(PEERS / "egg_smolt_simulated.csv", encoding="utf-8")
    rivers = rivers_of(table, units, with_area=False)
    problem = egg_to_smolt.pose(egg_to_smolt.Form("beverton_holt"), rivers, "mcmc")
    data, shared = jags_pairs(rivers, [1.0] * len(rivers)), ("mt", "bt", "md", "cd", "mr", "cr")
    return Case(problem, data, shared, ("tau", "de", "Rm"), 200_000, 200_000)


CASES = {"hierarchical_ricker": quebec, "egg_smolt": smolts}


def smallest_sizes(draws: Any, of_a_river: list[bool]) -> Figures:
    sizes = np.array([mixing(np.ascontiguousarray(one[None])).bulk_ess[0] for one in draws])
    return {"ess": float(sizes.min()), "river_ess": float(sizes[of_a_river].min())}


def run_jags(name: str, case: Case, share: float) -> Figures:
    iterations, rivers = int(case.iterations * share), max(case.jags_data["riv"])
    monitors = ",".join([*case.shared, *(f"{each}[1:{rivers}]" for each in case.by_river)])
    with tempfile.TemporaryDirectory() as folder:
        data, output = Path(folder, "data.json"), Path(folder, "draws.bin")
        data.write_text(json.dumps(case.jags_data), encoding="utf-8")
        command = [PEERS / "jags.R", PEERS / f"{name}.jags", data, monitors, iterations, output]
        figures: Figures = json.loads(subprocess.check_output(["Rscript", *map(str, command)]))
        draws = np.fromfile(output).reshape(CHAINS, -1, iterations).swapaxes(0, 1)
    of_a_river = ["[" in each for each in figures.pop("names")]
    return figures | smallest_sizes(draws, of_a_river)


def run_fishway(case: Case, share: float) -> Figures:
    """The whole fit twice, first with compilation: Laplace, warmup, draws and diagnostics."""
    problem, seconds = case.problem, []
    for _ in range(2):
        began = time.perf_counter()
        draws = int(case.draws * share)
        result = problem.fit(method="mcmc", draws=draws, sampler=Sampler(chains=CHAINS))
        seconds.append(time.perf_counter() - began)
    columns, of_a_river = [], []
    for name, declared in problem.model.parameters.items():
        moving = [column for column in np.atleast_2d(result.draws[name].T) if np.ptp(column)]
        columns += [column.reshape(CHAINS, -1) for column in moving]
        of_a_river += [isinstance(declared, Random)] * len(moving)
    figures = {"cold_seconds": seconds[0], "seconds": seconds[1]}
    figures |= {"divergences": result.verdict.divergences or 0}
    return figures | smallest_sizes(columns, of_a_river)


def compare(name: str, share: float) -> Figures:
    case = CASES[name]()
    jags, ours = run_jags(name, case, share), run_fishway(case, share)

    def speedup(size: str, seconds: str) -> float:
        return float(ours[size] / ours[seconds] / (jags[size] / jags["seconds"]))

    return {
        "case": name,
        "speedup": speedup("ess", "seconds"),
        "cold_speedup": speedup("ess", "cold_seconds"),
        "river_speedup": speedup("river_ess", "seconds"),
        "river_cold_speedup": speedup("river_ess", "cold_seconds"),
        "fishway": ours,
        "jags": jags,
    }


def main(share: float) -> None:
    rows = []
    for name in CASES:
        if CASES[name] is quebec and not QUEBEC.exists():
            print(f"Skipping {name}: set FISHWAY_FIELD_DATA to the field files.", file=sys.stderr)
            continue
        rows.append(row := compare(name, share))
        for over, key in (("all", ""), ("rivers'", "river_")):
            ours, jags = (row[side][f"{key}ess"] / row[side]["seconds"] for side in SIDES)
            ratios = f"{row[f'{key}speedup']:.1f} | {row[f'{key}cold_speedup']:.1f}"
            print(f"| `{name}` | {over} | {ours:,.0f} | {jags:,.0f} | {ratios} |")
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / "mcmc.json").write_text(json.dumps(rows, indent=2), encoding="utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1.0, help="of the full chains' length")
    arguments = parser.parse_args()
    cores = os.sched_getaffinity(0)
    if len(cores) > 1:
        # Started afresh, so that the threads that libraries make on import are held to it too.
        os.sched_setaffinity(0, {min(cores)})
        os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)
        os.execv(sys.executable, [sys.executable, *sys.argv])
    main(arguments.share)
