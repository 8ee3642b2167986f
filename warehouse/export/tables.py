"""Chooses what is exported, and the order of its rows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ..errors import FishwayError
from ..format import RELEASES, TAG
from ..patterns import matching
from ..quoting import identifiers, literal
from ..schema.common import SOURCE_COLUMNS
from ..schema.spec import Column, Table
from ..snapshot import Snapshot
from ..wording import did_you_mean

DICTIONARY = Table(
    "columns",
    "One row describes an exported column.",
    (
        Column("table_name", "VARCHAR", "The table."),
        Column("column_name", "VARCHAR", "The column."),
        Column("type", "VARCHAR", "Its type in DuckDB."),
        Column("description", "VARCHAR", "What it holds."),
    ),
)


class Export(NamedTuple):
    table: Table
    query: str
    row_count: int


def chosen_tables(snapshot: Snapshot, patterns: Sequence[str]) -> list[Export]:
    """A pattern is a table, a schema, or holds a `*`. Only a table named in full may be empty."""
    filled = [table.name for table in snapshot.tables()]
    names = set() if patterns else set(filled)
    for pattern in map(str.lower, patterns):
        found = matching(pattern, filled) + matching(f"{pattern}.*", filled)
        if not found and pattern not in snapshot.shapes:
            near = did_you_mean(pattern, filled)
            raise FishwayError(f"Release {snapshot.release} has no `{pattern}` to export.{near}")
        names.update(found or [pattern])
    schemas = ("results", "cohorts", "staging", "raw", "audit")
    tables = sorted(
        (snapshot.shapes[n].table for n in names), key=lambda t: (schemas.index(t.schema), t.name)
    )
    return [
        Export(table, _sorted(snapshot, table), snapshot.row_counts[table.name]) for table in tables
    ]


def _sorted(snapshot: Snapshot, table: Table) -> str:
    first = [column.name for column in SOURCE_COLUMNS] if table.schema == "raw" else table.key
    order = identifiers(dict.fromkeys([*first, *table.column_names]))
    return f"FROM {snapshot.rows(table.name)} ORDER BY {order}"


def describing_tables(snapshot: Snapshot, exports: Sequence[Export]) -> list[Export]:
    """Which release this is, and what the columns mean."""
    release = replace(RELEASES, name="release", columns=(*RELEASES.columns, TAG))
    query = (
        f"SELECT {identifiers(release.column_names)} FROM store.releases "
        f"LEFT JOIN store.tags USING (release) WHERE release = {snapshot.release}"
    )
    columns = [
        f"({', '.join(map(literal, (table.name, column.name, column.type, column.description)))})"
        for table in (release, *(export.table for export in exports))
        for column in table.columns
    ]
    values = f"FROM (VALUES {', '.join(columns)}) AS named({identifiers(DICTIONARY.column_names)})"
    return [Export(release, query, 1), Export(DICTIONARY, values, len(columns))]
