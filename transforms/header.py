"""Reads the comment lines at the top of a transform: its row, key, stocks, columns and checks."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..models.caveats import Severity
from ..warehouse.errors import FishwayError
from ..warehouse.quoting import identifier, qualified

_CHECKS = ("audit", "warn", "uses")
_OF_A_CHECK = ("else", "remedy", "code", "severity", "reach", "about")
_FIELDS = ("row", "key", "column", "stocks", "calendar", *_CHECKS, *_OF_A_CHECK)
_FIELD = re.compile(r"(?P<name>[A-Za-z]+)(?: (?P<column>\w+))?:\s*(?P<text>.*)")
_TABLE = r"(?:raw|staging|cohorts|results)\.\w+"
_LINK = re.compile(rf"linked by ({_TABLE})(?: for ({_TABLE}(?:, *{_TABLE})*))?")
_USES = re.compile(rf"({_TABLE}) by (\w+(?:, *\w+)*)(?: where (.+))?")


@dataclass(frozen=True)
class Audit:
    """A condition that must be true on every row. `message` may name columns in braces."""

    condition: str
    blocking: bool
    message: str | None = None
    remedy: str | None = None
    code: str = "transform_warning"
    severity: Severity = Severity.caution
    confined: bool = False
    about: str | None = None
    """The table from which its caveats travel, if not the transform's own."""
    rows_of: str | None = None
    """The table whose rows it checks, if not the transform's own."""


@dataclass(frozen=True)
class Link:
    """Each row of `table` says that its `stock` draws on its `from_stock`."""

    table: str
    within: frozenset[str] | None
    """The tables in which it does; None for all that the transform reads."""


@dataclass(frozen=True)
class Header:
    row: str | None = None
    key: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    audits: tuple[Audit, ...] = ()
    links: tuple[Link, ...] | None = None
    """Empty if each stock stands alone. None if any stock's rows may depend on any other's."""
    calendar: str | None = None
    """A table that only says which years there are, so that no file or caveat comes from it."""


@dataclass
class _Entry:
    name: str
    column: str | None
    text: str
    where: str


def read_header(text: str, file: str, table: str = "") -> Header:
    row, calendar, key, columns = None, None, [], {}
    audits: list[Audit] = []
    links: list[Link] | None = None
    for entry in _entries(text, file):
        if entry.name == "row":
            row = entry.text
        elif entry.name == "key":
            key = _names(entry.text)
        elif entry.column:
            columns[entry.column] = entry.text
        elif entry.name == "stocks":
            links = _links(entry, links)
        elif entry.name == "calendar":
            calendar = entry.text
        elif entry.name == "uses":
            audits.append(_uses(entry, table))
        elif entry.name in _CHECKS:
            audits.append(Audit(entry.text, blocking=entry.name == "audit"))
        elif audits:
            audits[-1] = _amended(audits[-1], entry)
        else:
            raise FishwayError(f"{entry.where}: `else` must follow `audit` or `warn`.")
    stated = None if links is None else tuple(links)
    return Header(row, tuple(key), columns, tuple(audits), stated, calendar)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _links(entry: _Entry, links: list[Link] | None) -> list[Link] | None:
    if entry.text == "separate":
        return links or []
    if match := _LINK.fullmatch(entry.text):
        return [*(links or ()), Link(match[1], frozenset(_names(match[2])) if match[2] else None)]
    if entry.text.startswith("linked by"):
        raise FishwayError(
            f"{entry.where}: write `linked by TABLE`, or `linked by TABLE for A, B`."
        )
    return None  # `pooled`, or prose


def _uses(entry: _Entry, table: str) -> Audit:
    match = _USES.fullmatch(entry.text)
    if not match:
        raise FishwayError(f"{entry.where}: write `uses: TABLE by COLUMN, ... [where CONDITION]`.")
    names = map(identifier, _names(match[2]))
    same = " AND ".join(f"made.{name} IS NOT DISTINCT FROM given.{name}" for name in names)
    used = f"EXISTS (SELECT 1 FROM {qualified(table)} AS made WHERE {same})"
    condition = f"({match[3]}) IS NOT TRUE OR {used}" if match[3] else used
    return Audit(condition, blocking=False, code="rows_unused", rows_of=match[1])


def _amended(audit: Audit, entry: _Entry) -> Audit:
    match entry.name, entry.text:
        case "else", text if audit.message is None:
            return replace(audit, message=text)
        case "else", _:
            raise FishwayError(f"{entry.where}: `else` must follow `audit` or `warn`.")
        case "remedy", text:
            return replace(audit, remedy=text)
        case "code", text if re.fullmatch(r"[a-z][a-z0-9_]*", text):
            return replace(audit, code=text)
        case "severity", text if text in tuple(Severity):
            return replace(audit, severity=Severity(text))
        case "reach", "year" | "stock":
            return replace(audit, confined=entry.text == "year")
        case "about", text if re.fullmatch(_TABLE, text):
            return replace(audit, about=text)
    wanted = {
        "code": "lower-case letters, digits and underscores",
        "severity": "note, caution or unfit",
        "reach": "year or stock",
        "about": "a table, with its schema",
    }
    raise FishwayError(f"{entry.where}: `{entry.name}` must be {wanted[entry.name]}.")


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
        in_check = bool(open_entry and open_entry.name in (*_CHECKS, *_OF_A_CHECK))
        amends = name == "else" or (name in _OF_A_CHECK and in_check and indented)
        prose = name in _OF_A_CHECK and not amends
        prose |= bool(match and name == "uses" and not re.match(_TABLE + " by ", match["text"]))
        if open_entry and indented and not amends:
            open_entry.text += " " + comment.strip()
        elif match and name in _FIELDS and bool(match["column"]) == (name == "column"):
            open_entry = None if prose else _Entry(name, match["column"], match["text"], file)
            if open_entry:
                open_entry.where = f"{file}, line {number}"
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
