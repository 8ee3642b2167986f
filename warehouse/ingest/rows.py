"""The typed rows of the inputs that are read together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .concerns import Remark
from .findings import Finding, Level
from .values.text import Indexes, Mask


@dataclass(frozen=True)
class Rows:
    """Every row that the inputs make, before the bad ones are taken out."""

    values: pa.Table
    sheet: Indexes
    row: Indexes
    findings: list[Finding]
    is_total: Mask
    output: Indexes
    headers: list[dict[str, str]]
    """For each output, what its file calls the table's columns."""

    def __len__(self) -> int:
        return len(self.row)

    def found(
        self, level: Level, positions: Indexes, column: str, reason: str | Remark
    ) -> Iterator[Finding]:
        """Findings on one of the table's columns, under the name that each file has for it."""
        for output in np.unique(self.output[positions]):
            at = positions[self.output[positions] == output]
            values = pc.cast(self.values[column].take(at), pa.string()).combine_chunks()
            yield Finding(
                level, at, reason, self.headers[output].get(column, column), values, column
            )

    def placed(self, skipped: Mask) -> pa.Table:
        """For SQL: the other rows, with `_place`, `_sheet` and `_row`."""
        table = self.values.append_column("_place", [np.arange(len(self))])
        table = table.append_column("_sheet", [self.sheet]).append_column("_row", [self.row])
        return table.filter(~skipped) if skipped.any() else table

    def stocks(self, at: pa.Array) -> pa.Array:
        if "stock" not in self.values.column_names:
            return pa.nulls(len(at), pa.string())
        return self.values["stock"].take(at).cast(pa.string())

    def years(self, at: pa.Array) -> pa.Array:
        for name in ("year", "year_class", "date"):
            if name in self.values.column_names:
                values = self.values[name].take(at)
                return pc.year(values) if name == "date" else values
        return pa.nulls(len(at), pa.int32())
