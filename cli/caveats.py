"""Prints caveats: each once, the worst first."""

from collections.abc import Iterator, Sequence

from duckdb import DuckDBPyConnection

from ..models.caveats import Caveat
from ..warehouse.schema.caveats import CAVEATS, caveat_of
from ..warehouse.wording import counted, listed

# Every kind is shown before any kind is shown twice, and what was lost before the rest.
_EACH_ONCE = f"""
    SELECT min(caveats) AS row, list(DISTINCT source_stock) FILTER (source_stock NOTNULL) AS stocks
    FROM {CAVEATS.name} AS caveats
    GROUP BY severity, code, message, origin, accepted
    ORDER BY
        accepted,
        list_position(['unfit', 'caution', 'note'], severity),
        row_number() OVER (PARTITION BY code, severity, accepted ORDER BY row),
        NOT suffix(code, '_lost'),
        row
"""


def print_caveats(connection: DuckDBPyConnection, most: int, *, brief: bool = False) -> int:
    """Returns how many there are. With `brief`, a note goes without its remedy."""
    found = connection.execute(_EACH_ONCE).fetchall()
    advised: set[str] = set()
    for row, stocks in found[:most]:
        line, *remedy = caveat_lines(caveat_of(row), row["origin"], stocks or (), row["accepted"])
        if brief and row["severity"] == "note":
            remedy = []
        print(line, *(each for each in remedy if each not in advised), sep="\n")
        advised.update(remedy)
    if rest := [row for row, _ in found[most:]]:
        serious = sum(row["severity"] != "note" and not row["accepted"] for row in rest)
        print(
            f"... and {counted(len(rest), 'more caveat')} in {CAVEATS.name}, "
            f"{f'{serious:,}' if serious else 'none'} of them above a note and not accepted."
        )
    return len(found)


def caveat_lines(
    caveat: Caveat, origin: str = ".", stocks: Sequence[str] | None = None, accepted: bool = False
) -> Iterator[str]:
    """The caveat, and its remedy. `stocks` are those that it was raised for."""
    owners = sorted(filter(None, [caveat.stock] if stocks is None else stocks))
    unnamed = listed((stock for stock in owners if stock not in caveat.message), 3)
    analysis = "" if "." in origin or origin in caveat.message else origin
    label = caveat.severity.capitalize() + " (accepted)" * accepted
    yield f"{', '.join(filter(None, (label, analysis, unnamed)))}: {caveat.message} [{caveat.code}]"
    if caveat.remedy and not accepted:
        yield f"  {caveat.remedy}"
