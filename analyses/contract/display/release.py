"""Reads one release. Rows keep the query that gave them, so the page can offer that very query."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from duckdb import DuckDBPyConnection

from ....warehouse.quoting import identifier, literal
from ....warehouse.views import view_over_releases


@dataclass(frozen=True)
class Rows:
    sql: str
    columns: tuple[str, ...]
    records: Sequence[tuple[Any, ...]]

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, record, strict=True)) for record in self.records)

    def __getitem__(self, column: str) -> list[Any]:
        index = self.columns.index(column)
        return [record[index] for record in self.records]

    def known(self, column: str) -> list[Any]:
        return [value for value in self[column] if value is not None]

    def last(self, column: str) -> Any:
        """The column's last value that is not missing, if it has one."""
        return next(reversed(self.known(column)), None)

    def where(self, **equal: object) -> "Rows":
        records = self.records
        for column, value in equal.items():
            index = self.columns.index(column)
            records = [record for record in records if record[index] == value]
        return replace(self, records=records)

    def by(self, column: str) -> dict[Any, "Rows"]:
        groups = defaultdict(list)
        for value, record in zip(self[column], self.records, strict=True):
            groups[value].append(record)
        return {value: replace(self, records=records) for value, records in groups.items()}

    def ordered(self, column: str) -> "Rows":
        """The rows that have a value in the column, by that value."""
        index = self.columns.index(column)
        known = (record for record in self.records if record[index] is not None)
        return replace(self, records=sorted(known, key=lambda record: record[index]))


def is_in(column: str, texts: Iterable[str]) -> str:
    return f"{column} IN ({', '.join(map(literal, texts)) or 'NULL'})"


class Release:
    """Tables go by their usual names, such as `results.status`, and are read from history."""

    def __init__(self, connection: DuckDBPyConnection, number: int) -> None:
        self.connection, self.number = connection, number
        (self._database,) = self.query("SELECT current_database() AS name")["name"]
        self.views: dict[str, dict[str, str]] = defaultdict(dict)
        """The comment on each column of each view."""
        columns = self.query("""
            SELECT schema_name || '.' || table_name, column_name, coalesce(comment, '')
            FROM duckdb_columns()
            WHERE database_name = current_database() AND schema_name IN ('history', 'audit')
            ORDER BY 1, column_index
        """)
        for view, column, comment in columns.records:
            self.views[view][column] = comment

    @contextmanager
    def apart(self) -> Iterator["Release"]:
        """The same release through a connection of its own, for another thread."""
        twin = copy(self)
        with self.connection.cursor() as twin.connection:
            twin.connection.execute(f"USE {identifier(self._database)}")
            yield twin

    def columns(self, table: str) -> dict[str, str]:
        """Each column's comment. A table that the warehouse has never had has no columns."""
        return self.views.get(view_over_releases(table) or table, {})

    def query(self, sql: str) -> Rows:
        cursor = self.connection.execute(sql)
        return Rows(sql, tuple(column[0] for column in cursor.description), cursor.fetchall())

    def select(
        self, table: str, columns: str, *conditions: str, back: int = 0, **equal: str | None
    ) -> str:
        """A SELECT from this release, or from `back` releases before it.

        A column that an old warehouse lacks is NULL, and a table that it lacks is empty.
        """
        known, wanted = self.columns(table), columns.split(", ")
        if not known:
            names = (f"NULL AS {item.rpartition(' ')[2]}" for item in wanted)
            return f"SELECT {', '.join(names)} WHERE false"
        items = [_or_null(item, known) for item in wanted]
        where = [f"release = {self.number - back}"]
        where += [f"{name} = {literal(text)}" for name, text in equal.items() if text is not None]
        return (
            f"SELECT {', '.join(items)}\nFROM {view_over_releases(table) or table}\n"
            f"WHERE {' AND '.join([*where, *conditions])}"
        )

    def rows(self, table: str, columns: str, *conditions: str, **equal: str | None) -> Rows:
        """The rows of a `select`, sorted from their first column on."""
        return self.query(self.select(table, columns, *conditions, back=0, **equal) + _SORTED)

    def layers(self, **selects: str) -> Rows:
        """Several selects as one query, whose column `layer` says which gave a row."""
        parts = (
            f"SELECT {literal(name)} AS layer, * FROM (\n{select}\n)"
            for name, select in selects.items()
        )
        return self.query("\nUNION ALL BY NAME\n".join(parts) + _SORTED)

    def combine(self, query: str, **selects: str) -> Rows:
        """A query over named selects."""
        parts = ",\n".join(f"{name} AS (\n{select}\n)" for name, select in selects.items())
        lines = (line.removeprefix("    ") for line in query.strip("\n").splitlines())
        return self.query(f"WITH {parts}\n" + "\n".join(lines).rstrip())


def _or_null(item: str, known: Container[str]) -> str:
    column, _, name = item.partition(" AS ")
    return f"NULL AS {name or column}" if column.isidentifier() and column not in known else item


_SORTED = "\nORDER BY ALL"
