"""Dates: ISO, numeric, spreadsheet serials, and spelled out in English or French.

A time of day is dropped, and the day is the one written, whatever the time zone.
"""

import re
import unicodedata
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .. import concerns
from ..concerns import remark
from .text import Indexes, Mask, Parsed, Text, as_mask, is_missing, matches, replace, sheets_with

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
_MONTHS = {
    name[:length]: number
    for names in _MONTH_NAMES
    for number, name in enumerate(names.split(), 1)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
# "mar" is missing here: it is March more often than it is mardi.
_FILLERS = re.compile(
    r"\b((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|(lun|jeu|ven|sam|dim|mer)"
    r"|(lun|mar|mercre|jeu|vendre|same)di|dimanche|le|the|of)\b|(?<=\d)(st|nd|rd|th|er)\b"
)
_TIME = (
    r"(?i)(T|,? (at |à )?)\d{1,2} ?[:h] ?\d{2}(:\d{2}([.,]\d+)?)?"
    r"( ?[ap]\.?m\.?)?( ?(Z|UTC|GMT|[A-Z]{1,2}[SD]T|[+-]\d{2}(:?\d{2})?))?$"
)
_SERIAL_ZERO = date(1899, 12, 30)
_NOT_A_DATE = "is not a date"
_SHORT_YEAR = 'has a two-digit year: set first_year in the source, and date_order such as "dmy"'
_ORDER = 'set date_order = "dmy" or date_order = "mdy" in the source'


def parse_dates(
    text: Text, order: str | None, first_year: int | None, sheet_of_row: Indexes
) -> Parsed:
    """Dates. Without `order`, 04/05/2018 is read only if its column shows which comes first."""
    days = pc.dictionary_encode(replace(text.distinct, _TIME, ""))
    text = Text(days.indices.to_numpy()[text.index], days.dictionary)
    readings = [_readings(each, order, first_year) for each in text.distinct.to_pylist()]
    day_first, month_first = (
        pa.array([each[side] for each in readings], pa.date32()) for side in (0, 1)
    )
    short = np.array([each[2] for each in readings], bool)
    as_dmy, as_mdy = as_mask(day_first.is_valid()), as_mask(month_first.is_valid())
    parsed = Parsed(pc.coalesce(day_first, month_first).take(text.index))
    unreadable = ~as_dmy & ~as_mdy & ~short & ~is_missing(text.distinct)
    reason = f'{_NOT_A_DATE} in the order "{order}"' if order else _NOT_A_DATE
    parsed.faults[reason] = text.rows(unreadable)
    parsed.doubts[_SHORT_YEAR] = text.rows(short)
    parsed.notes[remark(concerns.HALF_CONVERTED)] = _half_converted(
        text, pc.coalesce(day_first, month_first), sheet_of_row
    )
    if day_first.equals(month_first):
        return parsed

    sheets = int(sheet_of_row.max(initial=0)) + 1
    only_dmy, only_mdy = text.rows(as_dmy & ~as_mdy), text.rows(as_mdy & ~as_dmy)
    has_dmy, has_mdy = (
        sheets_with(rows, sheet_of_row, sheets)[sheet_of_row] for rows in (only_dmy, only_mdy)
    )
    either = text.rows(as_mask(pc.not_equal(day_first, month_first).fill_null(False)))
    parsed.values = pc.if_else(either & has_mdy, month_first.take(text.index), parsed.values)
    parsed.doubts[f"could be day first or month first: {_ORDER}"] = either & (has_dmy == has_mdy)
    parsed.doubts[f"is in a column with both day-first and month-first dates: {_ORDER}"] = (
        (only_dmy | only_mdy) & has_dmy & has_mdy
    )
    parsed.notes[remark(concerns.DAY_FIRST, order="dmy")] = either & has_dmy & ~has_mdy
    parsed.notes[remark(concerns.MONTH_FIRST, order="mdy")] = either & has_mdy & ~has_dmy
    return parsed


def _half_converted(text: Text, dates: pa.Array, sheet_of_row: Indexes) -> Mask:
    """A spreadsheet set to the other order converts 10/06 wrongly, and leaves 13/06 as text.

    So the converted dates are all up to the 12th. Rows typed rightly may stand beside them, which
    is why each year of a sheet is judged alone.
    """
    typed = matches(text.distinct, r"^\d{1,2}[/. -]\d{1,2}[/. -]\d{2,4}$")
    stored = matches(text.distinct, r"^(\d{4}-\d\d-\d\d|\d{5}([.,]\d+)?)$")
    if not typed.any() or not stored.any():
        return np.zeros(len(text.index), bool)
    year, month, day = (f(dates).fill_null(0).to_numpy() for f in (pc.year, pc.month, pc.day))
    _, season = np.unique(sheet_of_row * 10_000 + year[text.index], return_inverse=True)
    left_as_text, stored_late = (
        sheets_with(text.rows(each & (day > 12)), season, len(season))[season]
        for each in (typed, stored)
    )
    return text.rows(stored & (day != month)) & left_as_text & ~stored_late


@lru_cache(maxsize=65_536)
def _readings(
    text: str, order: str | None, first_year: int | None
) -> tuple[date | None, date | None, bool]:
    """The date if days come first, the date if months do, and whether the century is unknown."""
    if re.fullmatch(r"[1-7]\d{4}([.,]\d+)?", text, re.ASCII):
        serial = _SERIAL_ZERO + timedelta(int(text[:5]))
        return serial, serial, False
    words = _words(text)
    if len(words) != 3 or any(len(word) > 4 for word in words if word.isdigit()):
        return None, None, False
    numbers = [word for word in words if word.isdigit()]
    if len(numbers) < 2 or any(word not in _MONTHS for word in words if not word.isdigit()):
        return None, None, False
    if all(len(word) <= 2 for word in numbers):
        if first_year is None or order is None:
            return None, None, True
    elif len(numbers[0]) == 4:
        order = "ymd"
    elif order == "ymd":
        order = None
    if len(numbers) == 2:
        month = next(word for word in words if not word.isdigit())
        year, day = numbers if order == "ymd" else numbers[::-1]
        named = _date(year, month, day, first_year)
        return named, named, False
    day_first, month_first = (
        _date(words[each.index("y")], words[each.index("m")], words[each.index("d")], first_year)
        for each in (order or "dmy", order or "mdy")
    )
    return day_first, month_first, False


def _words(text: str) -> list[str]:
    if re.fullmatch(r"(1[89]|20)\d{6}", text, re.ASCII):
        return [text[:4], text[4:6], text[6:]]
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)).lower()
    if re.search(r"[^a-z0-9 ,./-]", plain) or re.search("[¹²³⁰⁴-⁹]", text):
        return []
    words = re.findall(r"[a-z]+|\d+", _FILLERS.sub(" ", plain))
    return words[1:] if len(words) == 4 and words[0] == "mar" else words


def _date(year: str, month: str, day: str, first_year: int | None) -> date | None:
    number = int(year)
    if len(year) <= 2 and first_year is not None:
        number = first_year + (number - first_year) % 100
    try:
        return date(number, _MONTHS.get(month) or int(month), int(day)) if number > 999 else None
    except ValueError:
        return None
