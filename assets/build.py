"""Brings a working copy up to date with a project, step by step."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

import duckdb
from duckdb import DuckDBPyConnection

from ..warehouse import ingest
from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from ..warehouse.schema.audit import PROVENANCE
from ..warehouse.schema.caveats import CAVEATS
from ..warehouse.store import StepState, Store
from .caveats.step import late_caveats, run_caveats
from .changes import EVERYTHING, Changes
from .graph import (
    AnalysisStep,
    CaveatStep,
    Graph,
    InputStep,
    Step,
    TransformStep,
    downstream,
    recipes,
    result_tables,
)
from .links import Links
from .progress import Progress
from .project import Project
from .provenance import Provenance
from .steps.analysis import AnalysisRun
from .steps.context import Context, Made, Occasion
from .steps.description import describe_steps
from .steps.ingest import run_input
from .steps.transform import run_transform
from .tasks import Outcome, Outcomes, Runner, RunnerLost

_WHOLE_PROJECT = "(project)"


class ChecksFailed(FishwayError):
    """Steps whose checks failed, with what each found."""

    def __init__(self, problems: Mapping[str, str], *, needs_an_edit: bool = True) -> None:
        super().__init__("\n".join(dict.fromkeys(problems.values())))
        self.problems, self.needs_an_edit = dict(problems), needs_an_edit


def build(
    connection: DuckDBPyConnection,
    project: Project,
    graph: Graph,
    runner: Runner,
    progress: Progress,
    occasion: Occasion | None = None,
) -> None:
    """Run the stale steps of `graph`. One that fails stops only those that read it.

    Each is a transaction, so a failure loses only its own work. A fit that fails is a row of
    `results.fits`, not an error.
    """
    with _transaction(connection):
        store = Store(connection)
        for table in (*PROVENANCE, *ingest.AUDIT_TABLES, *result_tables().values(), CAVEATS):
            store.declare(table)
        for name in store.steps.keys() - graph.keys():
            store.remove(name)
        store.select(_WHOLE_PROJECT, ())
    links, occasion = Links(graph, store), occasion or Occasion.after(connection)
    provenance = Provenance(graph, project.inputs, store, links)
    context = Context(project, graph, store, links, provenance, Changes(store), occasion)
    _Build(context, runner, progress).run()
    with _transaction(connection):
        store.select(_WHOLE_PROJECT, [*describe_steps(graph, store), *late_caveats(context)])


def is_stale(name: str, wanted: Mapping[str, str], states: Mapping[str, StepState]) -> bool:
    return name not in states or states[name].recipe != wanted[name]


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


class _Build:
    """Runs each step once those that it reads are done. Fits go on meanwhile, elsewhere."""

    def __init__(self, context: Context, runner: Runner, progress: Progress) -> None:
        self._context, self._progress = context, progress
        graph, store = context.graph, context.store
        self._wanted = recipes(graph, context.project.inputs)
        stale = {name for name in graph if is_stale(name, self._wanted, store.steps)}
        # What the last release had is not in a recipe, so the caveats are made for each release.
        stale |= downstream(graph, [CAVEATS.name])
        self._waiting = {name: step for name, step in graph.items() if name in stale}
        self._running: dict[str, AnalysisRun] = {}
        self._outcomes = Outcomes(runner)
        self._started: dict[str, float] = {}
        self._problems: dict[str, str] = {}
        self._may_pass = False

    def run(self) -> None:
        self._progress.planned(len(self._waiting))
        while self._waiting or self._running:
            unfinished = self._waiting.keys() | self._running.keys()
            ready = [step for step in self._waiting.values() if not step.upstream & unfinished]
            if ready:
                step = min(ready, key=_urgency)
                with self._attempt(step.name):
                    self._start(self._waiting.pop(step.name))
            else:
                name, outcome = self._outcomes.next()
                with self._attempt(name):
                    if name in self._running:
                        self._receive(name, outcome)
        if self._problems:
            raise ChecksFailed(self._problems, needs_an_edit=not self._may_pass)

    @contextmanager
    def _attempt(self, name: str) -> Iterator[None]:
        context = self._context
        try:
            yield
        except FishwayError as error:
            self._problems[name] = str(error)
            # A worker that died, or a file that another program holds, may do better next time.
            self._may_pass |= name in self._running or isinstance(error.__context__, OSError)
            self._running.pop(name, None)
            for blocked in downstream(context.graph, [name]):
                self._waiting.pop(blocked, None)
            context.store.reload()
            context.subsets.clear()

    def _start(self, step: Step) -> None:
        context = self._context
        self._started[step.name] = time.perf_counter()
        self._progress.started(step)
        with _transaction(context.store.connection):
            match step:
                case InputStep():
                    self._record(step, run_input(step, context))
                case TransformStep():
                    self._record(step, run_transform(step, context))
                case CaveatStep():
                    self._record(step, run_caveats(step, context))
                    context.changes.replace(step.name, EVERYTHING)
                case AnalysisStep():
                    run = AnalysisRun(step, context)
                    if run.jobs:
                        self._running[step.name] = run
                        self._outcomes.start(step.name, run.jobs)
                    else:
                        self._record(step, run.finish())

    def _receive(self, name: str, outcome: Outcome) -> None:
        run, step = self._running[name], self._context.graph[name]
        connection = self._context.store.connection
        if isinstance(outcome, BaseException):
            with _transaction(connection):
                run.save(outcome.finished if isinstance(outcome, RunnerLost) else None)
            raise outcome
        full = run.receive(outcome)
        self._progress.advanced(step, run.received, len(run.jobs))
        if run.received == len(run.jobs):
            with _transaction(connection):
                self._record(step, self._running.pop(name).finish())
        elif full:
            with _transaction(connection):
                run.save()

    def _record(self, step: Step, made: Made) -> None:
        store, name = self._context.store, step.name
        store.select(name, made.parts)
        self._context.changes.record(name, made.behind, made.redone)
        read = fingerprint(step.code, {each: store.steps[each].version for each in step.upstream})
        state = StepState(name, self._wanted[name], read, made.version, made.computed, made.reused)
        store.record(state)
        self._progress.finished(step, state, time.perf_counter() - self._started[name])


def _urgency(step: Step) -> int:
    """Inputs first, so that every bad file is found soon; then whatever gives the workers work."""
    return 0 if isinstance(step, InputStep) else 1 if isinstance(step, AnalysisStep) else 2
