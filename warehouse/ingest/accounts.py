"""The audit tables' rows: what was read, left out, flagged and corrected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from ..schema.spec import Table
from .audit_tables import (
    APPLIED_CORRECTIONS,
    COLUMN_SOURCES,
    FLAGS,
    REJECTED_ROWS,
    REMARKS,
    ROW_ACCOUNTS,
)
from .concerns import Remark
from .corrections import Applied
from .findings import Level
from .inputs import Input
from .lineage import ColumnSource
from .scratch import Scratch
from .settings import Source
from .values.text import Indexes

_ORIGIN = "_input, table_name, source, source_file, source_sheet"
_REJECTED = f"""
SELECT {_ORIGIN}, source_row, first(column_name ORDER BY ordinal), first(value ORDER BY ordinal),
    first(reason ORDER BY ordinal),
    nullif(array_to_string(
        list(concat_ws(' ', column_name, value, reason) ORDER BY ordinal)[2:], '; '), '')
FROM findings JOIN sheets USING (sheet) WHERE level >= {Level.FAULT.value}
GROUP BY {_ORIGIN}, source_row, place ORDER BY place"""
_FLAGGED = f"""
WITH once AS (SELECT DISTINCT level, sheet, source_row, column_name, value, reason FROM findings)
SELECT {_ORIGIN}, source_row, column_name, value, reason
FROM once JOIN sheets USING (sheet) WHERE level = {Level.FLAG.value}
UNION ALL
SELECT {_ORIGIN}, min(source_row), column_name, first(value ORDER BY source_row),
    CASE count(*) WHEN 1 THEN '' ELSE '(and ' || count(*) - 1 || ' more) ' END || reason
FROM once JOIN sheets USING (sheet) WHERE level = {Level.NOTE.value}
GROUP BY {_ORIGIN}, column_name, reason
ORDER BY ALL"""
_REMARKED = f"""
SELECT {_ORIGIN}, code, stock, to_json(list_sort(list(DISTINCT year)))::VARCHAR,
    count(DISTINCT source_row), min(source_row),
    arg_min_null(column_name, (source_row, ordinal)), arg_min_null(value, (source_row, ordinal)),
    arg_min(details, (source_row, ordinal))
FROM findings JOIN sheets USING (sheet) GROUP BY {_ORIGIN}, code, stock ORDER BY ALL"""


@dataclass(frozen=True)
class SheetRecord:
    """What is kept of a sheet once its text has been typed."""

    input: int
    source: Source
    file: str
    name: str | None
    header_row: int | None
    file_rows: int
    outputs: int
    unused: list[str]
    notes: list[tuple[str | None, Remark]]
    """Flags on the whole sheet or a whole column: the column, and the reason."""
    edges: list[ColumnSource]


def audit_rows(
    table: Table,
    inputs: Sequence[Input],
    sheets: list[SheetRecord],
    judged: Indexes,
    rejected: Indexes,
    findings: pa.Table,
    corrections: list[tuple[int, Applied]],
    sole_stocks: Mapping[int, str],
    scratch: Scratch,
) -> dict[Table, pa.Table]:
    """`judged` and `rejected` count, for each sheet, the rows past the filters and the bad ones.

    `findings` have a stock and a year. `sole_stocks` has the stock of a sheet that holds only one.
    """
    origins = [(s.input, table.name, inputs[s.input].source, s.file, s.name) for s in sheets]
    accounts, notes, edges = [], [], []
    remarks = [
        (*origins[i], said.code, sole_stocks.get(i), "[]", 0, None, column, None, said.details)
        for i, sheet in enumerate(sheets)
        for column, said in sheet.notes
    ]
    for sheet, origin, kept, bad in zip(
        sheets, origins, judged.tolist(), rejected.tolist(), strict=True
    ):
        read = sheet.file_rows * sheet.outputs
        counts = sheet.header_row, sheet.file_rows, read, kept - bad, read - kept, bad
        accounts.append(
            (*origin, inputs[sheet.input].kind, *counts, ", ".join(sheet.unused) or None)
        )
        notes += [(*origin, None, column, None, said.reason) for column, said in sheet.notes]
        edges += [(*origin, *edge) for edge in sheet.edges]
    applied = [(i, table.name, inputs[i].source, *each) for i, each in corrections]
    tables = {
        ROW_ACCOUNTS: _arrow(ROW_ACCOUNTS, accounts),
        REJECTED_ROWS: _arrow(REJECTED_ROWS, []),
        FLAGS: _arrow(FLAGS, notes),
        APPLIED_CORRECTIONS: _arrow(APPLIED_CORRECTIONS, applied),
        COLUMN_SOURCES: _arrow(COLUMN_SOURCES, edges),
        REMARKS: _arrow(REMARKS, remarks),
    }
    if len(findings):
        numbered = tables[ROW_ACCOUNTS].append_column("sheet", [list(range(len(sheets)))])
        for spec, query in ((REJECTED_ROWS, _REJECTED), (FLAGS, _FLAGGED), (REMARKS, _REMARKED)):
            rows = scratch.query(query, findings=findings, sheets=numbered)
            rows = rows.rename_columns(tables[spec].column_names).cast(tables[spec].schema)
            tables[spec] = pa.concat_tables([tables[spec], rows])
    return tables


def _arrow(spec: Table, rows: Sequence[tuple[object, ...]]) -> pa.Table:
    types = {
        each.name: pa.string() if each.type == "VARCHAR" else pa.int64() for each in spec.columns
    }
    schema = pa.schema({"_input": pa.int32(), **types})
    if not rows:
        return schema.empty_table()
    return pa.table([list(column) for column in zip(*rows, strict=True)], schema=schema)
