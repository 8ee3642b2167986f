"""What is unchanged is neither computed nor stored again, and no release ever changes."""

import pytest

from fishway.warehouse import FishwayError, connect

NORTH = "data/spawner_recruit/north.csv"
YEAR = "north,2020,300,700\n"
TOTALS = """
    -- key: stock
    -- audit: recruits < 1e6
    --   else: {stock} has {recruits} recruits.
    SELECT stock, sum(recruits) AS recruits FROM cohorts.spawner_recruit GROUP BY stock
"""


def work(outcome, step):
    return outcome.states[step].computed, outcome.states[step].reused


@pytest.fixture(scope="module")
def first_release(make_rivers):
    project = make_rivers().write({"transforms/totals.sql": TOTALS})
    project.run()
    return project.root


@pytest.fixture
def project(make_project, first_release):
    return make_project(copy=first_release)


def test_comments_and_a_file_saved_again_make_no_release(project):
    before = project.warehouse.read_bytes()
    project.append("fishway.toml", "\n# a remark\n").append(NORTH, "")
    project.edit("transforms/totals.sql", "SELECT stock,", "select /* one each */ stock,")
    assert not project.run().published
    assert project.warehouse.read_bytes() == before


def test_one_rivers_edit_reads_fits_and_stores_that_river_alone(project):
    before = project.rows("FROM results.parameters ORDER BY ALL")
    outcome = project.append(NORTH, YEAR).run()
    assert (work(outcome, "raw.spawner_recruit"), work(outcome, "fit")) == ((1, 1), (1, 1))
    assert project.rows(
        "SELECT stock, computed_in FROM audit.tasks WHERE release = 2 ORDER BY 1"
    ) == [
        ("north", 2),
        ("south", 1),
    ]
    old = "SELECT * EXCLUDE release FROM history.parameters WHERE release = 1 ORDER BY ALL"
    assert project.rows(old) == before
    changed = {row[1] for row in set(project.rows("FROM results.parameters")) - set(before)}
    assert changed == {"north"}
    storage = project.value("SELECT storage FROM store.shapes WHERE table_name = 'cohorts.totals'")
    stored = project.rows(f"SELECT stock, count(*) FROM store.{storage} GROUP BY 1 ORDER BY 1")
    assert stored == [("north", 2), ("south", 1)]


def test_rows_in_another_order_are_recorded_but_not_fitted_again(project):
    header, *rows = (project.root / NORTH).read_text().splitlines()
    outcome = project.write({NORTH: "\r\n".join([header, *reversed(rows)]).encode()}).run()
    assert outcome.published
    assert work(outcome, "fit") == (0, 2)


def test_going_back_to_earlier_data_computes_nothing(project):
    original = (project.root / NORTH).read_bytes()
    project.append(NORTH, YEAR).run()
    outcome = project.write({NORTH: original}).run()
    assert (outcome.release, work(outcome, "fit")) == (3, (0, 2))
    years = "SELECT release, count(*) FROM history.spawner_recruit GROUP BY 1 ORDER BY 1"
    assert project.rows(years) == [(1, 50), (2, 51), (3, 50)]


def test_a_setting_refits_and_a_removed_analysis_stays_in_history(project):
    assert work(project.append("fishway.toml", 'curve = "beverton_holt"').run(), "fit") == (2, 0)
    project.write({"fishway.toml": ""}).run()
    assert project.rows("FROM results.fits") == []
    assert project.rows("SELECT DISTINCT release FROM history.fits ORDER BY 1") == [(1,), (2,)]
    curves = "SELECT value FROM audit.settings WHERE setting = 'curve' ORDER BY release"
    assert project.rows(curves) == [("ricker",), ("beverton_holt",)]


def test_history_keeps_a_transform_through_new_columns_and_its_removal(project):
    project.edit("transforms/totals.sql", " FROM", ", count(*) AS years FROM").run()
    (project.root / "transforms/totals.sql").unlink()
    project.run()
    years = "SELECT release, years FROM history.totals WHERE stock = 'north' ORDER BY 1"
    assert project.rows(years) == [(1, None), (2, 25)]
    assert (
        project.rows("FROM duckdb_views() WHERE view_name = 'totals' AND schema_name <> 'history'")
        == []
    )


