"""Keeps the numbers in a file's own columns, for a table that takes any covariate."""

import json

import numpy as np
import pyarrow as pa

from ..schema.spec import Column
from .fields import FieldReader
from .findings import Level, marked
from .plan import Field, Plan
from .values.text import Mask


def gathered(plan: Plan, reader: FieldReader, kept: Mask) -> pa.Array:
    """A JSON object for each row, of the cells that are plainly numbers; NULL if it has none."""
    rows: list[dict[str, float]] = [{} for _ in range(int(kept.sum()))]
    for index in plan.unused:
        if name := plan.header.own[index]:
            typed = reader.read(Field(Column(name, "DOUBLE", ""), cells=(index,)), kept)
            faults, doubts = (
                marked(typed.findings, level, len(rows)) for level in (Level.FAULT, Level.DOUBT)
            )
            values = typed.values.to_numpy(zero_copy_only=False)
            for row in np.flatnonzero(np.isfinite(values) & ~faults & ~doubts):
                rows[row][name] = float(values[row])
    texts = [json.dumps(row, sort_keys=True, ensure_ascii=False) if row else None for row in rows]
    return pa.array(texts, pa.string()).dictionary_encode()
