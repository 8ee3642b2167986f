"""What a workbook shows of its cells beyond their values, whatever its format."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple


class Look(IntEnum):
    """Bits, of which a cell may have several."""

    ROW_HIDDEN = 1
    ROW_FILTERED = 2
    HIDDEN = 4
    """Its column is hidden, or its format shows nothing."""
    STRUCK = 8
    PART_DROPPED = 16
    PARTS_DIFFER = 32
    STALE = 64
    PERCENT = 128
    THOUSANDS = 256
    MILLIONS = 512
    MERGED_COPY = 1024
    DAYS_FROM_1904 = 2048


SCALES = {Look.PERCENT: 100.0, Look.THOUSANDS: 1e-3, Look.MILLIONS: 1e-6}
"""What a number is multiplied by when it is shown."""
OF_NUMBERS = sum(SCALES)
SETTLED_BY_CORRECTION = (
    Look.STRUCK | Look.PART_DROPPED | Look.PARTS_DIFFER | Look.STALE | Look.MERGED_COPY
)

Cell = tuple[int, int]
"""A row and a column, from 0."""


class Run(NamedTuple):
    """A part of a cell's text. It is `aside` if it is raised or lowered."""

    text: str
    style: Hashable
    aside: bool
    struck: bool


@dataclass
class Survey:
    """One sheet's looks. Ranges have a start and a stop, from 0."""

    cells: dict[Cell, int] = field(default_factory=dict)
    texts: dict[Cell, str] = field(default_factory=dict)
    """What to read in place of the stored value."""
    rows: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_columns: list[tuple[int, int]] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    """The first and last cell of each."""
    everywhere: int = 0

    def mark(self, cell: Cell, look: int, text: str | None = None) -> None:
        if look:
            self.cells[cell] = self.cells.get(cell, 0) | look
        if text is not None:
            self.texts[cell] = text


def format_look(code: str) -> int:
    """What a number format such as `0.0%` or `#,##0,` does to a positive number."""
    if re.fullmatch(";+", code):
        return Look.HIDDEN
    bare = re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", code[:255]).partition(";")[0]
    if "%" in bare:
        return Look.PERCENT
    commas = re.search(r"[0#?](,+)(?![,0#?])", bare)
    return {1: Look.THOUSANDS, 2: Look.MILLIONS}.get(len(commas[1]), 0) if commas else 0


def parts_look(runs: Sequence[Run]) -> tuple[int, str | None]:
    """The look of a text in parts, and what is left of it if a part is no part of the value."""
    shown = [run for run in runs if run.text.strip()]
    if shown and all(run.struck for run in shown):
        return Look.STRUCK, None
    if 0 < sum(run.aside or run.struck for run in shown) < len(shown):
        return Look.PART_DROPPED, "".join(r.text for r in runs if not (r.aside or r.struck))
    return Look.PARTS_DIFFER if len({run.style for run in shown}) > 1 else 0, None


def not_calculated(formula: str) -> str:
    return f"={formula[:100].removeprefix('=')} (not calculated)"
