"""A walk of lineage as a tree that a person can read, with each table's column opened once.

A column hangs where the fewest filters and joins lie between it and the root, so that the paths of
values come first. An analysis stands as one node between what it reads and what it writes.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..warehouse.schema.common import WHEREABOUTS
from .lineage import ROW_CHOOSING, Edge, Node, Walk


class Link(NamedTuple):
    kinds: tuple[str, ...] = ()
    details: tuple[str, ...] = ()

    @property
    def chooses_rows(self) -> bool:
        return bool(self.kinds) and set(self.kinds) <= ROW_CHOOSING


class Branch(NamedTuple):
    node: Node
    """An analysis has a step, and no table."""
    link: Link
    children: tuple["Branch", ...]
    elsewhere: tuple[Node, ...]
    """Nodes that are joined to this one by value, and opened in another place."""


_Links = Mapping[Node, Mapping[Node, Link]]


def as_trees(walk: Walk) -> list[Branch]:
    links = _links(walk)
    parents = _parents(walk.starts, links)

    def grow(node: Node, link: Link) -> Branch:
        near = sorted(links.get(node, {}).items(), key=lambda item: (item[1].chooses_rows, item[0]))
        children, elsewhere = [], []
        for other, by in near:
            if parents[other] == node or not (other.step or by.chooses_rows):
                children.append(grow(other, by))
            elif not by.chooses_rows:
                elsewhere.append(other)
        return Branch(node, link, tuple(children), tuple(elsewhere))

    return [grow(start, Link()) for start in walk.starts]


def _links(walk: Walk) -> _Links:
    found: dict[Node, dict[Node, set[tuple[str, str]]]] = defaultdict(lambda: defaultdict(set))
    for edge in (part for whole in walk.edges for part in _through_analysis(whole)):
        near, far = (edge.source, edge.target) if walk.downstream else (edge.target, edge.source)
        found[near][far].add((edge.kind, edge.detail))
    return {near: {far: _link(ways) for far, ways in each.items()} for near, each in found.items()}


def _through_analysis(edge: Edge) -> Iterator[Edge]:
    if edge.target.analysis and edge.source.column not in WHEREABOUTS:
        analysis = Node("", "", edge.target.step)
        yield edge._replace(target=analysis)
        yield Edge(analysis, edge.target, "model", "")
    else:
        yield edge


def _link(ways: set[tuple[str, str]]) -> Link:
    ways = {way for way in ways if way[0] not in ROW_CHOOSING} or ways
    kinds, details = ({way[index] for way in ways} for index in (0, 1))
    return Link(tuple(sorted(kinds)), tuple(sorted(details - {""})))


def _parents(starts: tuple[Node, ...], links: _Links) -> dict[Node, Node | None]:
    """Dijkstra's tree, by the number of links that only choose rows and then by length."""
    parents: dict[Node, Node | None] = {}
    waiting = [(0, 0, start, start) for start in sorted(starts)]
    while waiting:
        choices, length, node, parent = heapq.heappop(waiting)
        if node not in parents:
            parents[node] = parent if length else None
            for other, link in links.get(node, {}).items():
                heapq.heappush(waiting, (choices + link.chooses_rows, length + 1, other, node))
    return parents
