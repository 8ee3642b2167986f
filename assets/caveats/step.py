"""Makes `results.caveats`: all that the steps raised, and all that only the whole project shows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...models.caveats import Caveat, Concern, Severity
from ...warehouse import ingest
from ...warehouse.hashing import fingerprint
from ...warehouse.project_files import CONFIGURATION_FILE
from ...warehouse.schema.audit import WARNINGS
from ...warehouse.schema.caveats import CAVEATS, RAISED, WORST, as_row, caveat_of
from ...warehouse.schema.results import FITS
from ...warehouse.snapshot import fetch_records
from ...warehouse.store import Part, Store, content_version
from ..changes import EVERYTHING
from ..graph import (
    AnalysisStep,
    CaveatStep,
    InputStep,
    TransformStep,
    downstream,
    result_tables,
)
from ..steps.context import Context, Made
from ..steps.lineage import caveat_lineage
from .acceptance import Acceptance
from .echoes import without_echoes
from .holdings import stocks_held
from .losses import losses
from .marking import mark
from .roles import counting_sql
from .travel import Raised, Reach, travel
from .unused import unused

FIT_FAILED = Concern(
    "fit_failed",
    Severity.unfit,
    "The analysis {analysis} has no estimates for {stock}: {reason}.",
    "Mend the cause, or list the stock under exclude_stocks of that analysis.",
)
IDLE_ACCEPTANCE = Concern(
    "acceptance_unused",
    Severity.note,
    "{place} accepts the caveat {accepted} for {pattern}, and there is no such caveat.",
    "Check its code, stock and years against results.caveats, or take it out.",
)


def run_caveats(step: CaveatStep, context: Context) -> Made:
    store, graph = context.store, context.graph
    late = downstream(graph, [step.name])
    early = {name: each for name, each in graph.items() if name not in late}
    held = stocks_held(store, early.values())
    found = [
        *_stored(early, context),
        *_failed_fits(store),
        *_across_tables(context),
        *unused(replace(context, graph=early), held),
        *losses(context),
    ]
    reaches = travel(without_echoes(found), early, context.links, held)
    parts = _store(list(reaches), step.accepted, context)
    store.select(step.name, parts)
    analyses = [name for name, each in graph.items() if isinstance(each, AnalysisStep)]
    with store.scratch(counting_sql(step.analyses)) as counting:
        for table in result_tables().values():
            if WORST in table.columns:
                mark(table, analyses, counting, store)
    version = fingerprint(content_version(parts))
    return Made([*parts, *caveat_lineage(store)], version, 1, 0, EVERYTHING.behind)


def late_caveats(context: Context) -> list[Part]:
    """Those of the transforms that run after `results.caveats`, which no analysis reads."""
    step, store = context.graph[CAVEATS.name], context.store
    assert isinstance(step, CaveatStep)
    late = _stored(downstream(context.graph, [step.name]), context)
    reaches = [Reach(each, None, each.caveat.stock, each.caveat.confined) for each in late]
    return _store([*reaches, *_idle(step.accepted, reaches, store)], step.accepted, context)


def _stored(steps: Iterable[str], context: Context) -> Iterator[Raised]:
    wanted, query = set(steps), f"FROM {context.store.latest_rows(RAISED)} ORDER BY ALL"
    for row in fetch_records(context.store.connection.execute(query)):
        if (origin := row["origin"]) in wanted:
            caveat, step = caveat_of(row), context.graph[origin]
            start = origin
            if isinstance(step, TransformStep):
                audits = step.transform.header.audits
                start = next((a.about for a in audits if a.code == caveat.code and a.about), origin)
            yield Raised(origin, caveat, _starts(start, caveat, context))


def _starts(name: str, caveat: Caveat, context: Context) -> tuple[tuple[str, str | None], ...]:
    """A caveat on a file is about the stocks that have rows in it."""
    if caveat.stock or not caveat.source_file or not isinstance(context.graph[name], InputStep):
        return ((name, caveat.stock),)
    return tuple(
        (name, stock)
        for stock, files in context.provenance.own_files(name).items()
        if any(file.source_file == caveat.source_file for file in files)
    )


def _failed_fits(store: Store) -> Iterator[Raised]:
    failed = f"SELECT analysis, stock, message FROM {FITS.name} WHERE NOT converged ORDER BY ALL"
    for name, stock, message in store.connection.execute(failed).fetchall():
        caveat = FIT_FAILED(stock=stock, analysis=name, reason=(message or "").rstrip("."))
        yield Raised(name, caveat, ((name, stock),))


def _across_tables(context: Context) -> Iterator[Raised]:
    """Such a caveat starts from each input table that has its file, or else its stock."""
    inputs = context.project.inputs
    for caveat in ingest.check_project(context.store.connection, inputs, context.occasion.year):
        tables = {each.table for each in inputs if each.name == caveat.source_file}
        if not tables or (caveat.stock and caveat.source_file == CONFIGURATION_FILE):
            files = context.provenance.own_files
            tables = {each.table for each in inputs if caveat.stock in files(each.table)}
        starts = [start for name in sorted(tables) for start in _starts(name, caveat, context)]
        yield Raised(min(tables, default=CAVEATS.name), caveat, tuple(starts))


def _idle(accepted: Sequence[Acceptance], late: Sequence[Reach], store: Store) -> Iterator[Reach]:
    if not accepted:
        return
    found = [(each.raised.caveat, [each.stock]) for each in late]
    for row in fetch_records(store.connection.execute(f"FROM {CAVEATS.name} WHERE accepted")):
        found.append((caveat_of(row), [row["stock"], row["source_stock"]]))
    for number, each in enumerate(accepted, 1):
        if not any(each.covers(caveat, stocks) for caveat, stocks in found):
            caveat = IDLE_ACCEPTANCE(
                source_file=CONFIGURATION_FILE,
                source_sheet="accept",
                source_row=number,
                accepted=each.code,
                pattern=each.stock,
            )
            yield Reach(Raised(CAVEATS.name, caveat, ()), None, None, False)


def _store(
    reaches: Sequence[Reach], accepted: Sequence[Acceptance], context: Context
) -> list[Part]:
    """A caveat that a pooled fit raises for each of its stocks reaches another stock once."""
    rows: dict[tuple[object, ...], dict[str, Any]] = {}
    for raised, analysis, stock, confined in reaches:
        caveat = raised.caveat
        same = (stock, analysis, raised.origin, caveat.code, caveat.message)
        if same in rows and caveat.stock != stock:
            continue
        weighed = (each for each in accepted if each.covers(caveat, [stock, caveat.stock or stock]))
        reason = next((each.reason for each in weighed), None)
        rows[same] = as_row(caveat, raised.origin) | {
            "stock": stock,
            "analysis": analysis,
            "year": next(iter(caveat.years), None),
            "confined": confined,
            "source_stock": caveat.stock,
            "accepted": reason is not None,
            "reason_accepted": reason,
        }
    table = [[row[name] for name in CAVEATS.column_names] for row in rows.values()]
    of_data = {
        (row["origin"], row["message"])
        for row in rows.values()
        if not isinstance(context.graph.get(row["origin"]), AnalysisStep)
    }
    return [
        *context.store.add_rows(CAVEATS, table, by="stock"),
        *context.store.add_rows(WARNINGS, list(of_data), by="step"),
    ]
