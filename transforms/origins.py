"""What the tracer knows of a table, CTE or subquery: where its values and its rows come from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple


class Origin(NamedTuple):
    table: str
    column: str
    kind: str
    """`value`, or how it chooses rows: `filter`, `join`, `group`, or `rows` for being there."""
    exact: bool = True
    """False where the query left a doubt, so that this may be no origin at all."""


Origins = frozenset[Origin]
NONE: Origins = frozenset()


def used_as(kind: str, origins: Iterable[Origin]) -> Origins:
    """The origins of a value that goes on to choose rows."""
    return frozenset(o._replace(kind=kind) if o.kind == "value" else o for o in origins)


def doubtful(origins: Iterable[Origin]) -> Origins:
    return frozenset(origin._replace(exact=False) for origin in origins)


def tidied(origins: Origins) -> Origins:
    """Without what says nothing more. Any column of a table changes when its rows do."""
    named = {origin.table for origin in origins if origin.kind != "rows"}
    return frozenset(
        origin
        for origin in origins
        if not (origin.kind == "rows" and origin.table in named)
        and (origin.exact or origin._replace(exact=True) not in origins)
    )


@dataclass(frozen=True)
class Relation:
    """The origins of each column's values, and of the choice of rows."""

    columns: Mapping[str, Origins] = field(default_factory=dict)
    rows: Origins = NONE
    blurred: Origins = NONE
    """The origins of any column that `columns` does not name."""
    key: frozenset[str] | None = None
    """Columns that no two rows share, where that is known."""

    @property
    def values(self) -> Origins:
        return doubtful(self.blurred).union(*self.columns.values())

    def blur(self) -> Relation:
        return Relation({}, self.rows | doubtful(used_as("group", self.values)), self.values)

    def renamed(self, names: Sequence[str]) -> Relation:
        if not names or self.blurred:
            return self.blur() if names else self
        names = [*names, *list(self.columns)[len(names) :]]
        return Relation(dict(zip(names, self.columns.values(), strict=False)), self.rows)

    def looked_up(self, condition: Origins) -> Relation:
        """As a left join on its key sees it: what picks its row bears on its own columns alone."""
        choice = self.rows | condition
        columns = {name: origins | choice for name, origins in self.columns.items()}
        return replace(self, columns=columns, rows=NONE)
