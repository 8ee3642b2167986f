"""Streams the XML inside a workbook, so that its size does not matter."""

import zipfile
from xml.parsers import expat

Attributes = dict[str, str]


class Walker:
    """Gets each element's start and end, without its prefix. `text` gathers until it is taken."""

    def __init__(self) -> None:
        self.text: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        """An element starts."""

    def end(self, tag: str) -> None:
        """An element ends."""

    def walk(self, archive: zipfile.ZipFile, member: str) -> None:
        # Spreadsheets find a part whatever its case, and by either slash.
        names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
        if member.lower() not in names:
            return
        parser = expat.ParserCreate()
        parser.buffer_text = True
        start, end = self.start, self.end
        parser.StartElementHandler = lambda tag, found: start(tag.rpartition(":")[2], found)
        parser.EndElementHandler = lambda tag: end(tag.rpartition(":")[2])
        parser.CharacterDataHandler = self.text.append
        parser.StartDoctypeDeclHandler = _refuse_entities
        with archive.open(names[member.lower()]) as stream:
            while chunk := stream.read(1 << 22):
                parser.Parse(chunk)
            parser.Parse(b"", True)

    def take_text(self) -> str:
        text = "".join(self.text)
        self.text.clear()
        return text


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def _refuse_entities(*_: object) -> None:
    raise ValueError("its XML declares a document type, as no spreadsheet does")
