"""Walks a release's `audit.column_lineage` from one column, upstream or downstream.

Analyses share the tables of `results`, so a column there is one node for each analysis, and a step
sees only the nodes of the steps that it reads.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ..warehouse.errors import FishwayError
from ..warehouse.schema.audit import COLUMN_LINEAGE, DEFINITIONS
from ..warehouse.snapshot import Snapshot
from ..warehouse.wording import suggestion

ROW_CHOOSING = frozenset({"filter", "join", "group", "rows"})


class Node(NamedTuple):
    """A column of a table, as one step writes it. A file's column has no step."""

    table: str
    column: str
    """Empty for what a file gives without a column: a constant, a row's number, or nothing."""
    step: str

    @property
    def analysis(self) -> str | None:
        return self.step if self.step not in ("", self.table) else None


class Edge(NamedTuple):
    source: Node
    target: Node
    kind: str
    detail: str


@dataclass(frozen=True)
class Walk:
    starts: tuple[Node, ...]
    downstream: bool
    edges: tuple[Edge, ...]

    @property
    def reached(self) -> frozenset[Node]:
        return frozenset(edge.target if self.downstream else edge.source for edge in self.edges)


class Lineage:
    """The columns of one release, and the edges between them."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.edges = tuple(_edges(snapshot))
        self._nodes = {node for edge in self.edges for node in edge[:2]}
        for step in snapshot.records(DEFINITIONS.name, kind="input"):
            table = snapshot.shapes[step["step"]].table
            self._nodes |= {Node(table.name, name, table.name) for name in table.column_names}
        self._empty = {name for name in snapshot.shapes if not snapshot.row_counts[name]}
        self._release = snapshot.release

    def find(self, name: str, analysis: str | None = None) -> tuple[Node, ...]:
        """The nodes of SCHEMA.TABLE.COLUMN or FILE.COLUMN. A clear name may lack its schema."""
        names = {node: f"{node.table}.{node.column}" for node in self._nodes if node.column}
        wanted = name.lower().replace("history.raw_", "raw.", 1).removeprefix("history.")
        found = [node for node in names if names[node].lower() == wanted] or [
            node for node in names if node.step and names[node].lower().partition(".")[2] == wanted
        ]
        if name.lower().startswith("history.") and not wanted.startswith("raw."):
            found = [node for node in found if node.table.startswith(("cohorts.", "results."))]
        meanings = sorted({names[node] for node in found})
        if not found:
            raise FishwayError(self._unknown(name, set(names.values())))
        if len({meaning.lower() for meaning in meanings}) > 1:
            raise FishwayError(f"`{name}` could be {' or '.join(meanings)}. Name one.")
        writers = {node.analysis for node in found if node.analysis}
        if analysis is not None and analysis not in writers:
            raise FishwayError(
                f"No analysis `{analysis}` writes {meanings[0]}.{suggestion(analysis, writers)}"
            )
        return tuple(sorted(node for node in found if analysis in (None, node.analysis)))

    def _unknown(self, name: str, known: Collection[str]) -> str:
        if columns := sorted({n.column for n in self._nodes if n.table == name and n.column}):
            return f"Name one of its columns, as in {name}.{columns[0]}: {', '.join(columns)}."
        return f"Release {self._release} has no lineage for `{name}`.{suggestion(name, known)}"

    def walk(
        self,
        starts: Collection[Node],
        *,
        downstream: bool,
        values_only: bool = False,
        depth: int | None = None,
    ) -> Walk:
        """Upstream, empty tables and columns that no file has are left out: they gave nothing."""
        edges: Iterable[Edge] = self.edges
        if values_only:
            edges = [edge for edge in edges if edge.kind not in ROW_CHOOSING]
        if not downstream:
            given = [
                edge
                for edge in edges
                if edge.source.table not in self._empty
                and (edge.kind != "absent" or edge.target in starts)
            ]
            edges = _reachable(given, {node for node in self._nodes if not node.step}, True, None)
        return Walk(tuple(starts), downstream, _reachable(edges, starts, downstream, depth))


def _reachable(
    edges: Iterable[Edge], starts: Collection[Node], downstream: bool, depth: int | None
) -> tuple[Edge, ...]:
    leaving: dict[Node, list[Edge]] = defaultdict(list)
    for edge in edges:
        leaving[edge.source if downstream else edge.target].append(edge)
    found: list[Edge] = []
    frontier, level = set(starts), 0
    while frontier and level != depth:
        crossed = [edge for node in frontier for edge in leaving.pop(node, ())]
        frontier = {edge.target if downstream else edge.source for edge in crossed}
        found += crossed
        level += 1
    return tuple(sorted(found))


def _edges(snapshot: Snapshot) -> Iterator[Edge]:
    upstream = {
        step["step"]: json.loads(step["upstream"]) for step in snapshot.records(DEFINITIONS.name)
    }
    rows = snapshot.connection.execute(
        f"""
        SELECT target_table, target_column, step, source_table, coalesce(source_column, ''), kind,
            coalesce(detail, '')
        FROM {snapshot.rows(COLUMN_LINEAGE.name)}
        """
    ).fetchall()
    written = {(table, step) for table, _, step, *_ in rows}
    for table, column, step, source, name, kind, detail in rows:
        if source in upstream:
            writers = [source]
        elif source in snapshot.shapes:
            writers = [other for other in upstream[step] if (source, other) in written]
        else:
            writers = [""]
        for writer in writers:
            yield Edge(Node(source, name, writer), Node(table, column, step), kind, detail)
