"""What reading a file can find to remark on, and how a remark becomes a caveat."""

import json
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from ...models.caveats import Caveat, Concern, Severity
from ..schema.spec import Rule

_SUBJECT = "{subject} "
CONCERNS: dict[str, Concern] = {}


class Remark(NamedTuple):
    """A concern, its values as JSON, and its words in `audit.flags`."""

    code: str
    details: str
    reason: str


def remark(concern: Concern, **details: object) -> Remark:
    reason = concern.message.removeprefix(_SUBJECT).removesuffix(".").format(**details)
    return Remark(concern.code, json.dumps(details, ensure_ascii=False), reason)


def of_rule(rule: Rule) -> Concern:
    return Concern(rule.code, Severity.caution, f"{_SUBJECT}{rule.reason}.", rule.remedy, True)


def on_rows(
    concern: Concern, stock: str | None, years: Collection[int], rows: int, **values: Any
) -> Caveat:
    """`{subject}` is the first cell, row, column or file. A last sentence says how far it goes."""
    subject = "{place}, column {column}:" if values.get("column") else "{place}:"
    if values.get("value"):
        subject += " {value}"
    elif values.get("source_row"):
        subject += " the value" if values.get("column") else " the row"
    else:
        subject += " the column" if values.get("column") else " it"
    extent = ["{rows:,} rows"] * (rows > 1) + ["{stock}"] * bool(stock)
    ending = f" This concerns {' of '.join(extent)}{' in {years}' * bool(years)}." * bool(extent)
    worded = replace(concern, message=concern.message.replace("{subject}", subject) + ending)
    return worded(stock=stock, years=years, rows=rows, **values)


def _concern(severity: Severity, code: str, reason: str, remedy: str, confined: bool) -> Concern:
    stop = "" if reason.endswith("?") else "."
    CONCERNS[code] = Concern(code, severity, _SUBJECT + reason + stop, remedy, confined)
    return CONCERNS[code]


def _note(code: str, reason: str, remedy: str) -> Concern:
    return _concern(Severity.note, code, reason, remedy, True)


def _caution(code: str, reason: str, remedy: str, confined: bool = True) -> Concern:
    return _concern(Severity.caution, code, reason, remedy, confined)


_DECIMAL = 'To confirm or change that, set decimal = "." or decimal = "," in the source.'
_ORDER = 'To confirm, set date_order = "{order}" in the source.'
_SKIP = "Delete the row, or list it under skip_rows in the source."

# What was not loaded.
QUARANTINED = _caution(
    "rows_quarantined",
    "is bad, so its row was set aside",
    "audit.rejected_rows says what is wrong with each. Mend the rows, or correct them.",
)
COUNT_MISSING = _caution(
    "count_missing",
    "is empty, so that count is taken as unknown, not as zero",
    "Write 0 if there were no fish, or the count once it is known.",
)
COUNTS_START_LATER = _note(
    "counts_start_later",
    "is empty, as the counts start in a later year",
    "Nothing is needed, unless the earlier counts are known.",
)
YEAR_MISSING = _caution(
    "year_missing",
    "is empty, though other rows have a year, so these fish belong to no year",
    "Give the year on each row. If it is typed once for a block, list its column under fill_down "
    "in the source.",
    confined=False,
)
TOTAL_LEFT_OUT = _note("total_left_out", "is a row of totals, and was left out", _SKIP)
TOTAL_LABELLED = _caution(
    "total_labelled", "looks like a row of totals, which would count its fish twice", _SKIP
)
ROWS_REPEATED = _caution(
    "rows_repeated",
    "is the same as an earlier row, number of fish included, and both are counted",
    "If rows were pasted twice, delete the copies.",
)
UNDECIDED = _caution(
    "filter_met_blank",
    "has rows that `where` left out for an empty cell ({left_out:,}, from row {first})",
    "Fill in the cells or, to confirm, add IS NOT NULL to `where`.",
)
ALL_FILTERED = _caution(
    "nothing_passes_filter", "has no row that passes the source's filters", "Check `where`."
)
COLUMN_UNKNOWN = _note(
    "column_unknown",
    "is not a column of {table}, and was not loaded",
    "Map it in a source, or list it under ignore.",
)
COLUMN_GATHERED = _note(
    "column_kept_as_covariate",
    "is not a column of {table}, so only its numbers were loaded, as a covariate",
    "If it is no covariate, map it in a source, or list it under ignore.",
)
COLUMN_MISTAKEN = _caution(
    "column_not_loaded",
    "was not loaded, though it looks like {meant}",
    "Map it in the source if it is {meant}, or list it under ignore.",
)
ABOVE_HEADER = _caution(
    "rows_above_header",
    "has its header in row {header}, so row {above} was not read",
    "If that is data, move it under the header. To confirm, set header_row in the source.",
)
OTHER_SHEETS = _note(
    "sheets_not_read",
    "is the only sheet that was read, not {others}",
    "To confirm, set sheet in the source.",
)

