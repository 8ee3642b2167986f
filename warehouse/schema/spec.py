"""How a table and its columns are declared."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Column:
    """A column. `type` is DuckDB's name for it. The limits apply to values that are present."""

    name: str
    type: str
    comment: str
    unit: str | None = None
    required: bool = False
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    codes: tuple[str, ...] = ()
    default: str | float | bool | None = None
    """The value of every row of a file that lacks this column. An empty cell stays missing."""
    or_more: str | None = None
    """The column that becomes true where this one is written as `7+`."""
    usual: tuple[float, float] | None = None
    """A value outside this range, other than 0, is possible but more likely a slip."""
    error_of: str | None = None
    """The column of which this one is the standard error."""
    chosen: bool = False
    """People decide it, as they do a catch or a sample's size, so it may stop or change at once."""
    gathers: bool = False
    """Unless a file has this column, it takes the numbers of the columns that nothing reads."""

    def optional(self) -> "Column":
        return replace(self, required=False)

    @property
    def description(self) -> str:
        return f"{self.comment} Unit: {self.unit}." if self.unit else self.comment


@dataclass(frozen=True)
class Rule:
    """A SQL condition on one row. The row breaks it when the condition is false, not when NULL."""

    condition: str
    column: str
    reason: str
    code: str = ""
    """For a suspicion, the code of its caveat."""
    remedy: str = ""


@dataclass(frozen=True)
class Table:
    """A table, named with its schema. No two rows share `key`; without a key, rows add up."""

    name: str
    comment: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    rules: tuple[Rule, ...] = ()
    suspicions: tuple[Rule, ...] = ()
    """Rules whose breach is flagged, while the row still loads."""

    @property
    def schema(self) -> str:
        return self.name.partition(".")[0]

    @property
    def short_name(self) -> str:
        return self.name.partition(".")[2]

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @property
    def gathering(self) -> str | None:
        return next((column.name for column in self.columns if column.gathers), None)

    def column(self, name: str) -> Column:
        return self.columns[self.column_names.index(name)]
