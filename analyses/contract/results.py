"""Collects the rows that one task produces, and holds them to their tables' declarations."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from ...models.caveats import Caveat
from ...warehouse.schema.caveats import RAISED, as_row
from ...warehouse.schema.results import FITS
from ...warehouse.schema.spec import Column, Table

Rows = dict[str, list[Any]]
NO_STOCK = "all"
"""What stands in the `stock` column for a result that belongs to no single stock."""


class CannotFit(Exception):
    """The data do not allow this task. The message names the cause, and the year if it has one."""


class Results:
    """A stock whose verdict is a failure keeps that and its caveats, and loses all other rows."""

    def __init__(self, stocks: Sequence[str], outputs: Sequence[Table]) -> None:
        self._stocks = tuple(stocks)
        self._tables = {table.name: table for table in outputs}
        self._rows: dict[str, Rows] = defaultdict(lambda: defaultdict(list))
        self._verdicts: dict[str, dict[str, Any]] = {}
        self._caveats: dict[str, dict[Caveat, None]] = defaultdict(dict)

    def add(self, table: Table, **columns: Any) -> None:
        """Add rows. Each column is one value or a sequence; None or a masked value is NULL.

        `stock` is the task's own unless given. A NaN or an infinity fails the task.
        """
        if table.name not in self._tables:
            raise ValueError(f"{table.name} is not among the analysis's outputs")
        if unknown := set(columns) - set(table.column_names):
            raise ValueError(f"{table.name} has no column {sorted(unknown)}")
        if "stock" not in columns:
            (columns["stock"],) = self._stocks
        values = {name: _plain(value) for name, value in columns.items()}
        lengths = {len(value) for value in values.values() if isinstance(value, list)}
        if len(lengths) > 1:
            raise ValueError(f"the columns given for {table.name} differ in length")
        count = lengths.pop() if lengths else 1
        added = {}
        for column in table.columns[1:]:
            value = values.get(column.name, column.default)
            cells = value if isinstance(value, list) else [value] * count
            # pandas holds missing text as a NaN.
            added[column.name] = list(map(_finite, cells)) if column.type == "VARCHAR" else cells
        for column in table.columns[1:]:
            _check(table, column, added)
        for name, cells in added.items():
            self._rows[table.name][name] += cells

    def verdict(self, stock: str | None = None, **columns: Any) -> None:
        """Record a fit's columns of `results.fits`, for one stock or for all of the task's."""
        if unknown := set(columns) - set(FITS.column_names):
            raise ValueError(f"{FITS.name} has no column {sorted(unknown)}")
        for name in self._these(stock):
            self._verdicts[name] = {key: _finite(_plain(value)) for key, value in columns.items()}

    def fail(self, message: str, stock: str | None = None) -> None:
        """Fail one stock or all, keeping whatever else is known of the fit."""
        for name in self._these(stock):
            self._verdicts.setdefault(name, {}).update(converged=False, message=message)
        if stock is None:
            self._rows.clear()

    def caveat(self, *caveats: Caveat) -> None:
        """Raise each for its stock or, if it names none, for every stock of the task."""
        for caveat in caveats:
            for name in self._these(caveat.stock):
                self._caveats[name][replace(caveat, stock=name)] = None

    def rows(self) -> dict[str, Rows]:
        """Each table's columns but `analysis`. Every stock with rows gets a verdict."""
        with_rows = (stock for rows in self._rows.values() for stock in rows["stock"])
        verdicts = [
            {"converged": True, "message": "computed directly; nothing is fitted"}
            | self._verdicts.get(stock, {})
            | {"stock": stock, "warnings": _warnings(self._caveats[stock])}
            for stock in dict.fromkeys([*self._stocks, *self._verdicts, *with_rows]) or [NO_STOCK]
        ]
        failed = {str(verdict["stock"]) for verdict in verdicts if not verdict["converged"]}
        tables = {name: _without(rows, failed) for name, rows in self._rows.items()}
        fits = {name: [v.get(name) for v in verdicts] for name in FITS.column_names[1:]}
        if raised := [as_row(caveat) for each in self._caveats.values() for caveat in each]:
            tables[RAISED.name] = {name: [row[name] for row in raised] for name in raised[0]}
        return tables | {FITS.name: fits}

    def _these(self, stock: str | None) -> tuple[str, ...]:
        if stock is not None:
            return (stock,)
        return tuple(dict.fromkeys([*self._stocks, *self._verdicts])) or (NO_STOCK,)


def _warnings(caveats: Iterable[Caveat]) -> str | None:
    return "\n".join(" ".join(f"{c.message} {c.remedy}".split()) for c in caveats) or None


def _plain(value: Any) -> Any:
    """A Python value, or a list of them, from a scalar, sequence, array or series."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [cell.tolist() if hasattr(cell, "tolist") else cell for cell in value]
    return value


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _check(table: Table, column: Column, rows: Rows) -> None:
    cells = rows[column.name]
    if column.required and None in cells:
        raise ValueError(f"{table.name}.{column.name} is required")
    if column.codes and not set(cells) <= {*column.codes, None}:
        raise ValueError(f"{table.name}.{column.name} must be one of {column.codes}")
    if column.type == "DOUBLE":
        import numpy as np

        for index in np.flatnonzero(~np.isfinite(np.array(cells, dtype=float))):
            if cells[index] is not None:
                where = ", ".join(f"{key} {rows[key][index]}" for key in table.key[1:])
                raise CannotFit(f"{table.name}.{column.name} is {cells[index]} for {where}")


def _without(rows: Rows, stocks: set[str]) -> Rows:
    if not stocks:
        return dict(rows)
    keep = [index for index, stock in enumerate(rows["stock"]) if stock not in stocks]
    return {name: [cells[index] for index in keep] for name, cells in rows.items()}
