"""How places and values are written, as text and in messages."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

# A point and three digits could be read as thousands. A stored number is in no such doubt.
LOOKS_GROUPED = r"^(-?[1-9]\d{0,2}\.\d{3})$"
PLACE = "{'file': source_file, 'sheet': source_sheet, 'row': source_row}"
"""SQL for where a row is, as the arguments of `place`."""
NOT_CALCULATED = r"^=.* \(not calculated\)$"
TOTAL = (
    r"(?i)^(\d{4} )?(grand|sub|sous)?[ -]?(totals?|totaux|sum|somme)( g[ée]n[ée]ral| \d{4})? ?:?$"
)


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


def located(at: Mapping[str, Any]) -> dict[str, Any]:
    """A `PLACE` as the arguments of a concern."""
    return {f"source_{part}": value for part, value in at.items()}


def figure(value: float) -> str:
    """A number for a message. Its last digits would depend on the order of a sum."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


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
