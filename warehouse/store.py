"""Writes tables into a working copy as parts, none of which is ever stored twice."""

from __future__ import annotations

import itertools
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from .format import create_table
from .hashing import fingerprint
from .quoting import identifier, identifiers, qualified
from .schema.spec import Table
from .shapes import Shape, digests_sql, quick_digests_sql, stored_shapes
from .views import create_view, latest_rows


class Part(NamedTuple):
    part: int
    storage: str
    version: str
    digest: str | None
    row_count: int


@dataclass(frozen=True)
class StepState:
    """What a step last made, and from what. `store.steps` describes the fields."""

    step: str
    recipe: str
    ingredients: str
    version: str
    computed: int
    reused: int


def content_version(parts: Iterable[Part]) -> str:
    return fingerprint(sorted((part.storage, part.digest or part.version) for part in parts))


def step_states(connection: DuckDBPyConnection, *, stale: bool = False) -> dict[str, StepState]:
    """With `stale`, no step has a recipe, as in the working copy of a file that was altered."""
    query = "SELECT * REPLACE ('' AS recipe) FROM store.steps" if stale else "FROM store.steps"
    return {row[0]: StepState(*row) for row in connection.execute(query).fetchall()}


class Store:
    """A working copy's parts, and which of them each step has in the release being built."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.connection, self._scratches = connection, itertools.count()
        self.reload()

    def reload(self) -> None:
        """Read the index of parts afresh, as after a rollback."""
        connection = self.connection
        self.steps = step_states(connection)
        shapes = stored_shapes(connection)
        self._shapes = {shape.table.name: shape for shape in shapes}
        self._tables = {shape.storage: shape.table for shape in shapes}
        self._by_version: dict[str, dict[str, Part]] = defaultdict(dict)
        self._by_number: dict[int, Part] = {}
        self._next_part = 1
        self._index(
            map(Part._make, connection.execute("FROM store.parts ORDER BY part").fetchall())
        )
        current = connection.execute("SELECT step, list(part) FROM store.current GROUP BY step")
        self._current = {step: set(numbers) for step, numbers in current.fetchall()}
        views = "SELECT schema_name || '.' || view_name FROM duckdb_views() WHERE NOT internal"
        self._views = {name for (name,) in connection.execute(views).fetchall()}

    def table(self, name: str) -> Table:
        return self._shapes[name].table

    def shape(self, name: str) -> Shape | None:
        return self._shapes.get(name)

    def table_in(self, storage: str) -> Table:
        return self._tables[storage]

    def latest_rows(self, table: Table) -> str:
        """A subquery for the table's rows in the release being built, audit tables included."""
        return f"({latest_rows(self.declare(table))})"

    def declare(self, table: Table) -> Shape:
        """Make sure that the table can be written with these columns, and read by its name."""
        shape, known = Shape(table), self._shapes.get(table.name)
        changed = known is None or known.declaration != shape.declaration
        if changed:
            replaced = self.connection.execute(
                "DELETE FROM store.shapes WHERE storage = ?", [shape.storage]
            ).fetchall()
            if replaced == [(0,)]:
                create_table(self.connection, shape.stored_table)
            self.connection.execute(
                "INSERT INTO store.shapes "
                "SELECT ?, ?, ?, coalesce(max(position), 0) + 1, false FROM store.shapes",
                [shape.storage, table.name, shape.declaration],
            )
            self._shapes[table.name], self._tables[shape.storage] = shape, table
        if table.schema != "audit" and (changed or table.name not in self._views):
            create_view(self.connection, table, latest_rows(shape))
            self._views.add(table.name)
        return shape

    def parts_of(self, version: str) -> list[Part]:
        """The stored parts, in any table, that were made under this version."""
        return list(self._by_version.get(version, {}).values())

    def selected(self, step: str, table: Table | None = None) -> list[Part]:
        """The step's parts in the release being built, or those of one table."""
        parts = [self._by_number[number] for number in sorted(self._current.get(step, ()))]
        storage = table and Shape(table).storage
        return [part for part in parts if part.storage == storage] if table else parts

    def rows_of(self, parts: Sequence[Part]) -> str:
        """A subquery for the rows of these parts, which are of one shape, with their `_part`."""
        numbers = [part.part for part in parts]
        return (
            f"(FROM store.{identifier(parts[0].storage)} "
            f"WHERE _part BETWEEN {min(numbers)} AND {max(numbers)} "
            f"AND _part IN (SELECT unnest(from_json('{numbers}', '[\"BIGINT\"]'))))"
        )

    def add_variants(self, table: Table, relation: str) -> dict[int, Part]:
        """Store new rows for each `_part` in the relation, as a part with the same version."""
        shape, found = self.declare(table), {}
        new: dict[int, Part] = {}
        stored = {(p.storage, p.version, p.digest): p for p in self._by_number.values()}
        digests = self.connection.execute(digests_sql(table.column_names, relation, "_part"))
        for number, digest, count in digests.fetchall():
            identity = (shape.storage, self._by_number[number].version, digest)
            if identity not in stored:
                new[number] = Part(self._next_part + len(new), *identity, count)
            found[number] = stored.get(identity) or new[number]
        if new:
            self.connection.execute(
                f"""
                INSERT INTO {shape.sql_name} SELECT _new, {identifiers(table.column_names)}
                FROM {relation} JOIN ({json_rows([("_old", "BIGINT"), ("_new", "BIGINT")])})
                    ON _old = _part
                ORDER BY _new, {identifiers(table.key)}
                """,
                [json.dumps([(old, part.part) for old, part in new.items()])],
            )
        self._record(new.values())
        return found

    def add_versions(
        self, table: Table, rows: str, versions: Mapping[int, str], *, digest: bool = True
    ) -> list[Part]:
        """Store the query `rows`, whose column `_input` is a key of `versions`, a part to each.

        Without `digest` the rows get only the quick one.
        """
        shape = self.declare(table)
        first = self._next_part
        self.connection.execute(
            f"INSERT INTO {shape.sql_name} "
            f"SELECT {first} + _input, {identifiers(table.column_names)} FROM ({rows})"
        )
        added = f"{shape.sql_name} WHERE _part >= {first}"
        summary = (digests_sql if digest else quick_digests_sql)(table.column_names, added, "_part")
        return self._record(
            Part(part, shape.storage, versions[part - first], row_digest, count)
            for part, row_digest, count in self.connection.execute(summary).fetchall()
        )

    def add_content(self, table: Table, relation: str, by: str | None = None) -> list[Part]:
        """Store a relation as a part for each value of `by`, but for those already stored."""
        shape = self.declare(table)
        group = f"coalesce({identifier(by)}::VARCHAR, '')" if by else "''"
        found = self.connection.execute(digests_sql(table.column_names, relation, group)).fetchall()
        parts: list[Part] = []
        new: dict[str, Part] = {}
        for label, digest, count in found:
            if known := self._by_version.get(digest, {}).get(shape.storage):
                parts.append(known)
            else:
                new[label] = Part(self._next_part + len(new), shape.storage, digest, digest, count)
        if new:
            self.connection.execute(
                f"""
                INSERT INTO {shape.sql_name}
                SELECT _part, {identifiers(table.column_names)}
                FROM {relation}
                JOIN ({json_rows([("_label", "VARCHAR"), ("_part", "BIGINT")])}) ON _label = {group}
                ORDER BY _part{", " + identifiers(table.key) if table.key else ""}
                """,
                [json.dumps([(label, part.part) for label, part in new.items()])],
            )
        return parts + self._record(new.values())

    def add_rows(
        self, table: Table, rows: Sequence[Sequence[Any]], by: str | None = None
    ) -> list[Part]:
        """`add_content` for rows of text, whole numbers and booleans that Python holds."""
        self.declare(table)
        if not rows:
            return []
        query = json_rows([(column.name, column.type) for column in table.columns])
        with self.scratch(query, [json.dumps(rows)]) as relation:
            return self.add_content(table, relation, by)

    @contextmanager
    def scratch(self, query: str, parameters: object = ()) -> Iterator[str]:
        """The name of a temporary table that holds a query's rows."""
        name = f"_scratch_{next(self._scratches)}"
        self.connection.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {query}", parameters)
        yield f"temp.{name}"
        self.connection.execute(f"DROP TABLE temp.{name}")

    def select(self, step: str, parts: Iterable[Part]) -> None:
        """Make these the step's parts in the release being built."""
        before, now = self._current.get(step, set()), {part.part for part in parts}
        numbers = "SELECT unnest(from_json($parts, '[\"BIGINT\"]'))"
        for statement, changed in (
            (f"DELETE FROM store.current WHERE step = $step AND part IN ({numbers})", before - now),
            (f"INSERT INTO store.current {numbers}, $step", now - before),
        ):
            if changed:
                self.connection.execute(statement, {"step": step, "parts": str(sorted(changed))})
        self._current[step] = now

    def record(self, state: StepState) -> None:
        self.connection.execute(
            "UPDATE store.steps SET recipe = $2, ingredients = $3, version = $4, computed = $5, "
            "reused = $6 WHERE step = $1"
            if state.step in self.steps
            else "INSERT INTO store.steps VALUES (?, ?, ?, ?, ?, ?)",
            astuple(state),
        )
        self.steps[state.step] = state

    def remove(self, step: str) -> None:
        """Leave a step out of the release being built. Its history stays."""
        self.select(step, ())
        self.connection.execute("DELETE FROM store.steps WHERE step = ?", [step])
        del self.steps[step]
        if step in self._views:
            self.connection.execute(f"DROP VIEW {qualified(step)}")
            self._views.remove(step)

    def _record(self, parts: Iterable[Part]) -> list[Part]:
        added = list(parts)
        if added:
            types = ("BIGINT", "VARCHAR", "VARCHAR", "VARCHAR", "BIGINT")
            query = json_rows(list(zip(Part._fields, types, strict=True)))
            self.connection.execute(f"INSERT INTO store.parts {query}", [json.dumps(added)])
            self._index(added)
        return added

    def _index(self, parts: Iterable[Part]) -> None:
        for part in parts:
            self._by_version[part.version][part.storage] = self._by_number[part.part] = part
            self._next_part = max(self._next_part, part.part + 1)


def json_rows(columns: Sequence[tuple[str, str]]) -> str:
    """A query whose one parameter is a JSON list of rows. DuckDB binds Python lists slowly."""
    cells = ", ".join(
        f"cells[{index}]::{kind} AS {identifier(name)}"
        for index, (name, kind) in enumerate(columns, 1)
    )
    return f"SELECT {cells} FROM (SELECT unnest(from_json(?, '[[\"VARCHAR\"]]')) AS cells)"
