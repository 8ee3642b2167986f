"""Runs a transform, on the changed stocks alone where its header allows."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace

import duckdb

from ...transforms.audits import run_audits
from ...transforms.origins import Origins
from ...transforms.transform import Transform
from ...warehouse.errors import FishwayError
from ...warehouse.hashing import fingerprint
from ...warehouse.quoting import identifiers, qualified
from ...warehouse.schema.audit import COLUMN_LINEAGE
from ...warehouse.schema.caveats import RAISED
from ...warehouse.schema.spec import Column, Table
from ...warehouse.shapes import Shape
from ...warehouse.store import Part, Store, content_version
from ..changes import EVERYTHING, Change, of_stocks, parts_without
from ..graph import TransformStep
from ..links import Stocks, union
from .context import Context, Made, raised
from .lineage import trace_transform, transform_lineage

_RESERVED = ("release", "_part", "_label", "_holds")
_SQL_MISTAKES = (
    duckdb.ProgrammingError,
    duckdb.DataError,
    duckdb.NotSupportedError,
    duckdb.IntegrityError,
)


def run_transform(step: TransformStep, context: Context) -> Made:
    store, change = context.store, _change(step, context)
    if change.rows == frozenset():
        before = store.steps[step.name]
        return Made(store.selected(step.name), before.version, 0, 1, change.behind)
    try:
        with _limits(step.transform, context):
            if change.rows is None:
                parts = _run_on_all(step.transform, store)
            else:
                parts = _run_on(change.rows, step, context)
    except _SQL_MISTAKES as error:
        reason = str(error).partition("\n\nLINE")[0]
        raise FishwayError(f"{step.transform.file}: {reason}") from None
    table = store.table(step.name)
    storage = Shape(table).storage
    rows = content_version(part for part in parts if part.storage == storage)
    behind = change.behind
    if any(link.table == step.name for link in step.transform.header.links or ()):
        behind = _reaching(step, context).behind
    return Made(parts, fingerprint(rows, table.column_names), 1, 0, behind, change.rows)


def _change(step: TransformStep, context: Context) -> Change:
    """The stocks whose rows may have changed. Links that it makes itself are not known yet."""
    if not context.changes.follows_on(step):
        return EVERYTHING
    links = step.transform.header.links or ()
    if context.changes.any_rows(step.upstream) and (
        any(link.table == step.name for link in links)
        or "stock" not in context.store.table(step.name).column_names
    ):
        return EVERYTHING
    return _reaching(step, context)


def _reaching(step: TransformStep, context: Context) -> Change:
    if not context.changes.follows_on(step):
        return EVERYTHING
    return context.changes.reaching(context.links.of(step.name))


def _limits(transform: Transform, context: Context) -> AbstractContextManager[None]:
    if not transform.is_users:
        return nullcontext()
    from ...transforms.confinement import confined

    limits = context.project.configuration.transforms
    return confined(context.store.connection, transform, limits.seconds, limits.memory_gb)


def _run_on_all(transform: Transform, store: Store) -> list[Part]:
    with store.scratch(f"FROM (\n{transform.statement.sql()}\n)") as relation:
        types = {
            row[0]: row[1] for row in store.connection.execute(f"DESCRIBE {relation}").fetchall()
        }
        origins = trace_transform(transform, list(types), store)
        table = _declared(transform, types, origins, store)
        rows = store.add_content(table, relation, by="stock" if "stock" in types else None)
        store.select(table.name, rows)
        caveats = _check(transform, relation, None, store)
    return [*rows, *caveats, *transform_lineage(transform, origins, store)]


def _run_on(stocks: frozenset[str], step: TransformStep, context: Context) -> list[Part]:
    """Its columns and their lineage are as they were, and so are the other stocks' rows."""
    store, transform = context.store, step.transform
    needed = union(reading.sources(stocks) for reading in context.links.of(step.name).values())
    query = transform.statement.sql(lambda name: _subset(name, needed, context))
    table = _reworded(store.table(step.name), transform)
    kept = [
        *parts_without(store, step.name, table, stocks),
        *parts_without(store, step.name, RAISED, stocks),
        *store.selected(step.name, COLUMN_LINEAGE),
    ]
    own = f"{of_stocks(stocks)} AND stock IS NOT NULL"
    columns = identifiers(table.column_names)
    with store.scratch(f"SELECT {columns} FROM (\n{query}\n) WHERE {own}") as relation:
        rows = store.add_content(table, relation, by="stock")
        store.select(table.name, [*kept, *rows])
        return [*kept, *rows, *_check(transform, relation, own, store)]


def _subset(table: str, stocks: Stocks, context: Context) -> str | None:
    """A temporary table of these stocks' rows, which DuckDB also plans for sooner than a view."""
    if stocks is None or "stock" not in context.store.table(table).column_names:
        return None
    if table not in context.graph:  # Analyses that run later may add to it.
        return f"(FROM {qualified(table)} WHERE {of_stocks(stocks)})"
    if (table, stocks) not in context.subsets:
        name = context.subsets[table, stocks] = f"_subset_{len(context.subsets)}"
        context.store.connection.execute(
            f"CREATE OR REPLACE TEMP TABLE {name} AS "
            f"FROM {qualified(table)} WHERE {of_stocks(stocks)}"
        )
    return f"temp.{context.subsets[table, stocks]}"


def _check(transform: Transform, relation: str, own: str | None, store: Store) -> list[Part]:
    """`relation` has the new rows. `own` picks their stocks from other tables, unless it is all."""

    def rows_of(name: str) -> tuple[Table, str]:
        table = store.table(name)
        if name == transform.table:
            return table, relation
        some = own if own and "stock" in table.column_names else "true"
        return table, f"(FROM {qualified(name)} WHERE {some})"

    table = store.table(transform.table)
    findings = run_audits(store.connection, table, transform.header.audits, rows_of)
    if findings.errors:
        raise FishwayError("\n".join([*findings.errors, f"(from the checks of {transform.file})"]))
    return raised(store, table.name, findings.caveats)


def _reworded(table: Table, transform: Transform) -> Table:
    comments = transform.header.columns
    columns = (replace(c, comment=comments.get(c.name, c.comment)) for c in table.columns)
    return replace(table, comment=transform.header.row or table.comment, columns=tuple(columns))


def _declared(
    transform: Transform, types: Mapping[str, str], origins: Mapping[str, Origins], store: Store
) -> Table:
    header = transform.header
    if reserved := [name for name in types if name.lower() in _RESERVED]:
        raise FishwayError(f"{transform.file}: `{reserved[0]}` is reserved. Rename that column.")
    if unknown := [name for name in (*header.key, *header.columns) if name not in types]:
        raise FishwayError(
            f"{transform.file}: its header names `{unknown[0]}`, but its columns are "
            f"{', '.join(types)}."
        )
    upstream = sorted(transform.reads - {transform.table})
    columns = []
    for name, kind in types.items():
        passed_on = sorted(o.table for o in origins[name] if (o.column, o.kind) == (name, "value"))
        inherited = (
            table.column(name).description
            for table in map(store.table, (*passed_on, *upstream))
            if name in table.column_names
        )
        comment = header.columns.get(name) or next(inherited, f"Computed by {transform.file}.")
        columns.append(Column(name, "INTEGER" if kind == '"NULL"' else kind, comment))
    comment = header.row or f"The rows of {transform.file}."
    return Table(transform.table, comment, tuple(columns), header.key)
