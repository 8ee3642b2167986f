"""Runs an analysis's queries, and splits their rows by stock."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...analyses.contract.analysis import Query
from ...transforms.origins import Origin
from ...transforms.statement import read_statement
from ...warehouse.hashing import fingerprint
from ...warehouse.quoting import literal, qualified
from ...warehouse.schema.common import WHEREABOUTS
from ...warehouse.shapes import digests_sql
from ...warehouse.store import Store
from ..changes import of_stocks
from ..graph import AnalysisStep
from ..links import Stocks, steps_read

if TYPE_CHECKING:
    import pyarrow as pa


@dataclass(frozen=True)
class QueryRows:
    """A query's rows in a fixed order, with each stock's row numbers and hash."""

    rows: pa.Table
    by_stock: dict[str | None, list[int]]
    digests: dict[str | None, str]
    """Without the rows' whereabouts."""
    whole_digests: dict[str | None, str]
    shared: bool

    def version(self, stocks: Sequence[str], *, whereabouts: bool = False) -> str:
        seen = list(self.by_stock) if self.shared else [*stocks, None]
        digests = self.whole_digests if whereabouts else self.digests
        return fingerprint(sorted(digests.get(stock, "") for stock in seen))

    def take(self, stocks: Sequence[str]) -> pa.Table:
        if self.shared:
            return self.rows
        numbers = sorted(n for stock in (*stocks, None) for n in self.by_stock.get(stock, ()))
        return self.rows.take(numbers) if numbers else self.rows.slice(0, 0)


class BoundQuery:
    """A query with its analysis's settings."""

    def __init__(self, step: AnalysisStep, query: Query, store: Store) -> None:
        self._store, self._statement = store, read_statement(query.sql, step.analysis.model)
        self.tables = self._statement.reads
        self.steps = steps_read(step, self.tables)
        settings = step.analysis.settings.model_dump(mode="json")
        self._parameters: dict[str, Any] = {n: settings[n] for n in self._statement.parameters}
        # Any other analysis may or may not have run yet, so its rows must be out of sight.
        named = ", ".join(map(literal, sorted(step.named))) or "NULL"
        self._sql = self._statement.sql(
            lambda table: (
                None
                if table in step.upstream
                else f"(FROM {qualified(table)} WHERE analysis IN ({named}))"
            )
        )
        found = self._execute(f"FROM (\n{self._sql}\n) LIMIT 0")
        self.columns: list[str] = [column[0] for column in found.description]
        self.shared = query.shared or "stock" not in self.columns

    def _execute(self, sql: str) -> Any:
        return self._store.connection.execute(sql, self._parameters)

    def stocks(self) -> set[str | None]:
        """The stocks that have rows. None stands for rows of no stock."""
        stock = "stock" if "stock" in self.columns else "NULL"
        found = self._execute(f"SELECT DISTINCT {stock} FROM (\n{self._sql}\n)")
        return {name for (name,) in found.fetchall()}

    def links(self, pool: Sequence[str]) -> Iterator[tuple[str, str | None]]:
        """The steps and stocks that all tasks draw on. `pool` are the stocks of a pooled one."""
        lenders = self.stocks() if self.shared else pool
        return ((step, stock) for step in self.steps for stock in lenders)

    def origins(self) -> frozenset[Origin]:
        schema = {table: self._store.table(table).column_names for table in self.tables}
        return frozenset().union(*self._statement.origins(schema, self.columns).values())

    def run(self, stocks: Stocks) -> QueryRows:
        """Its rows, or at least those that these stocks' tasks are given."""
        connection, sql = self._store.connection, self._sql
        if stocks is not None and not self.shared:
            sql = f"FROM (\n{sql}\n) WHERE {of_stocks(stocks)}"
        has_stock = "stock" in self.columns
        with self._store.scratch(sql, self._parameters) as relation:
            rows: pa.Table = connection.sql(f"FROM {relation} ORDER BY ALL").to_arrow_table()
            compared = [name for name in self.columns if name not in WHEREABOUTS]
            hashes = self._digests(compared, relation)
            whole = hashes if compared == self.columns else self._digests(self.columns, relation)
        by_stock = defaultdict(list)
        for number, stock in enumerate(rows["stock"].to_pylist() if has_stock else ()):
            by_stock[stock].append(number)
        return QueryRows(rows, dict(by_stock) or {None: []}, hashes, whole, self.shared)

    def _digests(self, columns: Sequence[str], relation: str) -> dict[str | None, str]:
        query = digests_sql(columns, relation, "stock" if "stock" in columns else "NULL")
        return {stock: each for stock, each, _ in self._store.connection.execute(query).fetchall()}