# How a cell was read.
CORRECTED = _note("cells_corrected", "was corrected", "audit.corrections shows how, and why.")
CODE_UNLISTED = _caution(
    "code_unlisted",
    "is not among the source's codes, and was kept as it is",
    "Add it to the column's codes, or to its missing values.",
)
DAY_FIRST = _note("day_first", "was read day first, as other dates in its column must be", _ORDER)
MONTH_FIRST = _note(
    "month_first", "was read month first, as other dates in its column must be", _ORDER
)
HALF_CONVERTED = _caution(
    "dates_half_converted",
    "may have its day and month swapped: a spreadsheet seems to have converted the dates up to "
    "the 12th of each month, and left the later ones as text",
    "Check the dates against the field sheets, and write them all as 2021-06-10.",
)
MIXED_MARKS = _note(
    "decimal_marks_mixed", "has a decimal comma, in a file that also has decimal points", _DECIMAL
)
AS_THOUSANDS = _note("read_as_thousands", "was read as thousands", _DECIMAL)
AS_DECIMAL = _note("read_as_decimal", "was read as a decimal", _DECIMAL)

# What a workbook shows, beyond its values.
ROW_HIDDEN = _caution(
    "row_hidden",
    "is hidden in the workbook, and was loaded",
    "If it is data, unhide it. If not, delete it, or list it under skip_rows in the source.",
)
ROW_FILTERED = _note(
    "row_filtered",
    "is hidden by the workbook's filter, and was loaded",
    "Clear the filter. To leave rows out, set `where` in the source.",
)
COLUMN_HIDDEN = _caution(
    "column_hidden",
    "is hidden in the workbook, and was loaded",
    "If it is data, unhide it. If not, delete it, or list it under ignore in the source.",
)
STRUCK = _caution(
    "cell_struck_out",
    "is struck out in the workbook, and was loaded",
    "If it is wrong, delete it, or list its row under skip_rows in the source.",
)
PART_DROPPED = _caution(
    "cell_part_dropped",
    "was read without a raised, lowered or struck-out part, such as a footnote's mark",
    "Check the value, and move the mark to a column of notes.",
)
PARTS_DIFFER = _caution(
    "cell_parts_differ",
    "has parts that are formatted differently, and was read as one value",
    "If a part is a footnote's mark, move it to a column of notes. If not, retype the cell.",
)
STALE = _caution(
    "formula_stale",
    "is the stored result of a formula that may not have been calculated",
    "Open the workbook, recalculate it (Ctrl+Alt+F9) and save it.",
)
AMOUNT_MERGED = _caution(
    "amount_merged",
    "is merged with another cell, whose amount was counted once, there",
    "Unmerge the cells, and give each its own amount.",
)
PERCENT_IN_SQL = _caution(
    "percent_in_sql",
    "is shown as a percentage and is already a share, which the source seems to divide by 100",
    'Map the column with unit = "percent" and no sql, which reads it as it is shown.',
)
LOOKS_UNREAD = _note(
    "formats_not_read",
    "was read without its formats, so hidden rows, percentages and footnotes cannot be told",
    "Save it as xlsx.",
)

# What a value is.
_UNIT = "Mend the value, or give the column's unit in the source."
UNUSUAL = _caution(
    "value_unusual",
    "is outside the usual range of {name}, {low:,} to {high:,}: is it in another unit?",
    _UNIT,
)
_OUTLIER = "is over {factor} times, or under 1/{factor} of, the median of such fish in the file"
SIZE_OUTLIER = _caution("size_outlier", _OUTLIER + ": is it in {unit}?", _UNIT)
SLIGHT_OUTLIER = _note(
    "size_outlier_slight", _OUTLIER + ", but moves the year's mean by under 1%", _UNIT
)
SE_IS_CV = _caution(
    "se_looks_like_cv",
    "is far too small for the standard error of {estimate} here: is it a CV, or on the log scale?",
    "Give the standard error in the unit of the estimate: the CV times the estimate.",
)
SE_TOO_LARGE = _caution(
    "se_exceeds_estimate",
    "is a standard error of over twice the estimate, {estimate}: are the columns swapped?",
    "Check the row. A variance needs its square root taken.",
)
YEAR_NOT_OF_DATE = _caution(
    "year_not_of_date", "is not the year of the date", "Mend the year or the date.", confined=False
)
TIMED_COUNTS = _caution(
    "timed_counts_as_census",
    "shows counts of about {minutes} minutes each, and they were added up as if no fish passed in "
    "between",
    "Expand the timed counts to a run, and give that in `returns` with its standard error. If "
    "they do cover the whole day, list the column under ignore in the source.",
)
