"""What there is to say of each sheet as a whole."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ..schema.monitoring import TRAP_COUNTS
from ..schema.spec import Table
from . import concerns
from .accounts import SheetRecord
from .batches import Batch
from .cells import Cells
from .concerns import Remark, remark
from .lineage import trace_plan
from .suggestion import mistaken_columns
from .values.numbers import Floats
from .values.text import Mask, Text, sheets_with

_TIME_OF_DAY = re.compile(r"(?:.*[ T])?(\d{1,2}) ?[:h] ?(\d\d)(?::[\d.]+)?(?: ?([ap])m)?", re.I)
_MINUTES = re.compile(r"(?i)(^|[\W_])(minutes?|mins|duration|dur[ée]e)($|[\W_])")
_LONGEST_TIMED_COUNT = 60


def sheet_records(
    batch: Batch, table: Table, cells: Cells, passed: Mask, undecided: Mask
) -> Iterator[SheetRecord]:
    plan, sheets, undecided = batch.plan, len(batch.sheets), undecided & ~passed
    file_rows, passing, unknown = (
        np.bincount(each, minlength=sheets).tolist()
        for each in (cells.sheet, cells.sheet[passed], cells.sheet[undecided])
    )
    filled = {i: sheets_with(cells.is_filled(i), cells.sheet, sheets) for i in plan.unused}
    edges = trace_plan(plan, batch.source, table)
    mistaken = mistaken_columns(plan, table)
    for number, (sheet, input) in enumerate(zip(batch.sheets, batch.inputs, strict=True)):
        unused = [plan.header.names[i] for i in filled if sheet.header[i] or filled[i][number]]
        notes: list[tuple[str | None, Remark]] = [(None, note) for note in sheet.notes]
        for name in unused:
            if name in mistaken:
                notes.append((name, remark(concerns.COLUMN_MISTAKEN, meant=mistaken[name])))
            elif batch.source.unpivot or not batch.source.maps_columns:
                concern = concerns.COLUMN_GATHERED if table.gathering else concerns.COLUMN_UNKNOWN
                notes.append((name, remark(concern, table=table.short_name)))
        if unknown[number]:
            first = int(cells.row[undecided & (cells.sheet == number)][0])
            notes.append((None, remark(concerns.UNDECIDED, left_out=unknown[number], first=first)))
        if file_rows[number] and not passing[number]:
            notes.append((None, remark(concerns.ALL_FILTERED)))
        if table is TRAP_COUNTS and unused:
            rows = passed & (cells.sheet == number)
            notes += _timed({plan.header.names[i]: cells.columns[i].take(rows) for i in filled})
        counts = sheet.header_row, file_rows[number], len(plan.outputs)
        yield SheetRecord(
            input, batch.source, sheet.file, sheet.name, *counts, unused, notes, edges
        )


def _timed(unread: dict[str, Text]) -> list[tuple[str, Remark]]:
    """Counts of a few minutes, with gaps between them, are a sample of the day."""
    clocks: dict[str, Floats] = {}
    lengths: dict[str, Floats] = {}
    for name, text in unread.items():
        present, index = np.unique(text.index[:2000], return_inverse=True)
        cells = text.distinct.take(present).to_pylist()
        if not np.isnan(clock := np.array([_minute_of_day(each) for each in cells])).all():
            clocks[name] = clock[index]
        elif _MINUTES.search(name):
            lengths[name] = np.array([float(c) if c.isdecimal() else np.nan for c in cells])[index]
    for (name, start), (_, end) in combinations(clocks.items(), 2):
        lengths[name] = np.abs(end - start)
    steps = np.diff(next(iter(clocks.values()), np.zeros(0)))
    between = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    for name, minutes in lengths.items():
        usual = np.median(minutes[minutes > 0]) if (minutes > 0).any() else np.inf
        if (
            usual < _LONGEST_TIMED_COUNT
            and between > 1.5 * usual
            and (between < np.inf or not clocks)
        ):
            return [(name, remark(concerns.TIMED_COUNTS, minutes=round(usual)))]
    return []


def _minute_of_day(text: str) -> float:
    if not (found := _TIME_OF_DAY.fullmatch(text)):
        return np.nan
    hour = int(found[1]) % 12 + 12 * (found[3].lower() == "p") if found[3] else int(found[1])
    return 60 * hour + int(found[2])
