"""The sizes, errors and formats of an xls file, through xlrd."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import xlrd

from ...errors import FishwayError
from ..names import place
from .looks import OF_NUMBERS, Look, Run, Survey, format_look, parts_look
from .sizes import Extent


def survey_xls(content: bytes, name: str, extent: Extent) -> dict[str, Survey]:
    """Every sheet, as calamine reads them all. None, if xlrd cannot make the file out."""
    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,
            ragged_rows=True,
            on_demand=True,
            logfile=io.StringIO(),
        )
        surveys = {}
        for title in book.sheet_names():
            extent.start(place(name, title))
            surveys[title] = _survey(book, book.sheet_by_name(title), extent)
            extent.finish()
            book.unload_sheet(title)
    except FishwayError:
        raise
    except Exception:  # xlrd meets damage with errors of every kind
        return {}
    return surveys


def _survey(book: Any, sheet: Any, extent: Extent) -> Survey:
    formats = {key: format_look(each.format_str or "") for key, each in book.format_map.items()}
    styles = [
        formats.get(xf.format_key, 0) | Look.STRUCK * book.font_list[xf.font_index].struck_out
        for xf in book.xf_list
    ]
    survey = Survey(
        rows=[(r, r + 1, Look.ROW_HIDDEN) for r, row in sheet.rowinfo_map.items() if row.hidden],
        hidden_columns=[(c, c + 1) for c, column in sheet.colinfo_map.items() if column.hidden],
        everywhere=Look.DAYS_FROM_1904 * book.datemode,
    )
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            at, look = (row, column), styles[cell.xf_index]
            extent.add(row, column, len(cell.value) if cell.ctype == xlrd.XL_CELL_TEXT else 0)
            survey.mark(at, look if cell.ctype == xlrd.XL_CELL_NUMBER else look & ~OF_NUMBERS)
            if cell.ctype == xlrd.XL_CELL_ERROR:
                survey.mark(at, 0, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
            elif fonts := sheet.rich_text_runlist_map.get(at):
                survey.mark(at, *parts_look(list(_runs(book, cell, fonts))))
    return survey


def _runs(book: Any, cell: Any, fonts: list[tuple[int, int]]) -> Iterator[Run]:
    starts = [(0, book.xf_list[cell.xf_index].font_index), *fonts, (len(cell.value), 0)]
    for (start, number), (stop, _) in pairwise(starts):
        font = book.font_list[number]
        yield Run(cell.value[start:stop], number, bool(font.escapement), bool(font.struck_out))
