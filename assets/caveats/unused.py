"""Names the tables that nothing reads for a stock, and the stocks that an analysis skips."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from ...analyses.contract.results import NO_STOCK
from ...models.caveats import Caveat, Concern, Severity
from ...warehouse.patterns import matching
from ...warehouse.quoting import qualified
from ...warehouse.schema.monitoring import CORRECTIONS, STOCKS
from ...warehouse.schema.spec import Table
from ...warehouse.wording import listed
from ..changes import of_stocks
from ..graph import AnalysisStep, InputStep, Step, TransformStep, build_graph, query_tables
from ..links import steps_read
from ..steps.context import Context
from .holdings import year_sql
from .travel import Raised

UNREAD = Concern(
    "table_unread",
    Severity.caution,
    "None of the results for {stock} rests on its rows of {table} ({count:,}, from {place}).",
    "If they should count, give the stock an analysis or a row of return_methods that reads "
    "{table}, and check the spelling of its name. If not, take them out or accept this caveat.",
)
UNREAD_YEARS = replace(
    UNREAD,
    message="None of the results for {stock} rests on its rows of {table} for {years} "
    "({count:,}, from {place}).",
)
SKIPPED = Concern(
    "stock_skipped",
    Severity.caution,
    "The analysis {analysis} has no result for {stock}, which has rows in {has} but none that it "
    "can use in {needs}.",
    "Give the stock what is missing, or list it under exclude_stocks of that analysis.",
)

Held = Mapping[str, set[str]]


def unused(context: Context, held: Held) -> Iterator[Raised]:
    analyses = [step for step in context.graph.values() if isinstance(step, AnalysisStep)]
    analysed = set[str]().union(*(held[step.name] for step in analyses))
    skipped = [each for step in analyses for each in _skipped(step, context, held)]
    yield from skipped
    explained = {each.caveat.stock for each in skipped} - analysed
    used = _used(context, held)
    for name, step in context.graph.items():
        if isinstance(step, InputStep) and step.table not in (STOCKS, CORRECTIONS):
            for caveat in _unread(step.table, held[name] - used[name] - explained, context):
                stock = caveat.stock or ""
                # The stock's results would have been different, had the rows been read.
                ends = [(each.name, stock) for each in analyses if stock in held[each.name]]
                yield Raised(name, caveat, tuple(ends) or ((name, stock),))


def _used(context: Context, held: Held) -> dict[str, set[str]]:
    """For each step, the stocks whose rows lead, through tables that have rows, to a result."""
    used: dict[str, set[str]] = defaultdict(set)
    for step in build_graph(context.project.configuration, context.project.user_sql).values():
        # What has not been run may read any row.
        if step.name not in context.graph and _gives_results(step):
            for name in step.upstream:
                used[name] |= held[name]
    for name, step in reversed(list(context.graph.items())):
        if _gives_results(step):
            used[name] |= held[name]
        if used[name] or (isinstance(step, TransformStep) and step.transform.is_users):
            for upstream, reading in context.links.of(name).items():
                if reading.gives_rows:
                    stocks = reading.sources(frozenset(used[name]))
                    used[upstream] |= held[upstream] if stocks is None else held[upstream] & stocks
    return used


def _gives_results(step: Step) -> bool:
    if isinstance(step, TransformStep):
        return step.transform.is_users or not step.name.startswith("staging.")
    return isinstance(step, AnalysisStep)


def _unread(table: Table, stocks: set[str], context: Context) -> Iterator[Caveat]:
    counts = any(column.unit == "fish" for column in table.columns)
    asked = {
        stock
        for step in context.graph.values()
        if stocks and isinstance(step, AnalysisStep)
        for stock in _asked(step, stocks)
    }
    has_analyses = bool(context.project.configuration.analyses)
    for stock, count, years, (file, sheet, row) in _summary(table, stocks, context):
        # Fish that a stock's assessment passes over can change it. An idle assumption cannot.
        serious = counts and (stock in asked or not has_analyses)
        yield (UNREAD_YEARS if years else UNREAD)(
            stock=stock,
            years=years,
            source_file=file,
            source_sheet=sheet,
            source_row=row,
            severity=Severity.caution if serious and _has_results(context) else Severity.note,
            count=count,
            table=table.short_name,
        )


def _has_results(context: Context) -> bool:
    """A project that only loads its files has passed over nothing."""
    methods = any(each.table == "raw.return_methods" for each in context.project.inputs)
    return methods or bool(context.project.configuration.analyses)


def _summary(table: Table, stocks: set[str], context: Context) -> list[tuple[Any, ...]]:
    """Each stock's number of rows, years and first place."""
    if not stocks:
        return []
    year = year_sql(table)
    return context.store.connection.execute(
        f"""
        SELECT stock, count(*), coalesce(list(DISTINCT {year}) FILTER ({year} IS NOT NULL), []),
            min((source_file, source_sheet, source_row))
        FROM {qualified(table.name)} WHERE {of_stocks(stocks)} GROUP BY 1 ORDER BY 1
        """
    ).fetchall()


def _asked(step: AnalysisStep, stocks: set[str]) -> set[str]:
    settings = step.analysis.settings
    wanted = {stock for name in settings.stocks or "*" for stock in matching(name, stocks)}
    return wanted - {stock for name in settings.exclude_stocks for stock in matching(name, stocks)}


def _skipped(step: AnalysisStep, context: Context, held: Held) -> Iterator[Raised]:
    """The stocks that have rows on the way to its first query, and none in it."""
    query = next(iter(step.analysis.kind.queries.values()), None)
    if query is None or held[step.name] <= {NO_STOCK} or _serves_a_method(step, context):
        return
    needs = query_tables(query, step.analysis.model)
    near = (steps_read(step, needs) | step.named) - {STOCKS.name}
    near |= {name for table in near for name in _makes_for(table, context)}
    stocks = set[str]().union(*(held[name] for name in near)) - held[step.name] - {NO_STOCK}
    for stock in sorted(_asked(step, stocks)):
        has = sorted(name for name in near if stock in held[name])
        caveat = SKIPPED(
            stock=stock, analysis=step.name, has=listed(has), needs=listed(sorted(needs))
        )
        yield Raised(step.name, caveat, ())


def _serves_a_method(step: AnalysisStep, context: Context) -> bool:
    """Its stocks are those that return_methods sends it, and the SQL names any that it fails."""
    return any(
        isinstance(each, TransformStep) and not each.transform.is_users
        for each in context.graph.values()
        if step.name in each.upstream
    )


def _makes_for(table: str, context: Context) -> set[str]:
    """The `cohorts` tables that a transform is made from."""
    step = context.graph[table]
    reads = step.transform.statement.reads if isinstance(step, TransformStep) else ()
    return {name for name in reads if name.startswith("cohorts.")}
