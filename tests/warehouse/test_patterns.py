import duckdb
import pytest

from fishway.warehouse.patterns import matches_sql, matching

NAMES = ["north", "north [2]", "n.rth", "no?th", "Rivière d'Or", "a\\*b", "two\nlines"]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("*", NAMES),
        ("north*", ["north", "north [2]"]),
        ("north [2]", ["north [2]"]),
        ("n.rth", ["n.rth"]),
        ("no?th", ["no?th"]),
        ("*ère d'*", ["Rivière d'Or"]),
        ("a\\*", ["a\\*b"]),
        ("North", []),
    ],
)
def test_only_a_star_is_special_in_python_and_in_sql(pattern, expected):
    assert matching(pattern, NAMES) == expected
    query = f"FROM unnest($names) AS names(name) WHERE {matches_sql('name', '$pattern')}"
    rows = duckdb.connect().execute(query, {"names": NAMES, "pattern": pattern}).fetchall()
    assert [name for (name,) in rows] == expected
