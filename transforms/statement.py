"""What a run needs to know of a SELECT. It is remembered, so an unchanged one is parsed once."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..warehouse.hashing import fingerprint
from ..warehouse.memo import remembered
from .origins import Origin, Origins

Schema = Mapping[str, Sequence[str]]
_GAP = "__fishway_table_{}__"


@dataclass(frozen=True)
class Statement:
    text: str
    file: str
    reads: frozenset[str]
    """The warehouse's tables that it reads, each with its schema."""
    parameters: tuple[str, ...]
    """The names of its `$name` placeholders."""
    fingerprint: str
    """A hash of the parsed query, which no comment or layout changes."""
    _runnable: str
    _mentions: Sequence[Sequence[str]]

    def sql(self, instead: Callable[[str], str | None] = lambda table: None) -> str:
        """The text to run, with repeatable sums. `instead` may give a relation for a table."""

        def relation(gap: re.Match[str]) -> str:
            table, written, alias = self._mentions[int(gap[1])]
            other = instead(table)
            return other + alias if other else written

        return re.sub(_GAP.format(r"(\d+)"), relation, self._runnable)

    def origins(
        self, schema: Schema, columns: Sequence[str], keys: Schema | None = None
    ) -> dict[str, Origins]:
        """Where each of its `columns` comes from, as `lineage.trace_columns` finds it."""

        def trace() -> dict[str, list[Origin]]:
            from .lineage import trace_columns
            from .query import parse_query

            found = trace_columns(parse_query(self.text, self.file), schema, columns, keys)
            return {column: sorted(origins) for column, origins in found.items()}

        traced = remembered((_compiler(), self.text, schema, columns, keys), trace)
        return {column: frozenset(map(Origin._make, traced[column])) for column in columns}


@cache
def read_statement(sql: str, file: str) -> Statement:
    """Raises if it is not one SELECT on the warehouse's tables. `file` names it in messages."""
    reads, parameters, *rest = remembered((_compiler(), sql), lambda: _parse(sql, file))
    return Statement(sql, file, frozenset(reads), tuple(parameters), *rest)


@cache
def _compiler() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    code = [path.read_text(encoding="utf-8") for path in sources]
    return fingerprint(code, version("sqlglot"), version("duckdb"))


def _parse(sql: str, file: str) -> tuple[Any, ...]:
    from sqlglot import exp

    from .query import DIALECT, canonical, parse_query, tables_read
    from .repeatable import repeatable

    query = parse_query(sql, file)
    reads = tables_read(query, file)
    tables = (table for table in query.find_all(exp.Table) if f"{table.db}.{table.name}" in reads)
    mentions: list[tuple[str, str, str]] = []
    for table in sorted(tables, key=lambda table: -table.this.meta["start"]):
        start, end = table.args["db"].meta["start"], table.this.meta["end"] + 1
        alias = "" if table.alias else f" AS {table.this.sql(DIALECT)}"
        mentions.append((f"{table.db}.{table.name}", sql[start:end], alias))
        sql = sql[:start] + _GAP.format(len(mentions) - 1) + sql[end:]
    parameters = sorted({each.name for each in query.find_all(exp.Placeholder)})
    return sorted(reads), parameters, fingerprint(canonical(query)), repeatable(sql), mentions
