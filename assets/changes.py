"""Which stocks a build has changed so far, so that later steps can leave the others alone."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..warehouse.quoting import literal
from ..warehouse.schema.spec import Table
from ..warehouse.shapes import digests_sql
from ..warehouse.store import Part, Store
from .graph import Step, recipe
from .links import Reading, Stocks, union

_MOST_ROWS = 300_000
"""Past this, comparing the rows takes as long as computing all stocks does."""
_FEW_STOCKS = 5
"""Running a step for one more of so few stocks is quicker than finding out if it need be."""


class Change(NamedTuple):
    rows: Stocks
    """The stocks whose rows differ."""
    behind: Stocks
    """Those, and the stocks of which only the files behind the rows may differ."""


NOTHING, EVERYTHING = Change(frozenset(), frozenset()), Change(None, None)


class Changes:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._recipes = {name: state.recipe for name, state in store.steps.items()}
        self._parts = {name: store.selected(name) for name in store.steps}
        self._shapes = {name: store.shape(name) for name in store.steps}
        self._made: dict[str, Change] = {}

    def follows_on(self, step: Step) -> bool:
        """Whether it was up to date when the build began, and only what it reads has changed."""
        upstream = {name: self._recipes.get(name, "") for name in step.upstream}
        return self._recipes.get(step.name) == recipe(step, upstream)

    def any_rows(self, steps: Iterable[str]) -> bool:
        return any(self._made.get(name, NOTHING).rows != frozenset() for name in steps)

    def reaching(self, readings: Mapping[str, Reading]) -> Change:
        """The stocks that read what has changed."""
        changes = [(how, self._made.get(name, NOTHING)) for name, how in readings.items()]
        return Change(
            union(how.readers(change.rows) for how, change in changes),
            union(how.readers(change.behind) for how, change in changes),
        )

    def replace(self, step: str, change: Change) -> None:
        self._made[step] = change

    def record(self, step: str, behind: Stocks, redone: Stocks) -> None:
        """Compare the step's parts and columns with those that it had when the build began."""
        old, new = set(self._parts.get(step, ())), set(self._store.selected(step))
        shapes = self._shapes.get(step), self._store.shape(step)
        alike = step in self._recipes and len({shape and shape.storage for shape in shapes}) == 1
        if not alike or old == new:
            change = NOTHING if alike else EVERYTHING
        elif redone is not None and len(redone) <= _FEW_STOCKS:
            rows = (self._store.table_in(part.storage).schema != "audit" for part in old ^ new)
            change = Change(redone, redone) if any(rows) else NOTHING
        else:
            change = self._compared(old - new, new - old)
        self._made[step] = Change(change.rows, union([change.behind, behind]))

    def _compared(self, gone: Iterable[Part], added: Iterable[Part]) -> Change:
        digests = []
        for parts in (gone, added):
            by_storage = defaultdict(list)
            for part in parts:
                if self._store.table_in(part.storage).schema != "audit":
                    by_storage[part.storage].append(part)
            found = set()
            for storage, some in by_storage.items():
                columns = self._store.table_in(storage).column_names
                if "stock" not in columns or sum(part.row_count for part in some) > _MOST_ROWS:
                    return EVERYTHING
                query = digests_sql(columns, self._store.rows_of(some), "stock::VARCHAR")
                rows = self._store.connection.execute(query).fetchall()
                found |= {(stock, storage, digest) for stock, digest, _ in rows}
            digests.append(found)
        old, new = digests
        return Change(_stocks(old ^ new), _stocks(old | new))


def _stocks(digests: Iterable[tuple[str | None, str, str]]) -> Stocks:
    names = {stock for stock, _, _ in digests}
    return None if None in names else frozenset(filter(None, names))


def of_stocks(stocks: Iterable[str]) -> str:
    """A condition that holds for these stocks' rows, and for those of no stock."""
    names = sorted(stocks)
    listed = ", ".join(map(literal, names)) or "NULL"
    if len(names) > 20:
        listed = f"SELECT unnest(from_json({literal(json.dumps(names))}, '[\"VARCHAR\"]'))"
    return f"(stock::VARCHAR IN ({listed}) OR stock IS NULL)"


def parts_without(store: Store, step: str, table: Table, stocks: Iterable[str]) -> list[Part]:
    """The step's parts of a table that is stored by stock, but for those of these stocks."""
    parts = store.selected(step, table)
    if not parts:
        return []
    theirs = store.connection.execute(
        f"SELECT DISTINCT _part FROM {store.rows_of(parts)} "
        f"WHERE {of_stocks(stocks)} AND stock IS NOT NULL"
    )
    replaced = {number for (number,) in theirs.fetchall()}
    return [part for part in parts if part.part not in replaced]
