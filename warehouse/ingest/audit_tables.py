"""The audit tables that reading an input fills."""

from ..schema.common import SOURCE_COLUMNS
from ..schema.spec import Column, Table

_FILE, _SHEET, _ROW = SOURCE_COLUMNS
_INPUT = (
    Column("table_name", "VARCHAR", "The input table."),
    Column("source", "VARCHAR", "The source's name, or the table's where it has no settings."),
    _FILE,
    _SHEET,
)
_COLUMN = Column("column_name", "VARCHAR", "The column.")
_VALUE = Column("value", "VARCHAR", "The value in question.")

ROW_ACCOUNTS = Table(
    "audit.row_accounts",
    "One row accounts for a file or sheet: rows read = loaded + filtered + quarantined.",
    (
        *_INPUT,
        Column("kind", "VARCHAR", "Observed, derived, simulated, or assumed in fishway.toml."),
        Column("header_row", "BIGINT", "The row of column names. Rows above it are a title."),
        Column("file_rows", "BIGINT", "Rows under the header that are not empty."),
        Column("rows_read", "BIGINT", "Those rows, times the rows that wide to long makes of one."),
        Column("rows_loaded", "BIGINT", "Rows that are in the table."),
        Column(
            "rows_filtered", "BIGINT", "Rows left out by the settings, totals, and empty counts."
        ),
        Column("rows_quarantined", "BIGINT", "Bad rows, which are in audit.rejected_rows."),
        Column("unused_columns", "VARCHAR", "The file's columns that nothing reads."),
    ),
)

REJECTED_ROWS = Table(
    "audit.rejected_rows",
    "One row is a bad row that its source's `quarantine` kept out of the table.",
    (
        *_INPUT,
        _ROW,
        _COLUMN,
        _VALUE,
        Column("reason", "VARCHAR", "What is wrong with the value."),
        Column("other_problems", "VARCHAR", "What else is wrong with the row."),
    ),
)

FLAGS = Table(
    "audit.flags",
    "One row is something suspicious in a row or, without a row number, in a whole file.",
    (*_INPUT, _ROW, _COLUMN, _VALUE, Column("reason", "VARCHAR", "Why it is suspicious.")),
)

APPLIED_CORRECTIONS = Table(
    "audit.corrections",
    "One row is a cell that a correction changed on its way in. The file is untouched.",
    (
        *_INPUT,
        _ROW,
        _COLUMN,
        Column("old_value", "VARCHAR", "The cell as the file has it."),
        Column("new_value", "VARCHAR", "What was read in its place."),
        Column("reason", "VARCHAR", "Why it was corrected."),
        Column("written_in", "VARCHAR", "The file and row of the correction itself."),
    ),
)

COLUMN_SOURCES = Table(
    "audit.source_columns",
    "One row says where a column of an input table comes from in one file.",
    (
        *_INPUT,
        Column("target_column", "VARCHAR", "The table's column."),
        Column("source_column", "VARCHAR", "The file's column; none for a constant or default."),
        Column("kind", "VARCHAR", "Whether it gives the value, or is used in a filter or join."),
        Column("detail", "VARCHAR", "The constant, codes, unit, expression or condition."),
    ),
)

REMARKS = Table(
    "audit.remarks",
    "One row sums up one kind of flag, correction or bad row, for one stock in one file.",
    (
        *_INPUT,
        Column("code", "VARCHAR", "The code of the caveat that it raises."),
        Column("stock", "VARCHAR", "The stock; missing where it may be any of the file's."),
        Column("years", "VARCHAR", "The rows' years, as a JSON list; null for a row without one."),
        Column("row_count", "BIGINT", "How many rows; 0 for a remark on a whole column or file."),
        Column("source_row", "BIGINT", "The first of the rows."),
        _COLUMN,
        _VALUE,
        Column("details", "VARCHAR", "Other values of the caveat's message, as JSON."),
    ),
)

AUDIT_TABLES = (ROW_ACCOUNTS, REJECTED_ROWS, FLAGS, APPLIED_CORRECTIONS, COLUMN_SOURCES, REMARKS)
