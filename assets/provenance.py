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
from .links import Links, Stocks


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

    def __init__(self, graph: Graph, inputs: Iterable[Input], store: Store, links: Links) -> None:
        self._graph, self._store, self._links = graph, store, links
        self._kinds: dict[tuple[str, str], set[str]] = defaultdict(set)
        for item in inputs:
            self._kinds[item.table, item.name].add(item.kind)
        self._filled = {table for table, _ in self._kinds}
        self._behind = cache(self._files_behind)
        self.own_files = cache(self._read_own_files)

    def known_stocks(self) -> set[str]:
        inputs = self._filled & self._graph.keys()
        return {stock for name in inputs for stock in self.own_files(name) if stock is not None}

    def files_behind(self, name: str, stocks: Stocks) -> Sources:
        """Rows of no stock are behind every stock's."""
        if stocks is None:
            return self._behind(name, None)
        return Sources().union(*(self._behind(name, stock) for stock in stocks or [""]))

    def _files_behind(self, name: str, stock: str | None) -> Sources:
        if isinstance(self._graph[name], InputStep | AnalysisStep):
            files = self.own_files(name)
            return Sources().union(
                *(files.get(s, ()) for s in (files if stock is None else (stock, None)))
            )
        own = None if stock is None else frozenset([stock])
        readings = ((u, how) for u, how in self._links.of(name).items() if how.gives_rows)
        return Sources().union(*(self.files_behind(u, how.sources(own)) for u, how in readings))

    def _read_own_files(self, name: str) -> _ByStock:
        step, connection = self._graph[name], self._store.connection
        found: _ByStock = defaultdict(set)
        if isinstance(step, AnalysisStep):
            stored = f"FROM {self._store.latest_rows(FIT_SOURCES)} WHERE analysis = ?"
            for _, owner, *source in connection.execute(stored, [name]).fetchall():
                found[owner].add(FileSource(*source))
        elif isinstance(step, InputStep) and name in self._filled:
            stock = "stock" if "stock" in step.table.column_names else "NULL"
            rows = connection.execute(
                f"SELECT DISTINCT {stock}, source_file FROM {qualified(name)}"
            )
            for owner, file in rows.fetchall():
                found[owner] |= {FileSource(name, owner, file, k) for k in self._kinds[name, file]}
        return dict(found)
