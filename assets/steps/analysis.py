"""Runs those of an analysis's tasks whose rows, settings or code have changed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...analyses.contract.results import Results, Rows
from ...warehouse.hashing import fingerprint
from ...warehouse.quoting import identifiers
from ...warehouse.releases import latest_release
from ...warehouse.schema.audit import FIT_SOURCES, TASKS
from ...warehouse.schema.results import FITS
from ...warehouse.schema.spec import Table
from ...warehouse.shapes import Shape
from ...warehouse.store import Store
from ..graph import AnalysisStep
from ..provenance import FileSource, source_kinds
from ..tasks import Job
from .context import Context, Made
from .lineage import analysis_lineage
from .queries import QueryRows, run_query
from .stocks import choose_stocks

_BATCH_ROWS = 500_000


@dataclass(frozen=True)
class _Plan:
    """A task before it is run. `stock` is None if it pools stocks."""

    stock: str | None
    stocks: tuple[str, ...]
    sources: frozenset[FileSource]
    seed: int
    version: str
    refusal: str | None


def run_analysis(step: AnalysisStep, context: Context) -> Made:
    store, kind = context.store, step.analysis.kind
    queries = {name: run_query(step, query, store) for name, query in kind.queries.items()}
    ready, refused = choose_stocks(step, queries, context)
    groups: list[tuple[str, ...]] = [(stock,) for stock in ready]
    if kind.pooled:
        groups = [ready] if ready or not refused else []
    plans = [_plan(step, stocks, queries, context, None) for stocks in groups]
    plans += [_plan(step, (s,), queries, context, why) for s, why in sorted(refused.items())]

    new = [plan for plan in plans if not store.parts_of(plan.version)]
    _compute(step, new, queries, context)
    parts = [part for plan in plans for part in store.parts_of(plan.version)]
    record = Shape(TASKS).storage
    sources = [(step.name, plan.stock, *source) for plan in plans for source in plan.sources]
    records = [
        *parts,
        *store.add_rows(FIT_SOURCES, sources, by="stock"),
        *analysis_lineage(step, queries.values(), store),
    ]
    rows = [part for part in parts if part.storage != record]
    return Made(rows, records, computed=len(new), reused=len(plans) - len(new))


def _plan(
    step: AnalysisStep,
    stocks: tuple[str, ...],
    queries: Mapping[str, QueryRows],
    context: Context,
    refusal: str | None,
) -> _Plan:
    settings = step.analysis.settings
    stock = None if step.analysis.kind.pooled and refusal is None else stocks[0]
    sources = frozenset[FileSource]().union(
        *(
            context.provenance.files_behind(upstream, seen)
            for query in queries.values()
            for upstream in query.steps
            for seen in query.stocks_seen(stocks)
        )
    )
    seed = int(fingerprint(settings.seed, stock)[:8], 16) >> 1
    version = fingerprint(
        step.name,
        step.code,
        Shape(TASKS).storage,
        # Which other stocks are analysed makes no difference to this one.
        settings.model_dump(mode="json", exclude={"stocks", "exclude_stocks"}),
        stocks,
        {name: query.version(stocks) for name, query in queries.items()},
        source_kinds(sources),
        refusal,
    )
    return _Plan(stock, stocks, sources, seed, version, refusal)


def _compute(
    step: AnalysisStep, plans: Sequence[_Plan], queries: Mapping[str, QueryRows], context: Context
) -> None:
    jobs = [
        Job(
            step.analysis,
            plan.stocks,
            {n: q.take(plan.stocks) for n, q in queries.items()},
            plan.seed,
        )
        for plan in plans
        if plan.refusal is None
    ]
    outcomes = context.runner.run(jobs)
    batch: list[tuple[_Plan, dict[str, Rows]]] = []
    held = 0
    for done, plan in enumerate(plans, 1):
        tables = next(outcomes) if plan.refusal is None else _refused(plan.stocks, plan.refusal)
        batch.append((plan, tables))
        held += sum(len(rows["stock"]) for rows in tables.values())
        context.progress.advanced(done, len(plans))
        if held > _BATCH_ROWS or done == len(plans):
            _save(step, batch, context.store)
            batch, held = [], 0


def _refused(stocks: tuple[str, ...], reason: str) -> dict[str, Rows]:
    results = Results(stocks, ())
    results.fail(reason)
    return results.rows()


def _save(step: AnalysisStep, batch: Sequence[tuple[_Plan, dict[str, Rows]]], store: Store) -> None:
    release = latest_release(store.connection) + 1
    gathered: dict[str, Rows] = defaultdict(lambda: defaultdict(list))
    for index, (plan, tables) in enumerate(batch):
        task: Rows = {
            "stock": [plan.stock],
            "version": [plan.version],
            "seed": [plan.seed],
            "computed_in": [release],
        }
        for name, rows in (tables | {TASKS.name: task}).items():
            constants: dict[str, Any] = {"_input": index, "analysis": step.name}
            if name == FITS.name:
                constants["source_kinds"] = source_kinds(plan.sources)
            count = len(rows["stock"])
            for column, cells in (rows | {k: [v] * count for k, v in constants.items()}).items():
                gathered[name][column] += cells
    versions = {index: plan.version for index, (plan, _) in enumerate(batch)}
    for table in (FITS, TASKS, *step.analysis.kind.outputs):
        if gathered[table.name]["stock"]:
            _save_table(table, gathered[table.name], versions, store)


def _save_table(table: Table, rows: Rows, versions: Mapping[int, str], store: Store) -> None:
    import pyarrow as pa

    store.connection.register("_results", pa.table(dict(rows)))
    try:
        if table.key:
            key = identifiers(table.key)
            twice = f"SELECT {key} FROM _results GROUP BY ALL HAVING count(*) > 1 LIMIT 1"
            if repeated := store.connection.execute(twice).fetchall():
                raise ValueError(f"{table.name} was given {repeated[0]} more than once")
        store.add_versions(table, "FROM _results", versions)
    finally:
        store.connection.unregister("_results")
