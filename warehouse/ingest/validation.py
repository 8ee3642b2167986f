"""Checks on typed rows: required values, the table's rules, keys and labelled totals."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ..quoting import identifiers
from ..schema.spec import Table
from . import concerns
from .concerns import Remark, remark
from .findings import Finding, Level, marked
from .keys import key_text
from .names import TOTAL
from .rows import Rows
from .scratch import Scratch
from .suspicions import row_suspicions, sample_suspicions
from .values.text import Mask, as_mask, matches


def validate(
    rows: Rows, table: Table, records: Mask, quarantining: bool, scratch: Scratch
) -> tuple[list[Finding], Mask]:
    """All findings, and the rows to leave out: totals, and those whose count is unknown.

    `records` marks the sheets whose rows add up.
    """
    findings = [*rows.findings, *_missing(rows, table)]
    totals = _certain_totals(rows, findings)
    findings = [each.without(totals) for each in findings]
    faulty = marked(findings, Level.FAULT, len(rows))
    uncounted = _uncounted(rows, table) & ~faulty & ~totals
    left_out = totals | uncounted
    findings += [
        Finding(Level.FLAG, np.flatnonzero(totals), remark(concerns.TOTAL_LEFT_OUT)),
        Finding(
            Level.FLAG, np.flatnonzero(rows.is_total & ~left_out), remark(concerns.TOTAL_LABELLED)
        ),
        *_unknown_counts(rows, uncounted, scratch),
        *_breaches(rows, table, faulty | left_out, scratch),
    ]
    bad = marked(findings, Level.FAULT, len(rows))
    # Keys are checked on the whole table afterwards, which is enough if nothing is to be listed
    # beside them or quarantined.
    if table.key and (quarantining or bad.any()):
        unkeyed = [each for each in findings if each.target in (*table.key, None)]
        skipped = marked(unkeyed, Level.FAULT, len(rows)) | left_out | records[rows.sheet]
        findings += _repeated_keys(rows, table, skipped, scratch)
    findings += sample_suspicions(rows, table, bad | left_out, scratch)
    return [each for each in findings if len(each.positions)], left_out


def _missing(rows: Rows, table: Table) -> Iterator[Finding]:
    for column in table.columns:
        if column.required and column.name != "fish" and rows.values[column.name].null_count:
            causes = (column.name, None, "date" if column.name == "year" else None)
            known = [each for each in rows.findings if each.target in causes]
            empty = as_mask(rows.values[column.name].is_null())
            positions = np.flatnonzero(empty & ~marked(known, Level.FAULT, len(rows)))
            yield from rows.found(Level.FAULT, positions, column.name, "is missing")


def _uncounted(rows: Rows, table: Table) -> Mask:
    """Where every row of the table has a count, a row without one is no row."""
    if "fish" in table.column_names and table.column("fish").required:
        return as_mask(rows.values["fish"].is_null())
    return np.zeros(len(rows), bool)


def _unknown_counts(rows: Rows, uncounted: Mask, scratch: Scratch) -> Iterator[Finding]:
    if not uncounted.any():
        return
    found = scratch.query(
        """SELECT _place,
            (year < min(year) FILTER (fish IS NOT NULL) OVER (PARTITION BY _sheet, stock)) IS TRUE
        FROM typed ORDER BY _place""",
        typed=rows.placed(np.zeros(len(rows), bool)),
    )
    early = as_mask(found[1])
    for concern, chosen in ((concerns.COUNTS_START_LATER, early), (concerns.COUNT_MISSING, ~early)):
        yield from rows.found(
            Level.FLAG, np.flatnonzero(uncounted & chosen), "fish", remark(concern)
        )


def _certain_totals(rows: Rows, findings: list[Finding]) -> Mask:
    """A total that has no year or date, or that stands in place of a stock, is no observation."""
    undated = [each for each in findings if each.target in ("year", "year_class", "date")]
    certain = marked(undated, Level.FAULT, len(rows))
    if rows.is_total.any() and "stock" in rows.values.column_names:
        stocks = rows.values["stock"].filter(rows.is_total).cast(pa.string()).fill_null("total")
        certain[rows.is_total] |= matches(stocks, TOTAL)
    return rows.is_total & certain


def _breaches(rows: Rows, table: Table, skipped: Mask, scratch: Scratch) -> Iterator[Finding]:
    rules: list[tuple[str, str, str | Remark]] = [
        *((rule.condition, rule.column, rule.reason) for rule in table.rules),
        *row_suspicions(table),
    ]
    if not rules or not len(rows):
        return
    broken = [
        f"(({condition}) IS FALSE) AS _{number}" for number, (condition, _, _) in enumerate(rules)
    ]
    any_broken = " OR ".join(f"_{number}" for number in range(len(rules)))
    found = scratch.query(
        f"FROM (SELECT _place, {', '.join(broken)} FROM typed) WHERE {any_broken} ORDER BY 1",
        typed=rows.placed(skipped),
    )
    for (_, column, reason), breaks in zip(rules, found.columns[1:], strict=True):
        level = Level.FLAG if isinstance(reason, Remark) else Level.FAULT
        yield from rows.found(level, found[0].filter(breaks).to_numpy(), column, reason)


def _repeated_keys(rows: Rows, table: Table, skipped: Mask, scratch: Scratch) -> Iterator[Finding]:
    """Every row of a repeated key is bad, as there is no telling which one is right."""
    found = scratch.query(
        f"""SELECT _place, {key_text(table)} || ' (first in row ' || min(_row) OVER same || ')'
        FROM typed WINDOW same AS (PARTITION BY _sheet, {identifiers(table.key)})
        QUALIFY count(*) OVER same > 1 ORDER BY _place""",
        typed=rows.placed(skipped),
    )
    values = found[1].cast(pa.string()).combine_chunks()
    yield Finding(Level.FAULT, found[0].to_numpy(), "is a repeated key", None, values, "stock")
