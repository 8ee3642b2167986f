"""How names are compared, and how places and values are written in messages."""

import datetime
import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

# A point and three digits could be read as thousands. A stored number is in no such doubt.
LOOKS_GROUPED = r"^(-?[1-9]\d{0,2}\.\d{3})$"


@lru_cache(maxsize=65_536)
def fold(name: str) -> str:
    """A name without its letter case, accents, spaces or punctuation."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return "".join(filter(str.isalnum, letters)) or name.strip()


def closest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    by_fold = {fold(each): each for each in known}
    found = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=likeness)
    return by_fold[found[0]] if found else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    guess = closest(name, known)
    return f" Did you mean {guess}?" if guess else ""


def as_text(value: object) -> str:
    """A stored value (a workbook's cell, a setting) as text that reads back the same."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e16:
            return str(int(value))
        return re.sub(LOOKS_GROUPED, r"\g<1>0", repr(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else str(value)


def place(file: str, sheet: str | None = None, row: int | None = None) -> str:
    within = f", {sheet}" if file.endswith(".toml") else f", sheet {sheet}"
    return file + (within if sheet else "") + (f", row {row}" if row else "")


def shown(value: object) -> str:
    """A value for a message: quoted, short, and with nothing that a terminal would act on."""
    text = as_text(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def describe(
    where: str, column: str | None, value: str | None, reason: str, row: bool = True
) -> str:
    """A sentence on a cell, a row, or else a whole column or file."""
    if value:
        subject = shown(value) if column else value
    elif row:
        subject = "the value" if column else "the row"
    else:
        subject = "the column" if column else "it"
    stop = "" if reason.endswith(("?", ".")) else "."
    return f"{where}{f', column {column}' if column else ''}: {subject} {reason}{stop}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[object], most: int = 10) -> str:
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
