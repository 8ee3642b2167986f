"""Runs an analysis's tasks. They are pure, so they can run in any process."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING, Protocol

from ..analyses.contract.analysis import CannotFit, Mapper, Task, map_here
from ..analyses.contract.results import Results, Rows
from ..warehouse.errors import FishwayError
from ..warehouse.homes import compiled_folder
from ..warehouse.project_files import CONFIGURATION_FILE
from .configuration import ConfiguredAnalysis

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class Job:
    """A task in the form that travels."""

    analysis: ConfiguredAnalysis
    stocks: tuple[str, ...]
    tables: Mapping[str, pa.Table]
    seed: int


def run_job(job: Job, mapper: Mapper = map_here) -> dict[str, Rows]:
    from ..models.laplace import DeclarationError, FitError

    kind = job.analysis.kind
    tables = {name: table.to_pandas() for name, table in job.tables.items()}
    results = Results(job.stocks, kind.outputs)
    try:
        kind.run(Task(job.analysis.settings, job.stocks, tables, job.seed, mapper), results)
    except (CannotFit, FitError) as error:
        results.fail(str(error))
    except DeclarationError as error:
        raise FishwayError(f"{CONFIGURATION_FILE}, analyses.{job.analysis.name}: {error}") from None
    except Exception as error:
        error.add_note(f"in analysis {job.analysis.name}, for {', '.join(job.stocks[:5])}")
        raise
    return results.rows()


class RunnerLost(FishwayError):
    """`finished` has the rows of the jobs that ended out of turn, by their places in the list."""

    def __init__(self, message: str, finished: Mapping[int, dict[str, Rows]]) -> None:
        super().__init__(f"{message} The fits that finished are kept for the next run.")
        self.finished = finished


class Runner(Protocol):
    def run(self, jobs: Sequence[Job]) -> Iterator[dict[str, Rows]]:
        """Each job's rows, in the jobs' order."""


class LocalRunner:
    def run(self, jobs: Sequence[Job]) -> Iterator[dict[str, Rows]]:
        if jobs and (folder := compiled_folder()):
            from ..models.laplace import use_compile_cache

            use_compile_cache(folder)
        return map(run_job, jobs)


Outcome = dict[str, Rows] | BaseException


class Outcomes:
    """The rows of several analyses' jobs as they come in, or the error that ended one's."""

    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self._here: list[Iterator[tuple[str, Outcome]]] = []
        self._arrived: SimpleQueue[tuple[str, Outcome]] = SimpleQueue()

    def start(self, name: str, jobs: Sequence[Job]) -> None:
        outcomes = self._outcomes(name, jobs)
        if isinstance(self._runner, LocalRunner):
            self._here.append(outcomes)
        else:
            Thread(target=lambda: list(map(self._arrived.put, outcomes)), daemon=True).start()

    def next(self) -> tuple[str, Outcome]:
        while self._here:
            if found := next(self._here[0], None):
                return found
            self._here.pop(0)
        while True:
            with suppress(Empty):  # On Windows, a wait without an end is deaf to Ctrl-C.
                return self._arrived.get(timeout=0.2)

    def _outcomes(self, name: str, jobs: Sequence[Job]) -> Iterator[tuple[str, Outcome]]:
        try:
            for rows in self._runner.run(jobs):
                yield name, rows
        except Exception as error:
            yield name, error
