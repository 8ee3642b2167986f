"""Prints rows as a table, CSV or JSON."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from .arguments import Format
from .terminal import data_output

Row = Sequence[Any]


def print_rows(columns: Sequence[str], rows: Iterable[Row], form: Format = Format.table) -> None:
    """CSV and JSON keep every digit. A table is for reading, and shows six."""
    if form is Format.csv:
        writer = csv.writer(data_output(), lineterminator="\n")
        writer.writerows([map(as_spreadsheet_text, columns)])
        writer.writerows(map(as_spreadsheet_text, row) for row in rows)
    elif form is Format.json:
        names = [n if n not in columns[:i] else f"{n}_{i + 1}" for i, n in enumerate(columns)]
        records = (dict(zip(names, map(as_json, row), strict=True)) for row in rows)
        lines = (json.dumps(record, ensure_ascii=False, default=str) for record in records)
        print("[" + ",\n ".join(lines) + "]", file=data_output())
    else:
        _print_table(columns, list(rows))


def as_spreadsheet_text(value: Any) -> Any:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe leads it."""
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return f"'{value}"
    return value


def as_json(value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return float(value) if isinstance(value, Decimal) else value


def _print_table(columns: Sequence[str], rows: Sequence[Row]) -> None:
    lines = [list(columns), *([shown(cell) for cell in row] for row in rows)]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    numeric = [any(_is_number(row[index]) for row in rows) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in cells).rstrip())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.6g}"
    return "" if value is None else printable(str(value))


def printable(text: str) -> str:
    """Without the characters that a terminal would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
