"""Stores what was asked of each step."""

import json

from ...warehouse.schema.audit import DEFINITIONS, SETTINGS
from ...warehouse.store import Part, Store
from ..graph import KINDS, AnalysisStep, CaveatStep, Graph, InputStep, Step, TransformStep


def describe_steps(graph: Graph, store: Store) -> list[Part]:
    definitions = [
        (name, KINDS[type(step)], *_definition(step), step.code, json.dumps(sorted(step.upstream)))
        for name, step in graph.items()
    ]
    settings = [
        (name, key, value if isinstance(value, str | None) else json.dumps(value))
        for name, step in graph.items()
        if isinstance(step, AnalysisStep)
        for key, value in (
            {"model": step.analysis.model} | step.analysis.settings.model_dump(mode="json")
        ).items()
    ]
    return [
        *store.add_rows(DEFINITIONS, definitions, by="step"),
        *store.add_rows(SETTINGS, settings, by="analysis"),
    ]


def _definition(step: Step) -> tuple[str | None, str | None]:
    match step:
        case InputStep():
            return None, None
        case TransformStep():
            return step.transform.file, step.transform.sql
        case AnalysisStep():
            return step.analysis.model, step.analysis.settings.model_dump_json()
        case CaveatStep():
            return None, json.dumps([each.model_dump(mode="json") for each in step.accepted])
