"""The typed values of a field or an expression, and what is wrong with the cells behind them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import FishwayError
from ..schema.spec import Column
from .batches import Batch
from .cells import Cells
from .concerns import CODE_UNLISTED, Remark, remark
from .findings import Finding, Level
from .names import as_text, shown
from .plan import Field
from .scratch import Scratch
from .seen import adds_up, as_seen, remarks_on_looks
from .values.dates import parse_dates
from .values.labels import parse_booleans, parse_codes, parse_names
from .values.numbers import Marks, find_marks, parse_numbers, stored_marks
from .values.text import Indexes, Mask, Parsed, Text, as_mask, code_positions, is_missing, replace
from .values.units import unit_factor

if TYPE_CHECKING:
    from .expressions import Expression

_NUMBERS = ("DOUBLE", "INTEGER", "BIGINT")
_READ_AS = {"text": "VARCHAR", "number": "DOUBLE", "try_number": "DOUBLE", "day_of": "DATE"}


class Typed(NamedTuple):
    """Values for the kept rows, and findings with their positions among those rows."""

    values: pa.Array
    findings: list[Finding]
    or_more: Mask | None = None


class FieldReader:
    """A column is parsed whole, so that rows that a filter drops still show how it is written."""

    def __init__(self, cells: Cells, batch: Batch, scratch: Scratch) -> None:
        self.cells, self.source, self.scratch = cells, batch.source, scratch
        self.names, self.width = batch.plan.header.names, len(batch.plan.header.own)
        self.missing = _as_missing(batch.source.missing)
        self._operands: dict[tuple[int, str, bool], Parsed] = {}
        numeric, sheets = _numeric_columns(batch), len(batch.sheets)
        own = [cells.columns[index] for index in numeric if index < self.width]
        joined = [cells.columns[index] for index in numeric if index >= self.width]
        delimiters = [sheet.delimiter for sheet in batch.sheets]
        joined_delimiters = [batch.joined.delimiter if batch.joined else ""] * sheets
        self._own_marks = find_marks(own, cells.sheet, delimiters, self.source.decimal)
        self._joined_marks = find_marks(joined, cells.sheet, joined_delimiters, self.source.decimal)
        self._stored_marks = stored_marks(sheets)

    def read(self, field: Field, kept: Mask) -> Typed:
        typed = self._read(field, kept)
        typed.findings.extend(remarks_on_looks(self.cells, field, self.names, kept))
        return typed

    def _read(self, field: Field, kept: Mask) -> Typed:
        if field.constant is not None:
            return self._constant(field, field.constant, int(kept.sum()))
        label, marks = self.label(field), self._marks(field.reads)
        if field.expression is None:
            text = self._cells(field)
            parsed = self._decode(field, text, marks, self.cells.sheet)
            return _typed(parsed, text, kept, label, field.column.name)
        result, findings, _ = self.evaluate(field.expression, kept, adds_up(field.column))
        text = Text.of(_result_text(result))
        marks = marks if pa.types.is_string(result.type) else self._stored_marks
        parsed = self._decode(field, text, marks, self.cells.sheet[kept])
        typed = _typed(parsed, text, np.ones(len(result), bool), label, field.column.name)
        return typed._replace(findings=findings + typed.findings)

    def evaluate(self, expression: "Expression", kept: Mask, amount: bool = False) -> Typed:
        operands = {"place": pa.array(np.flatnonzero(kept))}
        findings = []
        for index, form in expression.cells:
            text = self.cells.columns[index]
            operand = self._operand(index, form, amount and form.endswith("number"))
            typed = _typed(operand, text, kept, self.names[index], None)
            operands[f"{form}_{index}"] = typed.values
            findings += typed.findings
        query = f"SELECT {expression.sql} FROM cells ORDER BY place"
        try:
            result = self.scratch.query(query, cells=pa.table(operands))
        except (duckdb.Error, OSError) as error:
            cause = str(error).partition("\n")[0]
            for index, form in expression.cells:
                cause = cause.replace(f"{form}_{index}", self.names[index])
            raise FishwayError(
                f"{expression.setting} fails ({cause}). Cells are text: number(COLUMN) reads one "
                f"as a number, and day_of(COLUMN) as a date. The expression: {expression.written}"
            ) from error
        if pa.types.is_nested(result[0].type) or pa.types.is_interval(result[0].type):
            raise FishwayError(
                f"{expression.setting} must give a number, text, date or truth value."
            )
        return Typed(result[0].combine_chunks(), findings)

    def label(self, field: Field) -> str:
        """What messages call the field: the file's name for it, where it has one."""
        if field.cells:
            return "/".join(self.names[index] for index in field.cells)
        return field.column.name + (" (from sql)" if field.expression else "")

    def _constant(self, field: Field, constant: str, rows: int) -> Typed:
        one = np.zeros(1, np.int32)
        parsed = self._decode(field, Text.constant(constant, 1), self._stored_marks, one)
        for reason, wrong in (parsed.faults | parsed.doubts).items():
            if wrong[0]:
                problem = f"{shown(constant)} for {field.column.name} {reason}."
                if field.heading is None:
                    raise FishwayError(f"the constant {problem}")
                raise FishwayError(
                    f"the unpivoted header {problem} If the column holds totals or notes, list it "
                    "under ignore."
                )
        or_more = None if parsed.or_more is None else parsed.or_more.repeat(rows)
        return Typed(parsed.values.take(np.zeros(rows, np.int32)), [], or_more)

    def _cells(self, field: Field) -> Text:
        if len(field.cells) == 1:
            column = field.column
            return as_seen(
                self.cells,
                field.cells[0],
                unit=bool(field.setting.unit),
                date=column.type == "DATE",
                amount=adds_up(column),
            )
        # A date with a part missing is missing. Its year still fills `year`.
        missing = self.missing | _as_missing(field.setting.missing)
        parts = []
        for index in field.cells:
            text = self.cells.columns[index].recoded(missing)
            whole = replace(text.distinct, r"[.,]0+$", "")
            parts.append(pc.if_else(is_missing(whole), None, whole).take(text.index))
        return Text.of(pc.binary_join_element_wise(*parts, "-").fill_null(""))

    def _decode(self, field: Field, text: Text, marks: Marks, sheet: Indexes) -> Parsed:
        column, setting = field.column, field.setting
        codes = (self.missing if field.cells else {}) | _as_missing(setting.missing) | setting.codes
        if marks.decimal == "," and column.type in _NUMBERS:
            codes = {code: as_text(value).replace(".", ",") for code, value in codes.items()}
        if len(field.cells) == 3:
            parsed = parse_dates(text.recoded(codes), "ymd", self.source.first_year, sheet)
        else:
            factor = unit_factor(setting.unit, column)
            parsed = self._parse(
                text.recoded(codes),
                column,
                factor,
                marks,
                sheet,
                factor == 0.01 or (factor == 1 and not column.unit),
            )
        if setting.codes and column.type == "VARCHAR" and not column.codes:
            unlisted = as_mask(code_positions(text.distinct, codes).is_null())
            parsed.notes[remark(CODE_UNLISTED)] = text.rows(
                unlisted & ~is_missing(text.distinct, names=True)
            )
        return parsed

    def _operand(self, index: int, form: str, amount: bool) -> Parsed:
        if (index, form, amount) not in self._operands:
            text = as_seen(self.cells, index, unit=False, date=form == "day_of", amount=amount)
            column, marks = Column(self.names[index], _READ_AS[form], ""), self._marks([index])
            parsed = self._parse(text.recoded(self.missing), column, 1, marks, self.cells.sheet)
            if form == "try_number":
                parsed.faults.clear()
            self._operands[index, form, amount] = parsed
        return self._operands[index, form, amount]

    def _parse(
        self,
        text: Text,
        column: Column,
        factor: float,
        marks: Marks,
        sheet: Indexes,
        shares: bool = False,
    ) -> Parsed:
        if column.type in _NUMBERS:
            return parse_numbers(text, column, factor, marks, sheet, shares)
        if column.type == "DATE":
            return parse_dates(text, self.source.date_order, self.source.first_year, sheet)
        if column.type == "BOOLEAN":
            return parse_booleans(text)
        return parse_codes(text, column) if column.codes else parse_names(text)

    def _marks(self, columns: Sequence[int]) -> Marks:
        joined = bool(columns) and min(columns) >= self.width
        return self._joined_marks if joined else self._own_marks


