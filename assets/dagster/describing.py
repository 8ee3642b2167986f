"""Describes a project's steps, and what they hold, for Dagster."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from duckdb import DuckDBPyConnection

from ...warehouse.hashing import fingerprint
from ...warehouse.ingest import Input
from ...warehouse.schema.audit import COLUMN_LINEAGE
from ...warehouse.schema.caveats import CAVEATS, RAISED
from ...warehouse.schema.results import FITS
from ...warehouse.shapes import Shape, stored_shapes
from ...warehouse.store import step_states
from ...warehouse.views import latest_rows
from ...warehouse.wording import listed
from ..graph import KINDS, AnalysisStep, CaveatStep, Graph, InputStep, Step, TransformStep, recipes
from ..verdict import obstacles
from .record import RELEASE, Entry, Outline

_MOST_LINES = 25


def asset_key(step: Step) -> tuple[str, ...]:
    return ("analyses", step.name) if isinstance(step, AnalysisStep) else (*step.name.split("."),)


def outlines(graph: Graph, inputs: Sequence[Input]) -> dict[str, Outline]:
    wanted = recipes(graph, inputs)
    found = {
        name: Outline(
            name,
            KINDS[type(step)],
            asset_key(step),
            tuple(asset_key(graph[each]) for each in sorted(step.upstream)),
            wanted[name],
            *_about(step, inputs),
        )
        for name, step in graph.items()
    }
    ends = sorted(set(graph).difference(*(step.upstream for step in graph.values())))
    found[RELEASE] = Outline(
        RELEASE,
        "release",
        tuple(RELEASE.split(".")),
        tuple(found[name].key for name in ends),
        fingerprint(wanted),
        "The latest release. The other assets can be queried once it is published.",
    )
    return found


def _about(step: Step, inputs: Iterable[Input]) -> tuple[str, dict[str, str]]:
    match step:
        case InputStep():
            files = [
                (file, each.kind, sha256[:12])
                for each in inputs
                if each.table == step.name
                for file, sha256 in [(f.name, f.sha256) for f in each.files] or [(each.name, "")]
            ]
            named = _table(("File", "Kind", "SHA-256"), files) if files else "None."
            return step.table.comment, {"files": named}
        case TransformStep():
            row = step.transform.header.row or step.name
            return f"{row}\n\n```sql\n{step.transform.sql}\n```", {
                "file": _text(step.transform.file)
            }
        case AnalysisStep():
            given = step.analysis.settings.model_dump(mode="json")
            settings = [
                (key, json.dumps(value)) for key, value in given.items() if value is not None
            ]
            tables = [
                (t.name, ", ".join(t.column_names)) for t in (FITS, *step.analysis.kind.outputs)
            ]
            return f"An analysis of model `{step.analysis.model}`.", {
                "settings": _table(("Setting", "Value"), settings, most=None),
                "tables": _table(("Table", "Columns"), tables, most=None),
            }
        case CaveatStep():
            return CAVEATS.comment, {}


def entries(
    connection: DuckDBPyConnection, graph: Graph, assets: Mapping[str, Outline], *, current: bool
) -> dict[str, Entry]:
    """Those of a working copy or a warehouse. With `current`, only the steps that are not stale."""
    shapes = {shape.table.name: shape for shape in stored_shapes(connection)}
    counts = _pairs(
        connection,
        """
        SELECT step, sum(row_count)
        FROM store.current JOIN store.parts USING (part) JOIN store.shapes USING (storage)
        WHERE table_name NOT LIKE 'audit.%' GROUP BY step
        """,
    )
    lineage = _pairs(
        connection,
        f"""
        SELECT step, list((target, source_table, columns) ORDER BY target, source_table)
        FROM (
            SELECT step, source_table, list_sort(list(DISTINCT source_column)) AS columns,
                CASE WHEN step = target_table THEN target_column ELSE 'any' END AS target
            FROM ({latest_rows(shapes[COLUMN_LINEAGE.name])})
            WHERE kind IN ('value', 'model') AND source_column IS NOT NULL
            GROUP BY ALL
        )
        GROUP BY step
        """,
    )
    states = {
        name: state
        for name, state in step_states(connection).items()
        if name in assets and (state.recipe == assets[name].recipe or not current)
    }
    caveats = _caveats(connection, shapes, have_travelled=CAVEATS.name in states)
    failures, found = obstacles(connection).failures, {}
    for name, state in states.items():
        shape = None if isinstance(graph[name], AnalysisStep) else shapes.get(name)
        rows = int(counts.get(name, 0))
        said = caveats.get(name, [])
        found[name] = Entry(
            replace(assets[name], recipe=state.recipe),
            state.version,
            {"dagster/row_count": rows, "computed": state.computed, "reused": state.reused},
            [(c.name, c.type, c.comment) for c in shape.table.columns] if shape else (),
            _sources(graph, name, lineage.get(name, ())) if shape else {},
            _lineage(lineage.get(name, ())),
            _table(("Severity", "Stock", "Caveat"), [row[:3] for row in said]) if said else "",
            any(is_open for *_, is_open in said),
            failures.get(name, ""),
        )
    return {name: found[name] for name in assets if name in found}


def _pairs(connection: DuckDBPyConnection, query: str) -> dict[str, Any]:
    return dict(connection.execute(query).fetchall())


def _caveats(
    connection: DuckDBPyConnection, shapes: Mapping[str, Shape], *, have_travelled: bool
) -> dict[str, Any]:
    """Those that each step raised, and those that reach each analysis. The worst come first."""
    if RAISED.name not in shapes:
        return {}
    rows = CAVEATS.name
    if not have_travelled:
        rows = f"""(
            SELECT *, origin AS analysis, stock AS source_stock, false AS accepted
            FROM ({latest_rows(shapes[RAISED.name])})
        )"""
    return _pairs(
        connection,
        f"""
        SELECT step,
            list((label, stock, message, is_open) ORDER BY NOT is_open, rank, stock, message)
        FROM (
            SELECT DISTINCT
                unnest([origin, analysis, '{CAVEATS.name}']) AS step,
                severity || CASE WHEN accepted THEN ', accepted' ELSE '' END AS label,
                coalesce(source_stock, '') AS stock,
                message,
                severity <> 'note' AND NOT accepted AS is_open,
                list_position(['unfit', 'caution', 'note'], severity) AS rank
            FROM {rows}
        )
        GROUP BY step
        """,
    )


_Edges = Iterable[tuple[str, str, list[str]]]


def _sources(
    graph: Graph, name: str, edges: _Edges
) -> dict[str, list[tuple[tuple[str, ...], str]]]:
    analyses = [
        graph[n] for n in sorted(graph[name].upstream) if isinstance(graph[n], AnalysisStep)
    ]
    found: dict[str, list[tuple[tuple[str, ...], str]]] = defaultdict(list)
    for target, table, columns in edges:
        makers = [graph[table]] if table in graph else analyses * table.startswith("results.")
        found[target] += [(asset_key(maker), column) for maker in makers for column in columns]
    return {column: sources for column, sources in found.items() if sources}


def _lineage(edges: _Edges) -> str:
    sources = defaultdict(list)
    for target, table, columns in edges:
        sources[target].append(f"{table} ({', '.join(columns)})")
    rows = [(target, listed(each, 8)) for target, each in sources.items()]
    return _table(("Column", "Its values come from"), rows, most=None) if rows else ""


def _table(
    head: Sequence[str], rows: Sequence[Sequence[str]], most: int | None = _MOST_LINES
) -> str:
    lines = [head, ["---"] * len(head), *([_text(cell) for cell in row] for row in rows[:most])]
    more = f"\n\n... and {len(rows) - most:,} more." if most and len(rows) > most else ""
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) + more


def _text(cell: str) -> str:
    """A user's text stays text in Markdown. An underscore inside a word is no markup."""
    return re.sub(r"([\\`*\[\]<>|&~]|(?<!\w)_)", r"\\\1", " ".join(cell.split()))
