"""Checks across files, on the complete `raw` tables."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TYPE_CHECKING

from ...models.caveats import Caveat, Concern, Severity
from ..errors import FishwayError
from ..quoting import identifier, identifiers
from ..schema import input_tables
from ..schema.monitoring import ADDITIVE_TABLES, STOCKS
from ..schema.spec import Table
from ..wording import counted, fold, listed
from . import limits
from .inputs import Input, parse_recipe
from .names import place, shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

# A slip of the unit is a factor of ten or more. Fish of one kind and stage differ by less.
OUTLIER_FACTORS = {"mm": 5, "g": 8}
KINDS_OF_FISH = ("stock", "species", "life_stage")
_NAMES = ("stock", "site", "fishery", "species", "name")
ACROSS_FILES = Concern("across_files", Severity.caution, "{text}", "Check the files.")
_LISTED_PAIRS = 50
_PLACE = "{'file': source_file, 'sheet': source_sheet, 'row': source_row}"


def check_table(
    connection: "DuckDBPyConnection", table: Table, inputs: Sequence[Input]
) -> list[Caveat]:
    """Refuse repeated keys, and return warnings. `inputs` holds at least all of this table's."""
    own = [each for each in inputs if each.table == table.name]
    if not own:
        return []
    records = {each.name for each in own if parse_recipe(each.settings).source.records}
    if table.key and len(records) < len({each.name for each in own}):
        _refuse_repeated_keys(connection, table, records)
    warnings: list[str] = []
    if len(own) > 1 and (records or not table.key):
        warnings += _copies(connection, table, own)
        warnings += _files_in_other_units(connection, table)
    return [ACROSS_FILES(text=each) for each in warnings]


def key_text(table: Table) -> str:
    """SQL for a row's key in words, such as `stock a, year 1990`."""
    parts = ", ".join(f"'{name} ' || {identifier(name)}" for name in table.key)
    return f"concat_ws(', ', {parts})"


def _refuse_repeated_keys(
    connection: "DuckDBPyConnection", table: Table, records: set[str]
) -> None:
    key = identifiers(table.key)
    # Grouping hashes takes half the time and memory of grouping keys, and nearly always suffices.
    distinct = f"SELECT count(*) = count(DISTINCT hash({key})) FROM {table.name}"
    if connection.execute(distinct).fetchall()[0][0]:
        return
    repeats = connection.execute(
        f"""SELECT {key_text(table)}, min({_PLACE}, 6) AS places, count(*), count(*) OVER ()
        FROM {table.name} GROUP BY {key}
        HAVING count(*) > 1 AND NOT bool_and(list_contains(?::VARCHAR[], source_file))
        ORDER BY places[1], 1 LIMIT {limits.LISTED_PROBLEMS}""",
        [sorted(records)],
    ).fetchall()
    if not repeats:
        return
    lines = [
        f"{place(**places[1])}: the key ({text}) is repeated: it is also in "
        + "; ".join(place(**each) for each in (places[0], *places[2:]))
        + (f" and {rows - len(places):,} more." if rows > len(places) else ".")
        for text, places, rows, _ in repeats
    ]
    if repeats[0][3] > len(repeats):
        lines.append(f"{repeats[0][3] - len(repeats):,} more keys are repeated.")
    lines.append(f"In {table.short_name}, no two rows may share {', '.join(table.key)}.")
    if table in ADDITIVE_TABLES:
        lines[-1] += " If the rows are fish or trips that add up, set records = true in a source."
    raise FishwayError("\n".join(lines))


def _digits(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name))


def _distinct(connection: "DuckDBPyConnection", table: Table, column: str) -> list[str]:
    query = f"SELECT DISTINCT {identifier(column)} FROM {table.name} ORDER BY 1"
    return [name for (name,) in connection.execute(query).fetchall() if name is not None]


def _first(connection: "DuckDBPyConnection", table: Table, column: str, value: str) -> str:
    query = f"SELECT min({_PLACE}) FROM {table.name} WHERE {identifier(column)} = ?"
    return place(**connection.execute(query, [value]).fetchall()[0][0])


