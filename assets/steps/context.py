"""What every step is given, and what it gives back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ...models.caveats import Caveat
from ...warehouse.releases import latest_release
from ...warehouse.schema.caveats import RAISED, as_row
from ...warehouse.snapshot import Snapshot
from ...warehouse.store import Part, Store
from ..changes import Changes
from ..graph import Graph
from ..links import Links, Stocks
from ..project import Project
from ..provenance import Provenance


@dataclass(frozen=True)
class Occasion:
    """What bears on a release's caveats, besides the project."""

    year: int
    """The year in which it is published."""
    previous: Snapshot | None = None
    """The release before it."""

    @classmethod
    def after(cls, connection: DuckDBPyConnection) -> "Occasion":
        """That of the next release in a warehouse."""
        last = latest_release(connection)
        return cls(datetime.now(UTC).year, Snapshot(connection, last) if last else None)

    @classmethod
    def of(cls, stored: Snapshot) -> "Occasion":
        """That of a stored release, for building it again."""
        before = Snapshot(stored.connection, stored.release - 1) if stored.release > 1 else None
        return cls(stored.description()["published_at"].year, before)


@dataclass(frozen=True)
class Context:
    project: Project
    graph: Graph
    store: Store
    links: Links
    provenance: Provenance
    changes: Changes
    occasion: Occasion
    subsets: dict[tuple[str, frozenset[str]], str] = field(default_factory=dict)
    """The temporary tables that hold some stocks' rows of a table."""


class Made(NamedTuple):
    parts: Sequence[Part]
    version: str
    """A hash of the rows that later steps can read."""
    computed: int
    reused: int
    behind: Stocks = frozenset()
    """The stocks whose files may differ, even where their rows do not."""
    redone: Stocks = None
    """The only stocks whose rows can differ, if that is known without comparing them."""


def raised(store: Store, origin: str, caveats: Iterable[Caveat]) -> list[Part]:
    rows = dict.fromkeys(tuple(as_row(caveat, origin).values()) for caveat in caveats)
    return store.add_rows(RAISED, list(rows), by="stock")
