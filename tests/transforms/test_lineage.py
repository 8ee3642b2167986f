import duckdb
import numpy as np
import pytest

from fishway.transforms.lineage import trace_columns
from fishway.transforms.query import parse_query

SCHEMA = {"raw.a": ["k", "x", "y", "unused"], "raw.b": ["k", "z", "spare"]}
KEYS = {"raw.b": ["k"]}


def traced(sql, *columns):
    origins = trace_columns(parse_query(sql, "t.sql"), SCHEMA, columns, KEYS)
    return {
        name: {f"{o.table[4:]}.{o.column} {o.kind}" for o in sources}
        for name, sources in origins.items()
    }


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT x + y AS v FROM raw.a", {"a.x value", "a.y value"}),
        ("SELECT x AS v FROM raw.a WHERE y > 0", {"a.x value", "a.y filter"}),
        ("SELECT z AS v FROM raw.a JOIN raw.b USING (k)", {"b.z value", "a.k join", "b.k join"}),
        ("SELECT sum(x) AS v FROM raw.a GROUP BY k", {"a.x value", "a.k group"}),
        ("SELECT count(*) AS v FROM raw.b", {"b.k rows"}),
        ("WITH c AS (FROM raw.a WHERE y > 0) SELECT x AS v FROM c", {"a.x value", "a.y filter"}),
        ("SELECT x AS v FROM raw.a UNION ALL SELECT z FROM raw.b", {"a.x value", "b.z value"}),
        ("SELECT lag(x) OVER (ORDER BY k) AS v FROM raw.a", {"a.x value", "a.k value"}),
        ("SELECT x AS v FROM raw.a ORDER BY y LIMIT 1", {"a.x value", "a.x group", "a.y filter"}),
        (
            "SELECT x AS v FROM raw.a QUALIFY rank() OVER (ORDER BY y) = 1",
            {"a.x value", "a.y filter"},
        ),
        (
            "SELECT x AS v FROM raw.a WHERE EXISTS (SELECT 1 FROM raw.b WHERE z = a.y)",
            {"a.x value", "a.y filter", "b.z filter"},
        ),
        (
            "SELECT (SELECT max(z) FROM raw.b WHERE b.k = a.k) AS v FROM raw.a",
            {"b.z value", "a.k filter", "b.k filter"},
        ),
        (
            "SELECT v FROM raw.a, unnest(range(x, y)) AS years(v)",
            {"a.x value", "a.y value", "a.x join", "a.y join"},
        ),
        (
            "SELECT x AS v FROM raw.a ANTI JOIN raw.b ON a.y = b.z",
            {"a.x value", "a.y join", "b.z join"},
        ),
    ],
)
def test_values_filters_and_joins_are_told_apart(sql, expected):
    assert traced(sql, "v")["v"] == expected


def test_columns_keep_their_own_sources():
    found = traced(
        "SELECT k, x AS v FROM raw.a UNION ALL BY NAME SELECT z AS v FROM raw.b", "k", "v"
    )
    assert found == {"k": {"a.k value", "b.k rows"}, "v": {"a.x value", "b.z value"}}


def test_group_by_all_and_aliases_are_followed():
    found = traced("SELECT k + 1 AS g, sum(x) AS s, s * 2 AS t FROM raw.a GROUP BY ALL", *"gst")
    assert {"a.x value", "a.k group"} <= found["t"]
    assert not any("unused" in origin for origin in found["t"])


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT v FROM (SELECT k, x, y FROM raw.a) UNPIVOT (v FOR name IN (x, y))",
        "SELECT v FROM (UNPIVOT (SELECT k, x, y FROM raw.a) ON x, y INTO NAME name VALUE v)",
        "SELECT greatest(*COLUMNS('x|y')) AS v FROM raw.a",
        "SELECT sum(x) OVER w AS v FROM raw.a WINDOW w AS (ORDER BY y)",
        """
        WITH RECURSIVE r(v, w) AS (SELECT x, y FROM raw.a UNION ALL SELECT w, v FROM r WHERE v < 0)
        SELECT v FROM r
        """,
    ],
)
def test_reshaping_loses_no_source(sql):
    assert {"a.x", "a.y"} <= {origin.split()[0] for origin in traced(sql, "v")["v"]}


def test_a_lookup_bears_only_on_the_columns_that_it_brings():
    found = traced("SELECT x, z FROM raw.a LEFT JOIN raw.b ON a.y = b.k AND spare > 0", "x", "z")
    assert found == {
        "x": {"a.x value"},
        "z": {"b.z value", "a.y join", "b.k join", "b.spare join"},
    }


def test_a_left_join_that_can_repeat_rows_bears_on_every_column():
    found = traced("SELECT x FROM raw.a LEFT JOIN raw.b ON a.y = b.z", "x")
    assert found == {"x": {"a.x value", "a.y join", "b.z join"}}


