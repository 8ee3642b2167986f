"""`fishway serve`, with Dagster's real web server and daemon."""

import socket
import subprocess
import time
from contextlib import suppress

import dagster as dg
import psutil
import pytest
import requests

from fishway.assets.dagster.instance import dagster_home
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

    def execute_check(self, key, name):
        check = {"assetKey": {"path": key.split("/")}, "name": name}
        answer = self.ask(
            "mutation($p: ExecutionParams!) { launchRun(executionParams: $p) "
            "{ __typename ... on LaunchRunSuccess { run { runId } } } }",
            p={"selector": SELECTOR | {"assetSelection": [], "assetCheckSelection": [check]}},
        )
        return answer["launchRun"]["run"]["runId"]

    def assets(self):
        """Each asset's state, as the UI works it out."""
        nodes = self.ask("{ assetNodes { assetKey { path } staleStatus } }")["assetNodes"]
        states = {"/".join(node["assetKey"]["path"]): node["staleStatus"] for node in nodes}
        latest = self.ask(
            "query($keys: [AssetKeyInput!]!) { assetsLatestInfo(assetKeys: $keys) "
            "{ assetKey { path } latestRun { id status } latestMaterialization { runId } } }",
            keys=[node["assetKey"] for node in nodes],
        )
        for each in latest["assetsLatestInfo"]:
            run, made = each["latestRun"] or {}, each["latestMaterialization"] or {}
            if run.get("status") == "FAILURE" and made.get("runId") != run["id"]:
                states["/".join(each["assetKey"]["path"])] = "FAILED"
        return states

    def those(self, state):
        return {key for key, found in self.assets().items() if found == state}

    def all_fresh(self):
        return eventually(lambda: set(self.assets().values()) == {"FRESH"})

    def check(self, key):
        ((check,),) = (
            node["assetChecksOrError"]["checks"]
            for node in self.ask(
                "query($key: AssetKeyInput!) { assetNodes(assetKeys: [$key]) { assetChecksOrError "
                "{ ... on AssetChecks { checks { executionForLatestMaterialization "
                "{ status evaluation { description } } } } } } }",
                key={"path": key.split("/")},
            )["assetNodes"]
        )
        return check["executionForLatestMaterialization"]

    def releases(self):
        """The latest release in the warehouse, and in Dagster."""
        shown = self.instance.get_latest_materialization_event(dg.AssetKey(["audit", "releases"]))
        published = self.project.value("SELECT max(release) FROM audit.releases")
        return published, shown.asset_materialization.metadata["release"].value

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
        with dg.DagsterInstance.from_config(str(dagster_home(project.root))) as instance:
            yield Served(project, port, process, instance)
    finally:
        family = process.children(recursive=True)
        process.terminate()
        status = process.wait(120)
        psutil.wait_procs(family, timeout=5)
        left = [" ".join(each.cmdline()) for each in family if _is_alive(each)]
        for member in family:  # a run in progress is left to finish
            with suppress(psutil.NoSuchProcess):
                member.kill()
    assert status == 0
    assert not [line for line in left if "dagster_webserver" in line or "_daemon" in line]


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


def test_it_listens_on_loopback_only_with_telemetry_off(served):
    listening = set()
    for child in served.process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            listening |= {tuple(c.laddr) for c in child.net_connections() if c.status == "LISTEN"}
    assert listening == {("127.0.0.1", served.port)}
    assert not served.instance.telemetry_enabled


def test_each_assets_state_is_its_own_through_an_edit_a_failure_and_a_mend(served):
    project = served.project
    served.all_fresh()  # from a release that was published without Dagster
    downstream = {
        "raw/spawner_recruit",
        "cohorts/spawner_recruit",
        "analyses/fit",
        "audit/releases",
    }

    project.append(NORTH, "north,2019,300,700\n")
    stale = eventually(lambda: served.those("STALE"))
    assert downstream <= stale
    assert not {"raw/stocks", "cohorts/catch_at_age"} & stale

    served.reaches(served.execute_check("raw/spawner_recruit", "valid"), Status.SUCCESS)
    assert served.releases() == (1, 1)
    served.reaches(served.launch("raw/spawner_recruit"), Status.SUCCESS)
    assert served.releases() == (2, 2)
    assert served.those("STALE") == set()

    sound = (project.root / NORTH).read_bytes()
    project.append(NORTH, "north,2018,-3,700\n")
    served.reaches(served.launch(), Status.FAILURE)
    assert served.those("FAILED") == stale
    failed = served.check("raw/spawner_recruit")
    assert failed["status"] == "FAILED"
    assert "north.csv, row 28" in failed["evaluation"]["description"]
    assert served.check("raw/stocks")["status"] == "SUCCEEDED"

    assert "Nothing to do" in project.write({NORTH: sound}).fishway("run").stdout
    served.all_fresh()
    assert served.check("raw/spawner_recruit")["status"] == "SUCCEEDED"


@pytest.mark.slow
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
    assert project.rows("SELECT computed FROM audit.steps WHERE step = 'fit' AND release = 3") == [
        (1,)
    ]
    assert not project.run().published


@pytest.mark.slow
def test_a_new_setting_starts_the_sensor_and_a_killed_command_does_not_block_it(served):
    project = served.project.append(NORTH, "north,2021,300,700\n")
    earlier = {run.run_id for run in served.instance.get_runs()}
    with subprocess.Popen(project.command("run"), stdout=subprocess.PIPE, text=True) as command:
        assert any("raw.spawner_recruit" in line for line in command.stdout)
        command.kill()
    orphan = eventually(lambda: {run.run_id for run in served.instance.get_runs()} - earlier).pop()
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


@pytest.mark.slow
def test_a_typo_keeps_the_assets_and_the_schedule_whose_run_then_shows_it(served):
    def schedules():
        found = served.ask(
            "{ repositoriesOrError { ... on RepositoryConnection "
            "{ nodes { schedules { executionTimezone } } } } }"
        )
        return [
            each for node in found["repositoriesOrError"]["nodes"] for each in node["schedules"]
        ]

    schedule = 'watch = false\ncron = "* * * * *"\ntimezone = "America/Halifax"'
    served.project.edit("fishway.toml", "quiet_seconds = 1", schedule)
    assert eventually(schedules) == [{"executionTimezone": "America/Halifax"}]
    before = served.assets().keys()
    served.project.append("fishway.toml", '\ncurv = "ricker"\n')

    def failed():
        ticks = served.runs_with("dagster/schedule_name")
        return [run for run in ticks if served.status(run) == Status.FAILURE]

    logs = served.instance.all_logs(eventually(failed)[0], dg.DagsterEventType.STEP_FAILURE)
    assert "Did you mean `curve`?" in logs[0].dagster_event.step_failure_data.error.message
    assert served.assets().keys() == before
    assert served.those("FAILED") == {"audit/releases"}
