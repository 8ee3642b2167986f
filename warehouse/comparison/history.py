"""Lays two releases side by side, in SQL that anyone can run on the views over all releases."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from duckdb import DuckDBPyConnection


def views_and_columns(connection: DuckDBPyConnection) -> Mapping[str, Sequence[str]]:
    """A warehouse has only the views and columns that its own releases needed."""
    found = defaultdict(list)
    for view, column in connection.execute(
        "SELECT schema_name || '.' || table_name, column_name FROM duckdb_columns() "
        "WHERE database_name = current_database() AND schema_name IN ('history', 'audit')"
    ).fetchall():
        found[view].append(column)
    return dict(found)


def side_by_side(old: int, new: int, **columns: str) -> str:
    """For a query grouped over both releases: each column as `old_NAME` and `new_NAME`."""
    return ",\n    ".join(
        f"any_value({value}) FILTER (release = {release:d}) AS {side}_{name}"
        for name, value in columns.items()
        for side, release in (("old", old), ("new", new))
    )
