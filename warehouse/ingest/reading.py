"""Read inputs: open, map and validate them, then refuse them or hand over their rows."""

from collections.abc import Sequence
from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from ..errors import FishwayError
from ..schema import input_tables
from ..schema.common import as_stored
from ..schema.spec import Table
from .accounts import SheetRecord, audit_rows
from .batches import Batch, Opener
from .cells import gather
from .findings import Level, marked, tabulate
from .inputs import ColumnSource, Input, Loaded
from .lineage import trace_plan
from .mapping import ARROW_TYPES, Mapped, Mapper
from .names import counted, place, quoted
from .refusal import list_problems
from .scratch import Scratch
from .suggestion import mistaken_columns
from .validation import Rows, validate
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
        columns = (f"{quoted(c.name)}::{c.type} AS {quoted(c.name)}" for c in spec.columns)
        relations[spec.name] = f"SELECT _input::INTEGER AS _input, {', '.join(columns)} FROM {view}"
    return Loaded(relations)


def trace_columns(input: Input) -> list[ColumnSource]:
    table = input_tables()[input.table.removeprefix("raw.")]
    with closing(Scratch()) as scratch:
        opener = Opener(table, scratch)
        opener.open_all([input])
    if opener.problems:
        raise FishwayError("\n".join(opener.problems))
    edges = (trace_plan(each.plan, each.source, table) for each in opener.batches.values())
    return list(dict.fromkeys(edge for each in edges for edge in each))


def _read(table: Table, inputs: Sequence[Input], scratch: Scratch) -> dict[Table, pa.Table]:
    opener = Opener(table, scratch)
    opener.open_all(inputs)
    problems = opener.problems
    sheets: list[SheetRecord] = []
    outputs: list[tuple[int, Mapped]] = []
    # Each batch's text is let go as soon as it is typed.
    for layout in list(opener.batches):
        try:
            records, mapped = _map_batch(opener.batches.pop(layout), table, inputs, scratch)
        except FishwayError as error:
            problems.append(str(error))
        else:
            outputs += [(len(sheets), each) for each in mapped]
            sheets += records
    rows = _combine(outputs, table)
    adding_up = np.array([each.source.records for each in sheets], bool)
    quarantining = any(each.source.quarantine for each in sheets)
    findings, totals = validate(rows, table, adding_up, quarantining, scratch)
    bad = marked(findings, Level.FAULT, len(rows))
    judged, rejected = (np.bincount(rows.sheet[m], minlength=len(sheets)) for m in (~totals, bad))
    refused = sheets_with(marked(findings, Level.DOUBT, len(rows)), rows.sheet, len(sheets))
    over, excesses = _over_quarantine(sheets, judged, rejected)
    found = tabulate(findings, rows.sheet, rows.row)
    if (refused | over).any():
        listed = (found["level"].to_numpy() >= Level.FAULT) & (refused | over)[
            found["sheet"].to_numpy()
        ]
        places = [place(each.file, each.name) for each in sheets]
        problems += [*list_problems(found.filter(listed), places, scratch), *excesses]
    if problems:
        raise FishwayError("\n".join(dict.fromkeys(problems)))
    audits = audit_rows(table, inputs, sheets, judged, rejected, found, opener.corrections, scratch)
    return {as_stored(table): _stored(rows, sheets, ~bad & ~totals), **audits}


def _map_batch(
    batch: Batch, table: Table, inputs: Sequence[Input], scratch: Scratch
) -> tuple[list[SheetRecord], list[Mapped]]:
    plan, source = batch.plan, batch.source
    cells = gather(batch.sheets, batch.joined, plan, source)
    delimiters = [sheet.delimiter for sheet in batch.sheets]
    mapper = Mapper(
        cells, delimiters, batch.joined.delimiter if batch.joined else "", plan, source, scratch
    )
    try:
        mapped = [mapper.map(output, table) for output in plan.outputs]
    except FishwayError as error:
        raise FishwayError(
            f"{batch.sheets[0].place} (source {inputs[batch.inputs[0]].source}): {error}"
        ) from error
    file_rows = np.bincount(cells.sheet, minlength=len(batch.sheets))
    undecided = np.max([each.undecided for each in mapped], axis=0)
    filled = {
        i: sheets_with(cells.is_filled(i), cells.sheet, len(batch.sheets)) for i in plan.unused
    }
    edges = trace_plan(plan, source, table)
    mistaken = mistaken_columns(plan, table)
    records = []
    for number, (sheet, input) in enumerate(zip(batch.sheets, batch.inputs, strict=True)):
        unused = [plan.header.names[i] for i in plan.unused if sheet.header[i] or filled[i][number]]
        notes: list[tuple[str | None, str]] = [(None, note) for note in sheet.notes]
        if not source.maps_columns:
            notes += [
                (name, f"is not a column of {table.short_name}, and was not loaded")
                for name in unused
            ]
        notes += [
            (name, f"was not loaded. Is it {meant}? If not, list it under ignore")
            for name, meant in mistaken.items()
        ]
        if undecided[number]:
            rows = counted(int(undecided[number]), "row")
            notes.append(
                (
                    None,
                    f"has {rows} that `where` left out because a cell is empty; "
                    "to confirm, say so with IS NOT NULL",
                )
            )
        if (
            file_rows[number]
            and not any(
                (each.sheet == number).any() for each in mapped if source.where or source.wide
            )
            and (source.where or source.wide)
        ):
            notes.append((None, "has no row that passes `where`"))
        records.append(
            SheetRecord(
                input,
                source,
                sheet.file,
                sheet.name,
                sheet.header_row,
                int(file_rows[number]),
                len(mapped),
                unused,
                notes,
                edges,
            )
        )
    return records, mapped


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
