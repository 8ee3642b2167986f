"""A workbook's cell means what its owner sees, which is not always what it stores."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyarrow as pa

from ..schema.spec import Column
from . import concerns
from .cells import Cells
from .concerns import remark
from .files.looks import SCALES, Look
from .findings import Finding, Level
from .names import as_text
from .plan import Field
from .values.text import Mask, Text

_DAYS_FROM_1900_TO_1904 = 1462
_OF_ROWS = {Look.ROW_HIDDEN: concerns.ROW_HIDDEN, Look.ROW_FILTERED: concerns.ROW_FILTERED}
_OF_CELLS = {
    Look.HIDDEN: concerns.COLUMN_HIDDEN,
    Look.STRUCK: concerns.STRUCK,
    Look.PART_DROPPED: concerns.PART_DROPPED,
    Look.STALE: concerns.STALE,
}


def adds_up(column: Column) -> bool:
    """Whether a value that is repeated would count the same fish twice."""
    return column.unit == "fish" or (column.unit == "kg" and column.chosen)


def as_seen(cells: Cells, index: int, *, unit: bool, date: bool, amount: bool) -> Text:
    """A column's text. A stated `unit` is that of the number shown, such as the 40 of 40%."""
    text, looks = cells.columns[index], cells.looks.get(index)
    if looks is None:
        return text
    for look, scale in SCALES.items() if unit else ():
        text = _rewritten(text, (looks & look) > 0, partial(_scaled, scale))
    if date:
        text = _rewritten(text, (looks & Look.DAYS_FROM_1904) > 0, _from_1904)
    if amount:
        text = _rewritten(text, (looks & Look.MERGED_COPY) > 0, lambda _: "")
    return text


def remarks_on_looks(
    cells: Cells, field: Field, names: tuple[str, ...], kept: Mask
) -> Iterator[Finding]:
    wanted = dict(_OF_CELLS)
    if field.column.type != "VARCHAR":
        wanted[Look.PARTS_DIFFER] = concerns.PARTS_DIFFER
    if adds_up(field.column):
        wanted[Look.MERGED_COPY] = concerns.AMOUNT_MERGED
    if field.expression and (
        field.setting.unit or re.search(r"/ *100\b|\.01\b", field.expression.written)
    ):
        wanted[Look.PERCENT] = concerns.PERCENT_IN_SQL
    for index in sorted(set(field.reads) & cells.looks.keys()):
        looks, filled = cells.looks[index], cells.is_filled(index) & kept
        for look, concern in (_OF_ROWS | wanted).items():
            rows = ((looks & look) > 0) & filled
            if not rows.any():
                continue
            at, said = np.flatnonzero(rows[kept]), remark(concern)
            if look in _OF_ROWS:
                yield Finding(Level.FLAG, at, said)
            else:
                level = Level.NOTE if look == Look.HIDDEN else Level.FLAG
                values = cells.columns[index].take(rows).cells()
                yield Finding(level, at, said, names[index], values, field.column.name)


def _rewritten(text: Text, rows: Mask, change: Callable[[str], str]) -> Text:
    if not rows.any():
        return text
    old, places = np.unique(text.index[rows], return_inverse=True)
    new = pa.array([change(each) for each in text.distinct.take(old).to_pylist()], pa.string())
    index = text.index.copy()
    index[rows] = len(text.distinct) + places
    return Text(index, pa.concat_arrays([text.distinct, new]))


def _scaled(scale: float, stored: str) -> str:
    try:
        return as_text(float(f"{float(stored) * scale:.15g}"))
    except ValueError:
        return stored


def _from_1904(stored: str) -> str:
    serial = re.fullmatch(r"(\d{5})(\.\d+)?", stored)
    return str(int(serial[1]) + _DAYS_FROM_1900_TO_1904) if serial else stored
