"""Writes an export's files. They take their places only once all of them are whole."""

import os
import shutil
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from ..connection import open_warehouse
from ..errors import FishwayError
from ..quoting import identifier, literal
from ..replacing import replace_file
from ..schema.spec import Column
from ..snapshot import Snapshot
from ..tags import find_release
from .tables import Export, chosen_tables, describing_tables
from .workbook import write_workbook

_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")
_Writer = Callable[[Path], Sequence[str]]
"""Writes one file, and returns what the user should know of it."""


class Exported(NamedTuple):
    release: int
    tables: int
    files: tuple[Path, ...]
    notes: tuple[str, ...]


def export_release(
    project: Path, release: str, out: Path, form: str, tables: Sequence[str], *, overwrite: bool
) -> Exported:
    """`form` is csv, parquet or xlsx. `out` is a file if it ends that way, and else a folder."""
    folder = out.parent if _is_file(out, form) else out
    # On Windows the files would keep the owner-only rights of a folder from `tempfile`.
    unfinished = folder.resolve() / f".export-{os.urandom(4).hex()}"
    with open_warehouse(project, allowed=[str(unfinished)]) as connection:
        snapshot = Snapshot(connection, find_release(connection, release))
        try:
            return _export(snapshot, out, form, tables, overwrite, unfinished)
        finally:
            shutil.rmtree(unfinished, ignore_errors=True)


def _is_file(out: Path, form: str) -> bool:
    return out.suffix.lower() == f".{form}"


def _export(
    snapshot: Snapshot,
    out: Path,
    form: str,
    tables: Sequence[str],
    overwrite: bool,
    unfinished: Path,
) -> Exported:
    exports = chosen_tables(snapshot, tables)
    writers = _writers(snapshot, exports, out, form)
    taken = [path for path in writers if path.exists()]
    if taken and not overwrite:
        raise FishwayError(
            f"{taken[0]} exists, and nothing was written. To replace it, use --overwrite."
        )
    folder = next(iter(writers)).parent
    if blocked := [path for path in taken if path.is_dir()]:
        raise FishwayError(f"{blocked[0]} is a folder, where a file is needed.")
    if folder.exists() and not folder.is_dir():
        raise FishwayError(f"{folder} is a file, where a folder is needed.")
    unfinished.mkdir(parents=True)
    try:
        notes = [note for path, write in writers.items() for note in write(unfinished / path.name)]
    except duckdb.Error as error:
        raise FishwayError(f"{out} could not be written: {error}") from None
    for path in writers:
        replace_file(unfinished / path.name, path)
    if len(writers) > 1 and (left := sorted({*folder.glob(f"*.*.{form}")} - {*writers})):
        names = ", ".join(path.name for path in left)
        notes.append(f"These files were already there, and are not of this export: {names}.")
    return Exported(snapshot.release, len(exports), tuple(writers), tuple(notes))


def _writers(
    snapshot: Snapshot, exports: Sequence[Export], out: Path, form: str
) -> Mapping[Path, _Writer]:
    connection, is_file = snapshot.connection, _is_file(out, form)
    described = [*describing_tables(snapshot, exports), *exports]
    if form == "xlsx":
        path = out if is_file else out / f"release_{snapshot.release}.xlsx"
        return {path: partial(write_workbook, connection, described)}
    write = _write_csv if form == "csv" else _write_parquet
    if not is_file:
        return {out / f"{e.table.name}.{form}": partial(write, connection, e) for e in described}
    if len(exports) != 1:
        raise FishwayError(f"{out} can hold one table. Choose one with --table, or name a folder.")
    return {out: partial(write, connection, exports[0])}


def _write_parquet(connection: DuckDBPyConnection, export: Export, path: Path) -> list[str]:
    connection.execute(f"COPY ({export.query}) TO {literal(str(path))} (FORMAT parquet)")
    return []


def _write_csv(connection: DuckDBPyConnection, export: Export, path: Path) -> list[str]:
    cells = ", ".join(map(_csv_cell, export.table.columns))
    query = f"SELECT {cells} FROM ({export.query})"
    connection.execute(f"COPY ({query}) TO {literal(str(path))} (FORMAT csv, HEADER)")
    return []


def _csv_cell(column: Column) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe leads it."""
    cell = identifier(column.name)
    if column.type == "VARCHAR" or column.type.startswith("ENUM"):
        text, signs = f"{cell}::VARCHAR", ", ".join(map(literal, _FORMULA_SIGNS))
        cell = f"CASE WHEN left({text}, 1) IN ({signs}) THEN '''' || {text} ELSE {text} END"
    apostrophe = "'" * column.name.startswith(_FORMULA_SIGNS)
    return f"{cell} AS {identifier(apostrophe + column.name)}"
