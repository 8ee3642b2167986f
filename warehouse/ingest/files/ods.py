"""The sizes, errors and formats of an ods file, which calamine does not tell."""

import zipfile
from itertools import product
from typing import NamedTuple

from ..names import place
from .looks import Look, Run, Survey, not_calculated, parts_look
from .markup import Attributes, Walker
from .sizes import Extent

_CELLS = ("table-cell", "covered-table-cell")
_ROW_LOOKS = {"collapse": Look.ROW_HIDDEN, "filter": Look.ROW_FILTERED}


class _Font(NamedTuple):
    aside: bool = False
    struck: bool = False


def survey_ods(archive: zipfile.ZipFile, name: str, extent: Extent) -> dict[str, Survey]:
    """Every sheet, as calamine reads them all."""
    book = _Book(name, extent)
    for member in ("styles.xml", "content.xml"):
        book.walk(archive, member)
    return book.surveys


class _Book(Walker):
    def __init__(self, name: str, extent: Extent) -> None:
        super().__init__()
        self.name, self.extent = name, extent
        self.surveys: dict[str, Survey] = {}
        self.survey = Survey()
        self.fonts: dict[str, _Font] = {}
        self.style = ""
        self.struck_columns: list[range] = []
        self.row = self.rows = self.column = self.declared_columns = self.comments = 0
        self.cell: Attributes = {}
        self.runs: list[Run] = []
        self.spans: list[str] = []
        """The styles of the paragraph and spans that are open."""

    def start(self, tag: str, attributes: Attributes) -> None:
        self._end_run()
        get = attributes.get
        if tag in _CELLS:
            self.cell, self.runs = attributes, []
        elif tag in ("p", "span"):
            self.spans.append(get("text:style-name", "") if tag == "span" else "")
        elif tag == "annotation":
            self.comments += 1
        elif tag == "table-row":
            self.rows, self.column = int(get("table:number-rows-repeated", 1)), 0
            if look := _ROW_LOOKS.get(get("table:visibility", "")):
                self.survey.rows.append((self.row, self.row + self.rows, look))
        elif tag == "table-column":
            start = self.declared_columns
            self.declared_columns += int(get("table:number-columns-repeated", 1))
            if get("table:visibility", "visible") != "visible":
                self.survey.hidden_columns.append((start, self.declared_columns))
            if self._font(get("table:default-cell-style-name", "")).struck:
                self.struck_columns.append(range(start, self.declared_columns))
        elif tag == "table":
            title = get("table:name", "")
            self.survey = self.surveys[title] = Survey()
            self.row, self.declared_columns, self.struck_columns = 0, 0, []
            self.extent.start(place(self.name, title))
        elif tag == "style":
            self.style = get("style:name", "")
            self.fonts[self.style] = self._font(get("style:parent-style-name", ""))
        elif tag == "text-properties":
            aside = get("style:text-position", "0%").partition(" ")[0] not in ("0%", "0")
            struck = get("style:text-line-through-style", "none") != "none"
            self.fonts[self.style] = _Font(aside, struck)

    def end(self, tag: str) -> None:
        self._end_run()
        if tag in _CELLS:
            columns = int(self.cell.get("table:number-columns-repeated", 1))
            if self.runs or self.cell.keys() & {"office:value-type", "table:formula"}:
                self._end_cells(columns)
            self.column += columns
        elif tag in ("p", "span"):
            self.spans.pop()
        elif tag == "annotation":
            self.comments -= 1
        elif tag == "table-row":
            self.row += self.rows
        elif tag == "table":
            self.extent.finish()
        elif tag == "style":
            self.style = ""

    def _font(self, style: str) -> _Font:
        return self.fonts.get(style, _Font()) if style else _Font()

    def _end_run(self) -> None:
        if (text := self.take_text()) and self.spans and not self.comments:
            self.runs.append(Run(text, self.spans[-1], *self._font(self.spans[-1])))

    def _end_cells(self, columns: int) -> None:
        get, row, column = self.cell.get, self.row, self.column
        length = sum(len(run.text) for run in self.runs) + len(get("office:string-value", ""))
        self.extent.add(row + self.rows - 1, column + columns - 1, length, self.rows * columns)
        look, text = parts_look(self.runs)
        style = get("table:style-name")
        if self._font(style).struck if style else any(column in c for c in self.struck_columns):
            look |= Look.STRUCK
        if get("office:value-type") == "percentage":
            look |= Look.PERCENT
        if get("calcext:value-type") == "error":
            text = "".join(run.text for run in self.runs if run.text[0] == "#") or "#VALUE!"
        elif get("table:formula") and not get("office:value-type") and not self.runs:
            text = not_calculated(get("table:formula", "").partition("=")[2])
        if look or text is not None:
            for at in product(range(row, row + self.rows), range(column, column + columns)):
                self.survey.mark(at, look, text)
        down, across = (int(get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            self.survey.merged.append(((row, column), (row + down - 1, column + across - 1)))
