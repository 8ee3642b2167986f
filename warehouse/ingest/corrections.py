"""Corrections: changes to single cells, applied in SQL to the text of a file as it is read."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ..errors import FishwayError
from ..wording import fold, listed
from .files.looks import SETTLED_BY_CORRECTION
from .files.sheet import Sheet
from .header import Header
from .inputs import Correction
from .names import shown
from .scratch import Scratch
from .settings import Source
from .values.text import Text, is_missing

# The same text in any letter case, or the same number however many zeros end it.
_SAME = """(lower(nfc_normalize({0})) = lower({1})
    OR TRY_CAST({0} AS DOUBLE) = TRY_CAST({1} AS DOUBLE))"""


class Applied(NamedTuple):
    source_file: str
    source_sheet: str | None
    source_row: int
    column_name: str
    old_value: str
    new_value: str | None
    reason: str
    written_in: str


def correct(
    sheets: list[Sheet], corrections: Sequence[Correction], source: Source, scratch: Scratch
) -> tuple[list[Sheet], list[Applied]]:
    """One file's sheets with its corrections made. Each must match one untouched cell."""
    finder = _CellFinder(sheets, source, scratch)
    changes: dict[tuple[int, int], dict[int, Applied]] = {}
    problems = []
    for correction in corrections:
        if correction.file != sheets[0].file:
            continue
        try:
            number, column, applied = finder.find(correction)
            earlier = changes.setdefault((number, column), {}).setdefault(
                applied.source_row, applied
            )
            if earlier is not applied:
                raise FishwayError(f"{earlier.written_in} corrects the same cell.")
        except FishwayError as error:
            problems.append(
                f"{correction.written_in}: the correction does not fit {correction.file}: {error}"
            )
    if problems:
        raise FishwayError("\n".join(problems))
    corrected = list(sheets)
    for (number, column), cells in changes.items():
        corrected[number] = _changed(corrected[number], column, cells, scratch)
    return corrected, [each for cells in changes.values() for each in cells.values()]


class _CellFinder:
    def __init__(self, sheets: list[Sheet], source: Source, scratch: Scratch) -> None:
        self.sheets, self.scratch = sheets, scratch
        self.renamed = {fold(name): each.column for name, each in source.columns.items()}
        self.texts: dict[tuple[int, int], pa.Array] = {}

    def _sheets_for(self, correction: Correction) -> list[int]:
        return [
            number
            for number, sheet in enumerate(self.sheets)
            if correction.sheet is None or fold(correction.sheet) == fold(sheet.name or "")
        ]

    def find(self, correction: Correction) -> tuple[int, int, Applied]:
        found = [
            (number, position)
            for number in self._sheets_for(correction)
            for position in self._rows(number, correction.row_key)
        ]
        if not found:
            raise FishwayError(f"no row has the key {correction.row_key}.")
        if len(found) > 1:
            rows = listed((self.sheets[number].rows[position] for number, position in found), 10)
            raise FishwayError(f"rows {rows} all have the key {correction.row_key}. Add to it.")
        number, position = found[0]
        sheet, column = self.sheets[number], self._column(number, correction.column_name)
        cell, row = self._text(number, column).slice(position, 1), int(sheet.rows[position])
        if not self._holds(cell, correction.old_value):
            raise FishwayError(
                f"row {row}, column {sheet.header[column]} holds {shown(cell[0].as_py())}, not "
                f"{shown(correction.old_value)}. If the file is mended, delete the correction."
            )
        old = sheet.columns[column][position].as_py()
        change = old, correction.new_value, correction.reason, correction.written_in
        return number, column, Applied(sheet.file, sheet.name, row, sheet.header[column], *change)

    def _rows(self, number: int, key: str) -> list[int]:
        rows = self.sheets[number].rows
        if numbered := re.fullmatch(r"(?:row )?(\d{1,12})", key, re.I):
            return [int(each) for each in np.flatnonzero(rows == int(numbered[1]))]
        pairs = [pair.partition("=") for pair in re.split(r"[;,](?=[^;,=]+=)", key)]
        if not all(equals for _, equals, _ in pairs):
            raise FishwayError(f"the key {shown(key)} is not a row number or COLUMN=value; ...")
        cells = {
            f"c{i}": self._text(number, self._column(number, name.strip()))
            for i, (name, _, _) in enumerate(pairs)
        }
        same = " AND ".join(_SAME.format(name, f"${i}") for i, name in enumerate(cells, 1))
        found = self.scratch.query(
            f"SELECT place FROM cells WHERE {same} ORDER BY place",
            *(value.strip() for _, _, value in pairs),
            cells=pa.table({"place": np.arange(len(rows)), **cells}),
        )
        return list(found["place"].to_pylist())

    def _holds(self, cell: pa.Array, old: str | None) -> bool:
        if old is None:
            return bool(is_missing(cell)[0])
        same = self.scratch.query(f"SELECT {_SAME.format('$1', '$2')}", cell[0].as_py(), old)
        return bool(same[0][0].as_py())

    def _column(self, number: int, name: str) -> int:
        """A column by the file's name for it or, failing that, by the table's."""
        header = Header(self.sheets[number].header)
        if header.find(name) is None:
            name = self.renamed.get(fold(name)) or name
        index = header.index(name, "the correction")
        if index >= len(header.own):
            raise FishwayError(f"{name} is not one of the file's own columns.")
        return index

    def _text(self, number: int, column: int) -> pa.Array:
        if (number, column) not in self.texts:
            self.texts[number, column] = Text.of(self.sheets[number].columns[column]).cells()
        return self.texts[number, column]


def _changed(sheet: Sheet, column: int, cells: dict[int, Applied], scratch: Scratch) -> Sheet:
    new = [each.new_value or "" for each in cells.values()]
    corrected = scratch.query(
        """SELECT coalesce(corrections.cell, cells.cell)
        FROM cells LEFT JOIN corrections USING (source_row) ORDER BY cells.source_row""",
        cells=pa.table({"source_row": sheet.rows, "cell": sheet.columns[column]}),
        corrections=pa.table({"source_row": list(cells), "cell": new}),
    )
    columns = list(sheet.columns)
    columns[column] = corrected[0].cast(pa.string())
    looks = dict(sheet.looks)
    if column in looks:
        kept = np.where(np.isin(sheet.rows, list(cells)), ~int(SETTLED_BY_CORRECTION), -1)
        looks[column] = looks[column] & kept
    return replace(sheet, columns=tuple(columns), looks=looks)
