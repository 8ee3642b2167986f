"""Writes tables as an Excel workbook. What exceeds Excel's limits is continued, never cut off."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from duckdb import DuckDBPyConnection

from ..errors import FishwayError
from .tables import Export

MOST_ROWS = 1_048_576
_NAME_LENGTH = 31
_CELL_LENGTH = 32_767
_EXACT_WHOLE_NUMBERS = 10**15
_FIRST_DAY = (1900, 3, 1)
"""Excel has no dates before 1900, and takes that year for a leap year."""


def write_workbook(
    connection: DuckDBPyConnection, exports: Sequence[Export], path: Path
) -> list[str]:
    """Returns a note on each thing that had to be continued."""
    from xlsxwriter.exceptions import XlsxWriterException

    book, notes = _Book(path), []
    names = {e.table.name: [book.name(e.table.name) for _ in range(_sheets(e))] for e in exports}
    book.sheet("contents", ("sheet", "table", "rows", "description"), _contents(exports, names))
    for export in exports:
        cursor = connection.execute(export.query)
        rows = chain.from_iterable(iter(lambda: cursor.fetchmany(10_000), []))  # noqa: B023
        for name in names[export.table.name]:
            book.sheet(name, export.table.column_names, islice(rows, MOST_ROWS - 1))
        if len(sheets := names[export.table.name]) > 1:
            notes.append(f"{export.table.name} is too long for one sheet: see {', '.join(sheets)}.")
    if book.long_texts:
        book.sheet("long_text", ("sheet", "row", "column", "piece", "text"), book.long_texts)
        notes.append("Text that is too long for one cell is in pieces in the sheet long_text.")
    try:
        book.workbook.close()
    except XlsxWriterException as error:
        raise FishwayError(f"The workbook could not be written: {error}") from None
    return notes


def _sheets(export: Export) -> int:
    return max(1, math.ceil(export.row_count / (MOST_ROWS - 1)))


def _contents(exports: Sequence[Export], names: dict[str, list[str]]) -> Iterator[tuple[Any, ...]]:
    for table, _, rows in exports:
        for index, name in enumerate(names[table.name]):
            yield (
                name,
                table.name,
                min(MOST_ROWS - 1, rows - index * (MOST_ROWS - 1)),
                table.comment,
            )


class _Book:
    def __init__(self, path: Path) -> None:
        import xlsxwriter

        options = {"constant_memory": True, "tmpdir": str(path.parent), "use_zip64": True}
        self.workbook = xlsxwriter.Workbook(str(path), options)
        self.long_texts: list[tuple[Any, ...]] = []
        self._names = {"contents", "long_text"}
        self._bold = self.workbook.add_format({"bold": True})
        self._date = self.workbook.add_format({"num_format": "yyyy-mm-dd"})
        self._time = self.workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def name(self, table: str) -> str:
        """A sheet's name that is short enough, and not yet taken."""
        endings = chain([""], (f"~{number}" for number in count(2)))
        names = (table[: _NAME_LENGTH - len(ending)] + ending for ending in endings)
        name = next(name for name in names if name not in self._names)
        self._names.add(name)
        return name

    def sheet(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        sheet = self.workbook.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, None, self._bold)
        for column, title in enumerate(header):
            sheet.set_column(column, column, max(len(title) + 2, 19))
        for number, row in enumerate(chain([header], rows)):
            for column, value in enumerate(row):
                if value is not None and self._cell(sheet, number, column, value):
                    raise FishwayError(
                        f"Excel cannot hold row {number + 1} of {name}. Use Parquet."
                    )

    def _cell(self, sheet: Any, row: int, column: int, value: Any) -> Any:
        """Returns XlsxWriter's code, which is 0 if the whole value was written."""
        if isinstance(value, bool):
            return sheet.write_boolean(row, column, value)
        if _is_excel_number(value):
            return sheet.write_number(row, column, float(value))
        if isinstance(value, datetime.date) and value.timetuple()[:3] >= _FIRST_DAY:
            if not isinstance(value, datetime.datetime):
                return sheet.write_datetime(row, column, value, self._date)
            if value.tzinfo is None:
                return sheet.write_datetime(row, column, value, self._time)
        return self._text(sheet, row, column, str(value))

    def _text(self, sheet: Any, row: int, column: int, text: str) -> Any:
        # Excel counts a character outside the basic plane as two.
        piece = _CELL_LENGTH // 2
        if len(text) > piece and len(text.encode("utf-16-le")) > 2 * _CELL_LENGTH:
            self.long_texts += [
                (sheet.name, row + 1, column + 1, number, text[start : start + piece])
                for number, start in enumerate(range(0, len(text), piece), 1)
            ]
            text = "(too long for a cell: see the sheet long_text)"
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and write it unescaped.
            return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        return sheet.write_string(row, column, text)


def _is_excel_number(value: Any) -> bool:
    if isinstance(value, int):
        return abs(value) < _EXACT_WHOLE_NUMBERS
    return isinstance(value, float | Decimal) and math.isfinite(value)
