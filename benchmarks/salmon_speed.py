"""Times the salmon transforms, and status, on 1,000 simulated rivers of 50 years.

The project is run once. Each transform is then timed alone on the warehouse's own tables, and
status on each river's own rows. Writes build/bench/salmon_speed.json.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import duckdb

import fishway.transforms
from fishway.assets.analyses.salmon_status import ANALYSIS, StatusSettings
from fishway.assets.analysis import Task
from fishway.assets.results import Results
from fishway.cli.simulated_project import Design, SimulationSettings, simulated_files

RIVERS, YEARS, REPEATS = 1000, 50, 3
TRANSFORMS = (
    *("staging.salmon_assumptions", "staging.trap_totals", "staging.marking_experiments"),
    *("staging.angling_totals", "staging.return_estimates", "cohorts.returns", "cohorts.losses"),
    *("staging.salmon_samples", "staging.run_traits", "cohorts.spawners", "cohorts.eggs"),
    *("cohorts.returns_at_age", "cohorts.year_classes", "cohorts.spawner_recruit"),
    "staging.unused_salmon_rows",
)


def run_project(folder: Path) -> None:
    files = simulated_files(SimulationSettings(), Design(["supplied"], RIVERS, YEARS, seed=1))
    fit = b'[analyses.beverton_holt]\nmodel = "stock_recruit"\ncurve = "beverton_holt"\n'
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.replace(fit, b""))
    subprocess.run([sys.executable, "-m", "fishway.cli", "run", str(folder)], check=True)


def copy_tables(folder: Path) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect()
    with duckdb.connect(str(folder / "assessment.duckdb"), read_only=True) as warehouse:
        for schema, table in warehouse.execute(
            "SELECT table_schema, table_name FROM information_schema.tables "
            "WHERE table_schema IN ('raw', 'results')"
        ).fetchall():
            connection.register("rows", warehouse.execute(f"FROM {schema}.{table}").df())
            types = warehouse.execute(f"DESCRIBE {schema}.{table}").fetchall()
            columns = ", ".join(f'CAST("{n}" AS {kind}) AS "{n}"' for n, kind, *_ in types)
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
            connection.execute(f"CREATE TABLE {schema}.{table} AS SELECT {columns} FROM rows")
    connection.execute("CREATE SCHEMA staging; CREATE SCHEMA cohorts")
    return connection


def time_transform(connection: duckdb.DuckDBPyConnection, name: str) -> float:
    path = Path(fishway.transforms.__file__).parent.joinpath(*f"{name}.sql".split(".", 1))
    query, times = path.read_text(encoding="utf-8"), []
    for _ in range(REPEATS):
        start = time.perf_counter()
        connection.execute(f"CREATE OR REPLACE TABLE {name} AS {query}")
        times.append(time.perf_counter() - start)
    return sorted(times)[REPEATS // 2]


def time_status(connection: duckdb.DuckDBPyConnection) -> float:
    settings = StatusSettings(reference_points="reference_points")
    tables = {
        name: dict(
            iter(
                connection.execute(query.sql.replace("$reference_points", "'reference_points'"))
                .df()
                .groupby("stock")
            )
        )
        for name, query in ANALYSIS.queries.items()
    }
    start = time.perf_counter()
    for stock in map(str, tables["eggs"]):
        task = Task(settings, (stock,), {name: rows[stock] for name, rows in tables.items()}, 1)
        results = Results(task.stocks, ANALYSIS.outputs)
        ANALYSIS.run(task, results)
        results.rows()
    return (time.perf_counter() - start) / len(tables["eggs"])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        run_project(Path(name))
        connection = copy_tables(Path(name))
    seconds = {name: time_transform(connection, name) for name in TRANSFORMS}
    figures = {
        "transforms_s": sum(seconds.values()),
        "status_ms_per_river": 1000 * time_status(connection),
        "each_transform_s": seconds,
    }
    output = Path(__file__).resolve().parent.parent / "build" / "bench"
    output.mkdir(parents=True, exist_ok=True)
    (output / "salmon_speed.json").write_text(json.dumps(figures, indent=1), encoding="utf-8")
    print(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main()
