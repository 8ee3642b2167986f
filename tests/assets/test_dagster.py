"""What Dagster records of a project. test_serve.py asks the real web server."""

import dagster as dg
import pytest

from fishway.assets import definitions
from fishway.assets.dagster import instance as records
from fishway.warehouse import publish

WEST = "data/returns/west.csv"
RETURNS = dg.AssetKey(["raw", "returns"])
EGGS = dg.AssetKey(["cohorts", "eggs"])
STATUS = dg.AssetKey(["analyses", "status"])
RELEASE = dg.AssetKey(["audit", "releases"])


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr("fishway.assets.dagster.served.WORKERS", 0)


def materialize(project, *keys, instance=None):
    job = definitions(project.root).resolve_job_def("assess_project")
    return job.execute_in_process(
        asset_selection=keys or None, instance=instance, raise_on_error=False
    )


def materialized(result):
    return {e.asset_key: e.materialization for e in result.get_asset_materialization_events()}


def test_the_graph_has_an_asset_and_a_blocking_check_for_each_step(linked_release):
    graph = definitions(linked_release.root).resolve_asset_graph()
    assert EGGS in graph.get(STATUS).parent_keys
    assert dg.AssetKey(["cohorts", "catch_at_age"]) not in graph.get_ancestor_asset_keys(STATUS)
    steps = graph.get_all_asset_keys() - {RELEASE}
    assert graph.get_ancestor_asset_keys(RELEASE) == steps
    blocking = [key for key in graph.asset_check_keys if graph.get_check_spec(key).blocking]
    assert sorted(key.asset_key for key in blocking) == sorted(steps)


def test_each_asset_has_its_own_files_settings_lineage_and_caveats(linked):
    linked.edit("data/harvests/bay.csv", "bay,2021,net,large,45\n", "")
    result = materialize(linked, STATUS)
    assert result.success
    said = {key: each.metadata for key, each in materialized(result).items()}
    assert WEST in said[RETURNS]["files"].value
    assert '| reference_points | "points" |' in said[STATUS]["settings"].value
    assert "results.status" in said[STATUS]["tables"].value
    assert said[EGGS]["dagster/row_count"].value == 48
    lineage = said[EGGS]["dagster/column_lineage"].value.deps_by_column
    assert dg.TableColumnDep(["cohorts", "spawners"], "return_eggs") in lineage["return_eggs"]
    assert "| return_eggs | cohorts.spawners (" in said[EGGS]["column lineage"].value
    assert said[RELEASE]["release"].value == 2
    warned = {
        (check.asset_key.to_user_string(), check.check_name): check.description
        for check in result.get_asset_check_evaluations()
        if not check.passed
    }
    assert warned.keys() == {
        ("staging/harvest_gaps", "audits"),
        ("analyses/status", "caveats"),
        ("results/caveats", "weighed"),
    }
    assert all("has no row for 2021" in text for text in warned.values())


def test_two_projects_load_beside_a_hosts_own_assets(linked, make_project):
    other, seen = make_project({"fishway.toml": '[schedule]\ncron = "0 6 * * 1"'}), []

    @dg.asset(deps=[["salmon", "audit", "releases"]])
    def newsletter():
        seen.append(linked.value("SELECT max(release) FROM audit.releases"))

    host = dg.Definitions.merge(
        definitions(linked.root, prefix="salmon"),
        definitions(str(other.root), prefix=["gulf", "alewife"]),
        dg.Definitions(assets=[newsletter]),
    )
    dg.Definitions.validate_loadable(host)
    assert [schedule.name for schedule in host.schedules] == ["gulf_alewife_on_schedule"]
    linked.edit(WEST, "west,2023,small,", "west,2023,small,1")
    result = host.resolve_implicit_global_asset_job_def().execute_in_process(
        asset_selection=[dg.AssetKey(["salmon", "audit", "releases"]), newsletter.key]
    )
    assert seen == [2]
    assert {key.path[0] for key in materialized(result)} == {"salmon", "newsletter"}
    assert not other.warehouse.exists()


class Watcher:
    """The file sensor on a clock of its own. It makes the runs that the sensor asks for."""

    def __init__(self, project, instance, monkeypatch):
        self.project, self.instance, self.monkeypatch = project, instance, monkeypatch
        self.sensor = definitions(project.root).resolve_sensor_def("on_changed_files")
        self.context = dg.build_sensor_context(instance=instance)

    def runs_at(self, seconds):
        self.monkeypatch.setattr("fishway.assets.dagster.sensors.time", lambda: 1e9 + seconds)
        request = self.sensor(self.context)
        if not isinstance(request, dg.RunRequest):
            return None
        job = definitions(self.project.root).resolve_job_def("assess_project")
        return job.execute_in_process(
            asset_selection=[RELEASE],
            instance=self.instance,
            tags={"dagster/run_key": request.run_key},
            raise_on_error=False,
        ).success


def test_the_sensor_waits_for_quiet_and_retries_only_what_can_pass(linked, monkeypatch):
    with dg.DagsterInstance.ephemeral() as instance:
        runs_at = Watcher(linked, instance, monkeypatch).runs_at
        assert [runs_at(0), runs_at(40)] == [None, None]
        linked.append(WEST, "west,2024,small,")
        assert [runs_at(50), runs_at(70)] == [None, None]
        linked.append(WEST, "-3,40\n")
        assert [runs_at(90), runs_at(110), runs_at(125), runs_at(9000)] == [None, None, False, None]

        linked.edit(WEST, "west,2024,small,-3,40\n", "").edit(WEST, "2023,small,", "2023,small,1")
        with monkeypatch.context() as patch:
            patch.setattr(publish.WorkingCopy, "_rename", lambda _: "the file is in use")
            assert [runs_at(9010), runs_at(9050)] == [None, False]
        assert [runs_at(9060), runs_at(9120), runs_at(20000)] == [None, True, None]
    assert linked.value("SELECT max(release) FROM audit.releases") == 2


def test_old_runs_are_forgotten_but_not_an_assets_last_one(make_project, monkeypatch):
    monkeypatch.setattr(records, "RUNS_KEPT", 2)
    rare, often = (dg.asset(name=name)(lambda: dg.MaterializeResult()) for name in ("a", "b"))
    with records.open_instance(make_project().root) as instance:
        runs = [dg.materialize([a], instance=instance).run_id for a in (rare, *[often] * 4)]
        records.prune(instance)
        assert {run.run_id for run in instance.get_runs()} == {runs[0], *runs[-2:]}
