"""Ingest beside DuckDB's bare read_csv, on simulated trap counts. Writes build/bench/ingest.json.

Each timing runs in a process of its own, so that its peak memory is its own, and the two sides
take turns. Both store the rows in a table of a database file.
"""

import argparse
import multiprocessing
import shutil
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import psutil
from commands import save

COUNTS = """
SELECT 'simulated_' || i % 500 AS stock, 'trap ' || i // 500 % 2 AS site,
    DATE '1990-01-01' + (i // 2000)::INTEGER AS date, 'adult' AS life_stage,
    ['small', 'large'][1 + i // 1000 % 2] AS size_group, hash(i) % 200 AS fish, true AS trap_ran
FROM range({}, {}) AS counts(i)"""


def write_counts(root: Path, files: int, rows: int) -> None:
    folder = root / "data" / "trap_counts"
    folder.mkdir(parents=True)
    (root / "fishway.toml").touch()
    with duckdb.connect() as connection:
        connection.execute("SET enable_progress_bar = false")
        for number in range(files):
            counts = connection.sql(COUNTS.format(number * rows, (number + 1) * rows))
            counts.write_csv(str(folder / f"{number}.csv"))


def bare(root: Path) -> float:
    start = time.perf_counter()
    with duckdb.connect(root / "bare.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        files = str(root / "data" / "trap_counts" / "*.csv")
        connection.execute("CREATE TABLE trap_counts AS FROM read_csv(?)", [files])
    return time.perf_counter() - start


def ingest(root: Path) -> float:
    """The seconds of a first run that go to trap counts: hashing, then all of the table's step."""
    from fishway.assets.graph import Step
    from fishway.assets.plan import plan_run
    from fishway.assets.progress import Progress
    from fishway.assets.release import Options, publish_release
    from fishway.warehouse.ingest import discover
    from fishway.warehouse.store import StepState

    steps = {}

    class Stopwatch(Progress):
        def finished(self, step: Step, state: StepState, seconds: float) -> None:
            steps[step.name] = seconds

    start = time.perf_counter()
    discover(root, {}, {})
    hashing = time.perf_counter() - start
    publish_release(root, plan_run(root), Options(), Stopwatch())
    return hashing + steps["raw.trap_counts"]


def timed(load: Callable[[Path], float], root: Path, rows: int) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB."""
    seconds = load(root)
    (database,) = root.glob("*.duckdb")
    table = "trap_counts" if load is bare else "raw.trap_counts"
    with duckdb.connect(database, read_only=True) as connection:
        assert connection.execute(f"SELECT count(*) FROM {table}").fetchall() == [(rows,)]
    database.unlink()
    shutil.rmtree(root / ".fishway", ignore_errors=True)
    return seconds, peak_megabytes()


def peak_megabytes() -> float:
    if psutil.WINDOWS:
        return float(psutil.Process().memory_info().peak_wset) / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if psutil.MACOS else 1e6 / 1024
    )


def compare(files: int, rows: int, repeats: int) -> dict[str, float]:
    results: dict[str, list[tuple[float, float]]] = {"bare": [], "ingest": []}
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        write_counts(Path(folder), files, rows)
        for load in [bare, ingest] * repeats:
            results[load.__name__].append(
                pool.submit(timed, load, Path(folder), files * rows).result()
            )
    theirs, ours = (statistics.median(seconds for seconds, _ in each) for each in results.values())
    return {
        "files": files,
        "rows": files * rows,
        "read_csv_seconds": round(theirs, 2),
        "ingest_seconds": round(ours, 2),
        "ratio": round(ours / theirs, 2),
        "ingest_peak_mb": round(max(memory for _, memory in results["ingest"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    one, many = compare(1, 5_000_000, repeats), compare(1_000, 100, repeats)
    save("ingest", {"one_file": one, "many_files": many})


if __name__ == "__main__":
    main()
