"""Releases, rows and cells in words."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ...warehouse.comparison.rows import RowChange, TableChange
from ...warehouse.ingest import names
from ...warehouse.schema.common import WHEREABOUTS
from ...warehouse.wording import counted
from ..tables import shown


def release_name(release: Mapping[str, Any]) -> str:
    tag = f"{release['tag']}, " if release["tag"] else ""
    return f"release {release['release']} ({tag}{release['published_at']:%Y-%m-%d %H:%M} UTC)"


def cell(value: Any) -> str:
    return "(missing)" if value is None else shown(value)


def moved(old: Any, new: Any) -> str:
    """With every digit, if fewer would make the two look alike."""
    return f"{old!r} → {new!r}" if cell(old) == cell(new) else f"{cell(old)} → {cell(new)}"


def pairs(row: Mapping[str, Any], columns: Iterable[str] | None = None) -> str:
    """The cells that are not missing."""
    chosen = (name for name in (columns if columns is not None else row) if name not in WHEREABOUTS)
    return ", ".join(f"{name} {shown(row[name])}" for name in chosen if row.get(name) is not None)


def place(row: Mapping[str, Any]) -> str:
    file, sheet, number = (row.get(name) for name in WHEREABOUTS)
    return names.place(file, sheet, number) if file else ""


def section(title: str, lines: Iterable[str]) -> Iterator[str]:
    if body := [f"  {line}" for line in lines]:
        yield from ("", title, *body)


def first_of(lines: Sequence[str], most: int, total: int | None = None) -> list[str]:
    left = (len(lines) if total is None else total) - min(most, len(lines))
    return [*lines[:most], *[f"... and {left:,} more"] * (left > 0)]


def table_change(change: TableChange, most: int) -> list[str]:
    """A line of counts, and under it the first rows."""
    counts = {"changed": change.changed, "added": change.added, "removed": change.removed}
    said = [f"{counted(count, 'row')} {verb}" for verb, count in counts.items() if count]
    said += [f"column {name} added" for name in change.columns_added]
    said += [f"column {name} removed" for name in change.columns_removed]
    rows = [_row_change(row, change.key) for row in change.rows]
    listed = first_of(rows, most, sum(counts.values())) if rows else []
    return [f"{change.table}: {', '.join(said)}", *(f"  {line}" for line in listed)]


def _row_change(change: RowChange, key: Sequence[str]) -> str:
    row = change.new or change.old or {}
    where = f"{place(row)}: " if place(row) else ""
    if change.old is None or change.new is None:
        return f"{'+' if change.new else '-'} {where}{pairs(row)}"
    cells = "; ".join(f"{name} {moved(change.old[name], row[name])}" for name in change.columns)
    return f"~ {where}{pairs(row, key)}{': ' if pairs(row, key) else ''}{cells}"
