"""Workbooks: xlsx, xls and ods. calamine reads their values, and a survey how they look."""

import io
import zipfile
import zlib
from collections.abc import Collection
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...errors import FishwayError
from ...patterns import matching
from ...wording import fold, listed
from .. import limits
from ..concerns import LOOKS_UNREAD, OTHER_SHEETS, Remark, remark
from ..names import as_text, place
from ..settings import FileSettings
from .grid import Grid, as_sheet
from .looks import Look, Survey
from .ods import survey_ods
from .sheet import Sheet, likeness
from .sizes import Extent, check_archive, check_width
from .xlsx import Book

_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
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
        grids, surveys = _open(content, name, settings)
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
    notes: tuple[Remark, ...] = () if surveys else (remark(LOOKS_UNREAD),)
    if settings.sheet is None and len(grids) > 1:
        title = _only_table(grids, name, wanted)
        notes += (remark(OTHER_SHEETS, others=listed((t for t in grids if t != title), 10)),)
        grids = {title: grids[title]}
    return [
        as_sheet(name, t, grid, surveys.get(t, Survey()), settings, wanted, notes, len(content))
        for t, grid in grids.items()
    ]


def _open(
    content: bytes, name: str, settings: FileSettings
) -> tuple[dict[str, Grid], dict[str, Survey]]:
    """Each sheet is surveyed before calamine reads it, since the survey holds it to the limits."""
    extent, xlsx = Extent(len(content)), None
    surveys: dict[str, Survey] = {}
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_archive(archive, name, len(content))
        members = {each.lower().replace("\\", "/") for each in archive.namelist()}
        if "xl/workbook.xml" in members:
            xlsx = Book(archive)
        elif "content.xml" in members:
            surveys = survey_ods(archive, name, extent)
    else:
        from .xls import survey_xls

        surveys = survey_xls(content, name, extent)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = {
        each.name: each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet
    }
    titles = _named(list(sheets), settings.sheet, name)
    if xlsx:
        for title in titles:
            extent.start(place(name, title))
            surveys[title] = xlsx.survey(title, extent)
            extent.finish()
    grids = {}
    for title in titles:
        sheet = book.get_sheet_by_name(title)
        check_width(sheet.total_width if sheet.width else 0, place(name, title))
        grids[title] = [list(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        if title in surveys:
            surveys[title].merged += sheet.merged_cell_ranges or []
            chosen = fold(title) == fold(settings.sheet or "")
            if sheets[title].visible != SheetVisibleEnum.Visible and not chosen:
                surveys[title].everywhere |= Look.ROW_HIDDEN
    return grids, surveys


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


def _only_table(grids: dict[str, Grid], name: str, wanted: Collection[str]) -> str:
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
