"""Compares two sets of a table's rows: which were added, removed or changed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from duckdb import DuckDBPyConnection

from ..quoting import identifier, identifiers, literal
from ..schema.common import WHEREABOUTS
from ..schema.results import SUMMARY
from ..schema.spec import Table

_NOTHING = 1e-12
"""What is left of a sum whose terms cancel."""
_NUMERAL = r"[-−]?\d[\d,.]*(e[-+]?\d+)?"


class Side(NamedTuple):
    table: Table
    rows: str
    """A relation or subquery with the table's columns."""


@dataclass(frozen=True)
class RowChange:
    old: Mapping[str, Any] | None
    new: Mapping[str, Any] | None
    columns: tuple[str, ...]
    """Those that differ, in a row that both sides have."""


@dataclass(frozen=True)
class TableChange:
    table: str
    key: tuple[str, ...]
    changed: int
    added: int
    removed: int
    within_tolerance: int
    """Rows whose numbers differ by no more than the tolerance. They are not among the changed."""
    columns_added: tuple[str, ...]
    columns_removed: tuple[str, ...]
    rows: tuple[RowChange, ...]

    @property
    def differs(self) -> bool:
        return bool(self.changed or self.added or self.removed or self.columns_removed)


def compare_rows(
    connection: DuckDBPyConnection,
    old: Side,
    new: Side,
    *,
    ignore: Collection[str] = (),
    tolerance: float = 0,
    prose: Collection[str] = (),
    most: int | None = None,
) -> TableChange:
    """Rows that are alike cancel. The rest are paired by key, or else by their place in a file.

    `tolerance` is relative to the size of a number's series: a residual near 0 is as exact as the
    others, and no more. With one, computed numbers in a key, such as a curve's grid, are paired
    by their order. In `prose`, only the words must agree: a rounded number may tip either way.
    `most` limits the rows that are listed, not those counted.
    """
    common = [name for name in old.table.column_names if name in new.table.column_names]
    compared = [name for name in common if name not in ignore] or common
    key = [name for name in new.table.key if name in common]
    pairing = key or [name for name in WHEREABOUTS if name in common]
    inexact = [name for name in common if tolerance and _is_float(name, old, new)]
    pairing = [name for name in pairing if name not in inexact]
    order = sorted(common, key=lambda name: (name not in key, name in inexact))
    if not common:
        return _reshaped(old.table, new.table, key, (0, 0, 0, 0), ())
    tests = (
        f"CASE WHEN {_differs(n, inexact, prose, tolerance)} THEN {literal(n)} END"
        for n in compared
    )
    connection.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE _pairs AS
        WITH a AS ({_numbered(_sized(_alike(old, new), old.table, inexact), compared, common)}),
            b AS ({_numbered(_alike(new, old), compared, common)}),
            gone AS (SELECT a.* EXCLUDE (_n) FROM a ANTI JOIN b ON {_same(compared)}),
            came AS (SELECT b.* EXCLUDE (_n) FROM b ANTI JOIN a ON {_same(compared)})
        SELECT
            CASE WHEN a._n IS NOT NULL THEN {_row("a", old.table)} END AS old,
            CASE WHEN b._n IS NOT NULL THEN {_row("b", new.table)} END AS new,
            list_filter([{", ".join(tests)}], lambda name: name IS NOT NULL) AS columns,
            a._n IS NOT NULL AND b._n IS NOT NULL AS paired
        FROM ({_numbered("gone", pairing, order)}) AS a
        FULL JOIN ({_numbered("came", pairing, order)}) AS b ON {_same(pairing)}
        """
    )
    (counts,) = connection.execute(
        """
        SELECT count(*) FILTER (paired AND len(columns) > 0), count(*) FILTER (old IS NULL),
            count(*) FILTER (new IS NULL), count(*) FILTER (paired AND len(columns) = 0)
        FROM temp._pairs
        """
    ).fetchall()
    listed = connection.execute(
        "SELECT old, new, CASE WHEN paired THEN columns ELSE [] END FROM temp._pairs "
        "WHERE NOT paired OR len(columns) > 0 ORDER BY NOT paired, new, old LIMIT ?",
        [most],
    )
    rows = tuple(RowChange(a, b, tuple(names)) for a, b, names in listed.fetchall())
    connection.execute("DROP TABLE temp._pairs")
    return _reshaped(old.table, new.table, key, counts, rows)


def _reshaped(
    old: Table, new: Table, key: Sequence[str], counts: Sequence[int], rows: tuple[RowChange, ...]
) -> TableChange:
    changed, added, removed, close = counts
    came = tuple(name for name in new.column_names if name not in old.column_names)
    gone = tuple(name for name in old.column_names if name not in new.column_names)
    return TableChange(new.name, tuple(key), changed, added, removed, close, came, gone, rows)


def _alike(side: Side, other: Side) -> str:
    """A side's rows. A column whose type has changed is compared as text."""
    retyped = {c.name for c in side.table.columns if _type(c.name, other) not in (c.type, None)}
    cells = (
        f"{identifier(name)}{'::VARCHAR' * (name in retyped)} AS {identifier(name)}"
        for name in side.table.column_names
    )
    return f"(SELECT {', '.join(cells)} FROM {side.rows})"


