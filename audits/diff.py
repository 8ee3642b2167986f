"""What changed between two releases, and what moved. It reads the warehouse, and runs nothing."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..warehouse.comparison.estimates import Movement, movements
from ..warehouse.comparison.given import given_sql
from ..warehouse.comparison.rows import Side, TableChange, compare_rows
from ..warehouse.errors import FishwayError
from ..warehouse.quoting import literal
from ..warehouse.schema.common import WHEREABOUTS
from ..warehouse.schema.results import FITS
from ..warehouse.snapshot import Snapshot
from ..warehouse.wording import suggestion
from .machinery import VersionChange, version_changes


@dataclass(frozen=True)
class Scope:
    """The results to look at. None is all of them."""

    analysis: str | None = None
    stock: str | None = None

    @property
    def condition(self) -> str:
        wanted = {"analysis": self.analysis, "stock": self.stock}
        return " AND ".join(["true", *(f"{k} = {literal(v)}" for k, v in wanted.items() if v)])


@dataclass(frozen=True)
class Diff:
    old: Mapping[str, Any]
    new: Mapping[str, Any]
    files: tuple[VersionChange, ...]
    """With their SHA-256."""
    input_rows: tuple[TableChange, ...]
    settings: tuple[VersionChange, ...]
    code: tuple[VersionChange, ...]
    libraries: tuple[VersionChange, ...]
    tables: tuple[TableChange, ...]
    """The counts of rows that changed in computed tables."""
    status: tuple[Movement, ...]
    """Zones, removal status, and fits that began or ceased to converge."""
    estimates: tuple[Movement, ...]


def diff_releases(old: Snapshot, new: Snapshot, scope: Scope, most: int | None = None) -> Diff:
    """`most` limits the input rows that are listed for each table."""
    _check_scope(old, new, scope)
    releases = old.description(), new.description()
    given: dict[str, list[VersionChange]] = defaultdict(list)
    query = f"{given_sql(old.release, new.release)} ORDER BY kind, name"
    for kind, *change in old.connection.execute(query).fetchall():
        given[kind].append(VersionChange(*change))
    changes = list(_table_changes(old, new, most))
    moved = _most_telling_first(movements(old, new, scope.condition))
    return Diff(
        *releases,
        tuple(given["file"]),
        tuple(change for change in changes if change.table.startswith("raw.")),
        tuple(_settings(given)),
        _code(given, *releases),
        version_changes([releases[0]["library_versions"]], releases[1]["library_versions"]),
        tuple(change for change in changes if not change.table.startswith("raw.")),
        tuple(each for each in moved if not _is_number(each)),
        tuple(each for each in moved if _is_number(each)),
    )


def _check_scope(old: Snapshot, new: Snapshot, scope: Scope) -> None:
    fits = [*old.records(FITS.name), *new.records(FITS.name)]
    for column, name in (("analysis", scope.analysis), ("stock", scope.stock)):
        known = {fit[column] for fit in fits}
        if name is not None and name not in known:
            raise FishwayError(f"Neither release has {column} `{name}`.{suggestion(name, known)}")


def _not_in(other: Snapshot) -> str:
    """Parts that both releases hold cannot differ, and are not read."""
    return f"_part NOT IN {other.parts}"


def _table_changes(old: Snapshot, new: Snapshot, most: int | None) -> Iterator[TableChange]:
    tables = {table.name: table for table in (*old.tables(), *new.tables())}
    for name, table in sorted(tables.items()):
        if table.schema == "audit":
            continue
        # A release without rows in a table takes its columns from the other.
        first, second = (
            Side(holder.shapes[name].table, holder.rows(name, _not_in(other)))
            if holder.row_counts[name]
            else Side(table, other.rows(name, "false"))
            for holder, other in ((old, new), (new, old))
        )
        if old.connection.execute(
            f"SELECT 1 FROM {first.rows} UNION ALL SELECT 1 FROM {second.rows} LIMIT 1"
        ).fetchall():
            listed = most if table.schema == "raw" else 0
            change = compare_rows(old.connection, first, second, ignore=WHEREABOUTS, most=listed)
            if change.differs or change.columns_added:
                yield change


def _settings(given: Mapping[str, list[VersionChange]]) -> Iterator[VersionChange]:
    """Each by its path. A source that one release lacks shows among the files."""
    yield from (replace(each, name=f"analyses.{each.name}") for each in given["setting"])
    for source in given["source"]:
        if source.old and source.new:
            before, after = (
                _flattened(f"sources.{source.name}", json.loads(text) | {"path": None})
                for text in (source.old, source.new)
            )
            yield from version_changes([before], after)


def _flattened(path: str, value: Any) -> dict[str, str]:
    if isinstance(value, dict):
        return {k: v for key in value for k, v in _flattened(f"{path}.{key}", value[key]).items()}
    if value is None:
        return {}
    return {path: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}


def _code(
    given: Mapping[str, list[VersionChange]], old: Mapping[str, Any], new: Mapping[str, Any]
) -> tuple[VersionChange, ...]:
    """A model counts only if both releases used it."""
    changes = [
        VersionChange("Fishway's version", old["fishway_version"], new["fishway_version"]),
        *(replace(each, name="the file reader") for each in given["input"]),
        *given["code"],
    ]
    changes = [each for each in changes if each.old != each.new]
    if not changes and old["code_version"] != new["code_version"]:
        name = "the code that runs the steps"
        return (VersionChange(name, old["code_version"], new["code_version"]),)
    shown = (each for each in changes if each.name.endswith(".sql") or (each.old and each.new))
    return tuple(sorted(shown, key=lambda each: each.name))


def _most_telling_first(sizes: Mapping[Movement, float]) -> list[Movement]:
    """What moved comes before what came or went, and each quantity's largest before any other's."""

    def weight(movement: Movement) -> tuple[Any, ...]:
        address = movement.address
        return address.rank, -sizes[movement], -(address.year or 0), str(address)

    seen: Counter[tuple[str, ...]] = Counter()
    turns = {}
    for movement in sorted(sizes, key=lambda each: (_came_or_went(each), weight(each))):
        address = movement.address
        # That a new fit converged, or that a removed one had, is no news.
        if address.table != FITS.name or False in (movement.old, movement.new):
            series = address.analysis, address.stock, address.quantity
            turns[movement] = _came_or_went(movement), seen[series]
            seen[series] += 1
    return sorted(turns, key=turns.__getitem__)


def _came_or_went(movement: Movement) -> bool:
    return movement.old is None or movement.new is None


def _is_number(movement: Movement) -> bool:
    return isinstance(movement.old, float) or isinstance(movement.new, float)
