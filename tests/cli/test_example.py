"""The example as a user meets it: `fishway demo`, an edit, and mistakes."""

import pytest

from fishway.warehouse import FishwayError

CATCHES = "data/angling_catches.csv"
CATCH = "margaree_salmon,2000,large,0,696"
SALMON = ["gulf_rivers", "margaree_salmon", "margaree_salmon_fits"]


def test_the_demo_ends_with_both_real_stocks_and_what_to_try(example):
    summary = example.said.partition("Published release 1")[2]
    for words in ("margaree_salmon", "margaree_alewife", "s_lrp", "f_msy", "0.45", "fishway sql"):
        assert words in summary
    assert len(summary.splitlines()) < 40
    assert "Dagster" not in example.said


def test_no_real_river_rests_on_simulated_data(example):
    real = example.rows(
        """
        SELECT DISTINCT analysis, stock FROM results.fits
        WHERE source_kinds LIKE '%simulated%' AND analysis NOT LIKE '%simulated%'
        """
    )
    assert real == []
    unmarked = "FROM results.fits WHERE stock LIKE 'simulated%' AND source_kinds LIKE '%observed%'"
    assert example.rows(unmarked) == []


def test_after_one_catch_is_edited_only_what_depends_on_it_is_computed(example, make_project):
    project = make_project(copy=example.root)
    assert not project.run().published
    before = project.rows("FROM results.reference_points ORDER BY ALL")
    outcome = project.edit(CATCHES, CATCH, CATCH.replace("696", "969")).run()

    computed = {name for name, state in outcome.states.items() if state.computed}
    assert {name for name in computed if name.startswith("raw.")} == {"raw.angling_catches"}
    assert "cohorts.catch_at_age" not in computed
    refitted = project.rows("SELECT DISTINCT stock FROM audit.tasks WHERE computed_in = 2")
    assert refitted == [("margaree_salmon",)]
    assert {"margaree_salmon_ricker", "margaree_salmon_status"} <= computed
    assert not {"gulf_rivers", "margaree_alewife_sr"} & computed

    old = "SELECT * EXCLUDE release FROM history.reference_points WHERE release = 1 ORDER BY ALL"
    assert project.rows(old) == before
    assert project.rows("FROM results.reference_points ORDER BY ALL") != before


@pytest.fixture(scope="module")
def salmon(make_project):
    project = make_project(example=SALMON)
    project.run()
    return project


def row_of(project, text):
    return (project.root / CATCHES).read_text().splitlines().index(text) + 1


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (CATCH.replace("696", "-696"), ["released", "-696"]),
        (CATCH.replace("696", "many"), ["released", "many"]),
        (CATCH.replace("2000", "2001"), ["year", "2001"]),
        (CATCH.replace("margaree", "margree"), ["margree_salmon"]),
    ],
    ids=["negative", "text", "repeated key", "unknown stock"],
)
def test_a_bad_row_is_named_and_nothing_is_published(salmon, make_project, mistake, words):
    project = make_project(copy=salmon.root).edit(CATCHES, CATCH, mistake)
    with pytest.raises(FishwayError) as refusal:
        project.run()
    for word in ("angling_catches.csv", str(row_of(salmon, CATCH)), *words):
        assert word in str(refusal.value)
    assert project.warehouse.read_bytes() == salmon.warehouse.read_bytes()


def test_a_missing_column_exits_with_1_and_no_traceback(salmon, make_project):
    project = make_project(copy=salmon.root)
    run = project.write({CATCHES: "stock,size_group,retained,released\na,large,1,1\n"}).fishway(
        "run"
    )
    assert run.returncode == 1
    assert all(word in run.stderr for word in ("angling_catches.csv", "year"))
    assert "Traceback" not in run.stderr
    assert project.warehouse.read_bytes() == salmon.warehouse.read_bytes()


def test_an_unknown_stock_in_the_settings_is_named(salmon, make_project):
    block = '\n[analyses.mine]\nmodel = "stock_recruit"\nstocks = ["margaree_samlon"]\n'
    with pytest.raises(FishwayError, match=r"analyses\.mine\.stocks.*`margaree_salmon`"):
        make_project(copy=salmon.root).append("fishway.toml", block).run()
