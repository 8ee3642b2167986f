"""Carries out a plan: builds in a working copy, checks, and publishes."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import duckdb

from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from ..warehouse.publish import WorkingCopy
from ..warehouse.releases import seal_release
from ..warehouse.store import StepState, step_states
from .build import ChecksFailed, build, failed_fits
from .code import code_version
from .plan import Plan
from .progress import Progress
from .tasks import LocalRunner, Runner


@dataclass(frozen=True)
class Options:
    allow_partial: bool = False
    note: str | None = None
    cluster: str | None = None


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


def publish_release(root: Path, plan: Plan, options: Options, progress: Progress) -> Outcome:
    """The caller holds the project's lock, and made the plan under it."""
    if plan.up_to_date:
        if plan.failures and not options.allow_partial:
            raise FitsFailed(plan.failures)
        return Outcome(plan.release, False, plan.states, plan.failures)
    with _storage_faults(root), _runner(options.cluster) as runner:
        work = WorkingCopy(root, resume=True)
        try:
            build(work.connection, plan.project, plan.graph, runner, progress)
            failures = failed_fits(work.connection)
            if failures and not options.allow_partial:
                raise FitsFailed(failures)
            states = step_states(work.connection)
            release = seal_release(
                work.connection,
                configuration=plan.project.configuration.text,
                code_version=_code_version(plan),
                note=options.note,
                partial=bool(failures),
            )
        except FishwayError:
            work.keep()
            raise
        except BaseException:
            work.discard()
            raise
        work.publish()
    return Outcome(release, True, states, failures)


def _code_version(plan: Plan) -> str:
    steps = sorted({step.code for step in plan.graph.values()})
    return fingerprint(code_version(build.__module__), steps)


def _runner(cluster: str | None) -> AbstractContextManager[Runner]:
    if cluster is None:
        return nullcontext(LocalRunner())
    from .cluster import cluster_runner

    return cluster_runner(cluster)


@contextmanager
def _storage_faults(root: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise FishwayError(
            f"The run could not use the disk under {root}: {str(error).splitlines()[0]}\n"
            "Free some space or mend the cause, and run again."
        ) from error
