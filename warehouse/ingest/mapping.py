"""Carry out a plan on a batch: filter its rows, and fill the table's columns from them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import FishwayError
from ..schema.spec import Column, Table
from .accounts import SheetRecord
from .batches import Batch
from .cells import gather
from .concerns import COUNT_MISSING, remark
from .fields import FieldReader
from .findings import Finding, Level, marked, repeated
from .gathering import gathered
from .names import TOTAL
from .plan import Output, Plan
from .records import sheet_records
from .scratch import Scratch
from .values.text import Indexes, Mask, as_mask, is_missing, matches

ARROW_TYPES = {
    "VARCHAR": pa.dictionary(pa.int32(), pa.string()),
    "DOUBLE": pa.float64(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DATE": pa.date32(),
    "BOOLEAN": pa.bool_(),
}


@dataclass(frozen=True)
class Mapped:
    """The rows that one output makes, good and bad."""

    values: pa.Table
    sheet: Indexes
    row: Indexes
    findings: list[Finding]
    is_total: Mask
    """A cell of the row says that it is a total."""
    headers: dict[str, str]
    """What the file calls each of the table's columns."""


def map_batch(
    batch: Batch, table: Table, scratch: Scratch
) -> tuple[list[SheetRecord], list[Mapped]]:
    cells = gather(batch.sheets, batch.joined, batch.plan, batch.source)
    reader = FieldReader(cells, batch, scratch)
    is_total = np.zeros(len(cells), bool)
    for text in cells.columns[: len(batch.plan.header.own)]:
        is_total |= text.rows(matches(text.distinct, TOTAL))
    mapped = []
    passed, undecided = np.zeros(len(cells), bool), np.zeros(len(cells), bool)
    try:
        for output in batch.plan.outputs:
            kept, unknown = _filter(output, reader)
            mapped.append(_map(batch.plan, output, table, reader, kept, is_total))
            passed |= kept
            undecided |= unknown
    except FishwayError as error:
        raise FishwayError(f"{batch.sheets[0].place} (source {batch.name}): {error}") from error
    return list(sheet_records(batch, table, cells, passed, undecided)), mapped


def _filter(output: Output, reader: FieldReader) -> tuple[Mask, Mask]:
    """The rows to keep, and those left out because a condition met an empty cell.

    A row that is too bad to be judged is kept, so that it is refused or quarantined.
    """
    cells = reader.cells
    kept = ~np.isin(cells.row, reader.source.skip_rows)
    undecided, faulty, slid = (np.zeros(len(cells), bool) for _ in range(3))
    for fault in cells.faults:
        faulty |= fault.rows
        slid |= fault.rows & fault.hides_cells
    if output.only_filled is not None:
        text = cells.columns[output.only_filled].recoded(reader.missing)
        kept &= ~text.rows(is_missing(text.distinct)) | faulty
    for condition in output.conditions:
        verdict, findings, _ = reader.evaluate(condition, kept)
        if verdict.type != pa.bool_():
            raise FishwayError(f"where must be true or false: {condition.written}")
        unknown = as_mask(verdict.is_null())
        unreadable = faulty[kept] | marked(findings, Level.FAULT, len(verdict))
        bad = (unknown & unreadable) | slid[kept] | marked(findings, Level.DOUBT, len(verdict))
        undecided[kept] |= unknown & ~bad
        kept[kept.copy()] = as_mask(verdict.fill_null(False)) | bad
    return kept, undecided


def _map(
    plan: Plan, output: Output, table: Table, reader: FieldReader, kept: Mask, is_total: Mask
) -> Mapped:
    cells, rows = reader.cells, int(kept.sum())
    typed = {name: reader.read(field, kept) for name, field in output.fields.items()}
    values = _filled({name: each.values for name, each in typed.items()}, table)
    for name, each in typed.items():
        if (marker := table.column(name).or_more) and each.or_more is not None:
            values[marker] = pc.if_else(each.or_more, True, values[marker])
    if table.gathering and table.gathering not in values and plan.unused:
        values[table.gathering] = gathered(plan, reader, kept)
    if "trap_ran" in typed and values["fish"].null_count:
        uncounted = pc.and_kleene(values["trap_ran"], values["fish"].is_null()).fill_null(False)
        values["trap_ran"] = pc.if_else(uncounted, False, values["trap_ran"])
        empty = as_mask(uncounted) & ~marked(typed["fish"].findings, Level.FAULT, rows)
        label = reader.label(output.fields["fish"])
        typed["fish"].findings.append(
            Finding(Level.FLAG, np.flatnonzero(empty), remark(COUNT_MISSING), label, None, "fish")
        )
    columns = {each.name: values.get(each.name, _nulls(each, rows)) for each in table.columns}
    faults = list(_faults(reader, kept))
    in_filters = (reader.evaluate(condition, kept) for condition in output.conditions)
    # The cells of a row with the wrong shape are not where they seem, so say no more of them.
    misshapen = marked(faults, Level.FAULT, rows)
    findings = [
        finding.without(misshapen)
        for each in (*in_filters, *typed.values())
        for finding in each.findings
    ]
    headers = {name: reader.label(field) for name, field in output.fields.items()}
    return Mapped(
        pa.table(columns),
        cells.sheet[kept],
        cells.row[kept],
        faults + findings,
        is_total[kept],
        headers,
    )


def _faults(reader: FieldReader, kept: Mask) -> Iterator[Finding]:
    for fault in reader.cells.faults:
        positions = np.flatnonzero(fault.rows[kept])
        if fault.column is None:
            yield Finding(Level.FAULT, positions, fault.reason)
        else:
            values = reader.cells.columns[fault.column].take(fault.rows & kept).cells()
            yield Finding(Level.FAULT, positions, fault.reason, reader.names[fault.column], values)


def _nulls(column: Column, rows: int) -> pa.Array:
    if column.type == "VARCHAR":
        return repeated(None, rows)
    return pa.nulls(rows, ARROW_TYPES[column.type])


def _filled(values: dict[str, pa.Array], table: Table) -> dict[str, pa.Array]:
    """With the year of a date, and whether a trap ran, where the file does not say."""
    if "date" in values and "year" in table.column_names:
        year = pc.year(values["date"]).cast(pa.int32())
        values["year"] = pc.coalesce(values["year"], year) if "year" in values else year
    if "fish" in values and "trap_ran" in table.column_names:
        values.setdefault("trap_ran", values["fish"].is_valid())
    return values
