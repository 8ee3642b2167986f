"""Starts DuckDB, and confines it.

A query can write files from inside a CTE or a table function, so no list of statements is safe.
DuckDB's own settings take the files away, and are then locked.
"""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from .quoting import literal

STORAGE = "STORAGE_VERSION 'v1.0.0'"
"""DuckDB 2 would otherwise write a file that 1.x clients cannot open."""

_UNLOCKED = ("memory_limit", "max_temp_directory_size", "max_execution_time", "TimeZone")


def new_database() -> DuckDBPyConnection:
    """An in-memory database that never downloads an extension, or reads a Python variable."""
    connection = duckdb.connect(
        config={"autoinstall_known_extensions": False, "python_enable_replacements": False}
    )
    connection.execute("SET enable_progress_bar = false")
    return connection


def attach(path: Path, *, read_only: bool) -> DuckDBPyConnection:
    """Open a file as the default catalog of a database of its own.

    `duckdb.connect(path)` would share whatever this process has open under that path, even after
    a new release has replaced the file.
    """
    connection = new_database()
    options = "READ_ONLY" if read_only else STORAGE
    try:
        connection.execute(f"ATTACH {literal(str(path))} AS assessment (TYPE duckdb, {options})")
        # With no other database left, the connection's cursors start in this one too.
        connection.execute("USE assessment; DETACH memory")
    except BaseException:
        connection.close()
        raise
    return connection


def confine(
    connection: DuckDBPyConnection, *, spill: Path | None = None, allowed: Iterable[str] = ()
) -> None:
    """For good, leave the database no file but its own, and those under the `allowed` folders.

    What does not fit in memory goes to `spill`, a folder that DuckDB makes and removes. Dates are
    reckoned in UTC, so that a query gives the same rows on every machine.
    """
    spill = spill or Path(tempfile.gettempdir(), f"fishway-{os.urandom(8).hex()}")
    connection.execute(
        f"""
        SET GLOBAL TimeZone = 'UTC';
        SET GLOBAL Calendar = 'gregorian';
        SET temp_directory = {literal(str(spill))};
        SET allowed_directories = [{", ".join(map(literal, allowed))}];
        SET allowed_configs = [{", ".join(map(literal, _UNLOCKED))}];
        SET allow_persistent_secrets = false;
        SET autoload_known_extensions = false;
        SET enable_external_access = false;
        SET lock_configuration = true;
        """
    )
