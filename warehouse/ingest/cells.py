"""The rows of many sheets that share a header and settings, as one set of text columns."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import FishwayError
from ..wording import listed
from . import limits
from .files.sheet import LONE_CELL, Sheet
from .header import Header
from .names import place
from .plan import Plan
from .settings import Source
from .values.text import Indexes, Mask, Text, as_mask, fold_codes, is_missing, matches

_ROWS_WORTH_THREADS = 100_000


@dataclass(frozen=True)
class Fault:
    """Rows that are wrong before any value is parsed: in their shape, or in what they join."""

    rows: Mask
    reason: str
    column: int | None = None
    hides_cells: bool = True
    """The row's cells may not be where they seem, so no filter can be trusted with it."""


@dataclass(frozen=True)
class Cells:
    columns: tuple[Text, ...]
    """In the order of the header's names."""
    sheet: Indexes
    """Each row's sheet, counted within this set."""
    row: Indexes
    faults: tuple[Fault, ...] = ()
    looks: Mapping[int, Indexes] = field(default_factory=dict)
    """For the columns of a workbook that have any, each cell's `Look`."""

    def __len__(self) -> int:
        return len(self.row)

    def take(self, rows: Mask) -> "Cells":
        if rows.all():
            return self
        return Cells(
            tuple(column.take(rows) for column in self.columns),
            self.sheet[rows],
            self.row[rows],
            tuple(replace(fault, rows=fault.rows[rows]) for fault in self.faults),
            {column: looks[rows] for column, looks in self.looks.items()},
        )

    def is_filled(self, column: int) -> Mask:
        return self.columns[column].rows(matches(self.columns[column].distinct, "."))


def gather(sheets: Sequence[Sheet], joined: Sheet | None, plan: Plan, source: Source) -> Cells:
    """Every row that is not empty, with the columns that it joins and those of its origin."""
    cells = _stack(sheets)
    cells = replace(cells, faults=cells.faults + tuple(_past_the_header(cells, sheets[0], plan)))
    for name in source.fill_down:
        cells = _fill_down(cells, Header(plan.header.own).index(name, "fill_down"))
    if joined is not None and source.join is not None:
        lookup = _stack([joined])
        cells = _join(cells, lookup.take(~np.isin(lookup.row, source.join.skip_rows)), joined, plan)
    numbered = len(plan.header.names) - 1 in plan.used
    origins = (
        Text(cells.sheet, pa.array([sheet.file for sheet in sheets])),
        Text(cells.sheet, pa.array([sheet.name or "" for sheet in sheets])),
        Text.of(pa.array(cells.row).cast(pa.string()))
        if numbered
        else Text.constant("", len(cells)),
    )
    return replace(cells, columns=cells.columns + origins)


def _stack(sheets: Sequence[Sheet]) -> Cells:
    sizes = [len(sheet.rows) for sheet in sheets]
    sheet_of_row = np.repeat(np.arange(len(sheets), dtype=np.int32), sizes)
    row = np.concatenate([sheet.rows for sheet in sheets])
    columns = _encode(sheets, len(row))
    for index, (name, text) in enumerate(zip(sheets[0].header, columns, strict=True)):
        too_long = text.rows(pc.utf8_length(text.distinct).to_numpy() > limits.CELL_CHARACTERS)
        if too_long.any():
            sheet, number = sheets[sheet_of_row[too_long.argmax()]], row[too_long.argmax()]
            raise FishwayError(
                f"{place(sheet.file, sheet.name, number)}, column {name or index + 1}: the cell is "
                f"past the limit of {limits.CELL_CHARACTERS:,} characters."
            )
    misshapen: dict[str, Mask] = {}
    for start, sheet in zip(np.cumsum([0, *sizes]), sheets, strict=False):
        for number, reason in sheet.faults.items():
            if reason not in misshapen:
                misshapen[reason] = np.zeros(len(row), bool)
            misshapen[reason][start + number - sheet.rows[0]] = True
    faults = tuple(
        Fault(rows, reason, None, reason != LONE_CELL) for reason, rows in misshapen.items()
    )
    looks = {
        index: np.concatenate([s.looks.get(index, np.zeros(len(s.rows), np.int16)) for s in sheets])
        for index in {index for sheet in sheets for index in sheet.looks}
    }
    cells = Cells(tuple(columns), sheet_of_row, row, faults, looks)
    filled = np.zeros(len(row), bool)
    for rows in misshapen.values():
        filled |= rows
    for index in range(len(columns)):
        if filled.all():
            break
        filled |= cells.is_filled(index)
    return cells.take(filled)


