"""Reads the comment lines at the top of a transform: its row, key, columns and audits."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..warehouse.errors import FishwayError

_FIELDS = ("row", "key", "column", "audit", "warn", "else")
_FIELD = re.compile(r"(?P<name>[A-Za-z]+)(?: (?P<column>\w+))?:\s*(?P<text>.*)")


@dataclass(frozen=True)
class Audit:
    """A condition that must be true on every row. `message` may name columns in braces."""

    condition: str
    blocking: bool
    message: str | None = None


@dataclass(frozen=True)
class Header:
    row: str | None = None
    key: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    audits: tuple[Audit, ...] = ()


@dataclass
class _Entry:
    name: str
    column: str | None
    text: str
    line: int


def read_header(text: str, file: str) -> Header:
    row, key, columns = None, [], {}
    audits: list[Audit] = []
    for entry in _entries(text, file):
        if entry.name == "row":
            row = entry.text
        elif entry.name == "key":
            key = [name.strip() for name in entry.text.split(",") if name.strip()]
        elif entry.column:
            columns[entry.column] = entry.text
        elif entry.name != "else":
            audits.append(Audit(entry.text, blocking=entry.name == "audit"))
        elif audits and audits[-1].message is None:
            audits[-1] = replace(audits[-1], message=entry.text)
        else:
            raise FishwayError(f"{file}, line {entry.line}: `else` must follow `audit` or `warn`.")
    return Header(row, tuple(key), columns, tuple(audits))


def _entries(text: str, file: str) -> list[_Entry]:
    """The header's fields. Other lines are prose, unless they look like a misspelt field."""
    entries: list[_Entry] = []
    open_entry = None
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.lstrip().startswith("--"):
            break
        comment = line.strip().removeprefix("--")
        match = _FIELD.fullmatch(comment.strip())
        name = match["name"] if match else ""
        indented = comment.startswith(("  ", "\t"))
        if open_entry and indented and name != "else":
            open_entry.text += " " + comment.strip()
        elif match and name in _FIELDS and bool(match["column"]) == (name == "column"):
            open_entry = _Entry(name, match["column"], match["text"], number)
            entries.append(open_entry)
        elif match and not match["column"] and (meant := _meant(name)):
            raise FishwayError(f"{file}, line {number}: `{name}:` is no field. Is it `{meant}`?")
        else:
            open_entry = None
    return entries


def _meant(name: str) -> str | None:
    """A check that is misspelt would otherwise never run."""
    checks = ("key", "audit", "warn")
    return next(iter(difflib.get_close_matches(name.lower(), checks, 1, 0.75)), None)