def _type(column: str, side: Side) -> str | None:
    return side.table.column(column).type if column in side.table.column_names else None


def _numbered(rows: str, group: Sequence[str], order: Sequence[str]) -> str:
    partition = f"PARTITION BY {identifiers(group)}" if group else ""
    rest = [name for name in order if name not in group]
    ordering = f"ORDER BY {identifiers(rest)}" if rest else ""
    return f"SELECT *, row_number() OVER ({partition} {ordering}) AS _n FROM {rows}"


def _same(columns: Sequence[str]) -> str:
    names = map(identifier, (*columns, "_n"))
    return " AND ".join(f"a.{name} IS NOT DISTINCT FROM b.{name}" for name in names)


def _row(alias: str, table: Table) -> str:
    return (
        "{" + ", ".join(f"{literal(n)}: {alias}.{identifier(n)}" for n in table.column_names) + "}"
    )


def _is_float(column: str, old: Side, new: Side) -> bool:
    return _type(column, old) == _type(column, new) and _type(column, old) in ("DOUBLE", "FLOAT")


def _sized(rows: str, table: Table, inexact: Sequence[str]) -> str:
    """Adds the largest size that each number reaches in its series.

    A series is the rows whose keys have the same text. The numbers that describe one estimate
    share a size, and a probability's is 1.
    """
    series = identifiers(n for n in table.key if table.column(n).type == "VARCHAR")
    window = f"PARTITION BY {series}" if series else ""
    summary = [column.name for column in SUMMARY if column.name in inexact]
    sizes = []
    for index, name in enumerate(inexact):
        cells = (f"abs({identifier(n)})" for n in (summary if name in summary else [name]))
        size = f"greatest({', '.join(cells)}, {int(name.startswith('p_'))})"
        sizes.append(f", {f'max({size}) OVER ({window})' if table.key else size} AS _size_{index}")
    return f"(SELECT *{''.join(sizes)} FROM {rows})"


def _differs(column: str, inexact: Sequence[str], prose: Collection[str], tolerance: float) -> str:
    a, b = f"a.{identifier(column)}", f"b.{identifier(column)}"
    if column in prose and column not in inexact:
        a, b = (f"regexp_replace({cell}::VARCHAR, '{_NUMERAL}', '#', 'g')" for cell in (a, b))
    if column not in inexact:
        return f"{a} IS DISTINCT FROM {b}"
    allowed = f"greatest({tolerance!r} * a._size_{inexact.index(column)}, {_NOTHING})"
    close = f"isfinite({a} - {b}) AND abs({a} - {b}) <= {allowed}"
    return f"{a} IS DISTINCT FROM {b} AND ({close}) IS NOT TRUE"
