"""A real scheduler and two worker processes, on loopback."""

import json
import os
import socket
from threading import Event

import psutil
import pytest
from distributed import Client, LocalCluster, get_task_stream

from fishway.assets import cluster
from fishway.assets.plan import plan_run
from fishway.assets.progress import Progress
from fishway.assets.release import Options, publish_release
from fishway.warehouse import FishwayError
from fishway.warehouse.releases import library_versions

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
    recorded = json.loads(remote.value("SELECT library_versions FROM audit.releases"))
    assert recorded["jax on workers"] == recorded["jax"]


def test_a_worker_with_other_code_is_refused(make_rivers, workers, monkeypatch):
    monkeypatch.setattr(cluster, "code_version", lambda module: "another")
    with pytest.raises(FishwayError, match="Install the same Fishway"):
        make_rivers().run(cluster=workers.scheduler.address)


def test_a_worker_with_another_library_is_refused(make_rivers, workers, monkeypatch):
    monkeypatch.setattr(cluster, "_libraries", lambda: library_versions() | {"jax": "0.0.1"})
    with pytest.raises(FishwayError, match=r"A worker has jax .*this machine has 0\.0\.1"):
        make_rivers().run(cluster=workers.scheduler.address)


@pytest.mark.parametrize(
    ("lost", "words"), [("worker", "lost its last worker"), ("scheduler", "stopped answering")]
)
def test_a_lost_cluster_ends_the_run_and_its_fits_are_kept(make_rivers, monkeypatch, lost, words):
    """The cluster is in this process, so that its third fit can be held until it is lost."""
    project, run_job, started, gone = make_rivers(RIVERS[:5]), cluster.run_job, [], Event()
    monkeypatch.setattr(cluster, "_WAIT_SECONDS", 2)

    def third_never_ends(job, mapper):
        started.append(job)
        if len(started) > 2:
            gone.wait(60)
        return run_job(job)

    class LosesTheCluster(Progress):
        def advanced(self, step, done, total):
            if done == 2:
                victim = local.workers[0] if lost == "worker" else local.scheduler
                options = {"executor_wait": False} if lost == "worker" else {}
                local.sync(victim.close, **options)

    monkeypatch.setattr(cluster, "run_job", third_never_ends)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as local:
        (project.root / ".fishway").mkdir()
        with pytest.raises(FishwayError, match=words):
            try:
                on_cluster = Options(cluster=local.scheduler_address)
                publish_release(project.root, plan_run(project.root), on_cluster, LosesTheCluster())
            finally:
                gone.set()
    assert project.run().states["fit"].computed == 3


def test_a_scheduler_that_does_not_answer_is_named(make_rivers, monkeypatch):
    monkeypatch.setattr(cluster, "_WAIT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(FishwayError, match=f"No Dask scheduler answers at {address}"):
            make_rivers().run(cluster=address)


@pytest.mark.slow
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
