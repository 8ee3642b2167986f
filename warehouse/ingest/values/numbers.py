"""Numbers, with either decimal mark and any thousands separator.

Most texts can be read only one way. 1,234 and 1.234 can be read two ways, a thousand times apart:
the setting `decimal` settles them, or else the sheet's other numbers, or they are refused.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...schema.spec import Column
from .. import concerns
from ..concerns import remark
from ..names import NOT_CALCULATED
from .text import Indexes, Mask, Parsed, Text, as_mask, is_missing, matches, replace, sheets_with

Floats = NDArray[np.float64]

_NUMBER = r"^[+-]?((\d+(P\d*)?|P\d+)([eE][+-]?\d+)?|[1-9]\d{0,2}(G\d{3})+(P\d*)?)$"
_SPACED = r"^[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?$"
_OR_MORE = r"(?i)^(?:(\d+) ?(?:\+|(?:et )?plus|(?:and|or) (?:older|over))|(?:>=|≥) ?(\d+))$"
_SETTLE = 'set decimal = "." or decimal = "," in the source'
_LARGEST = {"INTEGER": 2**31 - 1, "BIGINT": 2**53}


@dataclass(frozen=True)
class Marks:
    """What each sheet shows of its way of writing numbers."""

    points: Mask
    """It has a number such as 12.5 or 1,234,567."""
    commas: Mask
    """It has one such as 12,5."""
    groups_by_points: Mask
    """It has one such as 1.234,5."""
    delimiters: NDArray[np.str_]
    """Its delimiter; empty for a file that stores numbers as numbers."""
    decimal: str | None


def find_marks(
    columns: Iterable[Text], sheet_of_row: Indexes, delimiters: list[str], decimal: str | None
) -> Marks:
    shown = np.zeros((3, len(delimiters)), bool)
    for text in columns:
        if not matches(text.distinct, "[.,]").any():
            continue
        by_point, by_comma = (~np.isnan(each) for each in _readings(text.distinct))
        commas = by_comma & ~by_point
        signs = by_point & ~by_comma, commas, commas & matches(text.distinct, r"\.")
        for seen, sign in zip(shown, signs, strict=True):
            seen |= sheets_with(text.rows(sign), sheet_of_row, len(delimiters))
    return Marks(shown[0], shown[1], shown[2], np.array(delimiters), decimal)


def stored_marks(sheets: int) -> Marks:
    """For numbers that come from settings or from SQL, which always use a point."""
    none = np.zeros(sheets, bool)
    return Marks(none, none, none, np.full(sheets, ""), ".")


def parse_numbers(
    text: Text, column: Column, factor: float, marks: Marks, sheet_of_row: Indexes, shares: bool
) -> Parsed:
    """Numbers in the column's unit, checked against its type and range.

    With `shares`, 40% is 0.4, whether or not the unit is said to be percent.
    """
    or_more = text.rows(matches(text.distinct, _OR_MORE)) if column.or_more else None
    if column.or_more:
        text = Text(text.index, replace(text.distinct, _OR_MORE, r"\1\2"))
    percent = matches(text.distinct, r"\d ?%$") & shares
    if percent.any():
        text = Text(text.index, replace(text.distinct, r"(\d) ?%$", r"\1"))
    factors = np.where(percent, 0.01, factor)
    by_point, by_comma = (_scaled(each, factors) for each in _readings(text.distinct))
    unreadable = np.isnan(by_point) & np.isnan(by_comma) & ~is_missing(text.distinct)
    values = np.where(np.isnan(by_point), by_comma, by_point)[text.index]
    formula = unreadable & matches(text.distinct, NOT_CALCULATED)
    parsed = Parsed(None, {"is not a number": text.rows(unreadable & ~formula)}, or_more=or_more)
    parsed.faults["is a formula without a result"] = text.rows(formula)
    if not np.array_equal(by_point, by_comma, equal_nan=True):
        whole = factor == 1 and (column.type != "DOUBLE" or column.unit in ("fish", "eggs"))
        _settle(parsed, values, text, (by_point, by_comma), whole, marks, sheet_of_row)
    parsed.faults |= _out_of_range(values, column)
    absent = ~np.isfinite(values)
    if column.type == "DOUBLE":
        parsed.values = pa.array(values + 0.0, mask=absent)  # adding zero turns -0 into 0
    else:
        absent |= np.abs(values) > _LARGEST[column.type]
        integer = np.int32 if column.type == "INTEGER" else np.int64
        parsed.values = pa.array(np.where(absent, 0, values).astype(integer), mask=absent)
    return parsed


def _readings(texts: pa.Array) -> tuple[Floats, Floats]:
    """Each text read with a decimal point and with a decimal comma; NaN where it cannot be."""
    if matches(texts, r"[^\d.,eE+-]").any():
        texts = replace(texts, "^[−–]", "-")
        texts = pc.if_else(matches(texts, _SPACED), replace(texts, "[ '’]", ""), texts)
    by_point = _reading(texts, ".", ",")
    return by_point, _reading(texts, ",", ".") if matches(texts, "[.,]").any() else by_point


def _reading(texts: pa.Array, point: str, group: str) -> Floats:
    pattern = _NUMBER.replace("P", f"[{point}]").replace("G", f"[{group}]")
    valid = pc.if_else(pc.match_substring_regex(texts, pattern), texts, "nan")
    plain = pc.replace_substring(pc.replace_substring(valid, group, ""), point, ".")
    return np.asarray(pc.cast(pc.utf8_ltrim(plain, "+"), pa.float64()).to_numpy())


def _scaled(values: Floats, factors: Floats) -> Floats:
    if (factors == 1).all():
        return values
    # 1.005 m is 1005 mm, not 1004.9999999999999, which would fall into the length bin below.
    with np.errstate(over="ignore"):
        return np.char.mod("%.15g", values * factors).astype(np.float64)


def _settle(
    parsed: Parsed,
    values: Floats,
    text: Text,
    readings: tuple[Floats, Floats],
    whole: bool,
    marks: Marks,
    sheet: Indexes,
) -> None:
    """Choose between the two readings, in `values`, and record what stays in doubt."""
    by_point, by_comma = readings
    has_point, has_comma = ~np.isnan(by_point), ~np.isnan(by_comma)
    two_ways = has_point & has_comma & (by_point != by_comma)
    either = text.rows(two_ways)
    only_comma = text.rows(has_comma & ~has_point)
    typed = marks.delimiters == ""
    if marks.decimal == ".":
        parsed.faults["is not a number with a decimal point"] = only_comma
        return
    if marks.decimal == ",":
        values[either] = by_comma[text.index[either]]
        only_point = text.rows(has_point & ~has_comma) & ~typed[sheet]
        parsed.faults["is not a number with a decimal comma"] = only_point
        return
    mixed = marks.points & marks.commas
    parsed.notes[remark(concerns.MIXED_MARKS)] = only_comma & mixed[sheet]
    if not either.any():
        return
    continental = (marks.groups_by_points & ~marks.points)[sheet] & either
    values[continental] = by_comma[text.index[continental]]
    with_comma = text.rows(two_ways & as_mask(pc.match_substring(text.distinct, ",")))
    with_point = either & ~with_comma
    no_sign = (~marks.points & ~marks.commas)[sheet]
    by_commas, by_semicolons = ((marks.delimiters == each)[sheet] for each in ",;")
    # With no other sign, a mark is doubted where the delimiter or the column speaks against it.
    unlikely = (with_point if whole else with_comma) | (with_comma & by_semicolons)
    doubtful = (either & marks.commas[sheet] & ~continental) | (no_sign & ~by_commas & unlikely)
    parsed.doubts[f"could have decimals or thousands: {_SETTLE}"] = doubtful
    values[doubtful] = np.nan
    parsed.notes[remark(concerns.AS_THOUSANDS)] = no_sign & with_comma & ~doubtful
    parsed.notes[remark(concerns.AS_DECIMAL)] = (
        no_sign & with_point & ~doubtful & (by_semicolons | whole)
    )


def _out_of_range(values: Floats, column: Column) -> dict[str, Mask]:
    faults = {"is too large": np.abs(values) > _LARGEST.get(column.type, 1e300)}
    unit = f" {column.unit}" if column.unit else ""
    if column.type != "DOUBLE":
        faults["is not a whole number"] = np.floor(values) < values
    if column.minimum is not None:
        reason = "is negative" if column.minimum == 0 else f"is below {column.minimum:g}{unit}"
        faults[reason] = values < column.minimum
    if column.above is not None:
        faults[f"must be above {column.above:g}"] = values <= column.above
    if column.maximum is not None:
        faults[f"is above {column.maximum:g}{unit}"] = values > column.maximum
    return faults
