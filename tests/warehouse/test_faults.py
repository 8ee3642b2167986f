"""Whatever befalls a run, the published warehouse stays whole and the next run succeeds."""

import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from fishway.warehouse import FishwayError, replacing
from fishway.warehouse.tags import tag_release

NORTH = "data/spawner_recruit/north.csv"
FIRST = "SELECT * FROM history.reference_points WHERE release = 1 ORDER BY ALL"
YEARS = "SELECT release, count(*) FROM history.spawner_recruit GROUP BY 1 ORDER BY 1"

# Holds the file as an analyst's client would, and answers each line of input with a query.
READER = """
import sys, duckdb
held = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
print("open", flush=True)
for query in sys.stdin:
    print(held.execute(query).fetchall(), flush=True)
"""


@pytest.fixture(scope="module")
def first_release(make_rivers):
    project = make_rivers()
    project.run()
    return project


@pytest.fixture
def project(make_project, first_release):
    return make_project(copy=first_release.root)


def add_year(project, number=0):
    return project.append(NORTH, f"north,{2020 + number},300,700\n")


def reader(project, mode):
    process = subprocess.Popen(
        [sys.executable, "-c", READER, str(project.warehouse), mode],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    assert process.stdout.readline() == "open\n"
    return process


def ask(process, query):
    print(query, file=process.stdin, flush=True)
    return process.stdout.readline().strip()


def start_run(project):
    return subprocess.Popen(project.command("run"), stdout=subprocess.PIPE, text=True)


def test_a_reader_holding_the_file_through_ten_releases_sees_no_error(project):
    with reader(project, "read") as held:
        for number in range(10):
            assert add_year(project, number).run().release == number + 2
            assert ask(held, YEARS) == "[(1, 50)]"
    assert held.returncode == 0
    assert project.rows(YEARS) == [(release, 49 + release) for release in range(1, 12)]


def test_a_client_that_opened_the_file_for_writing_blocks_nothing(project):
    with reader(project, "write") as held:
        assert project.rows(YEARS) == [(1, 50)]
        assert add_year(project).run().published
        assert ask(held, YEARS) == "[(1, 50)]"
    assert project.rows(YEARS) == [(1, 50), (2, 51)]


def test_a_clients_unsaved_writes_are_not_replayed_onto_a_new_release(project):
    with reader(project, "write") as held:
        ask(held, "CREATE TABLE notes AS SELECT 'mine' AS note")
        with pytest.raises(FishwayError, match=r"assessment\.duckdb\.wal"):
            add_year(project).run()
    project.run()
    assert project.rows("FROM notes") == [("mine",)]
    assert project.rows(YEARS) == [(1, 50), (2, 51)]


def test_a_killed_run_leaves_the_warehouse_whole(project, first_release):
    moments = random.Random(1)
    for number, cue in enumerate(["raw.spawner_recruit", "fit"]):
        with start_run(add_year(project, number)) as run:
            assert any(line.split()[:1] == [cue] for line in run.stdout)
            time.sleep(moments.uniform(0, 0.4))
            run.kill()
        assert project.rows(FIRST) == first_release.rows(FIRST)
    assert project.fishway("run").returncode == 0
    assert (project.root / "report.html").stat().st_mtime >= project.warehouse.stat().st_mtime
    assert project.rows(YEARS)[-1][1] == 52


@pytest.mark.skipif(os.name == "nt", reason="limits on file size are POSIX")
@pytest.mark.parametrize("share", [0.01, 0.5, 1.0])
def test_a_full_disk_is_reported_and_loses_nothing(project, share):
    """The disk fills in Dagster's records, in the copy, and in the working copy's checkpoint."""
    before = project.warehouse.read_bytes()
    limited = ["sh", "-c", f'ulimit -f {int(len(before) * share) // 512}; exec "$@"', "sh"]
    run = subprocess.run(limited + add_year(project).command("run"), capture_output=True, text=True)
    assert run.returncode == 1
    assert "disk" in run.stderr
    assert "Traceback" not in run.stderr
    assert project.warehouse.read_bytes() == before
    assert project.run().release == 2


def test_two_runs_at_once_make_one_release(project):
    runs = [start_run(add_year(project)), start_run(project)]
    said = sorted("Nothing to do" in run.communicate()[0] for run in runs)
    assert [run.returncode for run in runs] == [0, 0]
    assert said == [False, True]
    assert project.rows(YEARS) == [(1, 50), (2, 51)]


@pytest.mark.slow
def test_deleting_the_state_folder_loses_nothing(project):
    shutil.rmtree(project.root / ".fishway")
    assert not project.run().published
    with start_run(add_year(project)) as run:
        assert any("raw.spawner_recruit" in line for line in run.stdout)
        shutil.rmtree(project.root / ".fishway", ignore_errors=True)
        run.communicate()
    project.run()
    assert project.rows(YEARS) == [(1, 50), (2, 51)]


def test_a_refused_rename_is_retried_then_named_and_the_work_is_kept(project, monkeypatch):
    attempts = []

    def refuse(self, target):
        attempts.append(target)
        raise PermissionError(13, "The file is in use")

    with monkeypatch.context() as patch:
        patch.setattr(replacing, "RENAME_WAITS", (0, 0))
        patch.setattr(Path, "replace", refuse)
        with pytest.raises(FishwayError, match="The file is in use"):
            add_year(project).run()
    assert len(attempts) == 3
    monkeypatch.setattr("fishway.assets.tasks.run_job", None)
    assert project.run().release == 2
    assert project.rows(YEARS) == [(1, 50), (2, 51)]


def test_tagging_never_publishes_the_work_of_a_failed_run(project):
    with pytest.raises(FishwayError, match="stock tiny"):
        add_year(project).append(NORTH, "tiny,2000,10,20\n").run()
    tag_release(project.root, "1", "advice")
    assert project.value("SELECT count(*) FROM cohorts.spawner_recruit") == 50
