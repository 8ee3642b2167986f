"""`fishway serve`, with Dagster's real web server and daemon."""

import socket
import subprocess
import time
from contextlib import suppress

import dagster as dg
import psutil
import pytest
import requests

from fishway.warehouse.publish import project_lock

NORTH = "data/spawner_recruit/north.csv"
SELECTOR = {
    "repositoryLocationName": "fishway",
    "repositoryName": "__repository__",
    "jobName": "assess_project",
}
Status = dg.DagsterRunStatus


def eventually(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.5)
    return found


class Served:
    def __init__(self, project, port, process, instance):
        self.project, self.port, self.process, self.instance = project, port, process, instance

    def ask(self, query, **variables):
        with requests.Session() as session:
            session.trust_env = False
            address = f"http://127.0.0.1:{self.port}/graphql"
            return session.post(address, json={"query": query, "variables": variables}).json()[
                "data"
            ]

    def launch(self, *keys):
        """What the UI's Materialize button sends."""
        selection = {"assetSelection": [{"path": key.split("/")} for key in keys]} if keys else {}
        answer = self.ask(
            "mutation($p: ExecutionParams!) { launchRun(executionParams: $p) "
            "{ __typename ... on LaunchRunSuccess { run { runId } } } }",
            p={"selector": SELECTOR | selection},
        )
        return answer["launchRun"]["run"]["runId"]

    def status(self, run):
        return self.instance.get_run_by_id(run).status

    def reaches(self, run, status):
        eventually(
            lambda: self.status(run) == status or self.instance.get_run_by_id(run).is_finished
        )
        assert self.status(run) == status

    def waits_for_the_lock(self, run):
        """The process of a run that is waiting for the project's lock."""
        logs = self.instance.all_logs
        eventually(lambda: any("Waiting for another run" in e.user_message for e in logs(run)))
        started = next(e for e in logs(run) if "Started process for run" in e.message)
        return psutil.Process(int(started.dagster_event.engine_event_data.metadata["pid"].value))

    def runs_with(self, tag):
        return [run.run_id for run in self.instance.get_runs() if tag in run.tags]


@pytest.fixture(scope="module")
def served(make_rivers):
    project = make_rivers(settings="[schedule]\nwatch = false\n")
    project.run()
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    as_a_background_job = ["sh", "-c", 'trap "" INT; exec "$@"', "sh"]
    command = [*as_a_background_job, *project.command("serve", "--port", port)]
    process = psutil.Popen(command, stdout=subprocess.PIPE, text=True)
    try:
        assert any(line.startswith("Serving") for line in process.stdout)
        with dg.DagsterInstance.from_config(str(project.root / ".fishway/dagster")) as instance:
            yield Served(project, port, process, instance)
    finally:
        family = process.children(recursive=True)
        process.terminate()
        status = process.wait(120)
        for member in family:  # a run in progress is left to finish
            with suppress(psutil.NoSuchProcess):
                member.kill()
    assert status == 0


def test_it_listens_on_loopback_only_with_telemetry_off(served):
    listening = set()
    for child in served.process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            listening |= {tuple(c.laddr) for c in child.net_connections() if c.status == "LISTEN"}
    assert listening == {("127.0.0.1", served.port)}
    assert not served.instance.telemetry_enabled


def test_runs_queue_behind_a_cancelled_and_a_killed_one_and_a_selection_publishes_whole(served):
    project = served.project.append(NORTH, "north,2020,300,700\n")
    with project_lock(project.root):
        cancelled, killed, last = (
            served.launch(),
            served.launch(),
            served.launch("raw/spawner_recruit"),
        )
        served.waits_for_the_lock(cancelled)
        assert served.status(killed) == served.status(last) == Status.QUEUED
        served.ask("mutation($r: String!) { terminateRun(runId: $r) { __typename } }", r=cancelled)
        served.reaches(cancelled, Status.CANCELED)
        served.waits_for_the_lock(killed).kill()
    served.reaches(last, Status.SUCCESS)
    assert served.status(killed) == Status.FAILURE
    assert project.rows("SELECT computed FROM audit.steps WHERE step = 'fit' AND release = 2") == [
        (1,)
    ]
    assert not project.run().published


def test_a_new_setting_starts_the_sensor_and_a_killed_command_does_not_block_it(served):
    project = served.project.append(NORTH, "north,2021,300,700\n")
    with subprocess.Popen(project.command("run"), stdout=subprocess.PIPE, text=True) as command:
        assert any("raw.spawner_recruit" in line for line in command.stdout)
        command.kill()
    orphan = served.instance.get_runs(limit=1)[0].run_id
    project.edit(
        "fishway.toml",
        "watch = false",
        'quiet_seconds = 1\n[analyses.new]\nmodel = "stock_recruit"',
    )
    (run,) = eventually(lambda: served.runs_with("dagster/sensor_name"))
    served.reaches(run, Status.SUCCESS)
    assert served.status(orphan) == Status.FAILURE
    assert project.value("SELECT count(*) FROM results.fits WHERE analysis = 'new'") == 2
    assert project.value("SELECT max(year_class) FROM cohorts.spawner_recruit") == 2021


def test_the_schedule_runs_in_its_time_zone(served):
    schedule = '[schedule]\ncron = "* * * * *"\ntimezone = "America/Halifax"'
    served.project.edit("fishway.toml", "[schedule]", schedule)
    run = eventually(lambda: served.runs_with("dagster/schedule_name"))[-1]
    served.reaches(run, Status.SUCCESS)
    schedules = served.ask(
        "{ repositoriesOrError { ... on RepositoryConnection "
        "{ nodes { schedules { executionTimezone } } } } }"
    )
    (repository,) = schedules["repositoriesOrError"]["nodes"]
    assert repository["schedules"] == [{"executionTimezone": "America/Halifax"}]
