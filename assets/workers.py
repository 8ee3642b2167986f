"""Runs jobs in other processes of this computer, one to a core."""

import os
import time
from collections import deque
from collections.abc import Iterator, Sequence
from queue import SimpleQueue
from threading import Condition, Thread
from typing import NamedTuple

from ..analyses.contract.results import Rows
from ..warehouse.errors import FishwayError
from .processes import Child, Gone
from .tasks import Job, Outcome

MOST_BY_DEFAULT = 8
"""Each worker takes about 0.5 GB."""

_BATCH = 20
_PATIENCE_SECONDS = 3.0
"""About what a new worker takes to be of use. It is started for jobs that have waited so long."""


def usable_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return min(len(allowed(0)) if allowed else os.cpu_count() or 1, MOST_BY_DEFAULT)


class _Batch(NamedTuple):
    jobs: Sequence[Job]
    outcomes: SimpleQueue[Outcome]
    since: float


class WorkerPool:
    """`eager` of its `size` workers start at once, to import the engine before it is needed."""

    def __init__(self, size: int, eager: int) -> None:
        self._waiting: deque[_Batch] = deque()
        self._changed, self._closed = Condition(), False
        self._children: list[Child] = []
        for number in range(size):
            patience = 0.0 if number == 0 else _PATIENCE_SECONDS
            child = self._start() if number < eager else None
            Thread(target=self._feed, args=[child, patience], daemon=True).start()

    def __enter__(self) -> "WorkerPool":
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for child in self._children:
            child.kill()

    def run(self, jobs: Sequence[Job]) -> Iterator[dict[str, Rows]]:
        """An analysis of a few stocks stays with one worker, which compiles its model once."""
        size = 1 if getattr(jobs[0].analysis.settings, "method", None) == "mcmc" else _BATCH
        batches = [
            _Batch(jobs[start : start + size], SimpleQueue(), time.monotonic())
            for start in range(0, len(jobs), size)
        ]
        with self._changed:
            self._waiting += batches
            self._changed.notify_all()
        for batch in batches:
            for _ in batch.jobs:
                if isinstance(outcome := batch.outcomes.get(), BaseException):
                    with self._changed:
                        own = {id(each) for each in batches}
                        self._waiting = deque(b for b in self._waiting if id(b) not in own)
                    raise outcome
                yield outcome

    def _start(self) -> Child:
        self._children.append(Child(f"{__package__}.worker"))
        return self._children[-1]

    def _feed(self, child: Child | None, patience: float) -> None:
        while True:
            with self._changed:
                while not self._closed and not self._due(0 if child else patience):
                    self._changed.wait(0.2)
                if self._closed:
                    return
                batch = self._waiting.popleft()
                try:
                    child = child or self._start()
                except OSError as error:
                    batch.outcomes.put(FishwayError(f"No worker could be started: {error}."))
                    continue
            child = _work(child, batch)

    def _due(self, patience: float) -> bool:
        return bool(self._waiting) and time.monotonic() - self._waiting[0].since >= patience


def _work(child: Child, batch: _Batch) -> Child | None:
    """Returns the child, if it is still alive."""
    job = batch.jobs[0]
    try:
        child.send(batch.jobs)
        for job in batch.jobs:  # noqa: B007
            batch.outcomes.put(outcome := child.receive())
            if isinstance(outcome, BaseException):
                break
    except Gone:
        batch.outcomes.put(
            FishwayError(
                f"The process that ran {job.analysis.name} for {', '.join(job.stocks[:5])} died. "
                "It may lack memory: try fewer --workers."
            )
        )
        return None
    except Exception as error:
        batch.outcomes.put(error)
    return child
