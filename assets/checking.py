"""Checks a project's settings and files in memory, without touching its warehouse."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..transforms.transform import read_user_sql
from ..warehouse.errors import FishwayError
from ..warehouse.ingest.discovery import survey
from ..warehouse.ingest.trial import Trial, try_inputs
from ..warehouse.quoting import identifier
from .configuration import read_configuration
from .graph import AnalysisStep, Graph, build_graph, query_tables
from .steps.stocks import unknown_stock


def try_project(root: Path, connection: DuckDBPyConnection) -> Trial:
    """Fill `raw` and `audit` in an empty database, going on past problems to find them all."""
    configuration = read_configuration(root)
    inputs, problems = survey(root, configuration.sources, configuration.assumptions)
    trial = try_inputs(connection, inputs)
    problems += trial.problems
    try:
        user_sql = read_user_sql(root)
        graph = build_graph(configuration, user_sql)
    except FishwayError as error:
        problems.append(str(error))
    else:
        # A stock may be in a file that was refused, or be made by the user's SQL.
        if not problems and not user_sql:
            problems += _unknown_stocks(graph, connection)
    return replace(trial, problems=problems)


def _takes_stocks_from_inputs(step: AnalysisStep) -> bool:
    """Other analyses make up their stocks, or take them from results, which only a run has."""
    first = next(iter(step.analysis.kind.queries.values()), None)
    tables = query_tables(first, step.analysis.model) if first else ()
    return bool(tables) and not any(name.startswith("results.") for name in tables)


def _unknown_stocks(graph: Graph, connection: DuckDBPyConnection) -> Iterator[str]:
    columns = connection.execute(
        "SELECT table_name, column_name FROM duckdb_columns() "
        "WHERE schema_name = 'raw' AND column_name LIKE '%stock'"
    ).fetchall()
    known: set[str] = set()
    for table, column in columns:
        query = f"SELECT DISTINCT {identifier(column)} FROM raw.{identifier(table)}"
        known.update(name for (name,) in connection.execute(query).fetchall() if name)
    for step in graph.values():
        if isinstance(step, AnalysisStep) and _takes_stocks_from_inputs(step):
            for setting in ("stocks", "exclude_stocks"):
                for name in getattr(step.analysis.settings, setting) or ():
                    if name not in known and "*" not in name:
                        yield str(unknown_stock(step, setting, name, known))
