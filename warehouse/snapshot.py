"""Reads any table as it stood in one release."""

import json
from collections import defaultdict
from typing import Any

from duckdb import DuckDBPyConnection

from .quoting import identifiers
from .schema.spec import Table
from .shapes import Shape, stored_shapes


def fetch_records(cursor: DuckDBPyConnection) -> list[dict[str, Any]]:
    """The rows of the query just executed, each by its columns' names."""
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


class Snapshot:
    """One release. It reads the stored rows themselves, whatever has become of the views."""

    def __init__(self, connection: DuckDBPyConnection, release: int) -> None:
        self.connection, self.release = connection, release
        self.parts = (
            f"(SELECT part FROM store.membership WHERE first_release <= {release:d} "
            f"AND coalesce(last_release, {release:d}) >= {release:d})"
        )
        """A subquery for the numbers of the release's parts."""
        counts = connection.execute(
            f"SELECT storage, sum(row_count) FROM store.parts WHERE part IN {self.parts} GROUP BY 1"
        )
        held = dict(counts.fetchall())
        self.shapes: dict[str, Shape] = {}
        """The columns that each table had then. One that had no rows has its latest columns."""
        self.row_counts: dict[str, int] = defaultdict(int)
        for shape in sorted(stored_shapes(connection), key=lambda shape: shape.storage in held):
            self.shapes[shape.table.name] = shape
            self.row_counts[shape.table.name] += held.get(shape.storage, 0)

    def description(self) -> dict[str, Any]:
        """The release's row of `audit.releases`, without its configuration."""
        ((row, tag),) = self.connection.execute(
            "SELECT releases, tag FROM store.releases LEFT JOIN store.tags USING (release) "
            "WHERE release = ?",
            [self.release],
        ).fetchall()
        row.pop("configuration")
        return {**row, "tag": tag, "library_versions": json.loads(row["library_versions"])}

    def tables(self) -> list[Table]:
        """The tables that have rows, by name."""
        return [self.shapes[name].table for name in sorted(self.shapes) if self.row_counts[name]]

    def rows(self, table: str, condition: str = "true") -> str:
        """A subquery for the table's rows. `condition` may name `_part`, their part."""
        shape = self.shapes[table]
        return (
            f"(SELECT {identifiers(shape.table.column_names)} FROM {shape.sql_name} "
            f"WHERE _part IN {self.parts} AND ({condition}))"
        )

    def records(self, table: str, **equal: object) -> list[dict[str, Any]]:
        """The table's rows whose columns have these values, sorted."""
        if not self.row_counts[table]:
            return []
        conditions = [f"{identifiers([name])} IS NOT DISTINCT FROM ?" for name in equal]
        cursor = self.connection.execute(
            f"FROM {self.rows(table)} WHERE {' AND '.join(conditions) or 'true'} ORDER BY ALL",
            list(equal.values()),
        )
        return fetch_records(cursor)
