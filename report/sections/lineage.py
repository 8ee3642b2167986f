"""The graph from input tables, through the transforms, to the analyses.

It is drawn like a railway: a step to a row, and a track down from each step that others read. That
stays legible with a hundred steps, where a web of boxes and arrows does not.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...analyses.contract.display.colours import BLUE, GREEN, GREY, GRID, ORANGE, PALE
from ...analyses.contract.display.release import Release, Rows, is_in
from ...analyses.contract.display.wording import label, shortened
from ...warehouse.wording import counted
from ..content import Picture
from ..drawing.scene import Discs, Scene, Shape, Strokes, Text, text_width

_STEPS = """
    SELECT step, steps.kind, defined_by, upstream, count(DISTINCT source_file) AS files,
        string_agg(DISTINCT inputs.kind, ', ' ORDER BY inputs.kind) AS source_kinds
    FROM steps LEFT JOIN inputs ON table_name = step
    GROUP BY ALL
    ORDER BY step
"""
_COLOURS = {"input": GREEN, "transform": BLUE, "analysis": ORANGE}
_OWN = "The project's own"
_MOST_ANALYSES = 50
_ROW, _TRACK, _SIZE = 16, 9, 11


@dataclass(frozen=True)
class _Step:
    kind: str
    detail: str
    reads: frozenset[str]


def lineage(release: Release) -> Picture | None:
    rows = release.combine(
        _STEPS,
        steps=release.select(
            "audit.definitions", "step, kind, defined_by, upstream", is_in("kind", _COLOURS)
        ),
        inputs=release.select("audit.inputs", "table_name, kind, source_file"),
    )
    steps = _steps(rows)
    if not (order := _in_use(steps)):
        return None
    return Picture(
        "lineage",
        "From files to results",
        "Data flow down the tracks: a step reads those whose tracks have a dot on its row. Inputs "
        "without rows are left out. `fishway lineage` and `fishway trace` follow one column or "
        "one number back to its files.",
        _railway(order, steps),
        rows.sql,
    )


def _steps(rows: Rows) -> dict[str, _Step]:
    """Very many analyses are drawn as one for each model."""
    analyses = rows.where(kind="analysis")
    names: dict[str, str] = {}
    if len(analyses) > _MOST_ANALYSES:
        for model, group in analyses.by("defined_by").items():
            names |= dict.fromkeys(group["step"], f"{model} × {len(group):,}")
    steps: dict[str, _Step] = {}
    for row in rows:
        name, kind = names.get(row["step"], row["step"]), row["kind"]
        reads = {names.get(step, step) for step in json.loads(row["upstream"] or "[]")} - {name}
        detail = label(row["defined_by"] or "") if kind == "analysis" else ""
        if kind == "transform" and not (row["defined_by"] or "").startswith("fishway/"):
            detail = _OWN
        if row["files"]:
            detail = f"{counted(row['files'], 'file')}: {row['source_kinds']}"
        if kind != "input" or row["files"]:
            known = steps[name].reads if name in steps else frozenset()
            steps[name] = _Step(kind, detail, known | reads)
    return steps


def _in_use(steps: Mapping[str, _Step]) -> list[str]:
    """The steps from data to analyses and the user's SQL, each just before its first reader."""
    fed: dict[str, bool] = {}
    order: list[str] = []

    def visit(name: str) -> bool:
        if name not in fed and name in steps:
            fed[name] = False
            sources = [visit(source) for source in sorted(steps[name].reads, reverse=True)]
            if any(sources) or steps[name].kind != "transform":
                fed[name] = True
                order.append(name)
        return fed.get(name, False)

    ends = [name for name, step in steps.items() if step.kind == "analysis" or step.detail == _OWN]
    for name in ends or steps:
        visit(name)
    return order


def _tracks(order: Sequence[str], ends: Mapping[str, int]) -> dict[str, int]:
    """Each step takes the nearest track that is free from its row on."""
    busy_until: list[int] = []
    tracks = {}
    for row, name in enumerate(order):
        track = next((t for t, end in enumerate(busy_until) if end < row), len(busy_until))
        busy_until[track : track + 1] = [ends[name]]
        tracks[name] = track
    return tracks


def _railway(order: Sequence[str], steps: Mapping[str, _Step]) -> Scene:
    ends = {
        name: row for row, reader in enumerate(order) for name in (reader, *steps[reader].reads)
    }
    tracks = _tracks(order, ends)
    edge = _TRACK * max(tracks.values()) + 22
    x = {name: edge - 14 - _TRACK * track for name, track in tracks.items()}
    y = [36 + _ROW * row for row in range(len(order))]
    names = [shortened(name, 44) for name in order]
    details = edge + 16 + max(text_width(name, _SIZE) for name in names)
    rails: list[Shape] = []
    stops: list[Shape] = []
    for row, name in enumerate(order):
        step, level = steps[name], y[row]
        sources = sorted(step.reads & tracks.keys())
        own, read = x[name], [x[source] for source in sources]
        rails += [
            Strokes([[(own, level), (edge, level)]], GRID),
            Strokes([[(min([own, *read]), level), (max([own, *read]), level)]], PALE),
            Strokes([[(own, level), (own, y[ends[name]])]], _COLOURS[step.kind], 1.2),
        ]
        stops += [Discs([(x[s], level, 2.2)], _COLOURS[steps[s].kind]) for s in sources]
        stops += [
            Discs([(own, level, 4.2)], _COLOURS[step.kind]),
            Text(edge + 4, level + 4, names[row], size=_SIZE),
            Text(details, level + 4, step.detail, colour=GREY, size=_SIZE),
        ]
    for index, (kind, colour) in enumerate(_COLOURS.items()):
        stops += [Discs([(8 + 90 * index, 10, 4.2)], colour)]
        stops += [Text(17 + 90 * index, 14, label(kind), size=_SIZE)]
    width = details + max(text_width(steps[name].detail, _SIZE) for name in order) + 6
    return Scene(max(width, 480), y[-1] + 12, rails + stops)
