"""Names what the last release had and this one lacks: a stock, an analysis, the latest years."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from ...models.caveats import Concern, Severity
from ...warehouse.schema.caveats import CAVEATS
from ...warehouse.schema.monitoring import CORRECTIONS
from ...warehouse.schema.results import FITS, STATUS
from ...warehouse.schema.spec import Table
from ...warehouse.snapshot import Snapshot
from ...warehouse.wording import listed
from ..graph import InputStep
from ..steps.context import Context
from .holdings import year_sql
from .travel import Raised

_IF_MEANT = "If that was meant, there is nothing to do: the next release will not repeat this."
STOCK_LOST = Concern(
    "stock_lost",
    Severity.caution,
    "{stock} had rows of {tables} in release {release}, from {place}, and has none now.",
    f"Look for a file that was moved, emptied or renamed, or a name that was changed. {_IF_MEANT}",
)
YEARS_LOST = Concern(
    "latest_years_lost",
    Severity.caution,
    "{stock} had rows of {table} for {years} in release {release}, from {place}, and has none now.",
    f"Look for an older copy of the file, or rows that were deleted. {_IF_MEANT}",
)
ANALYSIS_LOST = Concern(
    "analysis_lost",
    Severity.caution,
    "Release {release} had the analysis {analysis}, and this one lacks it.",
    f"Put its block back in fishway.toml. {_IF_MEANT}",
)
RESULT_LOST = Concern(
    "result_lost",
    Severity.caution,
    "The analysis {analysis} had a result for {stock} in release {release}, and has none now.",
    f"Look at the stock's other caveats, and at the analysis's `stocks`. {_IF_MEANT}",
)
STATUS_LOST = Concern(
    "latest_status_lost",
    Severity.caution,
    "{stock} had a status for {years} in release {release}. Its latest from {analysis} is now "
    "for {last}.",
    f"Look at the stock's other caveats, and at its data for those years. {_IF_MEANT}",
)


class _Extent(NamedTuple):
    rows: int
    years: list[int]
    file: str | None


def losses(context: Context) -> Iterator[Raised]:
    previous = context.occasion.previous
    if previous is not None:
        of_data = list(_data(previous, context))
        yield from of_data
        yield from _results(previous, context, {each.caveat.stock for each in of_data})


def _data(previous: Snapshot, context: Context) -> Iterator[Raised]:
    store, release = context.store, previous.release
    recorded = previous.connection.execute(
        "SELECT step, version FROM store.release_steps WHERE release = ?", [release]
    )
    versions = dict(recorded.fetchall())
    gone: dict[str, dict[str, str | None]] = defaultdict(dict)
    for name, step in context.graph.items():
        if (
            not isinstance(step, InputStep)
            or step.table == CORRECTIONS
            or "stock" not in step.table.column_names
            or not previous.row_counts[name]
            or versions.get(name) == store.steps[name].version
        ):
            continue
        now = _extents(store.connection, step.table, name)
        for stock, was in _extents(previous.connection, step.table, previous.rows(name)).items():
            if stock not in now:
                gone[stock][name] = was.file
            # With as many rows as before, a year was corrected.
            elif now[stock].rows < was.rows and (later := _later(was, now[stock])):
                caveat = YEARS_LOST(
                    stock=stock,
                    years=later,
                    source_file=was.file,
                    table=step.table.short_name,
                    release=release,
                )
                yield Raised(name, caveat, ((name, stock),))
    for stock, files in sorted(gone.items()):
        (first, file), *_ = files.items()
        tables = listed(name.removeprefix("raw.") for name in files)
        caveat = STOCK_LOST(stock=stock, source_file=file, tables=tables, release=release)
        yield Raised(first, caveat, tuple((name, stock) for name in files))


def _later(was: _Extent, now: _Extent) -> list[int]:
    last = max(now.years, default=0)
    return [year for year in was.years if year > last]


def _extents(connection: DuckDBPyConnection, table: Table, rows: str) -> dict[str, _Extent]:
    year = year_sql(table)
    found = connection.execute(
        f"""
        SELECT stock, count(*), coalesce(list(DISTINCT {year}) FILTER ({year} IS NOT NULL), []),
            max(({year}, source_file))
        FROM {rows} GROUP BY stock ORDER BY stock
        """
    )
    return {stock: _Extent(n, years, last[1]) for stock, n, years, last in found.fetchall()}


def _results(previous: Snapshot, context: Context, explained: set[str | None]) -> Iterator[Raised]:
    if not previous.row_counts[FITS.name]:
        return
    release, connection = previous.release, context.store.connection
    was = previous.connection.execute(
        f"SELECT analysis, stock FROM {previous.rows(FITS.name)} ORDER BY ALL"
    ).fetchall()
    now = set(connection.execute(f"SELECT analysis, stock FROM {FITS.name}").fetchall())
    for name in sorted({name for name, _ in was} - context.project.configuration.analyses.keys()):
        yield Raised(CAVEATS.name, ANALYSIS_LOST(analysis=name, release=release), ())
    for name, stock in was:
        if name in context.graph and (name, stock) not in now and stock not in explained:
            yield Raised(name, RESULT_LOST(stock=stock, analysis=name, release=release), ())
    if not previous.row_counts[STATUS.name]:
        return
    extent = """
        SELECT (analysis, stock), (count(*), max(year)) FROM {} WHERE zone IS NOT NULL GROUP BY 1
    """
    latest = dict(connection.execute(extent.format(STATUS.name)).fetchall())
    for (name, stock), (count, last) in sorted(
        previous.connection.execute(extent.format(previous.rows(STATUS.name))).fetchall()
    ):
        fewer, year = latest.get((name, stock), (count, last))
        if fewer < count and year < last and stock not in explained:
            caveat = STATUS_LOST(
                stock=stock, years=[last], analysis=name, release=release, last=year
            )
            yield Raised(name, caveat, ((name, stock),))