def test_a_named_window_bears_only_on_the_columns_that_use_it():
    found = traced("SELECT k, sum(x) OVER w AS v FROM raw.a WINDOW w AS (ORDER BY y)", "k", "v")
    assert found == {"k": {"a.k value"}, "v": {"a.x value", "a.y value"}}


def test_a_guess_is_marked_as_one():
    query = parse_query("SELECT greatest(*COLUMNS('x|y')) AS v FROM raw.a", "t.sql")
    assert not any(origin.exact for origin in trace_columns(query, SCHEMA, ["v"])["v"])


@pytest.fixture(scope="module")
def database():
    random = np.random.default_rng(1)
    with duckdb.connect() as connection:
        connection.execute("CREATE SCHEMA raw")
        for table, columns in SCHEMA.items():
            connection.execute(f"CREATE TABLE {table} ({' INT, '.join(columns)} INT)")
            rows = random.integers(0, 6, (12, len(columns)))
            if table in KEYS:
                rows[:, 0] = np.arange(12) * 2
            connection.execute(
                f"INSERT INTO {table} VALUES {str([*map(tuple, rows.tolist())])[1:-1]}"
            )
        yield connection


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT x, z FROM raw.a LEFT JOIN raw.b ON a.y = b.k",
        "SELECT x, z FROM raw.a LEFT JOIN raw.b ON a.y = b.k WHERE spare > 2",
        "SELECT x, z FROM raw.a LEFT JOIN raw.b ON a.y = b.k OR b.z = 1",
        "SELECT x, z FROM raw.a LEFT JOIN raw.b ON b.k = b.z * 2",
        "SELECT x, z FROM raw.a FULL JOIN raw.b ON a.y = b.k",
        "SELECT x, count(z) FROM raw.a LEFT JOIN raw.b USING (k) GROUP BY x",
        "SELECT z, n FROM raw.b LEFT JOIN (SELECT k, sum(x) n FROM raw.a GROUP BY k) USING (k)",
        "SELECT z, n FROM raw.b LEFT JOIN (SELECT k, sum(x) n FROM raw.a GROUP BY k, y) USING (k)",
        "SELECT z, n FROM raw.b LEFT JOIN (SELECT k, sum(x) n FROM raw.a GROUP BY ALL) USING (k)",
        "SELECT x, z FROM raw.a NATURAL JOIN raw.b",
        "SELECT x, z FROM raw.a ASOF LEFT JOIN raw.b ON a.y >= b.k",
        "SELECT x, y FROM raw.a UNION ALL SELECT NULL, NULL FROM raw.b WHERE z > 2",
        "SELECT x, y, k FROM raw.a UNION ALL SELECT z, z, spare FROM raw.b",
        "SELECT x FROM raw.a EXCEPT SELECT z FROM raw.b WHERE spare > 3",
        "SELECT DISTINCT ON (k) k, x FROM raw.a ORDER BY k, y, x",
        "SELECT k FROM raw.a WINDOW w AS (ORDER BY y) QUALIFY rank() OVER w = 1",
        "SELECT sum(x) OVER v FROM raw.a WINDOW w AS (PARTITION BY k), v AS (w ORDER BY y)",
        "SELECT * REPLACE (x + y AS x) FROM raw.a",
        "SELECT * FROM (SELECT a.k, b.k FROM raw.a, raw.b)",
        "SELECT list_sum(list_transform([x], lambda e: e + y)), k FROM raw.a",
        "SELECT s.p, k FROM (SELECT {'p': x, 'q': y} AS s, k FROM raw.a)",
        "SELECT x, m FROM raw.a, LATERAL (SELECT max(z) AS m FROM raw.b WHERE b.k < a.y)",
        "SELECT x + 1 AS x, x * y FROM raw.a",
        "SELECT k, arg_max(x, y * 10 + x) FILTER (unused > 1) FROM raw.a GROUP BY ROLLUP (k)",
        "SELECT a::VARCHAR FROM raw.a",
    ],
)
def test_whatever_a_changed_column_moves_is_traced_to_it(database, sql):
    def columns():
        cells = zip(*database.execute(sql).fetchall(), strict=True)
        return [sorted(map(str, column)) for column in cells]

    before = columns()
    names = [f"c{index}" for index in range(len(before))]
    found, moves = traced(sql, *names), 0
    for table, column in ((name, each) for name in SCHEMA for each in SCHEMA[name]):
        database.execute(f"BEGIN; UPDATE {table} SET {column} = 5 - {column}")
        after = columns() or [[]] * len(names)
        database.rollback()
        for name, old, new in zip(names, before, after, strict=True):
            if old != new:
                moves += 1
                assert f"{table[4:]}.{column}" in {origin.split()[0] for origin in found[name]}
    assert moves
