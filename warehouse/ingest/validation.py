"""Checks on typed rows: required values, the table's rules, keys, totals and outliers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..quoting import identifier, identifiers
from ..schema.spec import Rule, Table
from .checks import KINDS_OF_FISH, OUTLIER_FACTORS, key_text
from .findings import Finding, Level, marked
from .mapping import TOTAL
from .scratch import Scratch
from .values.text import Indexes, Mask, as_mask, matches

_DATE_RULES = (Rule("year = year(date)", "year", "is not the year of the date"),)


@dataclass(frozen=True)
class Rows:
    """Every row that the inputs make, before the bad ones are taken out."""

    values: pa.Table
    sheet: Indexes
    row: Indexes
    findings: list[Finding]
    is_total: Mask
    output: Indexes
    headers: list[dict[str, str]]
    """For each output, what its file calls the table's columns."""

    def __len__(self) -> int:
        return len(self.row)

    def found(
        self, level: Level, positions: Indexes, column: str, reason: str
    ) -> Iterator[Finding]:
        """Findings on one of the table's columns, under the name that each file has for it."""
        for output in np.unique(self.output[positions]):
            at = positions[self.output[positions] == output]
            values = pc.cast(self.values[column].take(at), pa.string()).combine_chunks()
            yield Finding(
                level, at, reason, self.headers[output].get(column, column), values, column
            )


def validate(
    rows: Rows, table: Table, records: Mask, quarantining: bool, scratch: Scratch
) -> tuple[list[Finding], Mask]:
    """All findings, and the totals to leave out. `records` marks sheets whose rows add up."""
    findings = [*rows.findings, *_missing(rows, table)]
    totals = _certain_totals(rows, findings)
    findings = [each.without(totals) for each in findings]
    findings += _total_flags(rows, totals)
    findings += _breaches(rows, table, marked(findings, Level.FAULT, len(rows)) | totals, scratch)
    bad = marked(findings, Level.FAULT, len(rows))
    # Keys are checked on the whole table afterwards, which is enough if nothing is to be listed
    # beside them or quarantined.
    if table.key and (quarantining or bad.any()):
        unkeyed = [each for each in findings if each.target in (*table.key, None)]
        skipped = marked(unkeyed, Level.FAULT, len(rows)) | totals | records[rows.sheet]
        findings += _repeated_keys(rows, table, skipped, scratch)
    findings += _outliers(rows, table, bad | totals, scratch)
    return [each for each in findings if len(each.positions)], totals


def _missing(rows: Rows, table: Table) -> Iterator[Finding]:
    for column in table.columns:
        if column.required and rows.values[column.name].null_count:
            causes = (column.name, None, "date" if column.name == "year" else None)
            known = [each for each in rows.findings if each.target in causes]
            empty = as_mask(rows.values[column.name].is_null())
            positions = np.flatnonzero(empty & ~marked(known, Level.FAULT, len(rows)))
            yield from rows.found(Level.FAULT, positions, column.name, "is missing")


def _certain_totals(rows: Rows, findings: list[Finding]) -> Mask:
    """A total that has no year or date, or that stands in place of a stock, is no observation."""
    undated = [each for each in findings if each.target in ("year", "year_class", "date")]
    certain = marked(undated, Level.FAULT, len(rows))
    if rows.is_total.any() and "stock" in rows.values.column_names:
        stocks = rows.values["stock"].filter(rows.is_total).cast(pa.string()).fill_null("total")
        certain[rows.is_total] |= matches(stocks, TOTAL)
    return rows.is_total & certain


def _total_flags(rows: Rows, left_out: Mask) -> list[Finding]:
    kept = "looks like a row of totals, which would count its fish twice; `where` can leave it out"
    return [
        Finding(Level.FLAG, np.flatnonzero(left_out), "is a row of totals, and was left out"),
        Finding(Level.FLAG, np.flatnonzero(rows.is_total & ~left_out), kept),
    ]


def _placed(rows: Rows, skipped: Mask) -> pa.Table:
    table = rows.values.append_column("_place", [np.arange(len(rows))])
    table = table.append_column("_sheet", [rows.sheet]).append_column("_row", [rows.row])
    return table.filter(~skipped) if skipped.any() else table


def _breaches(rows: Rows, table: Table, skipped: Mask, scratch: Scratch) -> Iterator[Finding]:
    dated = _DATE_RULES if {"year", "date"} <= set(table.column_names) else ()
    rules = [(Level.FAULT, rule) for rule in table.rules]
    rules += [(Level.FLAG, rule) for rule in (*table.suspicions, *dated)]
    if not rules or not len(rows):
        return
    broken = [f"(({rule.condition}) IS FALSE)" for _, rule in rules]
    found = scratch.query(
        f"SELECT _place, {', '.join(broken)} FROM typed WHERE {' OR '.join(broken)} ORDER BY 1",
        typed=_placed(rows, skipped),
    )
    for (level, rule), breaks in zip(rules, found.columns[1:], strict=True):
        positions = found[0].filter(breaks).to_numpy()
        yield from rows.found(level, positions, rule.column, rule.reason)


def _repeated_keys(rows: Rows, table: Table, skipped: Mask, scratch: Scratch) -> Iterator[Finding]:
    """Every row of a repeated key is bad, as there is no telling which one is right."""
    found = scratch.query(
        f"""SELECT _place, {key_text(table)} || ' (first in row ' || min(_row) OVER same || ')'
        FROM typed WINDOW same AS (PARTITION BY _sheet, {identifiers(table.key)})
        QUALIFY count(*) OVER same > 1 ORDER BY _place""",
        typed=_placed(rows, skipped),
    )
    values = found[1].cast(pa.string()).combine_chunks()
    yield Finding(Level.FAULT, found[0].to_numpy(), "is a repeated key", None, values)


def _outliers(rows: Rows, table: Table, skipped: Mask, scratch: Scratch) -> Iterator[Finding]:
    groups = ", ".join(["_sheet", *(name for name in KINDS_OF_FISH if name in table.column_names)])
    for column in table.columns:
        factor, name = OUTLIER_FACTORS.get(column.unit or ""), identifier(column.name)
        if table.key or factor is None or rows.values[column.name].null_count == len(rows):
            continue
        found = scratch.query(
            f"""SELECT _place, {name} < median({name}) OVER alike FROM typed
            WINDOW alike AS (PARTITION BY {groups})
            QUALIFY {name} / median({name}) OVER alike NOT BETWEEN 1 / {factor} AND {factor}
            ORDER BY _place""",
            typed=_placed(rows, skipped),
        )
        positions, below = found[0].to_numpy(), as_mask(found[1])
        for side, chosen in ((f"under 1/{factor} of", below), (f"over {factor} times", ~below)):
            reason = f"is {side} the median of such fish in the file: is it in {column.unit}?"
            yield from rows.found(Level.FLAG, positions[chosen], column.name, reason)
