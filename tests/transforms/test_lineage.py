import pytest

from fishway.transforms.lineage import trace_columns
from fishway.transforms.query import parse_query

SCHEMA = {"raw.a": ["k", "x", "y", "unused"], "raw.b": ["k", "z", "spare"]}


def traced(sql, *columns):
    origins = trace_columns(parse_query(sql, "t.sql"), SCHEMA, columns)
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
        ("SELECT count(*) AS v FROM raw.b", {"b.k filter", "b.z filter", "b.spare filter"}),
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
    assert found == {"k": {"a.k value"}, "v": {"a.x value", "b.z value"}}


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
