"""What stands in the way of publishing a release that has been built."""

from typing import NamedTuple

from duckdb import CatalogException, DuckDBPyConnection

from ..warehouse.schema.caveats import CAVEATS

_MOST_LINES = 20


class Obstacles(NamedTuple):
    failures: dict[str, str]
    """For each analysis with fits that failed, a line on each of them."""
    unfit: dict[str, str]
    """For each step with `unfit` caveats that nobody has accepted, a line on each of them."""


def obstacles(connection: DuckDBPyConnection) -> Obstacles:
    failures = """
        SELECT analysis, 'Analysis ' || analysis || ', stock ' || stock || ': ' || message AS line
        FROM results.fits WHERE NOT converged
    """
    unfit = f"""
        SELECT DISTINCT origin, concat(stock || ': ', message, ' [', code, ']') AS line
        FROM {CAVEATS.name} WHERE severity = 'unfit' AND NOT accepted
    """
    return Obstacles(_lines(connection, failures), _lines(connection, unfit))


def _lines(connection: DuckDBPyConnection, query: str) -> dict[str, str]:
    try:
        rows = connection.execute(
            f"SELECT step, list(line ORDER BY line) FROM ({query}) AS found(step, line) "
            "GROUP BY step ORDER BY step"
        )
    except CatalogException:  # An earlier version wrote the file, so all of it is stale.
        return {}
    return {
        step: "\n".join(
            lines[:_MOST_LINES]
            + [f"... and {len(lines) - _MOST_LINES} more."] * (len(lines) > _MOST_LINES)
        )
        for step, lines in rows.fetchall()
    }
