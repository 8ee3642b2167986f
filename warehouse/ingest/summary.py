"""The audit tables of an input table, in a few sentences."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ...models.caveats import Caveat, Concern, Severity
from ..schema.spec import Table
from ..wording import counted, listed
from .audit_tables import APPLIED_CORRECTIONS, FLAGS, ROW_ACCOUNTS
from .names import describe, place

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

FLAGGED = Concern("flagged", Severity.caution, "{text}", "Check the file.")


def summarize(
    connection: "DuckDBPyConnection", table: Table, rows_of: Callable[[Table], str]
) -> list[Caveat]:
    """A warning for each kind of flag, and for quarantined rows and corrected cells.

    `rows_of` gives the SQL for an audit table's current rows.
    """

    def select(columns: str, audit: Table, rest: str) -> list[tuple[Any, ...]]:
        query = f"SELECT {columns} FROM {rows_of(audit)} WHERE table_name = ? {rest}"
        return connection.execute(query, [table.name]).fetchall()

    first = "min((source_file, source_sheet, source_row, value))"
    warnings = [
        describe(place(file, sheet, row), column, value, reason, row=row is not None)
        + (f" There are {count - 1:,} more like it in {FLAGS.name}." if count > 1 else "")
        for (file, sheet, row, value), column, reason, count in select(
            f"{first}, column_name, reason, count(*)", FLAGS, "GROUP BY ALL ORDER BY ALL"
        )
    ]
    files = "list(DISTINCT source_file ORDER BY source_file)"
    warnings += [
        f"{listed(names, 3)}: {counted(rows, 'bad row')} went to audit.rejected_rows."
        for names, rows in select(
            f"{files}, sum(rows_quarantined)", ROW_ACCOUNTS, "AND rows_quarantined > 0"
        )
        if rows
    ]
    warnings += [
        f"{listed(names, 3)}: {counted(cells, 'cell')} corrected, as audit.corrections shows."
        for names, cells in select(f"{files}, count(*)", APPLIED_CORRECTIONS, "")
        if cells
    ]
    return [FLAGGED(text=each) for each in warnings]
