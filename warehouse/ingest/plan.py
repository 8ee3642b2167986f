"""Which of a file's columns fill which of a table's: the settings, resolved against a header."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..errors import FishwayError
from ..schema.monitoring import NEEDS, OTHER_NAMES, Need
from ..schema.spec import Column, Table
from ..wording import fold, listed
from .header import JOINED, Header
from .names import as_text
from .settings import ColumnSetting, RowSettings, Source, Unpivot

if TYPE_CHECKING:
    from .expressions import Expression

_AS_NAMED = ColumnSetting()
FILLED_FROM = {"year": "date", "trap_ran": "fish"}


class UnmappedError(FishwayError):
    """The header does not fit the table, and a `[sources]` block could mend that."""


@dataclass(frozen=True)
class Field:
    """One column's origin: cells (one, or a date's three parts), a constant or an expression."""

    column: Column
    setting: ColumnSetting = _AS_NAMED
    cells: tuple[int, ...] = ()
    constant: str | None = None
    expression: "Expression | None" = None
    heading: int | None = None
    """The unpivoted column whose header gave the constant."""

    @property
    def reads(self) -> tuple[int, ...]:
        return tuple(i for i, _ in self.expression.cells) if self.expression else self.cells


@dataclass(frozen=True)
class Output:
    """One row of the table for each row of the file that meets the conditions."""

    fields: dict[str, Field]
    conditions: tuple["Expression", ...]
    only_filled: int | None = None
    """An unpivoted column whose empty cells make no row."""


@dataclass(frozen=True)
class Plan:
    header: Header
    outputs: tuple[Output, ...]
    join_on: tuple[tuple[int, int], ...]
    ignored: frozenset[int]

    @property
    def used(self) -> set[int]:
        used = {index for pair in self.join_on for index in pair}
        for output in self.outputs:
            used.update(index for field in output.fields.values() for index in field.reads)
            used.update(index for each in output.conditions for index, _ in each.cells)
        return used

    @property
    def unused(self) -> list[int]:
        """The file's own columns that nothing reads and no setting ignores."""
        return sorted(set(range(len(self.header.own))) - self.used - self.ignored)


def wanted_names(source: Source, table: Table) -> frozenset[str]:
    """The folded names by which a header is recognised."""
    names = [*table.column_names, *source.ignore, *(source.join.on if source.join else ())]
    names += source.unpivot.columns if source.unpivot else []
    expressions = []
    for block in (source, *source.wide):
        expressions.append((block.where, "where"))
        for target, setting in block.columns.items():
            names += [setting.column or target, *setting.date_parts]
            expressions.append((setting.sql, f"columns.{target}.sql"))
    for sql, setting_name in expressions:
        if sql is not None:
            from .expressions import named_columns

            names += named_columns(sql, setting_name)
    return frozenset(map(fold, names))


def make_plan(source: Source, table: Table, header: Header) -> Plan:
    ignored = frozenset(i for name in source.ignore if (i := header.find(name)) is not None)
    blocks = [_block(block, table, header) for block in (source, *source.wide)]
    shared, parts = blocks[0], blocks[1:]
    if source.unpivot:
        # So that `*` can mean every other column.
        spoken_for = {index for field in shared.fields.values() for index in field.reads}
        spoken_for |= {
            i
            for i, name in enumerate(header.own)
            if fold(name) in _kept_names(table, source.unpivot)
        }
        parts = list(_unpivoted(source.unpivot, source, table, header, ignored | spoken_for))
    renamed = {
        field.cells[0]
        for block in (shared, *parts)
        for field in block.fields.values()
        if len(field.cells) == 1
    }
    outputs = []
    for part in parts or [Output({}, ())]:
        fields = shared.fields | part.fields
        fields |= _by_name(table, header, fields, ignored | renamed)
        _check_complete(table, header, fields)
        outputs.append(Output(fields, shared.conditions + part.conditions, part.only_filled))
    join_on = tuple(
        (Header(header.own).index(own, "join.on"), header.index(JOINED + other, "join.on"))
        for own, other in (source.join.on.items() if source.join else ())
    )
    return Plan(header, tuple(outputs), join_on, ignored)


def _bind(sql: str, setting: str, header: Header) -> "Expression":
    from .expressions import bind  # sqlglot takes a while to import, and most sources have no SQL

    return bind(sql, setting, header)


