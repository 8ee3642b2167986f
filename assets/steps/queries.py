"""Runs an analysis's queries, and splits their rows by stock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from sqlglot import exp

from ...analyses.contract.analysis import Query
from ...transforms.lineage import Origin, trace_columns
from ...transforms.query import DIALECT, parse_query
from ...transforms.repeatable import repeatable
from ...warehouse.hashing import fingerprint
from ...warehouse.quoting import literal
from ...warehouse.schema.common import WHEREABOUTS
from ...warehouse.shapes import digests_sql
from ...warehouse.store import Store
from ..graph import AnalysisStep, query_tables

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class QueryRows:
    """A query's rows in a fixed order, with each stock's row numbers and hash."""

    rows: pa.Table
    by_stock: dict[str | None, list[int]]
    digests: dict[str | None, str]
    shared: bool
    steps: frozenset[str]
    """The steps whose tables it reads."""
    origins: frozenset[Origin]

    def stocks_seen(self, stocks: Sequence[str]) -> Sequence[str | None]:
        """The stocks whose rows a task is given. None stands for rows of no stock."""
        return list(self.by_stock) if self.shared else [*stocks, None]

    def version(self, stocks: Sequence[str]) -> str:
        return fingerprint(sorted(self.digests.get(s, "") for s in self.stocks_seen(stocks)))

    def take(self, stocks: Sequence[str]) -> pa.Table:
        if self.shared:
            return self.rows
        numbers = sorted(n for s in self.stocks_seen(stocks) for n in self.by_stock.get(s, ()))
        return self.rows.take(numbers) if numbers else self.rows.slice(0, 0)


def run_query(step: AnalysisStep, query: Query, store: Store) -> QueryRows:
    model = step.analysis.model
    parsed, tables = parse_query(query.sql, model), query_tables(query, model)
    results = tables - step.upstream
    settings = step.analysis.settings.model_dump(mode="json")
    parameters: dict[str, Any] = {
        p.name: settings[p.name] for p in parsed.find_all(exp.Placeholder)
    }
    sql = _limited(query.sql, parsed, results, step.named) if results else query.sql
    with store.scratch(repeatable(sql), parameters) as relation:
        rows: pa.Table = store.connection.sql(f"FROM {relation} ORDER BY ALL").to_arrow_table()
        names = rows.column_names
        compared = [name for name in names if name not in WHEREABOUTS]
        group = "stock" if "stock" in names else "NULL"
        digests = store.connection.execute(digests_sql(compared, relation, group)).fetchall()
    by_stock = defaultdict(list)
    for number, stock in enumerate(rows["stock"].to_pylist() if "stock" in names else ()):
        by_stock[stock].append(number)
    schema = {table: store.table(table).column_names for table in tables}
    traced = trace_columns(parsed, schema, names)
    return QueryRows(
        rows,
        dict(by_stock) or {None: []},
        {stock: digest for stock, digest, _ in digests},
        shared=query.shared or "stock" not in names,
        steps=(tables & step.upstream) | (step.named if results else frozenset()),
        origins=frozenset().union(*traced.values()),
    )


def _limited(sql: str, parsed: exp.Query, results: frozenset[str], named: frozenset[str]) -> str:
    """The query with each results table cut down to the rows of the named analyses.

    Any other analysis may or may not have run yet, so its rows must be out of sight.
    """
    visible = ", ".join(map(literal, sorted(named))) or "NULL"
    for table in sorted(_mentions(parsed, results), key=lambda t: -t.this.meta["start"]):
        start, end = table.args["db"].meta["start"], table.this.meta["end"] + 1
        alias = "" if table.alias else f" AS {table.this.sql(DIALECT)}"
        sql = (
            f"{sql[:start]}(FROM {sql[start:end]} WHERE analysis IN ({visible})){alias}{sql[end:]}"
        )
    return sql


def _mentions(parsed: exp.Query, tables: frozenset[str]) -> Iterator[exp.Table]:
    return (table for table in parsed.find_all(exp.Table) if f"{table.db}.{table.name}" in tables)
