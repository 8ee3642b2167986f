"""What was remarked in reading a table's files, as one caveat for each cause and stock."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ...models.caveats import Caveat
from ..schema.spec import Table
from ..wording import listed
from .audit_tables import REMARKS
from .concerns import CONCERNS, of_rule, on_rows
from .names import shown

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def summarize(
    connection: "DuckDBPyConnection", table: Table, rows_of: Callable[[Table], str]
) -> list[Caveat]:
    """`rows_of` gives the SQL for an audit table's current rows."""
    causes = connection.execute(
        f"""SELECT code, stock, list(DISTINCT years), sum(row_count),
            list(DISTINCT column_name ORDER BY column_name) FILTER (column_name IS NOT NULL),
            min((source_file, source_sheet, source_row, column_name, value, details)) AS first
        FROM {rows_of(REMARKS)} WHERE table_name = ?
        GROUP BY code, stock, CASE WHEN stock IS NULL THEN source_file END
        ORDER BY stock, first, code""",
        [table.name],
    ).fetchall()
    known = CONCERNS | {rule.code: of_rule(rule) for rule in table.suspicions}
    caveats = []
    for code, stock, lists, rows, columns, (file, sheet, row, column, value, details) in causes:
        years = {year for each in lists for year in json.loads(each)}
        caveat = on_rows(
            known[code],
            stock,
            years - {None},
            rows,
            source_file=file,
            source_sheet=sheet,
            source_row=row,
            column=column if row else listed(columns or (), 10),
            value=shown(value) if value and column else value,
            **json.loads(details),
        )
        # A row without a year may be of any.
        caveats.append(replace(caveat, confined=False) if None in years else caveat)
    return caveats
