"""Runs a transform's checks on the table that it made."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from ..warehouse.quoting import identifier, identifiers, qualified
from ..warehouse.schema.spec import Table
from .header import Audit

MOST_ERRORS = 20
MOST_WARNINGS = 1000


class Findings(NamedTuple):
    errors: list[str]
    warnings: list[str]


def run_audits(connection: DuckDBPyConnection, table: Table, audits: tuple[Audit, ...]) -> Findings:
    """The messages of the rows that break a check. A condition that is NULL is broken."""
    findings = Findings([], [])
    for audit in (*_standing_audits(table), *audits):
        messages = findings.errors if audit.blocking else findings.warnings
        messages += _breaches(connection, table, audit)
    return findings


def _standing_audits(table: Table) -> Iterator[Audit]:
    numbers = [column.name for column in table.columns if column.type in ("DOUBLE", "FLOAT")]
    if numbers:
        finite = " AND ".join(f"isfinite({identifier(name)}) IS NOT FALSE" for name in numbers)
        row = _naming((*table.key, *numbers))
        yield Audit(finite, True, f"A number is NaN or infinite, in the row with {row}.")
    if table.key:
        unique = f"count(*) OVER (PARTITION BY {identifiers(table.key)}) = 1"
        yield Audit(unique, True, f"More than one row has {_naming(table.key)}.")


def _naming(columns: tuple[str, ...]) -> str:
    return ", ".join(f"{name} {{{name}}}" for name in dict.fromkeys(columns))


def _breaches(connection: DuckDBPyConnection, table: Table, audit: Audit) -> list[str]:
    template = audit.message or (
        f"`{audit.condition}` is not true of the row with "
        f"{_naming(table.key or table.column_names)}."
    )
    named = [name for name in table.column_names if f"{{{name}}}" in template]
    most = MOST_ERRORS if audit.blocking else MOST_WARNINGS
    rows = connection.execute(
        f"""
        SELECT *, count(*) OVER () FROM (
            SELECT DISTINCT {identifiers(named) or "NULL"}
            FROM (
                SELECT *, ({audit.condition}
                ) AS _holds FROM {qualified(table.name)}
            )
            WHERE _holds IS NOT TRUE
        )
        ORDER BY ALL LIMIT {most}
        """
    ).fetchall()
    messages = [_fill(template, dict(zip(named, row, strict=False))) for row in rows]
    if rows and rows[0][-1] > most:
        messages.append(f"... and {rows[0][-1] - most:,} more like the last.")
    return messages


def _fill(template: str, row: Mapping[str, Any]) -> str:
    return re.sub(r"\{([^{}]+)\}", lambda m: _shown(row[m[1]]) if m[1] in row else m[0], template)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    return "(missing)" if value is None else str(value)
