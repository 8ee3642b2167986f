"""Names so alike, in any tables, that one is probably a slip for the other."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from duckdb import DuckDBPyConnection

from ....models.caveats import Caveat, Concern, Severity
from ...quoting import identifier
from ...schema.monitoring import STOCKS
from ...schema.spec import Table
from ...wording import fold
from ..names import PLACE, located, place, shown

STOCKS_ALIKE = Concern(
    "stock_names_alike",
    Severity.caution,
    "{name} ({place}) and {other} ({other_place}) count as different stocks.",
    "If they are one, spell it one way. If they are two, give each a row in stocks.",
)
NAMES_ALIKE = Concern(
    "names_alike",
    Severity.caution,
    "{name} ({place}) and {other} ({other_place}) count as different values of {column} for "
    "{stock}.",
    "Spell it one way, or join the two under the column's codes in the source.",
)
_NAMES = ("site", "fishery", "species", "name")
_LISTED_PAIRS = 50


def alike_names(connection: DuckDBPyConnection, tables: Sequence[Table]) -> Iterator[Caveat]:
    """Only a stock's own name is compared with those of other stocks."""
    stocks: dict[str, Table] = {}
    names: dict[tuple[str, str], dict[str, Table]] = defaultdict(dict)
    declared = set()
    for table in (each for each in tables if "stock" in each.column_names):
        columns = [name for name in _NAMES if name in table.column_names]
        query = f"SELECT DISTINCT {', '.join(['stock', *columns])} FROM {table.name}"
        for stock, *values in connection.execute(query).fetchall():
            stocks.setdefault(stock, table)
            declared |= {stock} if table is STOCKS else set()
            for column, value in zip(columns, values, strict=True):
                if value is not None:
                    names[stock, column].setdefault(value, table)

    def first(table: Table, stock: str, column: str, value: str) -> dict[str, Any]:
        query = (
            f"SELECT min({PLACE}) FROM {table.name} WHERE stock = ? AND {identifier(column)} = ?"
        )
        return dict(connection.execute(query, [stock, value]).fetchall()[0][0])

    pairs = [pair for pair in _near_misses(sorted(stocks), True) if not declared.issuperset(pair)]
    for pair in pairs[:_LISTED_PAIRS]:
        places = {name: first(stocks[name], name, "stock", name) for name in pair}
        # The rows under the slip are missing from the other stock, so both are told.
        for name, other in (pair, pair[::-1]):
            yield STOCKS_ALIKE(
                stock=name,
                name=shown(name),
                other=shown(other),
                other_place=place(**places[other]),
                **located(places[name]),
            )
    for (stock, column), found in sorted(names.items()):
        for name, other in _near_misses(sorted(found), False)[:1] if len(found) > 1 else ():
            yield NAMES_ALIKE(
                stock=stock,
                column=column,
                name=shown(name),
                other=shown(other),
                other_place=place(**first(found[other], stock, column, other)),
                **located(first(found[name], stock, column, name)),
            )


def _digits(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name))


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
