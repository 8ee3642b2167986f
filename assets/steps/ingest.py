"""Reads the files of an input table that have changed."""

from ...warehouse import ingest
from ...warehouse.files import keep_files
from ...warehouse.hashing import fingerprint
from ...warehouse.ingest.audit_tables import COLUMN_SOURCES
from ...warehouse.schema.audit import COLUMN_LINEAGE, INPUTS, WARNINGS
from ...warehouse.schema.common import as_stored
from ...warehouse.store import Part, Store
from ..graph import InputStep
from .context import Context, Made


def run_input(step: InputStep, context: Context) -> Made:
    store, table = context.store, as_stored(step.table)
    storage = store.declare(table).storage
    inputs = [item for item in context.project.inputs if item.table == step.name]
    versions = {fingerprint(step.code, item.version): item for item in inputs}
    new = {version: item for version, item in versions.items() if not store.parts_of(version)}
    if new:
        _read(step, new, store)
    parts = [part for version in versions for part in store.parts_of(version)]
    rows = [part for part in parts if part.storage == storage]
    store.select(step.name, parts)
    warnings = _warnings(step, inputs, store) if inputs else []
    records = [
        *parts,
        *store.add_rows(WARNINGS, [(step.name, message) for message in warnings]),
        *store.add_rows(INPUTS, [row for item in inputs for row in _files(item)], by="version"),
        *(_lineage(step, store) if inputs else ()),
    ]
    return Made(rows, records, computed=len(new), reused=len(versions) - len(new))


def _read(step: InputStep, new: dict[str, ingest.Input], store: Store) -> None:
    loaded = ingest.read(store.connection, step.table, list(new.values()))
    for table in (as_stored(step.table), *ingest.AUDIT_TABLES):
        if table.name in loaded.relations:
            store.add_versions(
                table,
                loaded.relations[table.name],
                dict(enumerate(new)),
                digest=table.schema == "audit",
            )
    keep_files(store.connection, (file for item in new.values() for file in item.files))


def _warnings(step: InputStep, inputs: list[ingest.Input], store: Store) -> list[str]:
    """Also raises, if a key is repeated."""
    return [
        *ingest.check_table(store.connection, step.table, inputs),
        *ingest.summarize(store.connection, step.table, store.latest_rows),
    ]


def _files(item: ingest.Input) -> list[tuple[object, ...]]:
    hashed: list[tuple[str, str | None]] = [(file.name, file.sha256) for file in item.files]
    return [
        (item.table, item.source, item.kind, *file, position, item.settings, item.version)
        for position, file in enumerate(hashed or [(item.name, None)])
    ]


def _lineage(step: InputStep, store: Store) -> list[Part]:
    edges = f"""
        SELECT DISTINCT table_name AS target_table, target_column, source_file AS source_table,
            source_column, kind, table_name AS step, detail
        FROM {store.latest_rows(COLUMN_SOURCES)} WHERE table_name = ?
    """
    with store.scratch(edges, [step.name]) as relation:
        return store.add_content(COLUMN_LINEAGE, relation, by="source_table")
