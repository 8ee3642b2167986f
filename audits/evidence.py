"""The files, rows, assumptions and corrections that feed one task of an analysis."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..warehouse.ingest.audit_tables import APPLIED_CORRECTIONS, FLAGS, REJECTED_ROWS
from ..warehouse.schema.audit import INPUTS
from ..warehouse.snapshot import Snapshot
from ..warehouse.store import json_rows

Record = Mapping[str, Any]
Ranges = tuple[tuple[int, int], ...]
_Place = tuple[str, str, str | None]
"""A table, a file and a sheet."""


@dataclass(frozen=True)
class SheetRows:
    """The rows that one file or sheet gave, as ranges of a spreadsheet's row numbers."""

    table: str
    file: str
    sheet: str | None
    kind: str
    sha256: str | None
    joined_files: Mapping[str, str]
    """The SHA-256 of each file in which its rows were looked up."""
    stocks: tuple[str, ...]
    row_count: int
    row_numbers: Ranges
    row_numbers_of_year: Ranges
    rows: tuple[Record, ...] | None
    """The rows themselves: always for an assumption, otherwise on request."""


@dataclass(frozen=True)
class Evidence:
    files: tuple[SheetRows, ...]
    assumptions: tuple[SheetRows, ...]
    corrections: tuple[Record, ...]
    flags: tuple[Record, ...]
    quarantined: tuple[Record, ...]


def gather_evidence(
    snapshot: Snapshot, sources: Sequence[Record], year: int | None, with_rows: bool
) -> Evidence:
    """`sources` are the task's rows of `audit.fit_sources`."""
    files: dict[str, list[Record]] = defaultdict(list)
    for file in sorted(snapshot.records(INPUTS.name), key=lambda file: file["position"]):
        files[file["version"]].append(file)
    inputs: dict[tuple[str, str], list[Record]] = defaultdict(list)
    for own, *joined in files.values():
        inputs[own["table_name"], own["source_file"]] += [own, *joined]
    sheets = [
        sheet
        for table in sorted({source["table_name"] for source in sources})
        for sheet in _sheets(snapshot, table, sources, inputs, year, with_rows)
    ]
    return Evidence(
        tuple(sheet for sheet in sheets if sheet.kind != "assumed"),
        tuple(sheet for sheet in sheets if sheet.kind == "assumed"),
        *(
            tuple(_bearing(snapshot, table.name, sheets))
            for table in (APPLIED_CORRECTIONS, FLAGS, REJECTED_ROWS)
        ),
    )


def _sheets(
    snapshot: Snapshot,
    table: str,
    sources: Sequence[Record],
    inputs: Mapping[tuple[str, str], Sequence[Record]],
    year: int | None,
    with_rows: bool,
) -> Iterator[SheetRows]:
    columns = snapshot.shapes[table].table.column_names
    stock = "stock" if "stock" in columns else "NULL"
    dated = next((name for name in ("year", "year_class") if name in columns), "NULL")
    wanted = [(s["source_stock"], s["source_file"]) for s in sources if s["table_name"] == table]
    used = f"""{snapshot.rows(table)} AS given
        SEMI JOIN ({json_rows([("_stock", "VARCHAR"), ("_file", "VARCHAR")])})
        ON source_file = _file AND {stock} IS NOT DISTINCT FROM _stock"""
    rows: dict[tuple[str, str | None], list[Record]] = defaultdict(list)
    assumed = {file for _, file in wanted if inputs[table, file][0]["kind"] == "assumed"}
    if with_rows or assumed:
        for (row,) in snapshot.connection.execute(
            f"SELECT given FROM {used} WHERE ? OR source_file IN (SELECT unnest(?)) "
            "ORDER BY source_row, given",
            [json.dumps(wanted), with_rows, sorted(assumed) or [""]],
        ).fetchall():
            rows[row.pop("source_file"), row.pop("source_sheet")].append(row)
    summary = snapshot.connection.execute(
        f"""
        SELECT source_file, source_sheet, list(DISTINCT {stock}), count(*),
            list(DISTINCT source_row), list(DISTINCT source_row) FILTER ({dated} = {year or "NULL"})
        FROM {used} GROUP BY source_file, source_sheet ORDER BY source_file, source_sheet
        """,
        [json.dumps(wanted)],
    )
    for file, sheet, stocks, count, numbers, of_year in summary.fetchall():
        read = inputs[table, file]
        yield SheetRows(
            table,
            file,
            sheet,
            ", ".join(sorted({each["kind"] for each in read})),
            read[0]["sha256"],
            {each["source_file"]: each["sha256"] for each in read if each["position"]},
            tuple(sorted(filter(None, stocks))),
            count,
            _ranges(numbers),
            _ranges(of_year or ()),
            tuple(rows[file, sheet]) if (file, sheet) in rows else None,
        )


def _ranges(numbers: Iterable[int]) -> Ranges:
    ranges: list[tuple[int, int]] = []
    for number in sorted(numbers):
        follows = ranges and ranges[-1][1] == number - 1
        ranges.append((ranges.pop()[0] if follows else number, number))
    return tuple(ranges)


def _bearing(snapshot: Snapshot, notes: str, sheets: Sequence[SheetRows]) -> Iterator[Record]:
    """An audit table's notes on these files, but for those on other stocks' rows.

    A row that was not loaded may be missing from this stock, so its notes count.
    """
    used = {(sheet.table, sheet.file, sheet.sheet): sheet.row_numbers for sheet in sheets}
    joined = {(sheet.table, file) for sheet in sheets for file in sheet.joined_files}
    loaded: dict[_Place, set[int]] = {}
    for note in snapshot.records(notes):
        place, row = (
            (note["table_name"], note["source_file"], note["source_sheet"]),
            note["source_row"],
        )
        if place in used and place not in loaded:
            loaded[place] = _loaded(snapshot, place)
        if place in used:
            if row not in loaded[place] or any(first <= row <= last for first, last in used[place]):
                yield note
        elif place[:2] in joined:
            yield note


def _loaded(snapshot: Snapshot, place: _Place) -> set[int]:
    table, *sheet = place
    rows = snapshot.connection.execute(
        f"SELECT source_row FROM {snapshot.rows(table)} "
        "WHERE source_file = ? AND source_sheet IS NOT DISTINCT FROM ?",
        sheet,
    )
    return {row for (row,) in rows.fetchall()}
