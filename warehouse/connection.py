"""Opens warehouse files."""

import shutil
import tempfile
import weakref
from os import PathLike
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from .errors import FishwayError
from .format import check_format
from .project_files import WAREHOUSE_FILE
from .quoting import literal

STORAGE = "STORAGE_VERSION 'v1.0.0'"
"""DuckDB 2 would otherwise write a file that 1.x clients cannot open."""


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


def damaged(path: Path, cause: Exception) -> FishwayError:
    return FishwayError(
        f"{path} is damaged, or is not a warehouse ({str(cause).splitlines()[0]}). It was left "
        "as it is: restore it from a backup, or move it away to start a new history."
    )


def connect(project: str | PathLike[str] = ".") -> DuckDBPyConnection:
    """A read-only connection to a project's warehouse, given its folder or the file itself.

    It never blocks a run, and goes on seeing the release that it opened. Connect again to see a
    newer one.
    """
    path = Path(project)
    if path.is_dir():
        path /= WAREHOUSE_FILE
    if not path.is_file():
        raise FishwayError(f"There is no warehouse at {path}. `fishway run` makes one.")
    try:
        connection = _attach_or_copy(path)
        try:
            check_format(connection, path)
        except BaseException:
            connection.close()
            raise
    except duckdb.Error as error:
        raise damaged(path, error) from None
    return connection


def _attach_or_copy(path: Path) -> DuckDBPyConnection:
    """A client that opened the file for writing locks DuckDB out of it, but not out of a copy."""
    try:
        return attach(path, read_only=True)
    except duckdb.Error as error:
        if not any(sign in str(error) for sign in ("lock", "already", "another process")):
            raise
    folder = Path(tempfile.mkdtemp(prefix="fishway-"))
    try:
        connection = attach(Path(shutil.copy(path, folder / path.name)), read_only=True)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(connection, shutil.rmtree, folder, ignore_errors=True)
    return connection
