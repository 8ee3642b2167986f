"""Holds a file to the limits before it is read in full, as a small one can fill the memory."""

import zipfile

from ...errors import FishwayError
from .. import limits


def allowed(growth: tuple[int, int], size: int) -> int:
    return growth[0] + growth[1] * size


def check_width(columns: int, where: str) -> None:
    if columns > limits.COLUMNS:
        raise FishwayError(
            f"{where} has {columns:,} columns, and the limit is {limits.COLUMNS:,}. "
            "Clear any stray cell, or give the table in long form."
        )


def check_unpacked_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        raise FishwayError(
            f"{name} unpacks to {size:,} bytes, and the limit for this file is {limit:,}. "
            "Split it, or save the table as CSV."
        )


def check_text(characters: int, where: str, size: int) -> None:
    if characters > (limit := allowed(limits.CHARACTERS, size)):
        raise FishwayError(
            f"{where} repeats long texts: its cells hold over {limit:,} characters, the limit for "
            "a file of its size. Remove the column that holds them."
        )


def check_archive(archive: zipfile.ZipFile, name: str, size: int) -> None:
    """Reading each member to its end shows up one that is larger than it says."""
    limit = min(limits.UNPACKED_BYTES, allowed(limits.UNPACKING, size))
    check_unpacked_size(sum(each.file_size for each in archive.infolist()), name, limit)
    for member in archive.infolist():
        # With room for one more byte, the checksum of a member that goes on no longer fits.
        member.file_size += 1
        with archive.open(member) as stream:
            unpacked = sum(map(len, iter(lambda: stream.read(1 << 20), b"")))
        member.file_size -= 1
        if unpacked > member.file_size:
            raise zipfile.BadZipFile(f"{member.filename} is larger than it says")


class Extent:
    """How much of a workbook has been seen. A sheet is read as a full grid, empty cells and all."""

    def __init__(self, size: int) -> None:
        self.size, self.where = size, ""
        self.filled = self.characters = self.earlier = self.rows = self.columns = 0
        self.farthest = 0, 0
        self._most_characters = allowed(limits.CHARACTERS, size)

    def start(self, where: str) -> None:
        self.earlier += self.rows * self.columns
        self.where, self.rows, self.columns = where, 0, 0

    def add(self, row: int, column: int, characters: int = 0, cells: int = 1) -> None:
        """Filled cells that end at this row and column, counted from 0."""
        self.filled += cells
        self.characters += characters * cells
        if self.characters > self._most_characters:
            check_text(self.characters, self.where, self.size)
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            self.farthest = row, column
            check_width(self.columns, self.where)
            self._check(self.size)

    def finish(self) -> None:
        self._check(self.filled)

    def _check(self, backing: int) -> None:
        limit = min(limits.SHEET_CELLS, allowed(limits.CELLS, backing))
        if self.earlier + self.rows * self.columns > limit:
            row, column = self.farthest
            raise FishwayError(
                f"{self.where} reaches row {row + 1:,}, column {column + 1}, "
                f"so it spans {self.rows:,} rows and {self.columns:,} columns, and the limit for "
                f"this file is {limit:,} cells. Clear any stray cell, or save the table as CSV."
            )
