"""Runs a user's query so that it can read files, and write none.

DuckDB's access to files is all or nothing. So it has none, and the files that the query names are
served to it by a file system that can only read.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import sqlglot
from duckdb import DuckDBPyConnection
from sqlglot import exp

from .connection import connect
from .engine import confine
from .errors import FishwayError
from .quoting import literal

_PREFIX = "local://"
_READERS = re.compile(r"read_\w+|parquet_\w+|sniff_csv|glob", re.IGNORECASE)
_FILE_NAME = re.compile(r".*\.(csv|tsv|parquet|json|jsonl|ndjson)(\.gz|\.zst)?", re.IGNORECASE)
_READS_ONLY = (
    "`fishway sql` writes nothing, and reads a file only where the query names it, as in "
    "FROM 'data/stocks.csv'. To save the rows, add --format csv > FILE."
)


@contextmanager
def run_query(project: Path, query: str) -> Iterator[DuckDBPyConnection]:
    """Gives the cursor that holds the rows. Times are shown in UTC."""
    with connect(project) as connection:
        served = _with_files_served(query)
        if served != query:
            connection.register_filesystem(_reading_file_system())
        confine(connection, allowed=[_PREFIX] * (served != query))
        try:
            if len(connection.extract_statements(served)) != 1:
                raise FishwayError("Give one query that only reads: the warehouse is read-only.")
            yield connection.execute(served)
        except duckdb.PermissionException as error:
            raise FishwayError(f"{_READS_ONLY}\n{str(error).splitlines()[0]}") from None
        except duckdb.Error as error:
            raise FishwayError(str(error).replace(_PREFIX, "")) from None


def _with_files_served(query: str) -> str:
    body = re.sub(r"^\s*explain\s+(analy[sz]e\s+)?", "", query, flags=re.IGNORECASE)
    head = query.removesuffix(body)
    logging.getLogger("sqlglot").setLevel(logging.ERROR)
    with suppress(sqlglot.errors.SqlglotError, RecursionError):
        names = _file_names(sqlglot.parse_one(body, dialect="duckdb"))
        places = {(n.meta["start"], n.meta["end"] + 1, n.name) for n in names if "start" in n.meta}
        for start, end, name in sorted(places, reverse=True):
            if "://" not in name:
                body = body[:start] + literal(_PREFIX + name) + body[end:]
    return head + body


def _file_names(query: exp.Expr) -> Iterator[exp.Expr]:
    for source in query.find_all(exp.Table, exp.Lateral, exp.Summarize):
        node = source.this
        if isinstance(node, exp.Identifier | exp.Literal):
            if _FILE_NAME.fullmatch(node.name) and not source.args.get("db"):
                yield node
        elif isinstance(node, exp.Func):
            named = isinstance(node, exp.Anonymous)
            if _READERS.fullmatch(node.name if named else node.sql_name()):
                first = next(iter(node.expressions if named else node.iter_expressions()), None)
                paths = first.expressions if isinstance(first, exp.Array) else [first]
                yield from (path for path in paths if isinstance(path, exp.Literal))


def _reading_file_system() -> Any:
    from fsspec import AbstractFileSystem
    from fsspec.implementations.local import LocalFileSystem

    disk = LocalFileSystem()

    class Reading(AbstractFileSystem):  # type: ignore[misc]
        """Every way to write that it inherits either ends in `_open`, or does nothing."""

        protocol = _PREFIX.removesuffix("://")
        cachable = False
        _strip_protocol = staticmethod(disk._strip_protocol)
        ls, info, modified = map(staticmethod, (disk.ls, disk.info, disk.modified))

        def _open(self, path: str, mode: str = "rb", **_: object) -> Any:
            if mode != "rb":
                raise PermissionError(_READS_ONLY)
            return disk.open(path, "rb")

    return Reading()
