import duckdb
import pytest

from fishway.warehouse.comparison.rows import Side, compare_rows
from fishway.warehouse.schema.spec import Column, Table

TYPES = {"quantity": "VARCHAR", "grid": "DOUBLE", "y": "DOUBLE", "message": "VARCHAR"}
CURVE = Table(
    "results.curve", "", tuple(Column(*each, "") for each in TYPES.items()), ("quantity", "grid")
)
STORED = [
    ("recruits", 100 / 3, 5e6, "k is 0.7"),
    ("recruits", 200 / 3, 0.0, ""),
    ("beta", 1.0, 2e-7, ""),
    ("residual", 1.0, 0.0, ""),
]


@pytest.mark.parametrize(
    ("row", "cells", "changed"),
    [
        (0, ("recruits", 100 / 3 * (1 + 1e-13), 5e6 + 1e-6, "k is 0.71"), 0),
        (1, ("recruits", 200 / 3, 1e-7, ""), 0),
        (3, ("residual", 1.0, 4e-14, ""), 0),
        (0, ("recruits", 33.4, 5e6, "k is 0.7"), 1),
        (0, ("recruits", 100 / 3, 5e6 + 50, "k is 0.7"), 1),
        (0, ("recruits", 100 / 3, 5e6, "k is not 0.7"), 1),
        (2, ("beta", 1.0, 2.001e-7, ""), 1),
        (3, ("residual", 1.0, None, ""), 1),
    ],
)
def test_rounding_is_told_from_a_difference(row, cells, changed):
    with duckdb.connect() as connection:
        for name, rows in (("a", STORED), ("b", [*STORED[:row], cells, *STORED[row + 1 :]])):
            columns = ", ".join(map(" ".join, TYPES.items()))
            connection.execute(f"CREATE TABLE old_{name} ({columns})")
            connection.executemany(f"INSERT INTO old_{name} VALUES (?, ?, ?, ?)", rows)
        sides = Side(CURVE, "old_a"), Side(CURVE, "old_b")
        found = compare_rows(connection, *sides, tolerance=1e-6, prose=["message"])
    assert (found.changed, found.within_tolerance) == (changed, 1 - changed)
    assert found.added == found.removed == 0
