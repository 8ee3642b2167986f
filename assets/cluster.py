"""Runs tasks on a Dask cluster. Workers only compute: the coordinating process does all writing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ..analyses.catalogue import model_module
from ..analyses.contract.results import Rows
from ..warehouse.errors import FishwayError
from .code import code_version
from .tasks import Job, Runner, run_job

try:
    from distributed import Client, KilledWorker, worker_client
except ImportError:
    raise FishwayError(
        'A cluster needs Dask. In Fishway\'s folder: pip install ".[cluster]"'
    ) from None

_WAIT_SECONDS = 20


@contextmanager
def cluster_runner(address: str) -> Iterator[Runner]:
    try:
        client = Client(address, timeout=_WAIT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FishwayError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WAIT_SECONDS)
        except TimeoutError:
            raise FishwayError(f"The Dask scheduler at {address} has no workers.") from None
        yield _ClusterRunner(client)


@dataclass(frozen=True)
class _ClusterRunner:
    client: Client

    def run(self, jobs: Sequence[Job]) -> Iterator[dict[str, Rows]]:
        """Dask gives a dead worker's tasks to the others."""
        futures = [self.client.submit(_run_on_worker, job, _code(job), pure=False) for job in jobs]
        for job, future in zip(jobs, futures, strict=True):
            try:
                yield future.result()
            except KilledWorker:
                raise FishwayError(
                    f"Several workers died while running {job.analysis.name} for "
                    f"{', '.join(job.stocks[:5])}. They may lack memory."
                ) from None
            future.release()


def _code(job: Job) -> str:
    return code_version(model_module(job.analysis.model))


def _run_on_worker(job: Job, code: str) -> dict[str, Rows]:
    if _code(job) != code:
        raise FishwayError(
            f"A worker's code for {job.analysis.model} differs from this machine's. "
            "Install the same Fishway on all of them."
        )
    return run_job(job, _map_on_cluster)


def _map_on_cluster(function: Callable[[Any], Any], items: Iterable[Any], /) -> list[Any]:
    with worker_client() as client:
        futures = [client.submit(_call, _Call(function, item), pure=False) for item in items]
        return list(client.gather(futures))


@dataclass(frozen=True)
class _Call:
    """Keeps Dask from looking inside an argument for tasks and keys of its own."""

    function: Callable[[Any], Any]
    item: Any


def _call(call: _Call) -> Any:
    return call.function(call.item)
