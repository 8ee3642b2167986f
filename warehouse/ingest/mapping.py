"""Carry out a plan: from a file's text to the table's typed columns, noting what is wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import FishwayError
from ..schema.spec import Column, Table
from .cells import Cells, Fault
from .findings import Finding, Level, marked, repeated
from .names import as_text
from .plan import Field, Output, Plan
from .scratch import Scratch
from .settings import Source
from .values.dates import parse_dates
from .values.labels import parse_booleans, parse_codes, parse_names
from .values.numbers import Marks, find_marks, parse_numbers, stored_marks
from .values.text import Indexes, Mask, Parsed, Text, as_mask, code_positions, is_missing, matches
from .values.units import unit_factor

if TYPE_CHECKING:
    from .expressions import Expression

ARROW_TYPES = {
    "VARCHAR": pa.dictionary(pa.int32(), pa.string()),
    "DOUBLE": pa.float64(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DATE": pa.date32(),
    "BOOLEAN": pa.bool_(),
}
_NUMBERS = ("DOUBLE", "INTEGER", "BIGINT")
_READ_AS = {"text": "VARCHAR", "number": "DOUBLE", "try_number": "DOUBLE", "day_of": "DATE"}
_TOTAL = (
    r"(?i)^(\d{4} )?(grand|sub|sous)?[ -]?(totals?|totaux|sum|somme)( g[ée]n[ée]ral| \d{4})? ?:?$"
)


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
    undecided: Indexes
    """For each sheet, the rows left out because a condition met an empty cell."""


class Mapper:
    def __init__(
        self,
        cells: Cells,
        delimiters: list[str],
        joined_delimiter: str,
        plan: Plan,
        source: Source,
        scratch: Scratch,
    ) -> None:
        self.cells, self.plan, self.source, self.scratch = cells, plan, source, scratch
        self.names, self.sheets = plan.header.names, len(delimiters)
        self.missing = dict.fromkeys(map(as_text, source.missing), "")
        numeric, width = self._numeric_columns(), len(plan.header.own)
        own = [cells.columns[index] for index in numeric if index < width]
        joined = [cells.columns[index] for index in numeric if index >= width]
        self.marks = find_marks(own, cells.sheet, delimiters, source.decimal)
        self.joined_marks = find_marks(
            joined, cells.sheet, [joined_delimiter] * self.sheets, source.decimal
        )

    def map(self, output: Output, table: Table) -> Mapped:
        cells, undecided = self._kept(output)
        findings = [self._as_finding(fault, cells) for fault in cells.faults]
        for condition in output.conditions:
            self._operands(condition, cells, findings)
        values = {
            name: self._field(field, cells, findings) for name, field in output.fields.items()
        }
        _fill(values, table)
        columns = {
            column.name: values.get(column.name, _nulls(column, len(cells)))
            for column in table.columns
        }
        is_total = np.zeros(len(cells), bool)
        for text in cells.columns[: len(self.plan.header.own)]:
            is_total |= text.rows(matches(text.distinct, _TOTAL))
        headers = {name: self._label(field) for name, field in output.fields.items()}
        # The cells of a row with the wrong shape are not where they seem, so say no more of them.
        misshapen = marked(findings[: len(cells.faults)], Level.FAULT, len(cells))
        findings[len(cells.faults) :] = [
            each.without(misshapen) for each in findings[len(cells.faults) :]
        ]
        return Mapped(
            pa.table(columns), cells.sheet, cells.row, findings, is_total, headers, undecided
        )

    def _numeric_columns(self) -> set[int]:
        found: set[int] = set()
        for output in self.plan.outputs:
            fields = output.fields.values()
            found.update(i for each in fields if each.column.type in _NUMBERS for i in each.reads)
            for expression in (*output.conditions, *(each.expression for each in fields)):
                if expression:
                    found.update(i for i, form in expression.cells if form.endswith("number"))
        return found

    def _kept(self, output: Output) -> tuple[Cells, Indexes]:
        """The rows that pass the filters. One that cannot be judged, being bad, stays as bad."""
        cells = self.cells
        if self.source.skip_rows:
            cells = cells.take(~np.isin(cells.row, self.source.skip_rows))
        if output.only_filled is not None:
            text = cells.columns[output.only_filled].recoded(self.missing)
            cells = cells.take(~text.rows(is_missing(text.distinct)))
        undecided = np.zeros(self.sheets, np.int64)
        for condition in output.conditions:
            unreadable: list[Finding] = []
            verdict = self._evaluate(condition, cells, unreadable)
            if verdict.type != pa.bool_():
                raise FishwayError(f"where must be true or false: {condition.written}")
            bad = np.zeros(len(cells), bool)
            for fault in cells.faults:
                bad |= fault.rows
            for finding in unreadable:
                bad[finding.positions] |= finding.level >= Level.FAULT
            unknown = as_mask(verdict.is_null())
            undecided += np.bincount(cells.sheet[unknown & ~bad], minlength=self.sheets)
            cells = cells.take(as_mask(verdict.fill_null(False)) | (unknown & bad))
        return cells, undecided

    def _field(self, field: Field, cells: Cells, findings: list[Finding]) -> pa.Array:
        column, setting = field.column, field.setting
        marks = self._marks(field.reads)
        if field.expression:
            result = self._evaluate(field.expression, cells, findings)
            text = Text.of(_result_text(result))
            marks = marks if pa.types.is_string(result.type) else stored_marks(self.sheets)
        elif field.constant is not None:
            text, marks = Text.constant(field.constant, len(cells)), stored_marks(self.sheets)
        elif len(field.cells) == 3:
            text = self._date_from_parts(field, cells)
        else:
            text = cells.columns[field.cells[0]]
        missing = dict.fromkeys(map(as_text, setting.missing), "")
        codes = (self.missing if field.cells else {}) | missing | setting.codes
        factor = unit_factor(setting.unit, column)
        parsed = self._parse(text.recoded(codes), column, factor, marks, cells)
        if setting.codes and column.type == "VARCHAR" and not column.codes:
            unlisted = as_mask(code_positions(text.distinct, codes).is_null())
            parsed.notes["is not among the source's codes, and was kept as it is"] = text.rows(
                unlisted & ~is_missing(text.distinct, names=True)
            )
        findings += _findings(parsed, text, self._label(field), column.name)
        return parsed.values

    def _parse(
        self, text: Text, column: Column, factor: float, marks: Marks, cells: Cells
    ) -> Parsed:
        if column.type in _NUMBERS:
            return parse_numbers(text, column, factor, marks, cells.sheet)
        if column.type == "DATE":
            return parse_dates(text, self.source.date_order, self.source.first_year, cells.sheet)
        if column.type == "BOOLEAN":
            return parse_booleans(text)
        return parse_codes(text, column) if column.codes else parse_names(text)

    def _date_from_parts(self, field: Field, cells: Cells) -> Text:
        """A date with a part missing is missing. Its year still fills `year`."""
        missing = self.missing | dict.fromkeys(map(as_text, field.setting.missing), "")
        parts = []
        for index in field.cells:
            text = cells.columns[index].recoded(missing)
            whole = pc.replace_substring_regex(text.distinct, r"[.,]0+$", "")
            parts.append(pc.if_else(is_missing(whole), None, whole).take(text.index))
        return Text.of(pc.binary_join_element_wise(*parts, "-").fill_null(""))

    def _operands(
        self, expression: "Expression", cells: Cells, findings: list[Finding]
    ) -> dict[str, pa.Array]:
        operands = {"place": pa.array(np.arange(len(cells)))}
        for index, form in expression.cells:
            text = cells.columns[index]
            column = Column(self.names[index], _READ_AS[form], "")
            parsed = self._parse(text.recoded(self.missing), column, 1, self._marks([index]), cells)
            if form == "try_number":
                parsed.faults.clear()
            findings += _findings(parsed, text, column.name, None)
            operands[f"{form}_{index}"] = parsed.values
        return operands

    def _evaluate(
        self, expression: "Expression", cells: Cells, findings: list[Finding]
    ) -> pa.Array:
        operands = pa.table(self._operands(expression, cells, findings))
        query = "SELECT {} FROM cells ORDER BY place"
        try:
            return self.scratch.query(query.format(expression.sql), cells=operands)[
                0
            ].combine_chunks()
        except duckdb.Error as error:
            cause = str(error).partition("\n")[0]
            raise FishwayError(
                f"{expression.setting} fails ({cause}). Cells are text: number(COLUMN) reads one "
                f"as a number, and day_of(COLUMN) as a date. The expression: {expression.written}"
            ) from error

    def _marks(self, columns: Sequence[int]) -> Marks:
        joined = bool(columns) and min(columns) >= len(self.plan.header.own)
        return self.joined_marks if joined else self.marks

    def _label(self, field: Field) -> str:
        if field.cells:
            return "/".join(self.names[index] for index in field.cells)
        origin = (
            "sql" if field.expression else "a constant" if field.heading is None else "the header"
        )
        return f"{field.column.name} (from {origin})"

    def _as_finding(self, fault: Fault, cells: Cells) -> Finding:
        positions = np.flatnonzero(fault.rows)
        if fault.column is None:
            return Finding(Level.FAULT, positions, fault.reason)
        values = cells.columns[fault.column].take(positions).cells()
        return Finding(Level.FAULT, positions, fault.reason, self.names[fault.column], values)


def _findings(parsed: Parsed, text: Text, label: str, target: str | None) -> list[Finding]:
    levels = {Level.FAULT: parsed.faults, Level.DOUBT: parsed.doubts, Level.NOTE: parsed.notes}
    return [
        Finding(level, np.flatnonzero(rows), reason, label, text.take(rows).cells(), target)
        for level, reasons in levels.items()
        for reason, rows in reasons.items()
        if rows.any()
    ]


def _result_text(result: pa.Array) -> pa.Array:
    text = pc.cast(result, pa.string()).fill_null("")
    # 0 / 0 is a mistake, which must not pass as the mark for a missing value.
    return pc.replace_substring(text, "nan", "0/0") if pa.types.is_floating(result.type) else text


def _nulls(column: Column, rows: int) -> pa.Array:
    return (
        repeated(None, rows)
        if column.type == "VARCHAR"
        else pa.nulls(rows, ARROW_TYPES[column.type])
    )


def _fill(values: dict[str, pa.Array], table: Table) -> None:
    """The year of a date, and that a trap with a count ran."""
    if "date" in values and "year" in table.column_names:
        year = pc.year(values["date"]).cast(pa.int32())
        values["year"] = pc.coalesce(values["year"], year) if "year" in values else year
    if "fish" in values and "trap_ran" in table.column_names:
        values.setdefault("trap_ran", values["fish"].is_valid())
