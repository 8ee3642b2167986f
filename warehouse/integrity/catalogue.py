"""Compares the file's catalogue with the one that its format and its stored shapes imply.

Nothing here depends on the tables that this Fishway would make, so it holds for a file that other
versions have written. No stored view is run.
"""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import duckdb
from duckdb import DuckDBPyConnection

from ..engine import new_database
from ..format import SCHEMAS, create_layout, table_sql
from ..shapes import Shape, stored_shapes
from ..views import View, create_view, views_of
from .impostors import stored_definitions

_HERE = "database_name = current_database() AND NOT internal"
_OTHER_OBJECTS = """
    SELECT 'index', index_name FROM duckdb_indexes() WHERE database_name = current_database()
    UNION ALL
    SELECT 'sequence', sequence_name FROM duckdb_sequences()
    WHERE database_name = current_database()
    UNION ALL
    SELECT 'trigger', trigger_name FROM duckdb_triggers() WHERE database_name = current_database()
"""
UNREADABLE_RECORD = (duckdb.ProgrammingError, duckdb.DataError, ValueError, KeyError, TypeError)
"""What reading Fishway's own tables raises, once they have been changed."""


class Alteration(NamedTuple):
    subject: str
    message: str


def altered_tables(connection: DuckDBPyConnection) -> Iterator[str]:
    """A sentence on each of Fishway's tables that is gone, or has other columns than it had."""
    shapes = stored_shapes(connection)
    listed = connection.execute("SELECT storage FROM store.shapes ORDER BY position").fetchall()
    for shape, (storage,) in zip(shapes, listed, strict=True):
        if shape.storage != storage:
            yield f"The columns that store.shapes gives for {shape.table.name} have been changed."
    found = _definitions(connection, "table")
    for name, wanted in _expected_tables(shapes).items():
        if name not in found:
            yield f"The table {name} is gone."
        elif found[name] != wanted:
            yield f"The table {name} has other columns or constraints than it was made with."
    for (name,) in connection.execute(
        "SELECT trigger_name FROM duckdb_triggers() WHERE schema_name = 'store'"
    ).fetchall():
        yield f"The trigger {name} has been put on one of Fishway's tables."


def additions(connection: DuckDBPyConnection) -> Iterator[Alteration]:
    """Everything in the file that Fishway did not put there."""
    shapes = stored_shapes(connection)
    schemas = connection.execute(f"SELECT schema_name FROM duckdb_schemas() WHERE {_HERE}")
    found = [("schema", name) for (name,) in schemas.fetchall() if name not in (*SCHEMAS, "main")]
    for kind, own in (("table", _expected_tables(shapes)), ("view", views_of(shapes))):
        found += [(kind, name) for name in _definitions(connection, kind) if name not in own]
    found += connection.execute(_OTHER_OBJECTS).fetchall()
    found += [(d.noun, d.name) for d in stored_definitions(connection)]
    for kind, name in sorted(found):
        yield Alteration(f"the {kind} {name}", "Fishway did not put it in the file.")


def replaced_views(connection: DuckDBPyConnection) -> list[View]:
    """Fishway's views whose query is another."""
    wanted = views_of(stored_shapes(connection))
    found = {n: sql for n, sql in _definitions(connection, "view").items() if n in wanted}
    # DuckDB's parser evens out what its versions print differently.
    with new_database() as parser:
        same = parser.execute(
            """
            SELECT list_transform(from_json(?, '["VARCHAR"]'), lambda text: coalesce(
                try(json_deserialize_sql(json_serialize_sql(text))), text))
            """,
            [_texts(found, wanted)],
        ).fetchall()[0][0]
    return [wanted[name] for name, a, b in zip(found, same[::2], same[1::2], strict=True) if a != b]


def _texts(found: Mapping[str, str], wanted: Mapping[str, View]) -> str:
    pairs = (
        (re.sub(r'^CREATE VIEW [\w."]+ AS ', "", sql), wanted[name].query)
        for name, sql in found.items()
    )
    return json.dumps([text for pair in pairs for text in pair])


def altered_views(
    connection: DuckDBPyConnection, standing: Collection[str] = ()
) -> Iterator[Alteration]:
    """The views that are replaced, gone, or described in other words than their table's.

    A transform's view goes when the transform does, so a view of the latest release is missed only
    if it is a step's, has rows, or is among the `standing` ones.
    """
    wanted, found = views_of(stored_shapes(connection)), _definitions(connection, "view")
    replaced = {view.table.name for view in replaced_views(connection)}
    needed = connection.execute(
        """
        SELECT step FROM store.steps UNION
        SELECT table_name FROM store.shapes JOIN store.parts USING (storage)
        JOIN store.current USING (part)
        """
    ).fetchall()
    comments = _comments(connection)
    for name, (table, _) in wanted.items():
        said = {None: table.comment} | {c.name: c.description for c in table.columns}
        if name in replaced:
            yield Alteration(f"the view {name}", "Its query is not the one that Fishway wrote.")
        elif name not in found:
            if table.schema in ("history", "audit") or name in standing or (name,) in needed:
                yield Alteration(f"the view {name}", "It is gone.")
        elif name not in ("audit.releases", "audit.steps") and any(
            comments.get((name, column), text) != text for column, text in said.items()
        ):
            yield Alteration(f"the view {name}", "Its comments are not those that Fishway wrote.")


def restore_views(connection: DuckDBPyConnection, names: Collection[str]) -> None:
    for name, view in views_of(stored_shapes(connection)).items():
        if name in names:
            # A table of someone's may have taken the name. It is not Fishway's to drop.
            with suppress(duckdb.CatalogException):
                create_view(connection, *view)


def _definitions(connection: DuckDBPyConnection, kind: str) -> dict[str, str]:
    rows = connection.execute(
        f"SELECT schema_name, {kind}_name, sql FROM duckdb_{kind}s() WHERE {_HERE}"
    ).fetchall()
    return {f"{schema}.{name}": sql for schema, name, sql in rows}


def _comments(connection: DuckDBPyConnection) -> dict[tuple[str, str | None], str | None]:
    rows = connection.execute(
        f"""
        SELECT schema_name, view_name, NULL, comment FROM duckdb_views() WHERE {_HERE} UNION ALL
        SELECT schema_name, table_name, column_name, comment FROM duckdb_columns() WHERE {_HERE}
        """
    ).fetchall()
    return {(f"{schema}.{name}", column): text for schema, name, column, text in rows}


def _expected_tables(shapes: Sequence[Shape]) -> dict[str, str]:
    with new_database() as model:
        create_layout(model)
        for table in {shape.storage: shape.stored_table for shape in shapes}.values():
            model.execute(table_sql(table))
        return _definitions(model, "table")
