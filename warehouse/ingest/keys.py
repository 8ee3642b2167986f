"""Refuses a key that is repeated, within a file or between two."""

from typing import TYPE_CHECKING

from ..errors import FishwayError
from ..quoting import identifier, identifiers
from ..schema.monitoring import ADDITIVE_TABLES
from ..schema.spec import Table
from ..wording import counted, listed
from .names import PLACE, place

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_LISTED_PAIRS = 20


def key_text(table: Table) -> str:
    """SQL for a row's key in words, such as `stock a, year 1990`."""
    parts = ", ".join(f"'{name} ' || {identifier(name)}" for name in table.key)
    return f"concat_ws(', ', {parts})"


def refuse_repeated_keys(connection: "DuckDBPyConnection", table: Table, records: set[str]) -> None:
    """A line for each pair of files, which names both alike: there is no telling which is wrong."""
    key = identifiers(table.key)
    # Grouping hashes takes half the time and memory of grouping keys, and nearly always suffices.
    distinct = f"SELECT count(*) = count(DISTINCT hash({key})) FROM {table.name}"
    if connection.execute(distinct).fetchall()[0][0]:
        return
    pairs = connection.execute(
        f"""WITH repeats AS (
            SELECT {key_text(table)} AS key, min({PLACE}) AS first, max({PLACE}) AS last
            FROM {table.name} GROUP BY {key}
            HAVING count(*) > 1 AND NOT bool_and(list_contains(?::VARCHAR[], source_file))
        )
        SELECT min((first, last, key), 6) AS some, count(*), count(*) OVER () FROM repeats
        GROUP BY first.file, first.sheet, last.file, last.sheet
        ORDER BY 1 LIMIT {_LISTED_PAIRS}""",
        [sorted(records)],
    ).fetchall()
    if not pairs:
        return
    lines = []
    for ((first, last, text), *others), keys, _ in pairs:
        where = f"{place(**first)}, and {place(**last)}: the key ({text}) is repeated."
        if first == last:
            where = f"{place(**first)}: the key ({text}) is repeated, as the row is read twice."
        if others:
            rows = listed(f"{one['row']} and {other['row']}" for one, other, _ in others)
            rest = ", ..." if keys > len(others) + 1 else "."
            where += f" The same holds for {counted(keys - 1, 'more key')}, in rows {rows}{rest}"
        lines.append(where)
    if (more := pairs[0][2] - len(pairs)) > 0:
        lines.append(f"Keys are repeated in {counted(more, 'more pair')} of files.")
    lines.append(
        f"In {table.short_name}, no two rows may share {', '.join(table.key)}. Keep the right "
        "row, or start the name of a file that is a copy with _ to set it aside."
    )
    if table in ADDITIVE_TABLES:
        lines[-1] += " If the rows are fish or trips that add up, set records = true in a source."
    raise FishwayError("\n".join(lines))
