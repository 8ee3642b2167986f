"""The trace of one number, in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from ...audits.evidence import Ranges, SheetRows
from ...audits.trace import Fit, Number, Trace
from ...warehouse.schema.caveats import caveat_of
from ...warehouse.wording import counted
from ..caveats import caveat_lines
from .words import cell, first_of, pairs, place, release_name, section

_MOST = 20


def trace_lines(trace: Trace, year: int | None) -> Iterator[str]:
    release, evidence = trace.release, trace.evidence
    yield from (line for number in trace.numbers for line in _number(number))
    yield from section(
        "Caveats",
        (
            line
            for row in trace.caveats
            for line in caveat_lines(
                caveat_of(row), row["origin"], [row["source_stock"]], row["accepted"]
            )
        ),
    )
    yield from section(
        f"From {release_name(release)}",
        [
            *([f"note: {release['note']}"] if release["note"] else []),
            f"Fishway {release['fishway_version']}, code {release['code_version']}",
            pairs(release["library_versions"]),
        ],
    )
    yield from section("Fit", _fits([trace.fit]))
    by_analysis = groupby(trace.upstream_fits, key=lambda fit: fit.analysis)
    yield from section(
        "Upstream fits", (line for _, fits in by_analysis for line in _fits([*fits]))
    )
    yield from section(
        "Transforms, the nearest first",
        (f"{each['table']}  ({each['file']}, {each['version'][:12]})" for each in trace.transforms),
    )
    yield from section("Assumptions", (x for each in evidence.assumptions for x in _assumed(each)))
    yield from section("Files", (line for each in evidence.files for line in _file(each, year)))
    yield from section(
        "Corrections",
        [
            f"{place(each)}, {each['column_name']}: {cell(each['old_value'])} → "
            f"{cell(each['new_value'])}. {each['reason']} ({each['written_in']})"
            for each in evidence.corrections
        ]
        or ["none"],
    )
    for title, notes in (("Flags", evidence.flags), ("Quarantined rows", evidence.quarantined)):
        lines = [
            " ".join(filter(None, [f"{place(n)}:", n["column_name"], n["value"], n["reason"]]))
            for n in notes
        ]
        yield from section(title, first_of(lines, _MOST))


def _number(number: Number) -> Iterator[str]:
    row = number.row
    name = row.get("quantity", number.column)
    unit = f" {row['unit']}" if number.column == "estimate" and row.get("unit") else ""
    yield f"{name} = {cell(row[number.column])}{unit}"
    said = {number.column, "quantity", *(["unit"] if unit else [])}
    yield f"  {number.table}: {pairs(row, [column for column in row if column not in said])}"


def _fits(fits: Sequence[Fit]) -> Iterator[str]:
    """The tasks of one analysis."""
    first = fits[0]
    yield f"{first.analysis}: model {first.model}, code {first.code_version}"
    yield "  settings: " + ", ".join(
        f"{k} = {v}" for k, v in first.settings.items() if v is not None
    )
    for fit in fits[:_MOST]:
        verdict = dict(fit.verdict)
        outcome = verdict.pop("message") if verdict.pop("converged") else None
        outcome = outcome or f"FAILED: {verdict.pop('message', '')}"
        warnings = (verdict.pop("warnings") or "").splitlines()
        yield f"  {fit.stock or 'all stocks together'}: {outcome}"
        yield f"    seed {fit.seed}, computed for release {fit.computed_in}, version {fit.version}"
        yield from (f"    {line}" for line in [pairs(verdict)] if line)
        yield from (f"    warning: {warning}" for warning in warnings)
    if len(fits) > _MOST:
        yield f"  ... and {len(fits) - _MOST:,} more stocks"


def _assumed(sheet: SheetRows) -> Iterator[str]:
    yield f"{sheet.file}, [[{sheet.sheet}]]"
    yield from (f"  {row['source_row']}: {pairs(row)}" for row in sheet.rows or ())


def _file(sheet: SheetRows, year: int | None) -> Iterator[str]:
    name = place({"source_file": sheet.file, "source_sheet": sheet.sheet})
    yield f"{name} → {sheet.table}  ({sheet.kind}, SHA-256 {(sheet.sha256 or '')[:12]})"
    yield from (f"  joined to {f} (SHA-256 {sha[:12]})" for f, sha in sheet.joined_files.items())
    stocks = (
        ", ".join(sheet.stocks) if len(sheet.stocks) < 4 else counted(len(sheet.stocks), "stock")
    )
    of_year = f"; of {year}: {_ranges(sheet.row_numbers_of_year)}" * bool(sheet.row_numbers_of_year)
    yield (
        f"  {counted(sheet.row_count, 'row')} of {stocks or 'every stock'}: "
        f"{_ranges(sheet.row_numbers)}{of_year}"
    )
    yield from (f"    {row['source_row']}: {pairs(row)}" for row in sheet.rows or ())


def _ranges(ranges: Ranges) -> str:
    return ", ".join(first_of([str(a) if a == b else f"{a}-{b}" for a, b in ranges], _MOST))
