"""A real scheduler and two worker processes, on loopback."""

import os
import socket

import psutil
import pytest
from distributed import Client, LocalCluster, get_task_stream

from fishway.assets import cluster
from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.warehouse import FishwayError

RIVERS = [f"river_{number}" for number in range(24)]


@pytest.fixture(scope="module")
def workers():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, **options) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


class KillsAWorker(Progress):
    def __init__(self, client):
        self.client, self.killed = client, None

    def advanced(self, step, done, total):
        busy = [address for address, tasks in self.client.processing().items() if tasks]
        if self.killed is None and busy:
            self.killed = psutil.Process(self.client.run(os.getpid)[busy[0]])
            self.killed.kill()


def results(project):
    tables = project.rows("SELECT view_name FROM duckdb_views() WHERE schema_name = 'results'")
    return {name: project.rows(f"FROM results.{name} ORDER BY ALL") for (name,) in tables}


def test_results_equal_the_local_ones_though_a_worker_is_killed(make_rivers, workers):
    local, remote = make_rivers(RIVERS), make_rivers(RIVERS)
    local.run()
    killer = KillsAWorker(workers)
    options = Options(cluster=workers.scheduler.address)
    (remote.root / ".fishway").mkdir()
    publish_release(remote.root, plan_run(remote.root), options, killer)
    assert killer.killed is not None
    assert len(results(remote)["fits"]) == len(RIVERS)
    assert results(remote) == results(local)


def test_a_worker_with_other_code_is_refused(make_rivers, workers, monkeypatch):
    monkeypatch.setattr(cluster, "code_version", lambda module: "another")
    with pytest.raises(FishwayError, match="Install the same Fishway"):
        make_rivers().run(cluster=workers.scheduler.address)


def test_a_scheduler_that_does_not_answer_is_named(make_rivers, monkeypatch):
    monkeypatch.setattr(cluster, "_WAIT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(FishwayError, match=f"No Dask scheduler answers at {address}"):
            make_rivers().run(cluster=address)


def test_peels_and_replicates_go_to_the_workers_and_equal_the_local_ones(make_project, workers):
    settings = """
        [analyses.sca]
        model = "catch_at_age"
        form = "multinomial"
        peels = 2
        profile_m = [0.5]
        self_test = 2

        [analyses.strategies]
        model = "strategy_evaluation"
        assessment = "sca"
        rules = [3, 4]
        starting_exploitation_rates = [0.5]
        runs = 5
    """
    local, remote = (make_project(example=["simulated_alewife"]) for _ in range(2))
    for project in (local, remote):
        sources = (project.root / "fishway.toml").read_text(encoding="utf-8").split("[analyses")[0]
        project.write({"fishway.toml": (sources + settings).encode()})
    local.run()
    with get_task_stream(workers) as stream:
        remote.run(cluster=workers.scheduler.address)
    assert len(stream.data) == 2 + (2 + 1 + 2) + 2  # the analyses, refits and strategies
    assert results(remote)["peels"] and results(remote)["strategies"]
    assert results(remote) == results(local)
