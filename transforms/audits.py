"""Runs a transform's checks. One cause gives one message, with a count and the first place."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from ..models.caveats import Caveat, place, year_spans
from ..warehouse.quoting import identifier, identifiers
from ..warehouse.schema.common import WHEREABOUTS
from ..warehouse.schema.spec import Table
from ..warehouse.wording import counted, listed
from .header import Audit

MOST_ERRORS = 20
MOST_CAUSES = 10
"""The most caveats that one check raises for one stock. The last counts the rest."""

_FIELD = re.compile(r"\{([^{}]+)\}")
_YEARS = ("year", "year_class")
_UNUSED = "{place}: no row of %s comes from this row of %s, so it is not used."
_REMEDY = "Mend the rows, or accept this caveat in fishway.toml with the reason."


class Findings(NamedTuple):
    errors: list[str]
    caveats: list[Caveat]


class _Breach(NamedTuple):
    first: Mapping[str, Any]
    rows: int
    years: Sequence[int]
    stocks: Sequence[str]


def run_audits(
    connection: DuckDBPyConnection,
    table: Table,
    audits: Sequence[Audit],
    rows_of: Callable[[str], tuple[Table, str]],
) -> Findings:
    """`rows_of` gives a table and its rows to check. A condition that is NULL is broken."""
    findings, every = Findings([], []), (*_standing_audits(table), *audits)
    for name in dict.fromkeys(audit.rows_of for audit in every):
        checked, rows = rows_of(name or table.name)
        rows += f" AS {'given' if name else identifier(table.short_name)}"
        for audit in _broken(connection, rows, [a for a in every if a.rows_of == name]):
            template = _template(audit, table)
            breaches = _breaches(connection, checked, rows, audit, template)
            if audit.blocking:
                findings.errors.extend(_errors(audit, template, breaches))
            else:
                findings.caveats.extend(_caveat(audit, template, each) for each in breaches)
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


def _template(audit: Audit, table: Table) -> str:
    if audit.message:
        return audit.message
    if audit.rows_of:
        return _UNUSED % (table.name, audit.rows_of)
    row = _naming(table.key or table.column_names)
    return f"`{audit.condition}` is not true of the row with {row}."


def _broken(connection: DuckDBPyConnection, rows: str, audits: Sequence[Audit]) -> list[Audit]:
    conditions = ", ".join(f"({a.condition}\n) IS TRUE AS _{n}" for n, a in enumerate(audits))
    query = f"SELECT bool_and(COLUMNS(*)) FROM (SELECT {conditions} FROM {rows})"
    (holds,) = connection.execute(query).fetchall()
    return [audit for audit, held in zip(audits, holds, strict=True) if held is False]


def _breaches(
    connection: DuckDBPyConnection, table: Table, rows: str, audit: Audit, template: str
) -> list[_Breach]:
    """Rows have one cause if the message's words agree. Its numbers are the first row's."""
    names = table.column_names
    fields = set(_FIELD.findall(template + (audit.remedy or "")))
    words = [c.name for c in table.columns if c.type == "VARCHAR" and c.name in fields]
    stock = "stock::VARCHAR" if "stock" in names else "NULL::VARCHAR"
    year = next((f"TRY_CAST({name} AS INTEGER)" for name in _YEARS if name in names), "NULL::INT")
    owner = "NULL::VARCHAR" if audit.blocking else stock
    causes = [identifier(name) for name in words if name not in ("stock", *WHEREABOUTS)]
    order = [year, *(identifier(n) for n in (*WHEREABOUTS, *table.key) if n in names)]
    shown = [name for name in names if name in {*fields, *WHEREABOUTS, "stock"}] or names[:1]
    cells = "{" + ", ".join(f"{identifier(name)}: {identifier(name)}" for name in shown) + "}"
    found = connection.execute(
        f"""
        SELECT first(_cells ORDER BY _cause, _order, _cells), count(*),
            list(DISTINCT _year) FILTER (_year IS NOT NULL),
            list(DISTINCT _stock) FILTER (_stock IS NOT NULL)
        FROM (
            SELECT {cells} AS _cells, row({", ".join(order)}) AS _order, {year} AS _year,
                {stock} AS _stock, {owner} AS _owner,
                dense_rank() OVER (
                    PARTITION BY {owner} ORDER BY {", ".join(causes) or "NULL::INT"}
                ) AS _cause
            FROM (SELECT *, ({audit.condition}\n) AS _holds FROM {rows})
            WHERE _holds IS NOT TRUE
        )
        GROUP BY _owner, least(_cause, {MOST_ERRORS if audit.blocking else MOST_CAUSES})
        ORDER BY _owner, min(_cause)
        """
    ).fetchall()
    return [_Breach(first, n, sorted(ys or ()), sorted(ss or ())) for first, n, ys, ss in found]


def _errors(audit: Audit, template: str, breaches: Sequence[_Breach]) -> Iterator[str]:
    for breach in breaches:
        remedy = _filled(audit.remedy or "", breach)
        others = [name for name in breach.stocks if name != breach.first.get("stock")]
        also = f"The same goes for {listed(others, 5)}." if others else ""
        yield " ".join(filter(None, (_message(template, breach), also, remedy)))


def _caveat(audit: Audit, template: str, breach: _Breach) -> Caveat:
    first = breach.first
    values = {name: first[name] for name in first if name not in ("stock", *WHEREABOUTS)}
    row = first.get("source_row")
    return Caveat(
        audit.code,
        audit.severity,
        _message(template, breach),
        _filled(audit.remedy or _REMEDY, breach),
        {"count": breach.rows, **values},
        next(iter(breach.stocks), None),
        tuple(breach.years),
        audit.confined and bool(breach.years),
        first.get("source_file"),
        first.get("source_sheet"),
        row if isinstance(row, int) else None,
    )


def _message(template: str, breach: _Breach) -> str:
    message = _filled(template, breach)
    if breach.rows > 1 and not {"count", "years"} & set(_FIELD.findall(template)):
        years = f", in {year_spans(breach.years)}" if len(breach.years) > 1 else ""
        message += f" It is the first of {counted(breach.rows, 'such row')}{years}."
    return message


def _filled(template: str, breach: _Breach) -> str:
    values = {
        "count": f"{breach.rows:,}",
        "years": year_spans(breach.years) or None,
        "place": place(*(breach.first.get(name) for name in WHEREABOUTS)) or None,
        **breach.first,
    }
    return _FIELD.sub(lambda m: _shown(values[m[1]]) if m[1] in values else m[0], template)


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.6g}"
    return "(missing)" if value is None else str(value)
