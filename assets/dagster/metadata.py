"""What Dagster is told of each published step: its key, size, columns and their lineage."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import Any

import dagster as dg

from ...warehouse.connection import open_warehouse
from ...warehouse.shapes import stored_shapes
from ..graph import AnalysisStep, Graph, Step

RELEASE_KEY = dg.AssetKey(["audit", "releases"])


def asset_key(step: Step) -> dg.AssetKey:
    if isinstance(step, AnalysisStep):
        return dg.AssetKey(["analyses", step.name])
    return dg.AssetKey(step.name.split("."))


def published_metadata(
    root: Path, graph: Graph, names: Collection[str]
) -> dict[str, dict[str, Any]]:
    with open_warehouse(root) as connection:
        tables = {shape.table.name: shape.table for shape in stored_shapes(connection)}
        counts = connection.execute(
            """
            SELECT step, sum(row_count)
            FROM store.current JOIN store.parts USING (part) JOIN store.shapes USING (storage)
            WHERE table_name NOT LIKE 'audit.%'
            GROUP BY step
            """
        ).fetchall()
        edges = connection.execute(
            """
            SELECT DISTINCT step, target_column, source_table, source_column
            FROM audit.column_lineage
            WHERE release = (SELECT max(release) FROM audit.releases) AND step NOT LIKE 'raw.%'
                AND kind NOT IN ('setting', 'constant')
            ORDER BY ALL
            """
        ).fetchall()
    lineage: dict[str, dict[str, set[dg.TableColumnDep]]] = defaultdict(lambda: defaultdict(set))
    for name, column, table, source in edges:
        if name in names:
            for maker in _makers(graph, name, table):
                lineage[name][column].add(dg.TableColumnDep(asset_key(maker), source))
    found: dict[str, dict[str, Any]] = {}
    for name in graph.keys() & names:
        found[name] = {"dagster/row_count": int(dict(counts).get(name, 0))}
        if name in tables:
            columns = [dg.TableColumn(c.name, c.type, c.comment) for c in tables[name].columns]
            found[name]["dagster/column_schema"] = dg.TableSchema(columns)
        if name in lineage:
            sources = {column: list(deps) for column, deps in lineage[name].items()}
            found[name]["dagster/column_lineage"] = dg.TableColumnLineage(sources)
    return found


def _makers(graph: Graph, reader: str, table: str) -> list[Step]:
    """The steps whose rows of `table` the reader sees."""
    if table in graph:
        return [graph[table]]
    upstream = (graph[name] for name in sorted(graph[reader].upstream))
    return [step for step in upstream if isinstance(step, AnalysisStep)]
