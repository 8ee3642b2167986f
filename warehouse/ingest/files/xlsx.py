"""What calamine does not tell of an xlsx file: its size, errors, formulas and formats.

openpyxl tells them only from a whole workbook in memory, which is what the limits must precede.
"""

import posixpath
import zipfile
from functools import cache

from .looks import OF_NUMBERS, Cell, Look, Run, Survey, format_look, not_calculated, parts_look
from .markup import Attributes, Walker, is_true
from .sizes import Extent

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}


class Book(Walker):
    """What the sheets share: where each is, how it is calculated, its styles and its texts."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        super().__init__()
        self.archive, self.section = archive, ""
        self.links: dict[str, str] = {}
        self.members: dict[str, str] = {}
        self.formats = dict(_BUILT_IN_FORMATS)
        self.struck_fonts: list[bool] = []
        self.styles: list[int] = []
        self.days_from_1904 = self.asks_to_calculate = self.is_stale = False
        for member in ("xl/_rels/workbook.xml.rels", "xl/workbook.xml", "xl/styles.xml"):
            self.walk(archive, member)
        self.strings = _Strings()
        self.strings.walk(archive, "xl/sharedStrings.xml")

    def start(self, tag: str, attributes: Attributes) -> None:
        get = attributes.get
        if tag in ("numFmts", "fonts", "cellXfs", "cellStyleXfs", "dxfs"):
            self.section = tag
        elif tag == "Relationship":
            target = posixpath.join("/xl", attributes["Target"])
            self.links[attributes["Id"]] = posixpath.normpath(target).lstrip("/")
        elif tag == "sheet":
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            self.members[attributes["name"]] = self.links.get(link, "")
        elif tag == "workbookPr":
            self.days_from_1904 |= is_true(get("date1904"))
        elif tag == "calcPr":
            self.asks_to_calculate = is_true(get("fullCalcOnLoad"))
            by_hand = get("calcMode") == "manual" and not is_true(get("calcOnSave", "1"))
            self.is_stale = by_hand or not is_true(get("calcCompleted", "1"))
        elif (self.section, tag) == ("numFmts", "numFmt"):
            self.formats[attributes["numFmtId"]] = get("formatCode", "")
        elif (self.section, tag) == ("fonts", "font"):
            self.struck_fonts.append(False)
        elif (self.section, tag) == ("fonts", "strike"):
            self.struck_fonts[-1] = is_true(get("val", "1"))
        elif (self.section, tag) == ("cellXfs", "xf"):
            font = int(get("fontId", 0))
            struck = font < len(self.struck_fonts) and self.struck_fonts[font]
            shown = format_look(self.formats.get(get("numFmtId", ""), ""))
            self.styles.append(shown | Look.STRUCK * struck)

    def survey(self, title: str, extent: Extent) -> Survey:
        sheet = _Sheet(self, extent)
        sheet.walk(self.archive, self.members[title])
        return sheet.finished()


class _Strings(Walker):
    """The length of each shared text, and the look of those that are in parts."""

    def __init__(self) -> None:
        super().__init__()
        self.lengths: list[int] = []
        self.looks: dict[int, tuple[int, str | None]] = {}
        self.runs: list[Run] = []
        self.style: dict[str, Attributes] = {}
        self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.text.clear()
        if tag in ("si", "is"):
            self.runs, self.style, self.phonetic = [], {}, False
        elif tag == "r":
            self.style = {}
        elif tag == "rPh":
            self.phonetic = True
        elif tag in ("b", "i", "u", "sz", "color", "rFont", "strike", "vertAlign"):
            self.style[tag] = attributes

    def end(self, tag: str) -> None:
        if tag == "t" and not self.phonetic:
            aside = self.style.get("vertAlign", {}).get("val", "baseline") != "baseline"
            struck = "strike" in self.style and is_true(self.style["strike"].get("val", "1"))
            self.runs.append(Run(self.take_text(), repr(self.style), aside, struck))
        elif tag == "si":
            if (look := parts_look(self.runs))[0]:
                self.looks[len(self.lengths)] = look
            self.lengths.append(sum(len(run.text) for run in self.runs))


class _Sheet(_Strings):
    """A cell may hold its text itself, in the form that a shared one has."""

    def __init__(self, book: Book, extent: Extent) -> None:
        super().__init__()
        self.book, self.extent = book, extent
        self.survey = Survey(everywhere=Look.DAYS_FROM_1904 * book.days_from_1904)
        self.row = self.column = -1
        self.cell: Attributes = {}
        self.value: str | None = None
        self.formula: str | None = None
        self.formulas: dict[Cell, str] = {}
        self.has_result = False
        self.filter, self.filtered = "", range(0)

    def start(self, tag: str, attributes: Attributes) -> None:
        self.text.clear()
        if tag == "c":
            self.cell, self.value, self.formula = attributes, None, None
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self.row, self.column = int(reference[len(letters) :]) - 1, _column(letters)
            else:
                self.column += 1
        elif tag == "v":
            pass
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
            if _is_hidden(attributes, "ht"):
                self.survey.rows.append((self.row, self.row + 1, Look.ROW_HIDDEN))
        elif tag == "col" and _is_hidden(attributes, "width"):
            self.survey.hidden_columns.append((int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "autoFilter":
            self.filter = attributes.get("ref", "")
        elif tag == "filterColumn" and ":" in self.filter:
            first, last = (
                int("".join(filter(str.isdigit, e)) or 0) for e in self.filter.split(":")
            )
            self.filtered = range(first, last)
        else:
            super().start(tag, attributes)

    def end(self, tag: str) -> None:
        if tag == "v":
            self.value = self.take_text()
        elif tag == "c":
            if self.value is not None or self.formula is not None or self.runs:
                self._end_cell()
        elif tag == "f":
            self.formula = self.take_text()
        elif tag == "t":
            super().end(tag)

    def _end_cell(self) -> None:
        at, kind, value = (self.row, self.column), self.cell.get("t", "n"), self.value or ""
        style = int(self.cell.get("s", 0))
        look = self.book.styles[style] if style < len(self.book.styles) else 0
        length, parts, text = len(value), 0, None
        if kind == "s" and value:
            length = self.book.strings.lengths[int(value)]
            parts, text = self.book.strings.looks.get(int(value), (0, None))
        elif self.runs:
            length, (parts, text) = sum(len(run.text) for run in self.runs), parts_look(self.runs)
            self.runs = []
        elif kind == "e":
            text = value or "#VALUE!"
        elif self.formula is not None and value:
            self.formulas[at] = self.formula[:100]
            self.has_result |= value not in ("0", "0.0")
        elif self.formula is not None and kind != "str":
            text = not_calculated(self.formula)
        self.extent.add(self.row, self.column, length)
        if look or parts or text is not None:
            self.survey.mark(at, parts | (look if kind == "n" else look & ~OF_NUMBERS), text)

    def finished(self) -> Survey:
        """A program that writes formulas stores 0, and asks whoever opens the file to calculate."""
        book, survey = self.book, self.survey
        for at, formula in self.formulas.items():
            if book.asks_to_calculate and not self.has_result:
                survey.mark(at, 0, not_calculated(formula))
            elif (
                book.asks_to_calculate
                or book.is_stale
                or (not self.has_result and len(self.formulas) > 2)
            ):
                survey.mark(at, Look.STALE)
        survey.rows = [
            (start, stop, Look.ROW_FILTERED if start in self.filtered else look)
            for start, stop, look in survey.rows
        ]
        return survey


def _is_hidden(attributes: Attributes, size: str) -> bool:
    return is_true(attributes.get("hidden")) or float(attributes.get(size, 1)) == 0


@cache
def _column(letters: str) -> int:
    places = enumerate(letters.upper()[::-1][:8])
    return sum((ord(letter) - ord("A") + 1) * int(26**power) for power, letter in places) - 1
