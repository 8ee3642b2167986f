"""A grid of text under a header, and how the header is found."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from ...errors import FishwayError
from ...wording import fold, listed
from .. import limits
from ..concerns import ABOVE_HEADER, Remark, remark
from ..names import place
from ..values.text import Indexes

LONE_CELL = "has only one cell. If it is a note, set skip_rows or where in a source"


@dataclass(frozen=True)
class Sheet:
    file: str
    name: str | None
    header: tuple[str, ...]
    """The names as written; empty where a column has none."""
    header_row: int | None
    columns: tuple[pa.ChunkedArray, ...]
    rows: Indexes
    """Each row's number, as a spreadsheet shows it."""
    delimiter: str = ""
    faults: Mapping[int, str] = field(default_factory=dict)
    """What is wrong with the shape of a row, by its number."""
    notes: tuple[Remark, ...] = ()
    looks: Mapping[int, Indexes] = field(default_factory=dict)
    """For the columns of a workbook that have any, each cell's `Look`."""

    @property
    def place(self) -> str:
        return place(self.file, self.name)


def likeness(row: Sequence[str], wanted: Collection[str]) -> tuple[int, int]:
    """How much a row looks like the header: the wanted names in it, or else how full it is."""
    names = {fold(cell) for cell in row if cell.strip() and len(cell) < 1000}
    known = len(names.intersection(wanted))
    return known, sum(bool(cell.strip()) for cell in row) if known <= 1 else 0


def find_header(
    rows: Sequence[Sequence[str]], wanted: Collection[str], header_row: int | None, where: str
) -> int:
    """The header's index among the first rows. `wanted` holds folded names."""
    if header_row is not None:
        if header_row > len(rows) or not any(cell.strip() for cell in rows[header_row - 1]):
            raise FishwayError(f"{where}: header_row is {header_row}, and that row is empty.")
        return header_row - 1
    best, index = (0, 0), None
    for number, row in enumerate(rows[: limits.HEADER_SEARCH_ROWS]):
        if (score := likeness(row, wanted)) > best:
            best, index = score, number
        # A full first row with nothing but wanted names leaves no doubt.
        if number == 0 and best[0] == len(row) > 2:
            break
    if index is None:
        raise FishwayError(f"{where} is empty: it has no header.")
    return index


def title_notes(
    rows: Sequence[Sequence[str]], index: int, header_row: int | None
) -> tuple[Remark, ...]:
    """A row above the header that is as full as it is may be data, and not a title."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows[: index + 1]]
    full = [number for number, cells in enumerate(filled[:-1], 1) if cells >= max(filled[-1], 3)]
    if header_row is not None or not full:
        return ()
    return (remark(ABOVE_HEADER, header=index + 1, above=listed(full, 10)),)


def tidy_header(row: Sequence[str], width: int) -> tuple[str, ...]:
    names = tuple(" ".join(cell.replace("\ufeff", "").split()) for cell in row[:width])
    return names + ("",) * (width - len(names))


def text_column(cells: Sequence[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(cells, pa.string())])
