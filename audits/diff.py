"""What changed between two releases, and what moved. It reads the warehouse, and runs nothing."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..warehouse.errors import FishwayError
from ..warehouse.hashing import fingerprint
from ..warehouse.quoting import literal
from ..warehouse.schema.audit import DEFINITIONS, SETTINGS
from ..warehouse.schema.common import WHEREABOUTS
from ..warehouse.schema.results import FITS
from ..warehouse.snapshot import Snapshot
from ..warehouse.wording import suggestion
from .comparison import Side, TableChange, compare_rows
from .estimates import Address, Value, read_estimates
from .ingredients import Ingredients, stored_ingredients
from .machinery import VersionChange, version_changes

_ROUNDING = 1e-9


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
class Movement:
    """A value is None in a release that lacks it."""

    address: Address
    old: Value | None
    new: Value | None
    change: float | None
    relative_change: float | None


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
    before, after = stored_ingredients(old), stored_ingredients(new)
    releases = old.description(), new.description()
    changes = list(_table_changes(old, new, most))
    movements = _movements(old, new, scope)
    return Diff(
        *releases,
        version_changes([before.hashes], after.hashes),
        tuple(change for change in changes if change.table.startswith("raw.")),
        version_changes([_settings(old, before, after)], _settings(new, after, before)),
        _code_changes(old, new),
        version_changes([releases[0]["library_versions"]], releases[1]["library_versions"]),
        tuple(change for change in changes if not change.table.startswith("raw.")),
        tuple(each for each in movements if not _is_number(each)),
        tuple(each for each in movements if _is_number(each)),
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


def _settings(snapshot: Snapshot, own: Ingredients, other: Ingredients) -> dict[str, str]:
    """Every setting by its path. An analysis or source that the other lacks has only one."""
    shared = {analysis for analysis, _ in other.settings}
    found = {
        f"analyses.{row['analysis']}.{row['setting']}": row["value"]
        for row in snapshot.records(SETTINGS.name)
        if row["value"] is not None and (row["analysis"] in shared or row["setting"] == "model")
    }
    sources = {key.source for key in other.readings}
    for key, reading in own.readings.items():
        if reading.files and key.source in sources:
            found |= _flattened(f"sources.{key.source}", {**reading.recipe["source"], "path": None})
    return found


def _flattened(path: str, value: Any) -> dict[str, str]:
    if isinstance(value, dict):
        return {k: v for key in value for k, v in _flattened(f"{path}.{key}", value[key]).items()}
    if value is None:
        return {}
    return {path: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}


def _code_changes(old: Snapshot, new: Snapshot) -> tuple[VersionChange, ...]:
    """A model counts only if both releases used it."""
    before, after = _code(old), _code(new)
    changes = version_changes([before], after)
    whole = [each.description()["code_version"] for each in (old, new)]
    if not changes and whole[0] != whole[1]:
        return (VersionChange("the code that runs the steps", *whole),)
    return tuple(each for each in changes if each.name.endswith(".sql") or (each.old and each.new))


def _code(snapshot: Snapshot) -> dict[str, str]:
    steps = snapshot.records(DEFINITIONS.name)
    return {
        "Fishway's version": snapshot.description()["fishway_version"],
        "the file reader": fingerprint([s["code_version"] for s in steps if s["kind"] == "input"]),
    } | {
        f"{'the model ' * (step['kind'] == 'analysis')}{step['defined_by']}": step["code_version"]
        for step in steps
        if step["kind"] != "input"
    }


def _movements(old: Snapshot, new: Snapshot, scope: Scope) -> list[Movement]:
    before = read_estimates(old, f"{scope.condition} AND {_not_in(new)}")
    after = read_estimates(new, f"{scope.condition} AND {_not_in(old)}")
    found = []
    for address in {*before, *after}:
        values = before.get(address), after.get(address)
        # That a new fit converged, or that a removed one had, is no news.
        expected = address.table == FITS.name and False not in values
        movement = _movement(address, *values)
        if values[0] != values[1] and not expected and _size(movement) > _ROUNDING:
            found.append(movement)
    return _most_telling_first(found)


def _most_telling_first(movements: Iterable[Movement]) -> list[Movement]:
    """Each quantity's largest movement comes before the other years of any."""
    seen: Counter[tuple[str, ...]] = Counter()
    turns = {}
    for movement in sorted(movements, key=_weight):
        series = movement.address.analysis, movement.address.stock, movement.address.quantity
        turns[movement] = movement.old is None or movement.new is None, seen[series]
        seen[series] += 1
    return sorted(turns, key=turns.__getitem__)


def _movement(address: Address, old: Value | None, new: Value | None) -> Movement:
    if not isinstance(old, float) or not isinstance(new, float):
        return Movement(address, old, new, None, None)
    relative = (new - old) / abs(old) if old and not address.is_probability else None
    return Movement(address, old, new, new - old, relative)


def _size(movement: Movement) -> float:
    """Relative, but for a probability, which may grow many times over and still be nothing."""
    if movement.change is not None and movement.address.is_probability:
        return abs(movement.change)
    return math.inf if movement.relative_change is None else abs(movement.relative_change)


def _is_number(movement: Movement) -> bool:
    return isinstance(movement.old, float) or isinstance(movement.new, float)


def _weight(movement: Movement) -> tuple[Any, ...]:
    """What moved comes before what came or went, and the largest movement first."""
    address, size = movement.address, _size(movement)
    is_new = movement.old is None or movement.new is None
    return is_new, address.rank, -size, -(address.year or 0), str(address)
