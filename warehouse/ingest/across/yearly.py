"""An input table as yearly series, in one pass over it. The registry says what they are."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from ...quoting import identifier
from ...schema.monitoring import KINDS_OF_FISH
from ...schema.spec import Column, Table
from ..names import PLACE

Numbers = NDArray[Any]
_NEIGHBOURS_WITHIN = 7
WHOLE = "_whole"
"""A label that is true on a row with no date or age, in a table that otherwise has them."""


class Point(NamedTuple):
    """Who and where one year of a series is."""

    stock: str
    labels: dict[str, str | None]
    first: dict[str, Any]
    largest: dict[str, dict[str, Any]]
    """For each measure, the place of its largest value."""

    @property
    def series(self) -> str:
        names = (label for name, label in self.labels.items() if name != WHOLE)
        return ", ".join([self.stock, *(name for name in names if name and name != "adult")])


@dataclass(frozen=True)
class Yearly:
    """One element for each stock, set of labels and year, in order of series and then of year.

    Names are held as hashes, and `points` looks up the few that a message needs.
    """

    connection: DuckDBPyConnection
    table: Table
    axis: str
    """The SQL for the year. In a table by age, the age takes its place."""
    labels: dict[str, str]
    measures: tuple[Column, ...]
    columns: dict[str, Numbers]

    def __getitem__(self, name: str) -> Numbers:
        return self.columns[name]

    def years(self, at: Iterable[int]) -> list[int]:
        return [] if self.axis == "age" else [int(self["year"][each]) for each in at]

    @cached_property
    def _by_stock(self) -> tuple[Numbers, Numbers]:
        order = np.argsort(self["stock"], kind="stable")
        return order, self["stock"][order]

    def of_stock(self, stock: np.uint64) -> Numbers:
        """The elements of one stock."""
        order, stocks = self._by_stock
        return order[np.searchsorted(stocks, stock) : np.searchsorted(stocks, stock, "right")]

    def adds_up(self, measure: Column) -> bool:
        """In a table of samples the fish add up, and their ages and sizes are averaged."""
        return bool(self.table.key) or measure.name == "fish"

    def points(self, at: Iterable[int]) -> dict[int, Point]:
        wanted = {int(self["id"][each]): int(each) for each in at}
        if not wanted:
            return {}
        labels = "".join(f"{sql}::VARCHAR, " for sql in self.labels.values())
        largest = ", ".join(
            f"min((-{identifier(each.name)}, {PLACE}))[2]" for each in self.measures
        )
        found = self.connection.execute(
            f"""SELECT {_hash(["stock", *self.labels.values(), self.axis])} AS id, stock, {labels}
                min({PLACE}), [{largest}]
            FROM {self.table.name}
            WHERE id IN (SELECT unnest(from_json(?, '["UBIGINT"]'))) GROUP BY ALL""",
            [json.dumps(list(wanted))],
        ).fetchall()
        names = [each.name for each in self.measures]
        return {
            wanted[id]: Point(
                stock,
                dict(zip(self.labels, values, strict=True)),
                first,
                dict(zip(names, places, strict=True)),
            )
            for id, stock, *values, first, places in found
        }


def year_sql(table: Table) -> str | None:
    name = next((n for n in ("year", "year_class", "date") if n in table.column_names), None)
    return "year(date)" if name == "date" else name


def summarize_years(connection: DuckDBPyConnection, table: Table) -> Yearly | None:
    """None for a table without series, or without rows."""
    axis = year_sql(table) or ("age" if table.key == ("stock", "age") else None)
    if axis is None:
        return None
    ages = [each.name for each in table.columns if each.unit == "years" and not table.key]
    measures = tuple(each for each in table.columns if each.type == "DOUBLE" or each.name in ages)
    if axis == "age":
        # A share, such as maturity, rises from almost nothing within an age or two.
        measures = tuple(each for each in measures if each.maximum is None)
    names = table.key or (*KINDS_OF_FISH, "size_group")
    labels = {
        each.name: identifier(each.name)
        for each in table.columns
        if each.name in names and each.type == "VARCHAR" and each.name != "stock"
    }
    if ages or ("date" in table.key and "year" in table.key):
        labels[WHOLE] = f"(coalesce({', '.join(ages or ['date'])}) IS NULL)"
    if not measures:
        return None
    groups = {"stock": "stock", **labels, "year": axis}
    sums = {"rows": "count(*)"}
    for each in measures:
        name = identifier(each.name)
        mean = f"sum({name} * fish) / nullif(sum(fish) FILTER ({name} IS NOT NULL), 0)"
        sums[each.name] = f"sum({name})" if table.key or each.name == "fish" else mean
        if table.key and "date" in table.key:
            sums[f"largest {each.name}"] = f"max({name})"
            sums[f"days of {each.name}"] = f"count({name})"
        elif not table.key and each.name != "fish":
            sums[f"sampled {each.name}"] = f"sum(fish) FILTER ({name} IS NOT NULL)"
    inner = ", ".join(f"{sql} AS {identifier(f'_{n}')}" for n, sql in (groups | sums).items())
    parts = [f"_{name}" for name in groups]
    outer = {"id": _hash(parts), "series id": _hash(parts[:-1]), "year": "_year"}
    for name in ("stock", *labels):
        outer[name] = _hash([f"_{name}"])
        outer[f"without {name}"] = _hash([each for each in parts if each != f"_{name}"])
        outer[f"blank {name}"] = f"_{name}" if name == WHOLE else f"_{name} IS NULL"
    outer |= {name: f"coalesce({identifier(f'_{name}')}::DOUBLE, 'nan')" for name in sums}
    found = connection.execute(
        f"""SELECT {", ".join(f"{sql} AS {identifier(name)}" for name, sql in outer.items())}
        FROM (SELECT {inner} FROM {table.name} GROUP BY ALL) WHERE _year IS NOT NULL
        ORDER BY "series id", year"""
    ).fetchnumpy()
    columns = {name: np.asarray(values) for name, values in found.items()}
    # Years that are far apart are no neighbours.
    breaks = (np.diff(columns["series id"]) != 0) | (np.diff(columns["year"]) > _NEIGHBOURS_WITHIN)
    columns["stretch"] = np.cumsum(np.r_[True, breaks])
    measures = tuple(each for each in measures if not np.isnan(columns[each.name]).all())
    return Yearly(connection, table, axis, labels, measures, columns) if measures else None


def numbered(hashes: Numbers) -> Numbers:
    """Equal hashes get the same number, from 0."""
    return np.unique(hashes, return_inverse=True)[1]


def _hash(columns: list[str]) -> str:
    return f"hash({', '.join(columns)})"
