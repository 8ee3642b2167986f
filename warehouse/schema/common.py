"""Columns that mean the same in every table."""

from dataclasses import replace

from .spec import Column, Table

ANALYSIS = Column("analysis", "VARCHAR", "The analysis, as fishway.toml names it.", required=True)
STOCK = Column("stock", "VARCHAR", "The stock: one species in one river.", required=True)
YEAR = Column("year", "INTEGER", "Calendar year.", required=True, minimum=1000, maximum=9999)
YEAR_CLASS = replace(YEAR, name="year_class", comment="The year in which the parents spawned.")
DATE = Column("date", "DATE", "Calendar date.")
SIZE_GROUP = Column(
    "size_group",
    "VARCHAR",
    "Small (grilse) or large salmon.",
    required=True,
    codes=("small", "large"),
)

SOURCE_COLUMNS = (
    Column("source_file", "VARCHAR", "The file that the row came from."),
    Column("source_sheet", "VARCHAR", "The workbook's sheet that the row came from."),
    Column("source_row", "BIGINT", "The row's number in that file, as a spreadsheet shows it."),
)
WHEREABOUTS = tuple(column.name for column in SOURCE_COLUMNS)


def as_stored(table: Table) -> Table:
    """An input table with the columns that say where each row came from."""
    return replace(table, columns=table.columns + SOURCE_COLUMNS)
