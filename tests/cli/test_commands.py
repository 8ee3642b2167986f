import csv
import io
import json
import os
import subprocess
import sys

import pytest

from fishway.cli.app import app

DESIGN = """
    [analyses.my_fit]
    model = "stock_recruit"
    curve = "ricker"        # or "beverton_holt"
    method = "laplace"      # the default; or "mcmc"
    stocks = ["my_river"]   # the default is every stock with data
"""


@pytest.fixture(scope="module")
def two_files(make_project, make_rivers):
    pairs = (make_rivers(["my_river"]).root / "data/spawner_recruit/my_river.csv").read_bytes()
    project = make_project({"fishway.toml": DESIGN, "data/spawner_recruit.csv": pairs})
    return project, project.fishway("run", "--note", "the first")


@pytest.fixture(scope="module")
def project(two_files):
    return two_files[0]


def test_a_project_of_two_files_runs_and_says_little(two_files):
    project, run = two_files
    assert (run.returncode, run.stderr) == (0, "")
    assert "Published release 1" in run.stdout
    assert len(run.stdout.splitlines()) < 10
    estimates = project.estimates("my_fit", "my_river")
    assert (estimates["alpha"], estimates["beta"]) == pytest.approx((4, 1 / 400), rel=0.15)


def test_the_run_went_through_dagster(project):
    import dagster as dg

    from fishway.assets.dagster.instance import dagster_home

    with dg.DagsterInstance.from_config(str(dagster_home(project.root))) as instance:
        assert instance.get_runs()[0].is_success
        assert instance.get_latest_materialization_event(dg.AssetKey(["analyses", "my_fit"]))


def test_a_second_run_makes_no_release_and_never_loads_jax(project):
    before = project.warehouse.read_bytes()
    run = project.fishway("run", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "duckdb" in loaded
    assert "jax" not in loaded
    assert (run.returncode, run.stdout) == (0, "Nothing to do: release 1 is up to date.\n")
    assert project.warehouse.read_bytes() == before


def test_a_report_that_cannot_be_written_fails_the_run_but_not_the_release(make_rivers):
    project = make_rivers(["my_river"])
    (project.root / "report.html").mkdir()
    run = project.fishway("run")
    assert run.returncode == 1
    assert "The release is published, but report.html is not" in run.stderr
    (project.root / "report.html").rmdir()
    assert "release 1 is up to date" in project.fishway("run").stdout
    assert "my_river" in (project.root / "report.html").read_text(encoding="utf-8")


def test_releases_are_listed(project):
    (release,) = json.loads(project.fishway("releases", "--format", "json").stdout)
    assert (release["release"], release["files_read"], release["note"]) == (1, 1, "the first")


def test_sql_prints_each_format_and_keeps_text_as_text(project):
    query = "SELECT '=1+1' AS a, '[red]é' AS b, -1 / 3 AS c, NULL AS d, DATE '2020-01-02' AS e"
    assert json.loads(project.fishway("sql", query, "--format", "json").stdout) == [
        {"a": "=1+1", "b": "[red]é", "c": -1 / 3, "d": None, "e": "2020-01-02"}
    ]
    text = project.fishway("sql", query, "--format", "csv").stdout
    assert list(csv.reader(io.StringIO(text)))[1] == [
        "'=1+1",
        "[red]é",
        str(-1 / 3),
        "",
        "2020-01-02",
    ]
    table = project.fishway("sql", query).stdout.splitlines()
    assert table[2].split() == ["=1+1", "[red]é", "-0.333333", "2020-01-02"]


def test_sql_only_reads(project):
    run = project.fishway("sql", "COPY (SELECT 1) TO 'fishway.toml'", cwd=project.root)
    assert run.returncode == 1
    assert run.stderr.startswith("Error: `fishway sql` writes nothing")


@pytest.mark.parametrize("arguments", [("run", "--select", "my_fat"), ("run", "--fast"), ("sql",)])
def test_wrong_usage_exits_with_2(project, arguments):
    assert project.fishway(*arguments).returncode == 2


@pytest.mark.parametrize("arguments", [("run",), ("releases",), ("sql", "SELECT 1")])
def test_a_folder_that_is_no_project_is_named_and_left_empty(make_project, arguments):
    empty = make_project()
    run = empty.fishway(*arguments)
    assert (run.returncode, list(empty.root.iterdir())) == (1, [])
    assert str(empty.root) in run.stderr


def test_init_writes_a_project_that_runs_and_overwrites_nothing(make_project):
    project = make_project()
    assert project.fishway("init").returncode == 0
    for template in (project.root / "templates").iterdir():
        project.write({f"data/{template.name}": template.read_bytes()})
    assert project.run().release == 1
    again = project.fishway("init", "--example")
    assert (again.returncode, "already exists" in again.stderr) == (1, True)
    assert not (project.root / "data/derived").exists()


def test_every_command_and_option_has_help():
    import typer

    commands = typer.main.get_command(app).commands
    assert {"demo", "init", "run", "sql", "releases"} <= commands.keys()
    for name, command in commands.items():
        assert command.help, name
        assert all(parameter.help for parameter in command.params), name
    shown = subprocess.check_output([sys.executable, "-m", "fishway.cli", "--help"], text=True)
    assert all(name in shown for name in commands)
