"""The message that refuses files: every problem, in the order of their rows."""

from collections.abc import Sequence

import pyarrow as pa

from ..wording import counted, listed
from . import limits
from .names import describe
from .scratch import Scratch


def list_problems(problems: pa.Table, places: Sequence[str], scratch: Scratch) -> list[str]:
    """A line for each problem up to a limit, and for each kind of the rest."""
    ordered = """(SELECT *, row_number() OVER (ORDER BY sheet, source_row, ordinal) AS n FROM (
        SELECT sheet, source_row, column_name, value, reason, min(ordinal) AS ordinal
        FROM problems GROUP BY ALL))"""
    first = scratch.query(
        f"SELECT * FROM {ordered} WHERE n <= {limits.LISTED_PROBLEMS} ORDER BY n", problems=problems
    )
    lines = [
        describe(
            f"{places[each['sheet']]}, row {each['source_row']}",
            each["column_name"],
            each["value"],
            each["reason"],
        )
        for each in first.to_pylist()
    ]
    if len(lines) < limits.LISTED_PROBLEMS:
        return lines
    rest = scratch.query(
        f"""SELECT sheet, column_name, reason, count(*) AS rows, min(source_row, 10) AS some
        FROM {ordered} WHERE n > {limits.LISTED_PROBLEMS} GROUP BY ALL ORDER BY min(n)""",
        problems=problems,
    )
    for each in rest.to_pylist():
        some = listed(each["some"], 10) + (", ..." if each["rows"] > len(each["some"]) else "")
        where = f"{places[each['sheet']]}, {counted(each['rows'], 'more row')} ({some})"
        lines.append(describe(where, each["column_name"], None, each["reason"]))
    return lines
