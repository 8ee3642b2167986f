"""Whose rows each stock draws on, from step to step.

A transform's header states it, and an analysis's queries show it. The same links decide which
stocks are computed again, which files stand behind a result, and where a caveat travels.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from ..warehouse.errors import FishwayError
from ..warehouse.quoting import qualified
from ..warehouse.schema.audit import STOCK_LINKS
from ..warehouse.schema.results import FITS
from ..warehouse.store import Store
from .graph import AnalysisStep, Graph, Step, TransformStep, query_tables

Stocks = frozenset[str] | None
"""Some stocks, or None for all that there are."""


def union(groups: Iterable[Stocks]) -> Stocks:
    found: set[str] = set()
    for group in groups:
        if group is None:
            return None
        found |= group
    return frozenset(found)


@dataclass
class Reading:
    """How the stocks of one step read the stocks of one before it."""

    own: bool = True
    """Whether each reads its own rows."""
    lenders: dict[str, set[str]] = field(default_factory=dict)
    """The others that a stock reads."""
    shared: Stocks = frozenset()
    """Those that every stock reads."""
    yearly: bool = True
    """Whether a doubt that is confined to some years stays so."""
    gives_rows: bool = True
    """False for a calendar, or what only a check reads: no file or caveat comes that way."""

    def sources(self, stocks: Stocks) -> Stocks:
        """The stocks whose rows these draw on."""
        if stocks is None:
            return None
        lent = (frozenset(self.lenders.get(stock, ())) for stock in stocks if self.lenders)
        return union([stocks if self.own else frozenset(), self.shared, *lent])

    def readers(self, stocks: Stocks) -> Stocks:
        """The stocks that draw on the rows of these."""
        if stocks is None or (stocks and (self.shared is None or stocks & self.shared)):
            return None
        borrowers = {stock for stock, lenders in self.lenders.items() if lenders & stocks}
        return frozenset(borrowers) | (stocks if self.own else frozenset())


class Links:
    """Ask of a step only once the tables that hold its links are up to date."""

    def __init__(self, graph: Graph, store: Store) -> None:
        self._graph, self._store = graph, store
        self._readings: dict[str, dict[str, Reading]] = {}
        self._tables: dict[str, list[tuple[str, str]]] = {}

    def of(self, name: str) -> dict[str, Reading]:
        """How the step reads each of those before it."""
        if name not in self._readings:
            step = self._graph[name]
            if isinstance(step, AnalysisStep):
                stored = self._store.connection.execute(
                    f"SELECT reads, from_stock FROM {self._store.latest_rows(STOCK_LINKS)} "
                    "WHERE analysis = ?",
                    [name],
                )
                self._readings[name] = analysis_readings(step, stored.fetchall())
            else:
                self._readings[name] = {u: self._reading(step, u) for u in sorted(step.upstream)}
        return self._readings[name]

    def _reading(self, step: Step, upstream: str) -> Reading:
        if not isinstance(step, TransformStep):
            return Reading(shared=None, gives_rows=False)
        reads = step.transform.statement.reads - {step.transform.header.calendar}
        gives_rows = _gives(self._graph[upstream], reads)
        if step.transform.header.links is None:
            return Reading(shared=None, gives_rows=gives_rows)
        lenders: dict[str, set[str]] = defaultdict(set)
        for link in step.transform.header.links:
            if link.within is None or _gives(self._graph[upstream], link.within):
                for stock, lender in self._pairs(link.table, step):
                    lenders[stock].add(lender)
        for stock, found in lenders.items():
            while further := {far for near in found for far in lenders.get(near, ())} - found:
                found |= further
            found.discard(stock)
        return Reading(lenders=dict(lenders), gives_rows=gives_rows)

    def _pairs(self, table: str, step: TransformStep) -> list[tuple[str, str]]:
        if table not in self._tables:
            if not {"stock", "from_stock"} <= set(self._store.table(table).column_names):
                raise FishwayError(
                    f"{step.transform.file}: to link stocks, {table} needs the columns stock and "
                    "from_stock."
                )
            self._tables[table] = self._store.connection.execute(
                f"SELECT DISTINCT stock, from_stock FROM {qualified(table)} "
                "WHERE stock <> from_stock"
            ).fetchall()
        return self._tables[table]


def _gives(step: Step, tables: frozenset[str]) -> bool:
    outputs = (FITS, *step.analysis.kind.outputs) if isinstance(step, AnalysisStep) else ()
    return step.name in tables or any(table.name in tables for table in outputs)


def analysis_readings(
    step: AnalysisStep, shared: Collection[tuple[str, str | None]]
) -> dict[str, Reading]:
    """`shared` are its rows of `audit.stock_links`: a step that it reads, and a stock of that."""
    yearly = step.analysis.kind.yearly
    readings = {name: Reading(name in step.named, yearly=yearly) for name in sorted(step.upstream)}
    for query in step.analysis.kind.queries.values():
        for name in steps_read(step, query_tables(query, step.analysis.model)):
            readings[name].own |= not query.shared
    for name, reading in readings.items():
        stocks = {stock for read, stock in shared if read == name}
        reading.shared = None if None in stocks else frozenset(filter(None, stocks))
    return readings


def steps_read(step: AnalysisStep, tables: frozenset[str]) -> frozenset[str]:
    """The steps that give these tables' rows. Of `results`, it sees the analyses that it names."""
    return (tables & step.upstream) | (step.named if tables - step.upstream else frozenset())
