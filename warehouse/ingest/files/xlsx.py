"""What calamine does not tell of an xlsx file: its size, and the cells that it reads as empty."""

import html
import posixpath
import re
import zipfile
from xml.etree import ElementTree

from ...errors import FishwayError
from .. import limits
from .sheet import check_width

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_ERROR_OR_FORMULA = re.compile(rb't="e"|<(?:\w+:)?f[ >]')
_ELEMENT = rb"<(?:\w+:)?%s(?: [^>]*)?(?<!/)>([^<]*)<"


def unread_cells(archive: zipfile.ZipFile, title: str, where: str) -> dict[tuple[int, int], str]:
    """Errors such as #DIV/0! and formulas with no stored result, which must not pass as missing.

    Also refuses a sheet whose farthest cell is so far out that the grid would fill the memory.
    """
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    xml = archive.read(_sheet_member(archive, title))
    _check_extent(xml, where)
    found = {}
    for attributes, body in _CELL.findall(xml) if _ERROR_OR_FORMULA.search(xml) else ():
        if b't="e"' in attributes:
            text = _inner(b"v", body) or "#VALUE!"
        elif _ERROR_OR_FORMULA.search(body) and not _inner(b"v", body):
            if b't="str"' in attributes:
                continue
            text = f"={_inner(b'f', body)} (not calculated)"
        else:
            continue
        if reference := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
            found[int(reference[2]) - 1, _column_number(reference[1]) - 1] = text
    return found


def _inner(tag: bytes, body: bytes) -> str:
    found = re.search(_ELEMENT % tag, body)
    return html.unescape(found[1].decode(errors="replace")) if found else ""


def _sheet_member(archive: zipfile.ZipFile, title: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    sheets = {sheet.get("name"): sheet.attrib for sheet in book.findall(".//{*}sheet")}
    link = next(value for key, value in sheets[title].items() if key.endswith("}id"))
    target = {each.get("Id"): each.attrib["Target"] for each in links}[link]
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _check_extent(xml: bytes, where: str) -> None:
    letters, last = set(), b"0"
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        last = cell[2]
    columns = max(map(_column_number, letters), default=0)
    check_width(columns, where)
    if columns * int(last) > limits.SHEET_CELLS:
        raise FishwayError(
            f"{where} spans {int(last):,} rows and {columns:,} columns, and the limit is "
            f"{limits.SHEET_CELLS:,} cells. Clear any stray cell, or save the table as CSV."
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
