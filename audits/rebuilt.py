"""Compares a release's tables with those of its rebuilding."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..warehouse.comparison.rows import Side, TableChange, compare_rows
from ..warehouse.quoting import identifier, literal
from ..warehouse.schema.results import FITS
from ..warehouse.schema.spec import Table
from ..warehouse.snapshot import Snapshot
from .findings import Cause, Finding, Verification, altered_rows

_MOST_ROWS = 100
_READING_LIBRARIES = {"duckdb", "pyarrow", "python-calamine"}
_NOISE = ("max_gradient", "message_values")
"""A gradient at an optimum is all rounding error, and the other holds numbers as text."""
_OF_THE_RUN = ("computed_in", "version")
"""Columns of `audit` that say when rows were computed, or hash their every digit."""
_PROSE = ("message", "warnings", "remedy")


def compare_rebuilt(
    stored: Snapshot,
    rebuilt: Snapshot,
    found: Verification,
    altered: Mapping[str, Sequence[int | None]],
    tolerance: float,
) -> Verification:
    """Other code keeps other records, and may make more tables: neither is a difference."""
    tables = {table.name: table for table in (*rebuilt.tables(), *stored.tables())}
    names = [n for n in sorted(tables) if found.same_code or tables[n].schema != "audit"]
    new = [name for name in names if not found.same_code and not stored.row_counts[name]]
    findings, close = [], 0
    for name in (name for name in names if name not in new):
        table = stored.shapes[name].table if stored.row_counts[name] else tables[name]
        fresh = rebuilt.shapes[name].table if rebuilt.row_counts[name] else table
        holder = rebuilt if rebuilt.row_counts[name] else stored
        rows = holder.rows(name, str(holder is rebuilt))
        stored.connection.register(
            "_rebuilt", holder.connection.sql(f"FROM {rows}").to_arrow_table()
        )
        for is_altered, old, now in _split(stored, table, altered.get(name, ())):
            exact = is_altered or table.schema == "raw" or not tolerance
            change = compare_rows(
                stored.connection,
                Side(table, old),
                Side(fresh, now),
                ignore=_NOISE * (not exact) + _OF_THE_RUN * (table.schema == "audit"),
                tolerance=0 if exact else tolerance,
                prose=() if exact else _PROSE,
                most=_MOST_ROWS,
            )
            close += change.within_tolerance
            if is_altered:
                findings.append(altered_rows(name, change if change.differs else None))
            elif change.differs:
                findings.append(_difference(stored, change, found))
        stored.connection.unregister("_rebuilt")
    return replace(
        found,
        findings=tuple(findings),
        tables_compared=len(names) - len(new),
        rows_compared=sum(stored.row_counts[name] for name in names),
        rows_within_tolerance=close,
        new_tables=tuple(new),
    )


def _split(
    stored: Snapshot, table: Table, altered: Sequence[int | None]
) -> Iterator[tuple[bool, str, str]]:
    """The stored and rebuilt rows of the altered parts, and those of the others."""
    owners = [identifier(name) for name in FITS.key if name in table.column_names]
    if not stored.row_counts[table.name]:
        yield bool(altered), "(FROM _rebuilt WHERE false)", "_rebuilt"
        return
    if not altered or not owners or table.schema == "raw":
        yield bool(altered), stored.rows(table.name), "_rebuilt"
        return
    parts = f"_part IN ({', '.join(str(part or 0) for part in altered)})"
    intact = stored.rows(table.name, f"NOT {parts}")
    same = " AND ".join(f"_rebuilt.{name} IS NOT DISTINCT FROM intact.{name}" for name in owners)
    matched = f"(FROM _rebuilt {{}} JOIN {intact} AS intact ON {same})"
    yield True, stored.rows(table.name, parts), matched.replace("{}", "ANTI", 1)
    yield False, intact, matched.replace("{}", "SEMI", 1)


def _difference(stored: Snapshot, change: TableChange, found: Verification) -> Finding:
    unhashed = stored.connection.execute(
        "SELECT 1 FROM store.parts JOIN store.shapes USING (storage) "
        f"WHERE digest IS NULL AND part IN {stored.parts} AND table_name = {literal(change.table)}"
    )
    if not unhashed.fetchall():
        message = "Its rows are as they were recorded, but the rebuilding gave others."
        return Finding(change.table, found.drift, message, change)
    # Only its files vouch for such a table, and reading them involves no rounding.
    causes = [Cause.altered]
    causes += [Cause.code] * (change.table in found.steps_with_new_code)
    causes += [Cause.libraries] * any(each.name in _READING_LIBRARIES for each in found.libraries)
    return Finding(change.table, tuple(causes), "Its rows are not those of its files.", change)
