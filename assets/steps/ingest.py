"""Reads the files of an input table that have changed."""

from ...models.caveats import Caveat
from ...warehouse import ingest
from ...warehouse.files import keep_files
from ...warehouse.hashing import fingerprint
from ...warehouse.schema.audit import INPUTS
from ...warehouse.schema.common import as_stored
from ...warehouse.store import Store, content_version
from ..graph import InputStep
from .context import Context, Made, raised
from .lineage import input_lineage

# A digest lets `verify` tell a cell edited by hand from a change in the reader. It takes about as
# long as reading does, so for a larger file the stored bytes alone vouch for the rows.
_DIGESTED_BYTES = 5_000_000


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
    caveats = _caveats(step, inputs, store) if inputs else []
    records = [
        *parts,
        *raised(store, step.name, caveats),
        *store.add_rows(INPUTS, [row for item in inputs for row in _files(item)], by="version"),
        *(input_lineage(step, inputs, store) if inputs else ()),
    ]
    return Made(records, content_version(rows), len(new), len(versions) - len(new))


def _read(step: InputStep, new: dict[str, ingest.Input], store: Store) -> None:
    loaded = ingest.read(store.connection, step.table, list(new.values()))
    versions, rows = dict(enumerate(new)), loaded.relations[step.name]
    large = [
        any(file.path.stat().st_size > _DIGESTED_BYTES for file in item.files)
        for item in new.values()
    ]
    for is_large in sorted(set(large)):
        chosen = ", ".join(str(index) for index in versions if large[index] == is_large)
        some = rows if len(set(large)) == 1 else f"FROM ({rows}) WHERE _input IN ({chosen})"
        store.add_versions(as_stored(step.table), some, versions, digest=not is_large)
    for table in ingest.AUDIT_TABLES:
        store.add_versions(table, loaded.relations[table.name], versions)
    keep_files(store.connection, (file for item in new.values() for file in item.files))


def _caveats(step: InputStep, inputs: list[ingest.Input], store: Store) -> list[Caveat]:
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
