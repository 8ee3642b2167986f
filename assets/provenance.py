"""Which files feed each stock's rows in a step."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ..warehouse.ingest import Input
from ..warehouse.project_files import CONFIGURATION_FILE
from ..warehouse.quoting import qualified
from ..warehouse.schema.audit import FIT_SOURCES
from ..warehouse.store import Store
from .graph import AnalysisStep, Graph, InputStep

LENDER_COLUMN = "from_stock"
"""A transform whose row borrows from another stock names it in this column."""


class FileSource(NamedTuple):
    table_name: str
    source_stock: str | None
    source_file: str
    kind: str


Sources = frozenset[FileSource]
_ByStock = dict[str | None, set[FileSource]]


def source_kinds(sources: Iterable[FileSource]) -> str:
    """The kinds of data among the sources; or `assumed`, where there is only fishway.toml."""
    kinds = {source.kind for source in sources if source.source_file != CONFIGURATION_FILE}
    return ", ".join(sorted(kinds)) or "assumed"


class Provenance:
    """Ask of a step only once it is up to date: answers are remembered."""

    def __init__(self, graph: Graph, inputs: Iterable[Input], store: Store) -> None:
        self._graph, self._store = graph, store
        self._kinds: dict[tuple[str, str], set[str]] = defaultdict(set)
        for item in inputs:
            self._kinds[item.table, item.name].add(item.kind)
        self.files_behind = cache(self._files_behind)
        self._own_files = cache(self._read_own_files)
        self._lenders = cache(self._read_lenders)

    def known_stocks(self) -> set[str]:
        inputs = (name for name, step in self._graph.items() if isinstance(step, InputStep))
        return {stock for name in inputs for stock in self._own_files(name) if stock is not None}

    def _files_behind(self, name: str, stock: str | None) -> Sources:
        step = self._graph[name]
        if isinstance(step, InputStep | AnalysisStep):
            files = self._own_files(name)
            return frozenset(files.get(stock, set()) | files.get(None, set()))
        stocks, waiting = set(), [stock]
        while waiting:
            if (borrower := waiting.pop()) not in stocks:
                stocks.add(borrower)
                waiting += self._lenders(name).get(borrower, [])
        return Sources().union(*(self.files_behind(u, s) for u in step.upstream for s in stocks))

    def _read_own_files(self, name: str) -> _ByStock:
        step, connection = self._graph[name], self._store.connection
        found: _ByStock = defaultdict(set)
        if isinstance(step, InputStep):
            stock = "stock" if "stock" in step.table.column_names else "NULL"
            rows = connection.execute(
                f"SELECT DISTINCT {stock}, source_file FROM {qualified(name)}"
            )
            for owner, file in rows.fetchall():
                found[owner] |= {FileSource(name, owner, file, k) for k in self._kinds[name, file]}
        else:
            stored = f"FROM {self._store.latest_rows(FIT_SOURCES)} WHERE analysis = ?"
            for _, owner, *source in connection.execute(stored, [name]).fetchall():
                found[owner].add(FileSource(*source))
        return found

    def _read_lenders(self, name: str) -> dict[str | None, list[str]]:
        if not {"stock", LENDER_COLUMN} <= set(self._store.table(name).column_names):
            return {}
        links = self._store.connection.execute(
            f"SELECT stock, list(DISTINCT {LENDER_COLUMN}) FROM {qualified(name)} "
            f"WHERE {LENDER_COLUMN} <> stock GROUP BY stock"
        )
        return dict(links.fetchall())
