"""The settings of a `[sources.NAME]` block."""

import codecs
import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator, model_validator

Scalar = bool | int | float | str | datetime.date


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)


class ColumnSetting(Settings):
    """Where one of the table's columns comes from. A plain name stands for `{ column = NAME }`."""

    column: str | None = None
    """The file's column. By default, the one named as the table's."""
    sql: str | None = None
    """A SQL expression on the cells of one row, in place of `column`."""
    year: str | None = None
    """For a date in parts, the file's column of years."""
    month: str | None = None
    """For a date in parts, the file's column of months, as numbers or names."""
    day: str | None = None
    """For a date in parts, the file's column of days."""
    codes: dict[str, Scalar] = {}
    """What the file's codes stand for, such as `{ A = "alewife" }`."""
    missing: list[Scalar] = []
    """Values of this column that mean missing, such as `[0, 9]`."""
    unit: str | None = None
    """The file's unit, such as `lb`, `t`, `cm`, `millions` or `100 m2`."""

    @property
    def date_parts(self) -> tuple[str, ...]:
        return tuple(part for part in (self.year, self.month, self.day) if part is not None)

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if len(self.date_parts) not in (0, 3):
            raise ValueError("a date in parts needs year, month and day")
        if (self.column is not None) + (self.sql is not None) + bool(self.date_parts) > 1:
            raise ValueError("give only one of column, sql, or year with month and day")
        return self


def _name_as_setting(value: Any) -> Any:
    return {"column": value} if isinstance(value, str) else value


class RowSettings(Settings):
    """How a row of the table is made from a row of the file."""

    columns: dict[str, Annotated[ColumnSetting, BeforeValidator(_name_as_setting)]] = {}
    """For each of the table's columns, the file's column or how to work it out."""
    constants: dict[str, Scalar] = {}
    """Columns that have one value on every row, such as `{ stock = "my_river" }`."""
    where: str | None = None
    """A SQL condition on the file's cells. Other rows are left out, and counted as filtered."""

    @model_validator(mode="after")
    def _sets_each_column_once(self) -> Self:
        if twice := sorted(self.columns.keys() & self.constants.keys()):
            raise ValueError(f"{', '.join(twice)} is in both columns and constants")
        return self


class Unpivot(Settings):
    """Wide to long, where the headers are values: a column for each year, age or river."""

    columns: list[str] = Field(min_length=1)
    """The file's columns. In a pattern such as `age_*`, the part under `*` is the value."""
    names_to: str
    """The table's column that takes the headers."""
    values_to: str
    """The table's column that takes the cells."""


class FileSettings(Settings):
    """Where a file is and how it is laid out."""

    path: str = Field(min_length=1)
    """A file, folder or glob, relative to the project. `${NAME}` is an environment variable."""
    sheet: str | None = None
    """The workbook's sheet, or a pattern such as `*` or `20*` for several."""
    header_row: int | None = Field(default=None, ge=1)
    """The row of column names. By default it is found among the first 100."""
    skip_rows: list[int] = []
    """Rows under the header that are not data, such as units. They count as filtered."""
    encoding: str | None = None
    """The text encoding, where it is not UTF-8, UTF-16 or Windows-1252."""
    delimiter: str | None = Field(default=None, pattern=r"^[\t -!#-~]$")
    """The character between cells, where it is not a comma, semicolon, tab or bar."""

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(codecs.lookup(name or "utf-8").name)
        except LookupError:
            raise ValueError("is not an encoding; examples are cp850 and mac_roman") from None
        return name


class Join(FileSettings):
    """A second file, in which each row of the first looks up one row."""

    on: dict[str, str] = Field(min_length=1)
    """The columns that must match: `{ "in the first file" = "in the joined file" }`."""


class Source(RowSettings, FileSettings):
    """A file in its owner's layout, and how it fills an input table."""

    table: str
    """The input table that it fills, such as `trap_counts`."""
    kind: Literal["observed", "derived", "simulated"] = "observed"
    """Where the numbers come from. Every result shows which kinds feed it."""
    records: bool = False
    """Each row is a fish or a trip, and rows with the same key add up."""
    missing: list[Scalar] = []
    """Values that mean missing in every column, beyond the usual marks."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where the file leaves it in doubt. The other separates thousands."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 04/05/2018."""
    first_year: int | None = Field(default=None, ge=1000, le=9900)
    """Two-digit years fall in the hundred years that start with this one."""
    ignore: list[str] = []
    """The file's columns that are not to be loaded, whatever their names."""
    fill_down: list[str] = []
    """The file's columns in which an empty cell repeats the one above, as merged cells do."""
    wide: list[RowSettings] = []
    """Wide to long: each of these blocks makes one row of the table from each row of the file."""
    unpivot: Unpivot | None = None
    """Wide to long, where the headers are values."""
    join: Join | None = None
    """A second file, whose columns can then be used as `NAME` or `joined.NAME`."""
    quarantine: float = Field(default=0, ge=0, lt=1)
    """The share of a file's rows that may be bad and go to `audit.rejected_rows`."""

    @property
    def maps_columns(self) -> bool:
        """Whether someone has gone through the file's columns, and so left the rest on purpose."""
        return bool(self.columns or self.wide or self.unpivot)

    @model_validator(mode="after")
    def _is_reshaped_one_way(self) -> Self:
        if self.wide and self.unpivot:
            raise ValueError("give wide or unpivot, not both")
        return self
