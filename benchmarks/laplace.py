"""The Laplace engine beside TMB, and how it scales (POSIX only).

Both sides fit from the same start and give the standard errors of all fixed and random effects.
Writes laplace.json and laplace_scaling.json in build/bench, and prints the manual's tables.
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

PEERS = Path(__file__).resolve().parent / "peers"
RESULTS = PEERS.parents[1] / "build" / "bench"
CASES = ("ricker_12", "ricker_1000", "sca_37", "sca_370")
# A case, and how many copies of its rivers or years make the smaller and the larger problem.
SCALED = (("ricker_1000", 1, 10), ("sca_37", 1, 10), ("sca_370", 1, 10))
Figures = dict[str, Any]


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def fit_case(name: str, copies: int, runs: int) -> Figures:
    """In a process of its own: one cold fit, then `runs` compiled ones."""
    import numpy as np
    from peers.tmb_cases import case, read_data

    from fishway.models.laplace import fit

    imported, data = peak_megabytes(), read_data(name)
    if "riv" in data:
        rivers = np.concatenate([data["riv"] + i * len(data["lw"]) for i in range(copies)])
    data = {key: np.concatenate([x] * (1 if key == "w" else copies)) for key, x in data.items()}
    if "riv" in data:
        data["riv"] = rivers
    seconds, ends = [], []
    for _ in range(1 + runs):
        began = time.perf_counter()
        result = fit(*case(name, data), draws=0, check=False)
        result.summary("u")
        seconds.append(time.perf_counter() - began)
        ends.append(time.time())
    return {
        "objective": result.verdict.objective,
        "seconds": seconds[1:],
        "first_end": ends[0],
        "megabytes": peak_megabytes() - imported,
    }


def fit_small(runs: int) -> Figures:
    """A Ricker curve on 50 simulated pairs, with the default draws and check."""
    import jax.numpy as jnp
    import numpy as np

    from fishway.models.laplace import Model, Parameter, fit, normal_nll

    model = Model(
        lambda p, data: normal_nll(data[1], jnp.log(p["alpha"]) - p["beta"] * data[0], p["sigma"]),
        dict.fromkeys(("alpha", "beta", "sigma"), Parameter(lower=0)),
        derived=lambda p, data: {"r_max": p["alpha"] / p["beta"] / np.e},
    )
    rng, seconds = np.random.default_rng(0), []
    for _ in range(1 + runs):
        spawners = rng.uniform(50, 800, 50)
        data = spawners, 1.4 - 0.002 * spawners + rng.normal(0, 0.4, 50)
        began = time.perf_counter()
        fit(model, data, {"alpha": 2.0, "beta": 0.001, "sigma": 1.0}).summary("r_max")
        seconds.append(time.perf_counter() - began)
    return {"first_seconds": seconds[0], "seconds": median(seconds[1:])}


def spawn(*command: object) -> Figures:
    """A process's figures, with the seconds from its launch to its first result."""
    uncached = {name: x for name, x in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}
    launched = time.time()
    figures: Figures = json.loads(subprocess.check_output(list(map(str, command)), env=uncached))
    return figures | {"cold_seconds": figures.get("first_end", launched) - launched}


def ours(name: str, copies: int, runs: int) -> Figures:
    return spawn(sys.executable, __file__, "--worker", name, copies, "--runs", runs)


def compile_tmb(model: str, reuse: bool) -> float:
    """The seconds that TMB takes to compile `model`, in build/bench/tmb."""
    folder = RESULTS / "tmb"
    record = folder / f"{model}.seconds"
    if not (reuse and record.exists()):
        folder.mkdir(parents=True, exist_ok=True)
        for stale in folder.glob(f"{model}.*"):
            stale.unlink()
        shutil.copy(PEERS / f"{model}.cpp", folder)
        script = (
            f'library(TMB); t <- system.time(compile("{model}.cpp", "-O2", framework = "TMBad")); '
            f'cat(t[["elapsed"]], file = "{record.name}")'
        )
        subprocess.run(["Rscript", "-e", script], cwd=folder, check=True, capture_output=True)
    return float(record.read_text(encoding="utf-8"))


def compare(name: str, compile_seconds: float, runs: int) -> Figures:
    library = RESULTS / "tmb" / name.split("_")[0]
    peers, processes = [], []
    # In turns, so that both sides meet the machine in the same state.
    for _ in range(runs):
        peers.append(spawn("Rscript", PEERS / "tmb.R", library, PEERS / f"{name}.json", 2))
        processes.append(ours(name, 1, runs))
    warm = median(seconds for process in processes for seconds in process["seconds"])
    cold = median(process["cold_seconds"] for process in processes)
    peer, peer_warm = peers[0], median(each["seconds"][1] for each in peers)
    peer_cold = compile_seconds + median(each["cold_seconds"] for each in peers)
    return {
        "case": name,
        "warm_speedup": peer_warm / warm,
        "cold_speedup": peer_cold / cold,
        "objective_gap": abs(processes[0]["objective"] - peer["objective"]),
        "warm_seconds": warm,
        "cold_seconds": cold,
        "tmb_warm_seconds": peer_warm,
        "tmb_cold_seconds": peer_cold,
        "tmb_compile_seconds": compile_seconds,
        "tmb_version": peer["version"],
    }


def scaling(name: str, smaller: int, larger: int, runs: int) -> Figures:
    small, large = (ours(name, copies, runs) for copies in (smaller, larger))
    return {
        "case": name,
        "seconds": median(large["seconds"]),
        "time_ratio": median(large["seconds"]) / median(small["seconds"]),
        "megabytes": large["megabytes"],
        "memory_ratio": large["megabytes"] / small["megabytes"],
    }


def save(name: str, figures: object) -> None:
    (RESULTS / f"{name}.json").write_text(json.dumps(figures, indent=2), encoding="utf-8")


def main(options: argparse.Namespace) -> None:
    models = dict.fromkeys(name.split("_")[0] for name in options.cases)
    compiled = {model: compile_tmb(model, options.reuse_compiled) for model in models}
    rows = [compare(name, compiled[name.split("_")[0]], options.runs) for name in options.cases]
    save("laplace", rows)
    for row in rows:
        print(
            "| `{case}` | {warm_seconds:.3f} | {tmb_warm_seconds:.2f} | {warm_speedup:.1f} "
            "| {cold_seconds:.1f} | {tmb_cold_seconds:.0f} | {cold_speedup:.0f} "
            "| {objective_gap:.0e} |".format(**row)
        )
    rows = [scaling(*scaled, options.runs) for scaled in SCALED if scaled[0] in options.cases]
    small = spawn(sys.executable, __file__, "--worker", "small", 1, "--runs", 200)
    save("laplace_scaling", {"ten_times": rows, "small_fit": small})
    for row in rows:
        print(
            "| `{case}` × 10 | {seconds:.2f} | {time_ratio:.1f} | {megabytes:.0f} "
            "| {memory_ratio:.1f} |".format(**row)
        )
    print(f"Small fit: {1000 * small['seconds']:.1f} ms; the first {small['first_seconds']:.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--runs", type=int, default=3, help="runs behind each median")
    parser.add_argument(
        "--reuse-compiled", action="store_true", help="keep TMB's last libraries and their seconds"
    )
    parser.add_argument("--worker", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker is None:
        main(arguments)
    elif arguments.worker[0] == "small":
        print(json.dumps(fit_small(arguments.runs)))
    else:
        print(json.dumps(fit_case(arguments.worker[0], int(arguments.worker[1]), arguments.runs)))
