"""Runs tasks on a Dask cluster. Workers only compute: the coordinating process does all writing."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ..analyses.catalogue import model_module
from ..analyses.contract.results import Rows
from ..warehouse.errors import FishwayError
from ..warehouse.releases import library_versions
from .code import code_version
from .tasks import Job, RunnerLost, run_job

try:
    from distributed import Client, Future, KilledWorker, worker_client
except ImportError:
    raise FishwayError(
        'A cluster needs Dask. In Fishway\'s folder: pip install ".[cluster]"'
    ) from None

_WAIT_SECONDS = 20
_POLL_SECONDS = 0.5
_ENDED = ("error", "cancelled")
_NUMERICAL = ("blackjax", "jax", "jaxlib", "numpy", "pandas", "scipy")
"""The libraries that a task computes with. A release says that one version of each made it."""
_Outcome = tuple[dict[str, Rows], Mapping[str, str]]


@contextmanager
def cluster_runner(address: str) -> Iterator[ClusterRunner]:
    # Dask would log a traceback for each fault that is put in words here.
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishwayError(f"No Dask scheduler answers at {address}: {error}") from None
    try:
        try:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except OSError:
            raise FishwayError(f"The Dask scheduler at {address} has no workers.") from None
        yield ClusterRunner(client, address)
    finally:
        with suppress(OSError, CancelledError):
            client.close(timeout=2)
        log.setLevel(level)


@dataclass(frozen=True)
class ClusterRunner:
    client: Client
    address: str
    versions: list[Mapping[str, str]] = field(default_factory=list)
    """Each set of library versions that a task has run with."""

    def run(self, jobs: Sequence[Job]) -> Iterator[dict[str, Rows]]:
        """Dask gives a dead worker's tasks to the others. Rows are fetched once they exist."""
        finished: dict[int, dict[str, Rows]] = {}
        try:
            waiting = {place: self._submit(job, place) for place, job in enumerate(jobs)}
            for place in range(len(jobs)):
                staffed = time.monotonic()
                while place not in finished:
                    with suppress(TimeoutError):
                        waiting[place].exception(timeout=_POLL_SECONDS)
                    done = [n for n, future in waiting.items() if future.status == "finished"]
                    for other in done or [place] * (waiting[place].status in _ENDED):
                        with suppress(TimeoutError):
                            finished[other] = self._fetch(waiting[other], jobs[other], finished)
                            del waiting[other]
                    if place in finished or self._has_workers():
                        staffed = time.monotonic()
                    elif time.monotonic() - staffed > _WAIT_SECONDS:
                        lost = f"The cluster at {self.address} has lost its last worker."
                        raise RunnerLost(lost, finished)
                yield finished.pop(place)
        except (OSError, CancelledError):
            raise RunnerLost(
                f"The Dask scheduler at {self.address} has stopped answering.", finished
            ) from None

    def _submit(self, job: Job, place: int) -> Future[_Outcome]:
        if self.client.status != "running":
            raise ConnectionError
        return self.client.submit(
            _run_on_worker, job, _code(job), _libraries(), pure=False, priority=-place
        )

    def _fetch(
        self, future: Future[_Outcome], job: Job, finished: Mapping[int, dict[str, Rows]]
    ) -> dict[str, Rows]:
        try:
            rows, libraries = future.result(timeout=_WAIT_SECONDS)
        except KilledWorker:
            raise RunnerLost(
                f"Several workers died while running {job.analysis.name} for "
                f"{', '.join(job.stocks[:5])}. They may lack memory.",
                finished,
            ) from None
        if libraries not in self.versions:
            self.versions.append(libraries)
        return rows

    def _has_workers(self) -> bool:
        if self.client.scheduler is None:
            raise ConnectionError
        return bool(self.client.sync(self.client.scheduler.ncores, callback_timeout=_WAIT_SECONDS))


def _code(job: Job) -> str:
    return code_version(model_module(job.analysis.model))


@cache
def _libraries() -> Mapping[str, str]:
    return library_versions()


def _run_on_worker(job: Job, code: str, libraries: Mapping[str, str]) -> _Outcome:
    _check_worker(job.analysis.model, code, libraries)
    return run_job(job, _Mapper(job.analysis.model, code, libraries)), _libraries()


def _check_worker(model: str, code: str, libraries: Mapping[str, str]) -> None:
    """With every task, as a worker may join at any time."""
    if code_version(model_module(model)) != code:
        raise FishwayError(
            f"A worker's code for {model} differs from this machine's. "
            "Install the same Fishway on all of them."
        )
    for name in _NUMERICAL:
        if _libraries()[name] != libraries[name]:
            raise FishwayError(
                f"A worker has {name} {_libraries()[name]}, and this machine has "
                f"{libraries[name]}. Install the same versions on all of them."
            )


@dataclass(frozen=True)
class _Mapper:
    model: str
    code: str
    libraries: Mapping[str, str]

    def __call__(self, function: Callable[[Any], Any], items: Iterable[Any], /) -> list[Any]:
        with worker_client() as client:
            calls = (_Call(self, function, item) for item in items)
            return list(client.gather([client.submit(_call, call, pure=False) for call in calls]))


@dataclass(frozen=True)
class _Call:
    """Keeps Dask from looking inside an argument for tasks and keys of its own."""

    task: _Mapper
    function: Callable[[Any], Any]
    item: Any


def _call(call: _Call) -> Any:
    _check_worker(call.task.model, call.task.code, call.task.libraries)
    return call.function(call.item)
