"""Carries out a plan: builds in a working copy, checks, and publishes."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..warehouse.connection import open_warehouse
from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from ..warehouse.publish import WorkingCopy
from ..warehouse.releases import seal_release
from ..warehouse.store import StepState, step_states
from .build import ChecksFailed, build
from .code import code_version
from .graph import AnalysisStep
from .plan import Plan
from .progress import Progress
from .tasks import LocalRunner, Runner
from .verdict import Obstacles, obstacles
from .workers import WorkerPool, usable_cores


@dataclass(frozen=True)
class Options:
    allow_partial: bool = False
    note: str | None = None
    cluster: str | None = None
    strict: bool = False
    workers: int | None = 0
    """How many processes fit the models: None for one to a core, 0 for this process alone."""


@dataclass(frozen=True)
class Outcome:
    release: int
    published: bool
    """False if the latest release was up to date."""
    states: Mapping[str, StepState]
    failures: Mapping[str, str]


class FitsFailed(ChecksFailed):
    def __str__(self) -> str:
        return f"{super().__str__()}\nTo publish the fits that did converge, use --allow-partial."


class UnfitForAdvice(ChecksFailed):
    def __str__(self) -> str:
        return (
            f"With --strict, nothing is published that is unfit for advice:\n{super().__str__()}\n"
            "Mend the cause, or weigh it and add an [[accept]] to fishway.toml."
        )


Look = Callable[[DuckDBPyConnection], None]
"""Is shown what a build has left, whether or not that is published."""


def publish_release(
    root: Path, plan: Plan, options: Options, progress: Progress, look: Look | None = None
) -> Outcome:
    """The caller holds the project's lock, and made the plan under it."""
    if plan.up_to_date:
        _look_at_published(root, look)
        _refuse(plan.obstacles, options)
        return Outcome(plan.release, False, plan.states, plan.obstacles.failures)
    with _storage_faults(root):
        with _built(root, plan, options, progress, look) as (work, runner):
            found = obstacles(work.connection)
            _refuse(found, options)
            states = step_states(work.connection)
            release = seal_release(
                work.connection,
                configuration=plan.project.configuration.text,
                code_version=_code_version(plan),
                note=options.note,
                partial=bool(found.failures),
                workers=getattr(runner, "versions", ()),
            )
        work.publish()
    return Outcome(release, True, states, found.failures)


def rehearse(root: Path, plan: Plan, options: Options, progress: Progress, look: Look) -> None:
    """Do all but publish. The work is kept for the next run."""
    if plan.up_to_date:
        _look_at_published(root, look)
        return
    with _storage_faults(root):
        with _built(root, plan, options, progress, look) as (work, _):
            pass
        work.keep()


def _look_at_published(root: Path, look: Look | None) -> None:
    if look:
        with open_warehouse(root) as connection:
            look(connection)


@contextmanager
def _built(
    root: Path, plan: Plan, options: Options, progress: Progress, look: Look | None
) -> Iterator[tuple[WorkingCopy, Runner]]:
    with ExitStack() as stack:
        runner = stack.enter_context(_runner(plan, options))
        work = WorkingCopy(root, resume=True)
        try:
            try:
                build(work.connection, plan.project, plan.graph, runner, progress)
            except ChecksFailed:
                if look:
                    look(work.connection)
                raise
            stack.close()
            if look:
                look(work.connection)
            yield work, runner
        except FishwayError:
            work.keep()
            raise
        except BaseException:
            work.discard()
            raise


def _refuse(found: Obstacles, options: Options) -> None:
    if found.failures and not options.allow_partial:
        raise FitsFailed(found.failures)
    if found.unfit and options.strict:
        raise UnfitForAdvice(found.unfit)


def _code_version(plan: Plan) -> str:
    steps = sorted({step.code for step in plan.graph.values()})
    return fingerprint(code_version(build.__module__), steps)


def _runner(plan: Plan, options: Options) -> AbstractContextManager[Runner]:
    if options.cluster is not None:
        from .cluster import cluster_runner

        return cluster_runner(options.cluster)
    if options.workers == 0:
        return nullcontext(LocalRunner())
    size = options.workers or usable_cores()
    analyses = [name for name in plan.stale if isinstance(plan.graph[name], AnalysisStep)]
    new = [name for name in analyses if name not in plan.states]
    return WorkerPool(size, eager=max(len(analyses[:1]), min(len(new), 2)))


@contextmanager
def _storage_faults(root: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise FishwayError(
            f"The run could not use the disk under {root}: {str(error).splitlines()[0]}\n"
            "Free some space or mend the cause, and run again."
        ) from error