def _as_missing(values: Sequence[object]) -> dict[str, str]:
    return dict.fromkeys(map(as_text, values), "")


def _numeric_columns(batch: Batch) -> set[int]:
    found: set[int] = set()
    for output in batch.plan.outputs:
        fields = output.fields.values()
        found.update(i for each in fields if each.column.type in _NUMBERS for i in each.reads)
        for expression in filter(None, (*output.conditions, *(each.expression for each in fields))):
            found.update(i for i, form in expression.cells if form.endswith("number"))
    return found


def _typed(parsed: Parsed, text: Text, kept: Mask, label: str, target: str | None) -> Typed:
    levels: dict[Level, dict[str, Mask] | dict[Remark, Mask]] = {
        Level.FAULT: parsed.faults,
        Level.DOUBT: parsed.doubts,
        Level.NOTE: parsed.notes,
    }
    findings = [
        Finding(
            level, np.flatnonzero(rows[kept]), reason, label, text.take(rows & kept).cells(), target
        )
        for level, reasons in levels.items()
        for reason, rows in reasons.items()
        if rows.any()
    ]
    or_more = None if parsed.or_more is None else parsed.or_more[kept]
    return Typed(parsed.values if kept.all() else parsed.values.filter(kept), findings, or_more)


def _result_text(result: pa.Array) -> pa.Array:
    text = pc.cast(result, pa.string()).fill_null("")
    # 0 / 0 is a mistake, which must not pass as the mark for a missing value.
    return replace(text, "-?nan", "0/0") if pa.types.is_floating(result.type) else text