def _copies(connection: "DuckDBPyConnection", table: Table, inputs: list[Input]) -> Iterator[str]:
    """Where rows add up, no key shows that a file was loaded twice."""
    columns = identifiers(table.column_names)
    copies = connection.execute(
        f"""SELECT list({{'file': source_file, 'sheet': source_sheet}} ORDER BY source_file), n
        FROM (SELECT source_file, source_sheet, count(*) AS n, sum(hash({columns})) AS content
              FROM {table.name} GROUP BY ALL)
        GROUP BY n, content HAVING count(*) > 1 ORDER BY 1"""
    ).fetchall()
    for places, rows in copies:
        files = listed((place(**each) for each in places), 10)
        yield f"{files} hold the same {counted(rows, 'row')}, and each is counted: is one a copy?"
    if len({each.name for each in inputs}) < len(inputs):
        twice = f"""SELECT DISTINCT source_file FROM {table.name}
            GROUP BY source_file, source_sheet, source_row, {columns}
            HAVING count(*) > 1 ORDER BY 1"""
        for (file,) in connection.execute(twice).fetchall():
            sources = listed(each.source for each in inputs if each.name == file)
            yield f"{file} is read by the sources {sources}, and some of its rows count twice."


def _files_in_other_units(connection: "DuckDBPyConnection", table: Table) -> Iterator[str]:
    groups = ", ".join(name for name in KINDS_OF_FISH if name in table.column_names)
    for column in table.columns:
        if groups and (factor := OUTLIER_FACTORS.get(column.unit or "")):
            odd = connection.execute(
                f"""SELECT source_file, median({identifier(column.name)}) AS own,
                    quantile_disc(own, -0.5) OVER (PARTITION BY {groups}) AS usual
                FROM {table.name} GROUP BY source_file, {groups}
                QUALIFY own / usual NOT BETWEEN 1 / {factor} AND {factor} ORDER BY ALL"""
            ).fetchall()
            for file, own, usual in odd:
                yield (
                    f"{file}: the median of {column.name} is {own:g}, against {usual:g} in other "
                    f"files. Are they all in {column.unit}?"
                )


def check_project(connection: "DuckDBPyConnection", inputs: Sequence[Input]) -> list[Caveat]:
    """Warnings of names so alike, in any tables, that one is probably a slip for the other."""
    filled = {each.table for each in inputs}
    tables = [table for table in input_tables().values() if table.name in filled]
    declared = set(_distinct(connection, STOCKS, "stock") if STOCKS in tables else ())
    warnings = []
    for column in _NAMES:
        found: dict[str, Table] = {}
        for table in tables:
            if column in table.column_names:
                found = dict.fromkeys(_distinct(connection, table, column), table) | found
        pairs = _near_misses(sorted(found), misspelt=column == "stock")
        for pair in [each for each in pairs if not declared.issuperset(each)][:_LISTED_PAIRS]:
            first, second = (
                f"{shown(name)} ({_first(connection, found[name], column, name)})" for name in pair
            )
            advice = " If they are two, give each a row in stocks." if column == "stock" else ""
            warnings.append(f"{first} and {second} count as different values of {column}.{advice}")
    return [ACROSS_FILES(text=each) for each in warnings]


def _near_misses(names: list[str], misspelt: bool) -> list[tuple[str, str]]:
    """Pairs that differ only in case, accents and spacing or, if `misspelt`, in one letter."""
    neighbours = defaultdict(set)
    for name in names:
        words = [fold(word) for word in re.findall(r"[^\W\d_]+|\d+", name)]
        neighbours[fold(name), _digits(name)].add(name)
        for i, word in enumerate(words if misspelt else ()):
            # nw_miramichi and sw_miramichi, or river_1 and river_2, are no slips.
            for j in range(len(word) if len(word) > 4 and not word.isdigit() else 0):
                shorter = "".join([*words[:i], word[:j], word[j + 1 :], *words[i + 1 :]])
                neighbours[shorter, _digits(name)].add(name)
    return sorted({pair for near in neighbours.values() for pair in combinations(sorted(near), 2)})
