"""What is wrong, or suspicious, in some rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
import pyarrow as pa

from .concerns import QUARANTINED, Remark
from .values.text import Indexes, Mask


class Level(IntEnum):
    CORRECTED = -1
    """It is in audit.corrections, and is no flag."""
    NOTE = 0
    """Flagged once for a sheet, at the first row that it applies to."""
    FLAG = 1
    FAULT = 2
    """The row is bad: it refuses the file, or goes to quarantine."""
    DOUBT = 3
    """A setting would settle it, so it refuses the file."""


@dataclass(frozen=True)
class Finding:
    level: Level
    positions: Indexes
    """The rows' places among those that are being read."""
    reason: str | Remark
    """A fault has its words alone."""
    column: str | None = None
    values: pa.Array | None = None
    target: str | None = None
    """The table's column that the cell was to fill."""

    def shifted(self, by: int) -> "Finding":
        return replace(self, positions=self.positions + by)

    def without(self, rows: Mask) -> "Finding":
        kept = ~rows[self.positions]
        values = None if self.values is None else self.values.filter(kept)
        return replace(self, positions=self.positions[kept], values=values)


_SCHEMA = pa.schema(
    {
        "level": pa.int8(),
        "place": pa.int64(),
        "sheet": pa.int32(),
        "source_row": pa.int64(),
        "ordinal": pa.int32(),
        "column_name": pa.dictionary(pa.int32(), pa.string()),
        "value": pa.string(),
        "reason": pa.dictionary(pa.int32(), pa.string()),
        "code": pa.dictionary(pa.int32(), pa.string()),
        "details": pa.dictionary(pa.int32(), pa.string()),
        "on_cell": pa.bool_(),
    }
)


def tabulate(findings: Sequence[Finding], sheet: Indexes, row: Indexes) -> pa.Table:
    """One row for each finding in each row."""
    tables = [_SCHEMA.empty_table()]
    for ordinal, finding in enumerate(findings):
        at, said = finding.positions, finding.reason
        if isinstance(said, str):
            said = Remark(QUARANTINED.code, "{}", said)
        columns = [
            np.full(len(at), finding.level),
            at,
            sheet[at],
            row[at],
            np.full(len(at), ordinal),
            repeated(finding.column, len(at)),
            pa.nulls(len(at), pa.string()) if finding.values is None else finding.values,
            *(repeated(text, len(at)) for text in (said.reason, said.code, said.details)),
            np.full(len(at), finding.target is not None),
        ]
        tables.append(pa.table(columns, schema=_SCHEMA))
    return pa.concat_tables(tables)


def repeated(text: str | None, rows: int) -> pa.Array:
    index = pa.array(np.zeros(rows, np.int32)) if text is not None else pa.nulls(rows, pa.int32())
    return pa.DictionaryArray.from_arrays(index, pa.array([text or ""], pa.string()))


def marked(findings: Sequence[Finding], level: Level, rows: int) -> Mask:
    """The rows with a finding of this level or a worse one."""
    mask = np.zeros(rows, bool)
    for finding in findings:
        if finding.level >= level:
            mask[finding.positions] = True
    return mask