def _block(block: RowSettings, table: Table, header: Header) -> Output:
    fields = {
        name: Field(table.column(name), constant=as_text(value))
        for name, value in block.constants.items()
    }
    unpivot = block.unpivot if isinstance(block, Source) else None
    for name, setting in block.columns.items():
        column, key = table.column(name), f"columns.{name}"
        if unpivot and name in (unpivot.names_to, unpivot.values_to):
            continue
        if setting.sql is not None:
            expression = _bind(setting.sql, f"{key}.sql", header)
            fields[name] = Field(column, setting, expression=expression)
        else:
            names = setting.date_parts or (setting.column or name,)
            fields[name] = Field(column, setting, tuple(header.index(each, key) for each in names))
    return Output(fields, (_bind(block.where, "where", header),) if block.where else ())


def _kept_names(table: Table, unpivot: Unpivot) -> set[str]:
    """The table's names that an unpivot does not list."""
    return set(map(fold, table.column_names)) - set(map(fold, unpivot.columns))


def _unpivoted(
    unpivot: Unpivot, source: Source, table: Table, header: Header, ignored: frozenset[int]
) -> Iterator[Output]:
    labels: dict[int, str] = {}
    for pattern in unpivot.columns:
        found = _matching(pattern, header)
        if not found.keys() - ignored:
            raise FishwayError(f"no column matches {pattern}, which unpivot.columns names.")
        labels |= {index: label for index, label in found.items() if index not in ignored}
    names, values = table.column(unpivot.names_to), table.column(unpivot.values_to)
    # An empty cell in a table of samples is an age that no fish had. In a series, it is unknown.
    counted = values.name == "fish" and bool(table.key)
    for index, label in labels.items():
        naming, valuing = (source.columns.get(each.name, _AS_NAMED) for each in (names, values))
        fields = {
            names.name: Field(names, naming, constant=label, heading=index),
            values.name: Field(values, valuing, (index,)),
        }
        yield Output(fields, (), index if values.required and not counted else None)


def _matching(pattern: str, header: Header) -> dict[int, str]:
    """The columns that a pattern picks, each with its value: the part under `*`, or all of it."""
    if not re.search(r"[*?]", pattern):
        index = header.find(pattern)
        return {} if index is None else {index: header.names[index]}
    regex = re.escape(pattern).replace(r"\*", "(.+)").replace(r"\?", ".")
    found = {i: re.fullmatch(regex, name, re.I) for i, name in enumerate(header.own)}
    return {i: match[1 if "*" in pattern else 0] for i, match in found.items() if match}


def _by_name(
    table: Table, header: Header, given: dict[str, Field], taken: frozenset[int]
) -> dict[str, Field]:
    """The columns that no setting gives, from those of the same name or from their defaults."""
    fields = {}
    for column in table.columns:
        if column.name in given:
            continue
        others = [
            name for (of, name), to in OTHER_NAMES.items() if (of, to) == (table.name, column.name)
        ]
        found = [header.find(name) for name in (column.name, *others)]
        index = next((i for i in found if i is not None and i not in taken), None)
        if index is not None:
            fields[column.name] = Field(column, cells=(index,))
        elif column.default is not None and column.name not in FILLED_FROM:
            fields[column.name] = Field(column, constant=as_text(column.default))
    date = given.get("date")
    if date and len(date.cells) == 3 and "year" in set(table.column_names) - {*given, *fields}:
        fields["year"] = Field(table.column("year"), cells=date.cells[:1])
    return fields


def lacking_columns(table: Table, given: Collection[str]) -> list[tuple[str, ...]]:
    """What a file must have beyond the given columns: one of each of these sets of names."""
    required = [
        Need(
            ("year", "date")
            if each.name == "year" and "date" in table.column_names
            else (each.name,)
        )
        for each in table.columns
        if each.required and each.default is None
    ]
    lacking: list[tuple[str, ...]] = []
    for need in (*required, *NEEDS.get(table.name, ())):
        applies = not need.given or any(name in given for name in need.given)
        said = {name for names in lacking for name in names}
        if applies and said.union(given).isdisjoint(need.one_of):
            lacking.append(need.one_of)
    return lacking


def _check_complete(table: Table, header: Header, fields: dict[str, Field]) -> None:
    if lacking := lacking_columns(table, fields):
        wants = ", and ".join(f"no column {' or '.join(names)}" for names in lacking)
        raise UnmappedError(
            f"there is {wants}, which {table.short_name} needs. "
            f"The file's columns are {listed(filter(None, header.own), 40)}."
        )
