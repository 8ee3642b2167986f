"""The views that analysts query. They use only SQL that DuckDB 1.1 has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from .format import RELEASE, RELEASE_STEPS, RELEASES, TAG, add_comments
from .quoting import identifiers, qualified
from .schema.spec import Table
from .shapes import Shape, stored_shapes

_VIEW_PREFIXES = {
    "raw": "history.raw_",
    "cohorts": "history.",
    "results": "history.",
    "audit": "audit.",
}


class View(NamedTuple):
    table: Table
    query: str


def view_over_releases(table: str) -> str | None:
    """The view that shows a table in every release. Staging tables have none."""
    schema, _, name = table.partition(".")
    return _VIEW_PREFIXES[schema] + name if schema in _VIEW_PREFIXES else None


def latest_rows(shape: Shape) -> str:
    return (
        f"SELECT {identifiers(shape.table.column_names)} FROM {shape.sql_name} "
        "WHERE _part IN (SELECT part FROM store.current)"
    )


def rows_by_release(shapes: Sequence[Shape]) -> str:
    """A query for a table's rows in every release. A column that a release lacked is NULL."""
    return " UNION ALL BY NAME ".join(
        f"""
        SELECT stored.* EXCLUDE (_part), releases.release
        FROM {shape.sql_name} AS stored
        JOIN store.membership ON membership.part = stored._part
        JOIN store.releases ON releases.release >= membership.first_release
            AND releases.release <= coalesce(membership.last_release, 2147483647)
        """
        for shape in reversed(shapes)
    )


def create_view(connection: DuckDBPyConnection, table: Table, query: str) -> None:
    connection.execute(f"CREATE OR REPLACE VIEW {qualified(table.name)} AS {query}")
    add_comments(connection, "VIEW", table)


def create_release_views(connection: DuckDBPyConnection) -> None:
    """Bring the views over all releases, `history` and `audit`, up to date with the shapes."""
    new = connection.execute(
        "UPDATE store.shapes SET in_views = true WHERE NOT in_views RETURNING storage"
    ).fetchall()
    if not new:
        return
    shapes = stored_shapes(connection)
    stale = {view_over_releases(s.table.name) for s in shapes if (s.storage,) in new}
    for view in (*_over_releases(shapes), *_of_releases()):
        if view.table.name in stale or view in _of_releases():
            create_view(connection, *view)


def views_of(shapes: Sequence[Shape]) -> dict[str, View]:
    """Every view that a warehouse with these shapes may have.

    Files are held to it, so a change to a view's query takes a new format, with a migration.
    """
    latest = (View(s.table, latest_rows(s)) for s in shapes if s.table.schema != "audit")
    return {view.table.name: view for view in (*latest, *_over_releases(shapes), *_of_releases())}


def _over_releases(shapes: Sequence[Shape]) -> Iterator[View]:
    by_view: dict[str, list[Shape]] = defaultdict(list)
    for shape in shapes:
        if view := view_over_releases(shape.table.name):
            by_view[view].append(shape)
    for name, own in by_view.items():
        columns = {column.name.lower(): column for s in own for column in s.table.columns}
        comment = f"{own[-1].table.comment} Every release is here."
        yield View(Table(name, comment, (*columns.values(), RELEASE)), rows_by_release(own))


def _of_releases() -> tuple[View, View]:
    first, *others = RELEASES.columns
    releases = Table("audit.releases", RELEASES.comment, (first, others[0], TAG, *others[1:]))
    return (
        View(
            releases,
            f"SELECT {identifiers(releases.column_names)} "
            "FROM store.releases LEFT JOIN store.tags USING (release) ORDER BY release",
        ),
        View(replace(RELEASE_STEPS, name="audit.steps"), "FROM store.release_steps"),
    )
