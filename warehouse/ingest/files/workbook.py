"""Workbooks: xlsx and xls, through calamine."""

import io
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from xml.etree.ElementTree import ParseError

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ...errors import FishwayError
from ...patterns import matching
from ...wording import fold, listed
from .. import limits
from ..names import as_text, place
from ..settings import FileSettings, Source
from .sheet import (
    Sheet,
    check_unpacked_size,
    check_width,
    find_header,
    likeness,
    text_column,
    tidy_header,
    title_notes,
)
from .xlsx import unread_cells

_Ranges = list[tuple[tuple[int, int], tuple[int, int]]]
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ParseError,
    LookupError,
    ValueError,
    OSError,
    EOFError,
    RuntimeError,
    OverflowError,
)


def read_workbook(
    content: bytes, name: str, settings: FileSettings, wanted: Collection[str]
) -> list[Sheet]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive:
            check_unpacked_size(sum(each.file_size for each in archive.infolist()), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        grids, merged = {}, {}
        for title in _named(titles, settings.sheet, name):
            grids[title], merged[title] = _grid(book, archive, name, title)
    except BaseException as error:
        # Some damage makes calamine panic, which arrives as an exception that cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise FishwayError(
            f"{name} cannot be opened as a workbook: it is damaged, has a password, or is "
            f"another kind of file ({error})."
        ) from error
    grids = {title: grid for title, grid in grids.items() if any(map(any, grid))}
    if not grids:
        raise FishwayError(f"{place(name, settings.sheet)} is empty: it has no header.")
    notes: tuple[str, ...] = ()
    if settings.sheet is None and len(grids) > 1:
        title = _only_table(grids, name, wanted)
        others = listed((each for each in grids if each != title), 10)
        notes = (f"is the only sheet that was read, not {others}; to confirm, set sheet",)
        grids = {title: grids[title]}
    sheets = [_sheet(name, title, grid, settings, wanted, notes) for title, grid in grids.items()]
    if isinstance(settings, Source) and settings.fill_down:
        return sheets
    return [_with_merges_noted(sheet, merged[sheet.name or ""]) for sheet in sheets]


def _with_merges_noted(sheet: Sheet, merged: _Ranges) -> Sheet:
    """Only the first of merged cells holds the value, though all of them seem to."""
    rows = [top + 1 for (top, _), (bottom, _) in merged if bottom > top >= (sheet.header_row or 0)]
    if not rows:
        return sheet
    note = f"has cells merged down from row {listed(sorted(set(rows)), 3)}, "
    note += "which read as empty; fill_down repeats the value"
    return replace(sheet, notes=(*sheet.notes, note))


def _named(titles: list[str], setting: str | None, name: str) -> list[str]:
    if setting is None:
        return titles
    found = (
        [title for title in titles if title == setting]
        or [title for title in titles if matching(setting.lower(), [title.lower()])]
        or [title for title in titles if fold(title) == fold(setting)][:1]
    )
    if not found:
        raise FishwayError(f"{name} has no sheet {setting}. Its sheets are {listed(titles, 50)}.")
    return found


def _grid(
    book: CalamineWorkbook, archive: zipfile.ZipFile | None, name: str, title: str
) -> tuple[list[list[str]], _Ranges]:
    unread = unread_cells(archive, title, place(name, title)) if archive else {}
    sheet = book.get_sheet_by_name(title)
    check_width(sheet.total_width if sheet.width else 0, place(name, title))
    grid = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in unread.items():
        grid += [[] for _ in range(row + 1 - len(grid))]
        grid[row] += [""] * (column + 1 - len(grid[row]))
        grid[row][column] = text
    return grid, sheet.merged_cell_ranges or []


def _only_table(grids: dict[str, list[list[str]]], name: str, wanted: Collection[str]) -> str:
    """The one sheet that has the wanted columns, beside sheets of notes."""
    known = {
        title: max(likeness(row, wanted)[0] for row in grid[: limits.HEADER_SEARCH_ROWS])
        for title, grid in grids.items()
    }
    tables = [title for title, names in known.items() if names > 1]
    if len(tables) != 1:
        raise FishwayError(
            f"{name} has several sheets: {listed(tables or grids, 50)}. In a [sources] block, set "
            'sheet to one of them, or sheet = "*" to read them all.'
        )
    return tables[0]


def _sheet(
    name: str,
    title: str,
    grid: list[list[str]],
    settings: FileSettings,
    wanted: Collection[str],
    notes: tuple[str, ...],
) -> Sheet:
    index = find_header(grid, wanted, settings.header_row, place(name, title))
    width = max(map(len, grid))
    padded = (row + [""] * (width - len(row)) for row in grid[index:])
    columns = tuple(text_column(column[1:]) for column in zip(*padded, strict=True))
    notes += title_notes(grid, index, settings.header_row)
    rows = np.arange(index + 2, len(grid) + 1)
    return Sheet(
        name, title, tidy_header(grid[index], width), index + 1, columns, rows, notes=notes
    )
