"""A walk of lineage as a tree, JSON or a Mermaid flowchart."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

from ...audits.lineage import Node, Walk
from ...audits.tree import Branch, as_trees

_MOST_FILES = 3


def as_json(walk: Walk) -> dict[str, Any]:
    def described(node: Node, prefix: str = "") -> dict[str, str | None]:
        fields = {"table": node.table, "column": node.column or None, "analysis": node.analysis}
        return {prefix + name: value for name, value in fields.items()}

    return {
        "direction": "downstream" if walk.downstream else "upstream",
        "start": [described(node) for node in walk.starts],
        "columns": [described(node) for node in sorted(walk.reached)],
        "edges": [
            described(edge.target, "target_")
            | described(edge.source, "source_")
            | {"kind": edge.kind, "detail": edge.detail or None}
            for edge in walk.edges
        ],
    }


def tree_lines(walk: Walk) -> Iterator[str]:
    """The paths of values first, and then what is reached only by choosing rows."""
    also = "also to" if walk.downstream else "also from"
    choices: dict[str, list[Branch]] = defaultdict(list)

    def values(branch: Branch) -> Branch:
        node = branch.node
        title = f"The rows of {node.table or _name(node)} are also chosen by"
        if walk.downstream:
            title = f"By choosing rows, {_name(node)} also moves"
        for child in branch.children:
            if child.link.chooses_rows:
                choices[title].append(child)
        kept = (values(child) for child in branch.children if not child.link.chooses_rows)
        return branch._replace(children=tuple(kept))

    for root in as_trees(walk):
        yield _name(root.node) + (f" of {root.node.analysis}" if root.node.analysis else "")
        yield from _below(values(root), "", also)
    for title, branches in choices.items():
        yield from ("", title)
        yield from _below(branches[0]._replace(children=tuple(branches), elsewhere=()), "", also)
    if not walk.edges:
        yield "Nothing reads it." if walk.downstream else "No file or setting feeds it."


def _name(node: Node) -> str:
    if not node.table:
        return f"analysis {node.step}"
    return f"{node.table}{'.' if node.step else ': '}{node.column}" if node.column else node.table


def _below(branch: Branch, indent: str, also: str) -> Iterator[str]:
    groups = _grouped(branch.children)
    for group in groups:
        last = group is groups[-1] and not branch.elsewhere
        link = group[0].link
        unsaid = ("value", "model", "constant") if link.details else ("value", "model")
        kinds = [kind for kind in link.kinds if kind not in unsaid]
        notes = "; ".join(filter(None, [", ".join(kinds), *link.details]))
        names = _names([each.node for each in group])
        yield f"{indent}{'└─' if last else '├─'} {names}" + (f"  [{notes}]" if notes else "")
        yield from _below(group[0], indent + ("   " if last else "│  "), also)
    if branch.elsewhere:
        by_table = defaultdict(list)
        for node in branch.elsewhere:
            by_table[(node.table, node.step) if node.step else node.column].append(node)
        yield f"{indent}└─ ({also} {'; '.join(map(_names, by_table.values()))})"


def _grouped(branches: Sequence[Branch]) -> list[list[Branch]]:
    """Leaves share a line: the columns of one table, or one column of many files."""
    groups: dict[Hashable, list[Branch]] = defaultdict(list)
    for branch in branches:
        node = branch.node
        alike = (node.table, node.step) if node.step else node.column
        groups[node if branch.children else (alike, branch.link, branch.elsewhere)].append(branch)
    return list(groups.values())


def _names(nodes: Sequence[Node]) -> str:
    first = nodes[0]
    if len(nodes) == 1:
        return _name(first)
    if first.step:
        return f"{first.table}.{{{', '.join(node.column for node in nodes)}}}"
    files = ", ".join(node.table for node in nodes[:_MOST_FILES])
    more = f" and {len(nodes) - _MOST_FILES:,} more" * (len(nodes) > _MOST_FILES)
    return _name(first._replace(table=files + more))


def mermaid_lines(walk: Walk) -> Iterator[str]:
    """The tree's nodes and links. A dotted arrow only chooses rows."""
    numbers: dict[Node, int] = {}
    boxes: list[str] = []
    arrows: list[tuple[int, int, str]] = []
    repeats: list[tuple[int, Node]] = []

    def visit(group: Sequence[Branch]) -> int:
        branch, number = group[0], len(boxes)
        numbers.update((each.node, number) for each in group)
        label = _escaped(_names([each.node for each in group]))
        boxes.append(f'n{number}["{label}"]' if branch.node.table else f'n{number}(["{label}"])')
        repeats.extend((number, other) for other in branch.elsewhere)
        for children in _grouped(branch.children):
            link = children[0].link
            arrow = f"-. {', '.join(link.kinds)} .->" if link.chooses_rows else "-->"
            arrows.append((number, visit(children), arrow))
        return number

    for root in as_trees(walk):
        visit([root])
    arrows += [(number, numbers[other], "-->") for number, other in repeats]
    ends = ((a, b, arrow) if walk.downstream else (b, a, arrow) for a, b, arrow in arrows)
    joined = dict.fromkeys(f"n{a} {arrow} n{b}" for a, b, arrow in ends)
    yield "flowchart LR"
    yield from (f"  {line}" for line in (*boxes, *joined))


def _escaped(text: str) -> str:
    return re.sub(r"[^\w .,:/{}-]", lambda match: f"#{ord(match[0])};", text)
