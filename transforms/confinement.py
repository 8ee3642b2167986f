"""Holds a user's transform to what can be rebuilt, and to limits of time and memory.

The working copy's connection reaches no file. What DuckDB cannot switch off, the clock and chance,
is found from its own catalogue of functions.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import duckdb
from duckdb import DuckDBPyConnection

from ..warehouse.engine import new_database
from ..warehouse.errors import FishwayError
from ..warehouse.integrity.impostors import stored_definitions
from ..warehouse.project_files import CONFIGURATION_FILE
from .query import ROW_MAKERS, UNREPEATABLE, names_used, parse_query, unrepeatable
from .transform import Transform

_LIMITS = ("max_execution_time", "memory_limit", "max_temp_directory_size")


@contextmanager
def confined(
    connection: DuckDBPyConnection, transform: Transform, seconds: float, memory_gb: float
) -> Iterator[None]:
    """Each query may take `seconds` and `memory_gb`, and spill as much again to disk."""
    _refuse_outside_names(connection, transform)
    size = f"'{memory_gb * 1000:.0f}MB'"
    # A failure aborts the connection's transaction, so another must lift the limits.
    with connection.cursor() as settings:
        try:
            for name, value in zip(_LIMITS, (f"{seconds * 1000:.0f}", size, size), strict=True):
                settings.execute(f"SET GLOBAL {name} = {value}")
            yield
        except duckdb.InterruptException:
            raise _stopped(transform, f"{seconds:g} s", "seconds", seconds) from None
        except duckdb.OutOfMemoryException:
            raise _stopped(
                transform, f"{memory_gb:g} GB of memory", "memory_gb", memory_gb
            ) from None
        except duckdb.PermissionException:
            raise FishwayError(f"{transform.file} may use no file, only tables.") from None
        finally:
            for name in _LIMITS:
                settings.execute(f"RESET GLOBAL {name}")


def _stopped(transform: Transform, limit: str, setting: str, value: float) -> FishwayError:
    return FishwayError(
        f"{transform.file} was stopped at its limit of {limit}. Look for a join without a "
        "condition, or a recursion without an end. If the query is right, raise the limit in "
        f"{CONFIGURATION_FILE}: under [transforms], {setting} = {4 * value:g}."
    )


def _refuse_outside_names(connection: DuckDBPyConnection, transform: Transform) -> None:
    checks = (parse_query(f"SELECT {a.condition}", transform.file) for a in transform.header.audits)
    queries = (parse_query(transform.sql, transform.file), *checks)
    names = {name for query in queries for name in names_used(query)}
    for name in sorted(names & _unrepeatable_functions()):
        raise unrepeatable(transform.file, name)
    for name in sorted(names & {each.name.lower() for each in stored_definitions(connection)}):
        raise FishwayError(
            f"{transform.file} uses `{name}`, which someone stored in the warehouse. It is no "
            "part of a release, which could then not be rebuilt. Write its SQL in the transform."
        )


@cache
def _unrepeatable_functions() -> frozenset[str]:
    """Those that are volatile or give tables, and the macros that call one of them or the clock."""
    with new_database() as connection:
        functions = connection.execute(
            """
            SELECT
                function_name,
                bool_or(stability = 'VOLATILE') OR bool_and(function_type LIKE 'table%'),
                string_agg(macro_definition, ' ') FILTER (function_type = 'macro')
            FROM duckdb_functions()
            GROUP BY function_name
            """
        ).fetchall()
    found = {name for name, outside, _ in functions if outside} - ROW_MAKERS - {"error"}
    found |= UNREPEATABLE
    calls = {name: set(re.findall(r"\w+", body.lower())) for name, _, body in functions if body}
    while more := {name for name, words in calls.items() if words & found} - found:
        found |= more
    return frozenset(found)
