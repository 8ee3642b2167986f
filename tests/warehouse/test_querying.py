import duckdb
import pytest

from fishway.warehouse import FishwayError
from fishway.warehouse.querying import run_query

STOCKS = "data/stocks.csv"


@pytest.fixture(scope="module")
def published(make_project):
    project = make_project({"fishway.toml": "", STOCKS: "stock,lrp_eggs\nnorth,1000\n"})
    project.run()
    with duckdb.connect(project.warehouse) as colleague:
        colleague.execute(
            "CREATE VIEW theirs AS FROM enable_logging(storage = 'file', storage_path = 'log')"
        )
    return project


@pytest.fixture
def ask(published, monkeypatch):
    monkeypatch.chdir(published.root)

    def rows(query):
        with run_query(published.root, query) as cursor:
            return cursor.fetchall()

    return rows


def test_no_statement_or_function_writes(published, ask):
    def files():
        return {path: path.is_dir() or path.read_bytes() for path in published.root.rglob("*")}

    before = files()
    over = f"(FROM '{STOCKS}' LIMIT 0) TO '{{}}{STOCKS}' (USE_TMP_FILE false)"
    for query in (
        f"COPY (PIVOT raw.stocks ON stock) TO '{STOCKS}'",
        f"EXPLAIN ANALYZE COPY raw.stocks TO '{STOCKS}'",
        f"WITH c AS (COPY raw.stocks TO '{STOCKS}') SELECT 1",
        f"COPY {over.format('')}",
        f"COPY {over.format('local://')}",
        f"COPY (FROM '{STOCKS}') TO 'local://data' (PARTITION_BY stock, OVERWRITE)",
        "COPY (SELECT 1) TO 'assessment.duckdb' (USE_TMP_FILE false)",
        "COPY (SELECT 1) TO 'assessment.duckdb.wal'",
        "EXPORT DATABASE 'dump'",
        "ATTACH 'new.duckdb'",
        "FROM enable_logging(storage = 'file', storage_path = 'log')",
        "FROM enable_profiling(save_location = 'profile.json', format = 'json')",
        "FROM theirs",
        "SET log_query_path = 'log'",
        "DELETE FROM store.parts",
        "SELECT 1; SELECT 2",
    ):
        with pytest.raises(FishwayError):
            ask(query)
        assert files() == before, query


def test_files_are_read(published, ask):
    north = [("north", 1000)]
    for source in (
        f"'{STOCKS}'",
        f'"{published.root / STOCKS}" AS mine',
        "read_csv(['data/*.csv'], header = true)",
        f"(SELECT 1) AS one, LATERAL read_csv_auto('{STOCKS}')",
    ):
        assert ask(f"SELECT stock, lrp_eggs FROM {source}") == north
    joined = f"FROM raw.stocks JOIN '{STOCKS}' USING (stock) WHERE source_file = '{STOCKS}'"
    assert ask(f"SELECT stock {joined}") == [("north",)]
    assert ask(f"SELECT stocks.lrp_eggs FROM '{STOCKS}'") == [(1000,)]
    assert ask(f"PIVOT '{STOCKS}' ON stock USING sum(lrp_eggs)") == [(1000,)]
    assert ask(f"SUMMARIZE '{STOCKS}'")[0][0] == ask(f"DESCRIBE '{STOCKS}'")[0][0] == "stock"
    assert ask(f"EXPLAIN FROM '{STOCKS}'")
    with pytest.raises(FishwayError, match=r'No files found .*"absent\.csv"'):
        ask("FROM 'absent.csv'")