def test_a_failed_audit_blocks_the_run_and_leaves_no_trace(project):
    original, published = (project.root / NORTH).read_bytes(), project.warehouse.read_bytes()
    with pytest.raises(FishwayError, match=r"north has 2\d{6} recruits"):
        project.append(NORTH, "north,2020,300,2000000\n").run()
    assert project.warehouse.read_bytes() == published
    project.write({NORTH: original}).append(NORTH, YEAR).run()
    assert project.value("SELECT max(recruits) FROM history.spawner_recruit") < 1e6
    assert project.value("SELECT count(DISTINCT sha256) FROM store.files") == 3


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT nothing FROM raw.stocks", r"mine\.sql.*nothing"),
        ("FROM raw.stock", r"mine\.sql reads raw\.stock.*`raw\.stocks`"),
        ("FROM cohorts.mine", "in a circle"),
        (
            "-- key: stock\nSELECT stock FROM raw.spawner_recruit",
            "More than one row has stock north",
        ),
        ("-- key: river\nSELECT stock FROM raw.spawner_recruit", "names `river`"),
        ("SELECT stock, recruits / 0 AS x FROM cohorts.totals", "NaN or infinite"),
        ("-- audit: x > 0\nSELECT NULL::INT AS x", r"`x > 0` is not true"),
        ("SELECT stock::INT AS x FROM cohorts.totals", r"mine\.sql.*Conversion"),
        ("SELECT 1 AS release", "reserved"),
    ],
)
def test_a_users_bad_transform_is_named(project, sql, message):
    with pytest.raises(FishwayError, match=f"(?s){message}"):
        project.write({"transforms/mine.sql": sql}).run()


def test_a_transform_of_results_follows_the_fits(project):
    sql = "SELECT stock, estimate FROM results.parameters WHERE quantity = 'alpha'"
    project.write({"transforms/results/alphas.sql": sql}).run()
    project.append(NORTH, YEAR).run()
    assert project.rows("FROM results.alphas ORDER BY 1") == project.rows(f"{sql} ORDER BY 1")
    assert project.value("SELECT count(DISTINCT estimate) FROM history.alphas") == 3


def test_a_failed_fit_is_published_only_on_request_and_without_estimates(project):
    project.append(NORTH, "tiny,2000,10,20\ntiny,2001,20,30\n").append(NORTH, YEAR)
    with pytest.raises(FishwayError, match=r"(?s)fit, stock tiny.*--allow-partial"):
        project.run()
    assert project.value("SELECT max(release) FROM audit.releases") == 1
    outcome = project.run(allow_partial=True)
    assert work(outcome, "fit") == (2, 1)
    assert project.rows("SELECT stock FROM results.fits WHERE NOT converged") == [("tiny",)]
    assert project.rows("FROM results.reference_points WHERE stock = 'tiny'") == []
    with pytest.raises(FishwayError, match="stock tiny"):
        project.run()


def test_a_selection_leaves_out_only_what_was_never_published(project):
    project.append(NORTH, YEAR).append("fishway.toml", '[analyses.a]\nmodel = "stock_recruit"\n')
    project.append("fishway.toml", '[analyses.b]\nmodel = "stock_recruit"\n')
    outcome = project.run("a")
    assert project.rows("SELECT DISTINCT analysis FROM results.fits ORDER BY 1") == [
        ("a",),
        ("fit",),
    ]
    assert work(outcome, "fit") == (1, 1)
    assert work(project.run(), "b") == (2, 0)


def test_results_say_which_kinds_of_data_feed_each_stock(project):
    (project.root / NORTH).rename(project.root / "made_up.csv")
    source = (
        '[sources.made_up]\ntable = "spawner_recruit"\npath = "made_up.csv"\nkind = "simulated"'
    )
    project.append("fishway.toml", source).run()
    kinds = project.rows("SELECT stock, source_kinds FROM results.fits ORDER BY 1")
    assert kinds == [("north", "simulated"), ("south", "observed")]
    files = "SELECT source_file FROM audit.fit_sources WHERE stock = 'north' ORDER BY release"
    assert project.rows(files) == [(NORTH,), ("made_up.csv",)]


def test_a_name_full_of_sql_stays_text(project):
    name = "d'Or\"; DROP TABLE store.parts; -- {x} $y ?"
    quoted = '"' + name.replace('"', '""') + '"'
    text = (project.root / NORTH).read_text().replace("north", quoted)
    project.write({NORTH: text}).run()
    assert project.rows("SELECT stock FROM results.fits ORDER BY 1") == [(name,), ("south",)]


def test_a_connection_keeps_its_release_and_a_new_one_sees_the_next(project):
    latest = "SELECT max(release) FROM audit.releases"
    with connect(project.root) as old:
        project.append(NORTH, YEAR).run()
        assert project.value(latest) == 2
        assert old.cursor().execute(latest).fetchall() == [(1,)]
