"""Read inputs: open, map and validate them, then refuse them or hand over their rows."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ..errors import FishwayError
from ..quoting import identifier
from ..schema.common import as_stored
from ..schema.spec import Table
from .accounts import SheetRecord, audit_rows
from .attribution import attributed, corrected_rows, sole_stocks
from .batches import Opener
from .findings import Level, marked, tabulate
from .inputs import Input, Loaded
from .mapping import ARROW_TYPES, Mapped, map_batch
from .names import place
from .refusal import list_problems, once_for_all_files
from .rows import Rows
from .scratch import Scratch
from .validation import validate
from .values.text import Indexes, Mask, sheets_with

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def read_inputs(connection: "DuckDBPyConnection", table: Table, inputs: Sequence[Input]) -> Loaded:
    with closing(Scratch()) as scratch:
        tables = _read(table, inputs, scratch)
    relations = {}
    for spec, rows in tables.items():
        view = f"_ingest_{table.short_name}_{spec.name.replace('.', '_')}"
        connection.register(view, rows)
        columns = (f"{identifier(c.name)}::{c.type} AS {identifier(c.name)}" for c in spec.columns)
        relations[spec.name] = f"SELECT _input::INTEGER AS _input, {', '.join(columns)} FROM {view}"
    return Loaded(relations)


def _read(table: Table, inputs: Sequence[Input], scratch: Scratch) -> dict[Table, pa.Table]:
    opener = Opener(table, scratch)
    opener.open_all(inputs)
    sheets, rows, problems = _map_all(opener)
    adding_up = np.array([each.source.records for each in sheets], bool)
    quarantining = any(each.source.quarantine for each in sheets)
    findings, left_out = validate(rows, table, adding_up, quarantining, scratch)
    findings += corrected_rows(rows, sheets, opener.corrections)
    bad = marked(findings, Level.FAULT, len(rows))
    judged, rejected = (np.bincount(rows.sheet[m], minlength=len(sheets)) for m in (~left_out, bad))
    refused, excesses = _over_quarantine(sheets, judged, rejected)
    refused |= sheets_with(marked(findings, Level.DOUBT, len(rows)), rows.sheet, len(sheets))
    found = tabulate(findings, rows.sheet, rows.row)
    if refused.any():
        causes = (found["level"].to_numpy() >= Level.FAULT) & refused[found["sheet"].to_numpy()]
        places = [place(each.file, each.name) for each in sheets]
        problems += [*list_problems(found.filter(causes), places, scratch), *excesses]
    if problems:
        raise FishwayError("\n".join(dict.fromkeys(problems)))
    loaded = ~bad & ~left_out
    found, stocks = attributed(found, rows, loaded, scratch), sole_stocks(rows, sheets, loaded)
    audits = audit_rows(
        table, inputs, sheets, judged, rejected, found, opener.corrections, stocks, scratch
    )
    return {as_stored(table): _stored(rows, sheets, loaded), **audits}


def _map_all(opener: Opener) -> tuple[list[SheetRecord], Rows, list[str]]:
    """The rows of every sheet that can be mapped, and the problems of the others."""
    problems = once_for_all_files(opener.problems)
    sheets: list[SheetRecord] = []
    outputs: list[tuple[int, Mapped]] = []
    # Each batch's text is let go as soon as it is typed.
    for layout in list(opener.batches):
        try:
            records, mapped = map_batch(opener.batches.pop(layout), opener.table, opener.scratch)
        except FishwayError as error:
            problems.append(str(error))
        else:
            outputs += [(len(sheets), each) for each in mapped]
            sheets += records
    return sheets, _combine(outputs, opener.table), problems


def _combine(outputs: list[tuple[int, Mapped]], table: Table) -> Rows:
    schema = pa.schema({column.name: ARROW_TYPES[column.type] for column in table.columns})
    sizes = [len(each.row) for _, each in outputs]
    starts = np.cumsum([0, *sizes])
    return Rows(
        pa.concat_tables([schema.empty_table(), *(each.values for _, each in outputs)]),
        np.concatenate([np.zeros(0, np.int32), *(each.sheet + first for first, each in outputs)]),
        np.concatenate([np.zeros(0, np.int64), *(each.row for _, each in outputs)]),
        [
            finding.shifted(start)
            for start, (_, each) in zip(starts, outputs, strict=False)
            for finding in each.findings
        ],
        np.concatenate([np.zeros(0, bool), *(each.is_total for _, each in outputs)]),
        np.repeat(np.arange(len(outputs), dtype=np.int32), sizes),
        [each.headers for _, each in outputs],
    )


def _over_quarantine(
    sheets: list[SheetRecord], judged: Indexes, rejected: Indexes
) -> tuple[Mask, list[str]]:
    """The sheets with more bad rows than their source allows."""
    allowed = np.array([each.source.quarantine for each in sheets], float)
    over = rejected / np.maximum(judged, 1) > allowed
    return over, [
        f"{place(sheets[i].file, sheets[i].name)}: {rejected[i]:,} of {judged[i]:,} rows are bad "
        f"({rejected[i] / judged[i]:.2%}), and quarantine allows {allowed[i]:.2%}."
        for i in np.flatnonzero(over & (allowed > 0))
    ]


def _stored(rows: Rows, sheets: list[SheetRecord], good: Mask) -> pa.Table:
    unnamed = np.array([each.name is None for each in sheets], bool)
    origins = {
        "_input": np.array([each.input for each in sheets], np.int32)[rows.sheet],
        "source_file": pa.DictionaryArray.from_arrays(
            rows.sheet, pa.array([each.file for each in sheets], pa.string())
        ),
        "source_sheet": pa.DictionaryArray.from_arrays(
            pa.array(rows.sheet, mask=unnamed[rows.sheet]),
            pa.array([each.name or "" for each in sheets], pa.string()),
        ),
        "source_row": rows.row,
    }
    table = rows.values
    for name, column in origins.items():
        table = table.append_column(name, [column])
    return table if good.all() else table.filter(good)
