"""A user's transform gets the warehouse's tables, and nothing else."""

import duckdb
import pytest

from fishway.report import write_report
from fishway.warehouse import FishwayError

MINE = "transforms/mine.sql"
FISH = "".join(f"north,{year},large,{year - 1900}\n" for year in range(1980, 2020))


@pytest.fixture(scope="module")
def published(make_project):
    project = make_project(
        {"fishway.toml": "", "data/returns.csv": "stock,year,size_group,fish\n" + FISH}
    )
    project.run()
    with duckdb.connect(project.warehouse) as analyst:
        analyst.execute(
            "CREATE MACRO log(x) AS ln(x); CREATE MACRO twice(x) AS 2 * x;"
            "CREATE TYPE amount AS INTEGER; CREATE TABLE notes AS SELECT 1 AS n"
        )
    return project


@pytest.fixture
def project(make_project, published, monkeypatch):
    project = make_project({"extra.csv": "k\n1\n"}, copy=published.root)
    monkeypatch.chdir(project.root)
    return project


def test_what_could_not_be_rebuilt_is_refused(project):
    refusals = {
        "SELECT e.k FROM raw.returns, LATERAL read_csv('extra.csv') e": "only the warehouse's",
        "WITH \"extra.csv\" AS (FROM 'extra.csv') FROM 'extra.csv'": "only the warehouse's",
        "WITH notes AS (FROM notes) FROM notes": "only the warehouse's",
        "FROM raw.returns, LATERAL enable_logging(storage = 'file', storage_path = 'log')": "only",
        "WITH c AS (COPY raw.returns TO 'extra.csv') SELECT 1 AS n": "SELECT|cannot be parsed",
        "WITH c AS (DELETE FROM raw.returns RETURNING 1) SELECT 1 AS n": "one SELECT",
        "SELECT ago(INTERVAL 1 DAY)::VARCHAR AS a": "uses ago",
        "SELECT age(DATE '2020-01-01')::VARCHAR AS a": "uses age",
        'SELECT "current_date" AS a': "uses current_date",
        "SELECT pg_postmaster_start_time() AS a": "uses pg_postmaster_start_time",
        "SELECT sleep_ms(1) AS a": "uses sleep_ms",
        "-- audit: current_query_id() > 0\nSELECT 1 AS a": "uses current_query_id",
        "SELECT twice(fish) AS a FROM raw.returns": "`twice`, which someone stored",
        "SELECT fish::amount AS a FROM raw.returns": "`amount`, which someone stored",
    }
    for sql, reason in refusals.items():
        with pytest.raises(FishwayError, match=f"{MINE}.*({reason})"):
            project.write({MINE: sql}).run()
    assert (project.root / "extra.csv").read_text() == "k\n1\n"
    assert not (project.root / "log").exists()


def test_an_analyst_s_macro_changes_no_number_and_is_kept(project):
    sql = """
        WITH RECURSIVE steps(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM steps WHERE n < 1)
        SELECT log(fish) AS digits, age(DATE '2020-01-02', DATE '2020-01-01')::VARCHAR AS days
        FROM raw.returns, steps, range(1), LATERAL (SELECT unnest([1])) WHERE fish = 100
    """
    with duckdb.connect(project.warehouse) as own, pytest.raises(FishwayError, match="`log`"):
        write_report(own, "report.html")
    project.write({MINE: sql}).run()
    assert project.rows("FROM cohorts.mine") == [(2, "1 day")]
    assert project.rows("SELECT my_log(1), twice(n) FROM notes") == [(0, 2)]


@pytest.mark.parametrize(
    ("sql", "setting", "limit"),
    [
        (
            "WITH RECURSIVE t(n) AS (SELECT 1::BIGINT UNION ALL SELECT n + 1 FROM t) "
            "SELECT max(n) AS n FROM t",
            "seconds = 0.3",
            "0.3 s",
        ),
        (
            "SELECT a.stock, a.fish * b.fish * c.fish * d.fish * e.fish * f.fish AS x FROM "
            + ", ".join(f"raw.returns AS {name}" for name in "abcdef"),
            "memory_gb = 0.1",
            "0.1 GB of memory",
        ),
    ],
    ids=["time", "memory"],
)
def test_a_transform_is_stopped_at_its_limit(project, sql, setting, limit):
    with pytest.raises(FishwayError, match=rf"{MINE} was stopped at its limit of {limit}\."):
        project.write({MINE: sql, "fishway.toml": f"[transforms]\n{setting}"}).run()
    assert project.write({MINE: "SELECT 1 AS n"}).run().release == 2
