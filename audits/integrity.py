"""Finds what has been done to a release's stored rows since they were written. Nothing is run."""

from collections.abc import Iterator, Mapping

import duckdb

from ..warehouse.quoting import identifiers, qualified
from ..warehouse.releases import latest_release
from ..warehouse.schema.spec import Table
from ..warehouse.shapes import digests_sql, same_digest
from ..warehouse.snapshot import Snapshot
from ..warehouse.views import view_over_releases
from .comparison import Side, TableChange, compare_rows


def altered_parts(snapshot: Snapshot) -> dict[str, list[int]]:
    """For each table, the parts whose rows no longer have their recorded count or hash."""
    found = {}
    for table in snapshot.tables():
        shape = snapshot.shapes[table.name]
        recorded = snapshot.connection.execute(
            "SELECT part, digest, row_count FROM store.parts "
            f"WHERE storage = ? AND part IN {snapshot.parts} ORDER BY part",
            [shape.storage],
        ).fetchall()
        held = _held(snapshot, table, hashed=True)
        if altered := [
            part
            for part, digest, count in recorded
            if part not in held
            or held[part][1] != count
            or same_digest(digest, held[part][0]) is False
        ]:
            found[table.name] = altered
    return found


def _held(snapshot: Snapshot, table: Table, hashed: bool) -> Mapping[int, tuple[str | None, int]]:
    rows = f"{snapshot.shapes[table.name].sql_name} WHERE _part IN {snapshot.parts}"
    counts = f"SELECT _part, NULL, count(*) FROM {rows} GROUP BY _part"
    query = digests_sql(table.column_names, rows, "_part") if hashed else counts
    return {part: (h, n) for part, h, n in snapshot.connection.execute(query).fetchall()}


def altered_views(snapshot: Snapshot, most: int) -> Iterator[tuple[str, TableChange | None]]:
    """The views that do not show the stored rows, and how they differ if they can be read."""
    for table in snapshot.tables():
        for view, condition in _views(snapshot, table):
            shown = f"(SELECT {identifiers(table.column_names)} FROM {qualified(view)} {condition})"
            sides = Side(table, snapshot.rows(table.name)), Side(table, shown)
            try:
                if _checksum(snapshot, sides[0]) != _checksum(snapshot, sides[1]):
                    yield view, compare_rows(snapshot.connection, *sides, most=most)
            except (duckdb.ProgrammingError, duckdb.DataError):
                yield view, None


def _views(snapshot: Snapshot, table: Table) -> Iterator[tuple[str, str]]:
    if table.schema != "audit" and snapshot.release == latest_release(snapshot.connection):
        yield table.name, ""
    if view := view_over_releases(table.name):
        yield view, f"WHERE release = {snapshot.release}"


def _checksum(snapshot: Snapshot, side: Side) -> object:
    """A view over all releases may widen a column's type, so each is cast back."""
    cells = ", ".join(f"{identifiers([c.name])}::{c.type}" for c in side.table.columns)
    return snapshot.connection.execute(f"SELECT sum(hash({cells})) FROM {side.rows}").fetchall()
