"""Opens a published warehouse, to read it."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from .engine import attach, confine
from .engine import new_database as new_database
from .errors import FishwayError
from .format import FORMAT_VERSION, check_format
from .integrity.catalogue import UNREADABLE_RECORD, replaced_views, restore_views
from .integrity.impostors import displace_impostors, impostors
from .project_files import WAREHOUSE_FILE
from .receipts import is_as_left

_DAMAGE = "(?i)corrupt|checksum|could not read (all|enough) bytes"
"""DuckDB's own words, which are English everywhere."""


def connect(project: str | PathLike[str] = ".") -> DuckDBPyConnection:
    """A read-only connection to a project's warehouse, given its folder or the file itself.

    It goes on seeing the release that it opened: connect again to see a newer one. It never blocks
    a run on Linux or macOS. On Windows, close it before a run publishes.

    It sees Fishway's views and DuckDB's functions, whatever was stored under their names.
    """
    path = warehouse_path(project)
    return _read(path, masked=not is_as_left(path))


def open_warehouse(
    project: str | PathLike[str], *, allowed: Iterable[str] = (), doubting: bool = False
) -> DuckDBPyConnection:
    """`connect` for Fishway's own use: it reaches no other file, whatever this one holds.

    It may use the `allowed` folders. With `doubting`, it looks for impostors even in a file whose
    date says that nothing has changed.
    """
    path = warehouse_path(project)
    connection = _read(path, masked=doubting or not is_as_left(path))
    confine(connection, allowed=allowed)
    return connection


def open_unmasked(project: str | PathLike[str]) -> DuckDBPyConnection:
    """The file as it is, confined. Any function in a query may be an impostor."""
    connection = _read(warehouse_path(project), masked=False)
    confine(connection)
    return connection


def warehouse_path(project: str | PathLike[str]) -> Path:
    path = Path(project)
    if path.is_dir():
        path /= WAREHOUSE_FILE
    if not path.is_file():
        raise FishwayError(f"There is no warehouse at {path}. `fishway run` makes one.")
    return path


def damaged(path: Path, cause: Exception) -> FishwayError:
    return FishwayError(
        f"{path} is damaged, or is not a warehouse ({str(cause).splitlines()[0]}). It was left "
        "as it is: restore it from a backup, or move it away to start a new history."
    )


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    """For errors in reading a file that opened. A full disk or memory is no damage."""
    try:
        yield
    except duckdb.Error as error:
        if isinstance(error, duckdb.SerializationException) or re.search(_DAMAGE, str(error)):
            raise damaged(path, error) from None
        raise


def unreadable(path: Path, cause: OSError) -> FishwayError:
    return FishwayError(
        f"{path} cannot be read: {cause.strerror or cause}. It was left as it is. Check that you "
        "may read it, that its drive is connected, and that no program has it open for writing."
    )


def _read(path: Path, *, masked: bool) -> DuckDBPyConnection:
    try:
        connection = _in_place(path, masked) or _from_copy(path, masked)
        try:
            check_format(connection, path)
        except BaseException:
            connection.close()
            raise
    except duckdb.Error as error:
        raise damaged(path, error) from None
    return connection


def _in_place(path: Path, masked: bool) -> DuckDBPyConnection | None:
    """A client that opened the file for writing locks DuckDB out of it, but not out of a copy.

    The system says so in the user's language, so the copy is tried whatever the cause.
    """
    with suppress(duckdb.Error):
        connection = attach(path, read_only=True)
        if not (masked and (impostors(connection) or _replaced(connection))):
            return connection
        connection.close()
    return None


def _replaced(connection: DuckDBPyConnection) -> list[str]:
    with suppress(*UNREADABLE_RECORD):
        # Another format has other views.
        if connection.execute("SELECT version FROM store.format").fetchall() == [(FORMAT_VERSION,)]:
            return [view.table.name for view in replaced_views(connection)]
    return []


def _from_copy(path: Path, masked: bool) -> DuckDBPyConnection:
    try:
        original = path.open("rb")
    except OSError as error:
        raise unreadable(path, error) from None
    with original:
        folder = Path(tempfile.mkdtemp(prefix="fishway-"))
        copy = folder / WAREHOUSE_FILE
        try:
            with copy.open("wb") as written:
                shutil.copyfileobj(original, written)
            if masked:
                with attach(copy, read_only=False) as own:
                    confine(own)
                    displace_impostors(own)
                    if names := _replaced(own):
                        restore_views(own, names)
            connection = attach(copy, read_only=True)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
    weakref.finalize(connection, shutil.rmtree, folder, ignore_errors=True)
    return connection
