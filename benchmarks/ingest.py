"""Ingest beside DuckDB's bare read_csv, on simulated trap counts. Writes build/bench/ingest.json.

Each timing runs in a process of its own, so that its peak memory is its own, and the two sides
take turns. Both store the rows in a table of a database file.
"""

import argparse
import json
import multiprocessing
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import duckdb
import psutil

from fishway.warehouse.ingest import discover

COUNTS = """
SELECT 'simulated_' || i % 500 AS stock, 'trap ' || i // 500 % 2 AS site,
    DATE '1990-01-01' + (i // 2000)::INTEGER AS date, 'adult' AS life_stage,
    ['small', 'large'][1 + i // 1000 % 2] AS size_group, hash(i) % 200 AS fish, true AS trap_ran
FROM range({}, {}) AS counts(i)"""


def write_counts(root: Path, files: int, rows: int) -> None:
    folder = root / "data" / "trap_counts"
    folder.mkdir(parents=True)
    with duckdb.connect() as connection:
        for number in range(files):
            counts = connection.sql(COUNTS.format(number * rows, (number + 1) * rows))
            counts.write_csv(str(folder / f"{number}.csv"))


def bare(root: Path, connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute("CREATE SCHEMA raw")
    files = str(root / "data" / "trap_counts" / "*.csv")
    connection.execute("CREATE TABLE raw.trap_counts AS FROM read_csv(?)", [files])


def validated(root: Path, connection: duckdb.DuckDBPyConnection) -> None:
    """Find, hash, read, validate and store the files, and check their keys and names."""
    from fishway.warehouse.ingest.trial import try_inputs

    trial = try_inputs(connection, discover(root, {}, {}))
    assert not trial.problems, trial.problems


def timed(
    load: Callable[[Path, duckdb.DuckDBPyConnection], None], root: Path, rows: int
) -> tuple[float, float]:
    """Seconds, and the process's peak memory in MB."""
    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        with duckdb.connect(Path(scratch) / "bench.duckdb") as connection:
            load(root, connection)
            assert connection.execute("SELECT count(*) FROM raw.trap_counts").fetchall() == [
                (rows,)
            ]
        return time.perf_counter() - start, peak_megabytes()


def peak_megabytes() -> float:
    if psutil.WINDOWS:
        return float(psutil.Process().memory_info().peak_wset) / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if psutil.MACOS else 1e6 / 1024
    )


def compare(files: int, rows: int, repeats: int) -> dict[str, float]:
    results: dict[str, list[tuple[float, float]]] = {"bare": [], "validated": []}
    spawn = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool,
    ):
        write_counts(Path(folder), files, rows)
        for load in [bare, validated] * repeats:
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
        "ingest_peak_mb": round(max(memory for _, memory in results["validated"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    figures = [compare(1, 5_000_000, repeats), compare(1_000, 100, repeats)]
    output = Path("build/bench/ingest.json")
    output.parent.mkdir(parents=True, exist_ok=True)
    output.write_text(json.dumps(figures, indent=2) + "\n", encoding="utf-8")
    print(output.read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
