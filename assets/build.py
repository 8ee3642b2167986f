"""Brings a working copy up to date with a project, step by step."""

import json
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace

import duckdb
from duckdb import DuckDBPyConnection

from ..warehouse import ingest
from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from ..warehouse.schema.audit import DEFINITIONS, PROVENANCE, SETTINGS, WARNINGS
from ..warehouse.store import StepState, Store, content_version
from .code import code_version
from .graph import (
    KINDS,
    AnalysisStep,
    Graph,
    InputStep,
    Step,
    TransformStep,
    recipes,
    result_tables,
)
from .preloading import with_engine_preloaded
from .progress import Progress
from .project import Project
from .provenance import Provenance
from .steps.analysis import run_analysis
from .steps.context import Context, Made
from .steps.ingest import run_input
from .steps.transform import run_transform
from .tasks import Runner

_WHOLE_PROJECT = "(project)"


class ChecksFailed(FishwayError):
    """Steps whose checks failed, with what each found."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        super().__init__("\n".join(problems.values()))
        self.problems = dict(problems)


def build(
    connection: DuckDBPyConnection,
    project: Project,
    graph: Graph,
    runner: Runner,
    progress: Progress,
) -> None:
    """Run the stale steps of `graph`. Each is a transaction, so a failure loses only its own work.

    A fit that fails is a row of `results.fits`, not an error.
    """
    with _transaction(connection):
        store = Store(connection)
        for table in (*PROVENANCE, *ingest.AUDIT_TABLES, *result_tables().values()):
            store.declare(table)
        for name in store.steps.keys() - graph.keys():
            store.remove(name)
    provenance = Provenance(graph, project.inputs, store)
    context = Context(project, graph, store, provenance, runner, progress)
    wanted = recipes(graph, project.inputs)
    stale = [step for name, step in graph.items() if is_stale(name, wanted, store.steps)]
    progress.planned(len(stale))
    _run_steps([step for step in stale if isinstance(step, InputStep)], wanted, context)
    for step in with_engine_preloaded([step for step in stale if not isinstance(step, InputStep)]):
        _run_steps([step], wanted, context)
    with _transaction(connection):
        _describe_project(context)


def is_stale(name: str, wanted: Mapping[str, str], states: Mapping[str, StepState]) -> bool:
    return name not in states or states[name].recipe != wanted[name]


def failed_fits(connection: DuckDBPyConnection) -> dict[str, str]:
    """For each analysis with fits that failed, a line on each of them."""
    rows = connection.execute(
        """
        SELECT analysis, list('Analysis ' || analysis || ', stock ' || stock || ': ' || message
            ORDER BY stock)
        FROM results.fits WHERE NOT converged GROUP BY analysis ORDER BY analysis
        """
    )
    most = 20
    return {
        analysis: "\n".join(
            lines[:most] + [f"... and {len(lines) - most} more."] * (len(lines) > most)
        )
        for analysis, lines in rows.fetchall()
    }


@contextmanager
def _transaction(connection: DuckDBPyConnection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            connection.rollback()
        raise
    connection.commit()


def _run_steps(steps: Iterable[Step], wanted: Mapping[str, str], context: Context) -> None:
    """Try each of these independent steps, and raise all their problems at once."""
    problems: dict[str, str] = {}
    for step in steps:
        try:
            _run_step(step, wanted[step.name], context)
        except FishwayError as error:
            problems[step.name] = str(error)
            context.store.reload()
    if problems:
        raise ChecksFailed(problems)


def _run_step(step: Step, recipe: str, context: Context) -> None:
    store, started = context.store, time.perf_counter()
    context.progress.started(step)
    read = {name: store.steps[name].version for name in step.upstream}
    ingredients = fingerprint(code_version(__name__), step.code, read)
    before = store.steps.get(step.name)
    with _transaction(store.connection):
        if isinstance(step, TransformStep) and before and before.ingredients == ingredients:
            state = replace(before, recipe=recipe)
        else:
            made = _run(step, context)
            store.select(step.name, (*made.rows, *made.records))
            version = content_version(made.rows)
            if isinstance(step, TransformStep):
                version = fingerprint(version, store.table(step.name).column_names)
            state = StepState(step.name, recipe, ingredients, version, made.computed, made.reused)
        store.record(state)
    context.progress.finished(step, state, time.perf_counter() - started)


def _run(step: Step, context: Context) -> Made:
    match step:
        case InputStep():
            return run_input(step, context)
        case TransformStep():
            return run_transform(step, context)
        case AnalysisStep():
            return run_analysis(step, context)


def _describe_project(context: Context) -> None:
    """Store what was asked of each step, and the doubts that span input tables."""
    store, steps = context.store, context.graph.values()
    definitions = [
        (
            step.name,
            KINDS[type(step)],
            *_definition(step),
            step.code,
            json.dumps(sorted(step.upstream)),
        )
        for step in steps
    ]
    settings = [
        (step.name, key, value if isinstance(value, str | None) else json.dumps(value))
        for step in steps
        if isinstance(step, AnalysisStep)
        for key, value in (
            {"model": step.analysis.model} | step.analysis.settings.model_dump(mode="json")
        ).items()
    ]
    doubts = ingest.check_project(store.connection, context.project.inputs)
    parts = [
        *store.add_rows(DEFINITIONS, definitions, by="step"),
        *store.add_rows(SETTINGS, settings, by="analysis"),
        *store.add_rows(WARNINGS, [(None, each.message) for each in doubts]),
    ]
    store.select(_WHOLE_PROJECT, parts)


def _definition(step: Step) -> tuple[str | None, str | None]:
    match step:
        case InputStep():
            return None, None
        case TransformStep():
            return step.transform.file, step.transform.sql
        case AnalysisStep():
            return step.analysis.model, step.analysis.settings.model_dump_json()