def _encode(sheets: Sequence[Sheet], rows: int) -> list[Text]:
    columns = [
        pa.chunked_array([chunk for column in same for chunk in column.chunks], pa.string())
        for same in zip(*(sheet.columns for sheet in sheets), strict=True)
    ]
    if rows < _ROWS_WORTH_THREADS:
        return list(map(Text.of, columns))
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(Text.of, columns))


def _past_the_header(cells: Cells, sheet: Sheet, plan: Plan) -> list[Fault]:
    """In a text file, a cell past the last name is the sign of a row that has slid sideways."""
    last = max((i for i, name in enumerate(sheet.header) if name), default=0)
    reason = "is past the header's last column: is a delimiter inside a value not quoted?"
    return [
        Fault(cells.is_filled(index), reason, index)
        for index in plan.unused
        if index > last and sheet.delimiter
    ]


def _fill_down(cells: Cells, index: int) -> Cells:
    starts = np.diff(cells.sheet, prepend=-1) != 0
    above = np.where(cells.is_filled(index) | starts, np.arange(len(cells)), 0)
    columns = list(cells.columns)
    columns[index] = columns[index].take(np.maximum.accumulate(above))
    return replace(cells, columns=tuple(columns))


def _join(cells: Cells, lookup: Cells, joined: Sheet, plan: Plan) -> Cells:
    """Each row takes the one row of the joined file with its key, so no row is ever multiplied."""
    problems = [
        f"{place(joined.file, joined.name, row)}: {fault.reason}."
        for fault in lookup.faults
        for row in lookup.row[fault.rows][: limits.LISTED_PROBLEMS]
    ]
    own_width = len(plan.header.own)
    keys = _keys([lookup.columns[other - own_width] for _, other in plan.join_on])
    counts = pc.value_counts(keys.drop_null())
    repeated = counts.field("values").filter(pc.greater(counts.field("counts"), 1))
    for key in repeated[:20]:
        rows = listed(lookup.row[as_mask(pc.equal(keys, key).fill_null(False))], 10)
        problems.append(
            f"{joined.place}: rows {rows} have the same value for join.on, "
            "so a row that joins them would count more than once."
        )
    if problems:
        raise FishwayError("\n".join(problems))
    wanted = _keys([cells.columns[own] for own, _ in plan.join_on])
    found = pc.index_in(wanted, keys, skip_nulls=True).fill_null(len(lookup)).to_numpy()
    columns = tuple(
        Text(
            np.append(text.index, len(text.distinct)).astype(np.int32)[found],
            pa.concat_arrays([text.distinct, pa.array([""])]),
        )
        for text in lookup.columns
    )
    lost = Fault(
        found == len(lookup), f"matches no row of {joined.place}", plan.join_on[0][0], False
    )
    looks = {own_width + i: np.append(each, 0)[found] for i, each in lookup.looks.items()}
    return replace(
        cells,
        columns=cells.columns + columns,
        faults=(*cells.faults, lost),
        looks={**cells.looks, **looks},
    )


def _keys(columns: list[Text]) -> pa.Array:
    parts = [
        pc.if_else(is_missing(text.distinct, names=True), None, fold_codes(text.distinct)).take(
            text.index
        )
        for text in columns
    ]
    return pc.binary_join_element_wise(*parts, chr(31))
