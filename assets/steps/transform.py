"""Runs a transform over all stocks, and stores the rows of those that changed."""

from collections.abc import Mapping

import duckdb

from ...transforms.audits import run_audits
from ...transforms.confinement import confined
from ...transforms.origins import Origins
from ...transforms.repeatable import repeatable
from ...transforms.transform import Transform
from ...warehouse.errors import FishwayError
from ...warehouse.quoting import identifiers
from ...warehouse.schema.audit import WARNINGS
from ...warehouse.schema.spec import Column, Table
from ...warehouse.store import Store
from ..graph import TransformStep
from .context import Context, Made
from .lineage import trace_transform, transform_lineage

_RESERVED = ("release", "_part", "_label", "_holds")
_SQL_MISTAKES = (
    duckdb.ProgrammingError,
    duckdb.DataError,
    duckdb.NotSupportedError,
    duckdb.IntegrityError,
)


def run_transform(step: TransformStep, context: Context) -> Made:
    limits = context.project.configuration.transforms
    try:
        with confined(context.store.connection, step.transform, limits.seconds, limits.memory_gb):
            return _run(step.transform, context.store)
    except _SQL_MISTAKES as error:
        reason = str(error).partition("\n\nLINE")[0]
        raise FishwayError(f"{step.transform.file}: {reason}") from None


def _run(transform: Transform, store: Store) -> Made:
    query = f"(\n{repeatable(transform.sql)}\n)"
    types = {row[0]: row[1] for row in store.connection.execute(f"DESCRIBE {query}").fetchall()}
    origins = trace_transform(transform, list(types), store)
    table = _declared(transform, types, origins, store)
    with store.scratch(f"SELECT {identifiers(types)} FROM {query}") as relation:
        rows = store.add_content(table, relation, by="stock" if "stock" in types else None)
    store.select(table.name, rows)
    findings = run_audits(store.connection, table, transform.header.audits)
    if findings.errors:
        raise FishwayError("\n".join([*findings.errors, f"(from the checks of {transform.file})"]))
    records = [
        *store.add_rows(WARNINGS, [(table.name, message) for message in findings.warnings]),
        *transform_lineage(transform, origins, store),
    ]
    return Made(rows, records, computed=1, reused=0)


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
