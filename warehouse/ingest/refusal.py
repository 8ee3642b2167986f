"""The message that refuses files: a line for each cause, with a count, the places and a remedy."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from ..wording import counted, listed
from . import limits
from .names import describe, shown
from .scratch import Scratch

_SHOWN_ROWS = 10
_CORRECT = "Mend the file, or list the change in data/corrections.csv."
_REMEDIES = {
    "is not a number": "Keep notes and marks in a column of their own. If it means unknown, "
    "empty the cell, or list it under missing in a source.",
    "is missing": "Fill it in. If it is typed once for a block, list the column under fill_down "
    "in a source.",
    "is not one of": "Mend it, or say what it stands for under the column's codes in a source.",
    "is negative": "If it means unknown, list it under missing in a source. If it is a net count, "
    "up less down, give one row for the whole day, which may not be negative either.",
    "is above 1": 'If it is a percentage, give the column unit = "percent" in a source.',
    "is a repeated key": "Keep one row for each key.",
    "is a formula": "Open the workbook, recalculate it (Ctrl+Alt+F9) and save it.",
}


def list_problems(problems: pa.Table, places: Sequence[str], scratch: Scratch) -> list[str]:
    """`places` names the sheets."""
    causes = scratch.query(
        f"""SELECT column_name, reason, count(*) AS rows, count(DISTINCT sheet) AS sheets,
            min({{'sheet': sheet, 'row': source_row, 'ordinal': ordinal, 'value': value}},
                {_SHOWN_ROWS + 1}) AS first
        FROM (SELECT sheet, source_row, column_name, value, reason, min(ordinal) AS ordinal
              FROM problems GROUP BY ALL)
        GROUP BY column_name, reason ORDER BY first[1] LIMIT {limits.LISTED_PROBLEMS}""",
        problems=problems,
    )
    return [_line(cause, places) for cause in causes.to_pylist()]


def _line(cause: dict[str, Any], places: Sequence[str]) -> str:
    (first, *others), column, reason = cause["first"], cause["column_name"], cause["reason"]
    line = describe(f"{places[first['sheet']]}, row {first['row']}", column, first["value"], reason)
    if others:
        some = [
            (f"{places[each['sheet']]}, " if each["sheet"] != before["sheet"] else "")
            + f"row {each['row']}"
            + (f" ({shown(each['value'])})" if column and each["value"] else "")
            for before, each in zip(cause["first"], others, strict=False)
        ]
        files = f" in {cause['sheets']:,} files or sheets" if cause["sheets"] > 1 else ""
        rest = "; ..." if cause["rows"] > len(cause["first"]) else "."
        line += f" The same holds for {cause['rows']:,} rows{files}: also {'; '.join(some)}{rest}"
    # A reason of more than one clause has its own remedy.
    usual = "" if ":" in reason or ". " in reason else _CORRECT
    remedy = next((v for k, v in _REMEDIES.items() if f"{reason} ".startswith(f"{k} ")), usual)
    return f"{line} {remedy}".rstrip()


def once_for_all_files(problems: Sequence[tuple[str, str]]) -> list[str]:
    """From each file's name and problem, one message for the files that have the same."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name, problem in problems:
        cause = problem.partition("\n\n")[0].replace(name, "")
        alike.setdefault(cause, []).append((name, problem))
    lines = []
    for (_, problem), *others in alike.values():
        cause, gap, block = problem.partition("\n\n")
        if names := [name for name, other in others if other != problem]:
            cause += f" The same holds for {counted(len(names), 'more file')}: {listed(names, 5)}."
        lines.append(cause + gap + block)
    return lines
