"""Each step's rows of `audit.column_lineage`. Every column that a step writes gets at least one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...transforms.origins import NONE, Origin, Origins, tidied
from ...transforms.transform import Transform
from ...warehouse.ingest import Input
from ...warehouse.ingest.audit_tables import APPLIED_CORRECTIONS, COLUMN_SOURCES
from ...warehouse.ingest.header import JOINED
from ...warehouse.ingest.inputs import parse_recipe
from ...warehouse.project_files import CONFIGURATION_FILE
from ...warehouse.schema.audit import COLUMN_LINEAGE
from ...warehouse.schema.caveats import CAVEATS, RAISED
from ...warehouse.schema.common import WHEREABOUTS, as_stored
from ...warehouse.schema.monitoring import ADDITIVE_TABLES, CORRECTIONS
from ...warehouse.schema.results import FITS
from ...warehouse.store import Part, Store
from ..graph import AnalysisStep, InputStep
from .queries import BoundQuery

_PLACES = dict(
    zip(WHEREABOUTS, ("the file's name", "the sheet's name", "the row's number"), strict=True)
)
_QUOTING_WHEREABOUTS = {(FITS.name, "message"), (FITS.name, "warnings")}


class _Edge(NamedTuple):
    target_column: str
    source_table: str
    source_column: str | None
    kind: str
    detail: str | None = None


def input_lineage(step: InputStep, inputs: Iterable[Input], store: Store) -> list[Part]:
    """From each file's columns. The step's parts must be selected already."""
    read: dict[tuple[str, str], list[_Edge]] = defaultdict(list)
    for source, *edge in store.connection.execute(
        "SELECT DISTINCT source, target_column, source_file, source_column, kind, detail "
        f"FROM {store.latest_rows(COLUMN_SOURCES)} WHERE table_name = ?",
        [step.name],
    ).fetchall():
        read[source, edge[1]].append(_Edge(*edge))
    columns = as_stored(step.table).column_names
    edges = {
        edge for item in inputs for edge in _file_edges(item, read[item.source, item.name], columns)
    }
    corrected = store.connection.execute(
        "SELECT DISTINCT source_file, column_name "
        f"FROM {store.latest_rows(APPLIED_CORRECTIONS)} WHERE table_name = ?",
        [step.name],
    )
    edges |= set(_correction_edges(edges, set(corrected.fetchall())))
    return store.add_rows(COLUMN_LINEAGE, _rows(step.name, step.name, edges), by="source_table")


def _file_edges(item: Input, read: Sequence[_Edge], columns: Sequence[str]) -> Iterator[_Edge]:
    edges = [_located(edge, item) for edge in read]
    yield from edges
    given = {edge.target_column for edge in read if edge.kind == "value"}
    choosers = {e._replace(target_column="") for e in edges if e.kind in ("filter", "join")}
    if parse_recipe(item.settings).source.quarantine:
        choosers |= {
            edge._replace(target_column="", kind="filter", detail="a bad value is quarantined")
            for edge in edges
            if edge.kind == "value"
        }
    for column in columns:
        yield from (edge._replace(target_column=column) for edge in choosers)
        if column in WHEREABOUTS:
            yield _Edge(column, item.name, None, "value", _PLACES[column])
        elif column not in given:
            yield _Edge(column, item.name, None, "absent", "no such column, so it is missing")


def _located(edge: _Edge, item: Input) -> _Edge:
    """A joined file's column is that file's, and an assumption's is named with its block."""
    if edge.source_column is None:
        return edge._replace(kind="constant")
    if not item.files:
        return edge._replace(source_column=f"{item.source}.{edge.source_column}")
    if len(item.files) > 1 and edge.source_column.startswith(JOINED):
        column = edge.source_column.removeprefix(JOINED)
        return edge._replace(source_table=item.files[1].name, source_column=column)
    return edge


def _correction_edges(edges: Iterable[_Edge], corrected: set[tuple[str, str]]) -> Iterator[_Edge]:
    for edge in edges:
        if (edge.source_table, edge.source_column) in corrected:
            yield _Edge(edge.target_column, CORRECTIONS.name, "new_value", edge.kind, "correction")
            for column in CORRECTIONS.key:
                yield _Edge(edge.target_column, CORRECTIONS.name, column, "join", "correction")


def trace_transform(
    transform: Transform, columns: Sequence[str], store: Store
) -> Mapping[str, Origins]:
    read = list(map(store.table, sorted(transform.statement.reads)))
    schema = {table.name: table.column_names for table in read}
    repeating = {table.name for table in ADDITIVE_TABLES}
    keys = {table.name: table.key for table in read if table.name not in repeating}
    return transform.statement.origins(schema, columns, keys)


def transform_lineage(
    transform: Transform, origins: Mapping[str, Origins], store: Store
) -> list[Part]:
    edges = [_edge(column, origin) for column, found in origins.items() for origin in found]
    edges += [_Edge(c, transform.file, None, "constant") for c in origins if not origins[c]]
    return store.add_rows(COLUMN_LINEAGE, _rows(transform.table, transform.table, edges))


def analysis_lineage(step: AnalysisStep, queries: Iterable[BoundQuery], store: Store) -> list[Part]:
    """A model is not looked into: any column that it reads may move any that it writes.

    But for a row's whereabouts, which only a message can quote.
    """
    origins = tidied(NONE.union(*(query.origins() for query in queries)))
    if step.named:
        origins |= {Origin(FITS.name, "converged", "filter")}
    rows = []
    for table in (FITS, *step.analysis.kind.outputs):
        edges = [
            _edge(column, origin._replace(kind="model") if origin.kind == "value" else origin)
            for column in table.column_names
            for origin in origins
            if origin.column not in WHEREABOUTS or (table.name, column) in _QUOTING_WHEREABOUTS
        ]
        block = f"analyses.{step.name}"
        edges += [_Edge(c, CONFIGURATION_FILE, block, "setting") for c in table.column_names]
        rows += _rows(step.name, table.name, edges)
    return store.add_rows(COLUMN_LINEAGE, rows)


def caveat_lineage(store: Store) -> list[Part]:
    """Any step may raise a caveat, so the trail leads to where they are all kept."""
    edges = [
        _Edge(name, RAISED.name, name if name in RAISED.column_names else "stock", "value")
        for name in CAVEATS.column_names
    ]
    return store.add_rows(COLUMN_LINEAGE, _rows(CAVEATS.name, CAVEATS.name, edges))


def _edge(column: str, origin: Origin) -> _Edge:
    detail = None if origin.exact else "possibly: the SQL could not be followed exactly"
    return _Edge(column, origin.table, origin.column, origin.kind, detail)


def _rows(step: str, table: str, edges: Iterable[_Edge]) -> list[tuple[object, ...]]:
    return [(table, *edge[:-1], step, edge.detail) for edge in edges]
