import dagster as dg
import pytest

from fishway.assets.dagster.service import JOB, project_definitions

NORTH = "data/spawner_recruit/north.csv"
PAIRS = dg.AssetKey(["raw", "spawner_recruit"])
COHORTS = dg.AssetKey(["cohorts", "spawner_recruit"])
FIT = dg.AssetKey(["analyses", "fit"])
RELEASE = dg.AssetKey(["audit", "releases"])


def materialize(project, *keys):
    job = project_definitions(project.root).resolve_job_def(JOB)
    return job.execute_in_process(asset_selection=keys or None, raise_on_error=False)


def data_versions(result):
    events = result.get_asset_materialization_events()
    return {e.asset_key: e.materialization.tags["dagster/data_version"] for e in events}


def test_the_graph_has_an_asset_and_a_blocking_check_for_each_step(make_rivers):
    project = make_rivers(settings='[analyses.my-other]\nmodel = "stock_recruit"')
    graph = project_definitions(project.root).resolve_asset_graph()
    assert {key.path[0] for key in graph.get_all_asset_keys()} == {
        "raw",
        "staging",
        "cohorts",
        "analyses",
        "audit",
    }
    assert PAIRS in graph.get(COHORTS).parent_keys
    assert COHORTS in graph.get(FIT).parent_keys
    assert dg.AssetKey(["cohorts", "catch_at_age"]) not in graph.get_ancestor_asset_keys(FIT)
    steps = graph.get_all_asset_keys() - {RELEASE}
    assert graph.get_ancestor_asset_keys(RELEASE) == steps
    assert {key.asset_key for key in graph.asset_check_keys} == steps
    assert all(graph.get_check_spec(key).blocking for key in graph.asset_check_keys)


@pytest.fixture(scope="module")
def materialized(make_rivers):
    project = make_rivers()
    return project, materialize(project)


def test_assets_carry_data_versions_row_counts_and_column_lineage(materialized):
    project, result = materialized
    assert result.success
    assert all(check.passed for check in result.get_asset_check_evaluations())
    version = project.value(
        "SELECT version FROM audit.steps WHERE step = 'cohorts.spawner_recruit'"
    )
    assert data_versions(result)[COHORTS] == version
    events = result.get_asset_materialization_events()
    metadata = next(e.materialization.metadata for e in events if e.asset_key == COHORTS)
    assert metadata["dagster/row_count"].value == 50
    lineage = metadata["dagster/column_lineage"].value.deps_by_column
    assert dg.TableColumnDep(PAIRS, "recruits") in lineage["recruits"]


def test_materializing_one_input_brings_the_whole_release_up_to_date(materialized, make_project):
    project = make_project(copy=materialized[0].root).append(NORTH, "north,2020,300,700\n")
    before, after = data_versions(materialized[1]), data_versions(materialize(project, PAIRS))
    assert {key for key in after if after[key] != before[key]} == {PAIRS, COHORTS, FIT}
    assert not project.run().published


def test_a_failed_check_blocks_everything_downstream(materialized, make_project):
    project = make_project(copy=materialized[0].root).append(NORTH, "north,2020,-3,700\n")
    result = materialize(project)
    (check,) = result.get_asset_check_evaluations()
    assert (result.success, check.asset_key, check.passed) == (False, PAIRS, False)
    assert "north.csv" in check.description
    assert data_versions(result) == {}


def test_the_sensor_waits_until_a_changed_file_is_quiet(materialized, make_project, monkeypatch):
    project = make_project(copy=materialized[0].root)
    (sensor,) = project_definitions(project.root).sensors
    context = dg.build_sensor_context()

    def runs_at(seconds):
        monkeypatch.setattr("fishway.assets.dagster.service.time.time", lambda: 1e9 + seconds)
        return isinstance(sensor(context), dg.RunRequest)

    assert [runs_at(0), runs_at(40)] == [False, False]
    project.append(NORTH, "north,2020,300,")
    assert [runs_at(50), runs_at(70)] == [False, False]
    project.append(NORTH, "700\n")
    assert [runs_at(90), runs_at(110), runs_at(125), runs_at(200)] == [False, False, True, False]
