"""Runs those of an analysis's tasks whose rows, settings or code have changed."""

from collections.abc import Mapping

from ...analyses.contract.results import Results, Rows
from ...warehouse.hashing import fingerprint
from ...warehouse.schema.audit import COLUMN_LINEAGE, FIT_SOURCES, STOCK_LINKS, TASKS
from ...warehouse.schema.caveats import RAISED
from ...warehouse.shapes import Shape
from ...warehouse.store import Part
from ..changes import parts_without
from ..graph import AnalysisStep
from ..links import Stocks, analysis_readings
from ..provenance import Sources, source_kinds
from ..tasks import Job
from .context import Context, Made
from .lineage import analysis_lineage
from .queries import BoundQuery, QueryRows
from .saving import TaskPlan, save_tasks
from .stocks import choose_stocks

_BATCH_ROWS = 500_000


class AnalysisRun:
    """Plans the tasks. Give `jobs` to a runner, each outcome to `receive`, and then `finish`."""

    def __init__(self, step: AnalysisStep, context: Context) -> None:
        self._step, self._context, store = step, context, context.store
        kind = step.analysis.kind
        self._queries = {n: BoundQuery(step, query, store) for n, query in kind.queries.items()}
        ready, refused = choose_stocks(step, list(self._queries.values()), context)
        pool = ready if kind.pooled else ()
        links = {link for query in self._queries.values() for link in query.links(pool)}
        self._readings = analysis_readings(step, links)
        self._links = store.add_rows(STOCK_LINKS, [(step.name, *link) for link in links])

        self._touched, self._kept = self._what_stands({*ready, *refused})
        groups: list[tuple[str, ...]] = [(stock,) for stock in ready if stock not in self._kept]
        if kind.pooled:
            groups = [ready] if ready or not refused else []
        rows = {name: query.run(self._touched) for name, query in self._queries.items()}
        self._plans = [self._plan(stocks, rows, None) for stocks in groups]
        self._plans += [
            self._plan((stock,), rows, why)
            for stock, why in sorted(refused.items())
            if stock not in self._kept
        ]

        self._new = [plan for plan in self._plans if not plan.stored_as(store)]
        self._waiting = [plan for plan in self._new if plan.refusal is None]
        self._done = [(plan, _refused(plan)) for plan in self._new if plan.refusal is not None]
        self.received, self._held = 0, 0
        self.jobs = [
            Job(step.analysis, p.stocks, {n: r.take(p.stocks) for n, r in rows.items()}, p.seed)
            for p in self._waiting
        ]

    def receive(self, tables: dict[str, Rows]) -> bool:
        """Take the next job's rows, and say whether so many are held that it is time to `save`."""
        self._done.append((self._waiting[self.received], tables))
        self.received += 1
        self._held += sum(len(rows["stock"]) for rows in tables.values())
        return self._held > _BATCH_ROWS

    def save(self, out_of_turn: Mapping[int, dict[str, Rows]] | None = None) -> None:
        """Store the tasks that are done, which then need never be done again."""
        done, self._done, self._held = self._done, [], 0
        done += [(self._waiting[place], rows) for place, rows in (out_of_turn or {}).items()]
        save_tasks(self._step, done, self._context.store)

    def finish(self) -> Made:
        self.save()
        step, store = self._step, self._context.store
        versions = sorted([*self._kept.values(), *(p.stored_as(store) or "" for p in self._plans)])
        sources = [(step.name, plan.stock, *file) for plan in self._plans for file in plan.sources]
        parts = [
            *(part for version in versions for part in self._parts(version)),
            *store.add_rows(FIT_SOURCES, sources, by="stock"),
            *self._links,
        ]
        if self._touched is None:
            parts += analysis_lineage(step, self._queries.values(), store)
        else:
            parts += store.selected(step.name, COLUMN_LINEAGE)
            parts += parts_without(store, step.name, FIT_SOURCES, self._touched)
        computed = len(self._new)
        reused = len(versions) - computed
        return Made(parts, fingerprint(versions), computed, reused, self._touched, self._touched)

    def _parts(self, version: str) -> list[Part]:
        """A task's parts, as they were last marked with their caveats."""
        parts = self._context.store.parts_of(version)
        return [self._selected.get((part.storage, version), part) for part in parts]

    def _what_stands(self, stocks: set[str]) -> tuple[Stocks, dict[str, str]]:
        """The stocks to plan afresh, and the versions of the other stocks' tasks."""
        step, store, changes = self._step, self._context.store, self._context.changes
        before = store.selected(step.name)
        self._selected = {(part.storage, part.version): part for part in before}
        linked = store.selected(step.name, STOCK_LINKS)
        if step.analysis.kind.pooled or not changes.follows_on(step) or linked != self._links:
            return None, {}
        touched = changes.reaching(self._readings).behind
        if touched is None:
            return None, {}
        tasks = store.connection.execute(
            f"SELECT stock, version FROM {store.latest_rows(TASKS)} WHERE analysis = ?", [step.name]
        )
        versions = dict(tasks.fetchall())
        touched |= stocks ^ versions.keys()
        return touched, {stock: versions[stock] for stock in stocks - touched}

    def _plan(
        self, stocks: tuple[str, ...], rows: Mapping[str, QueryRows], refusal: str | None
    ) -> TaskPlan:
        step, settings = self._step, self._step.analysis.settings
        stock = None if step.analysis.kind.pooled and refusal is None else stocks[0]
        sources = Sources().union(
            *(
                self._context.provenance.files_behind(name, reading.sources(frozenset(stocks)))
                for name, reading in self._readings.items()
            )
        )
        seed = int(fingerprint(settings.seed, stock)[:8], 16) >> 1
        version = fingerprint(
            step.name,
            step.code,
            _RECORDS,
            # Which other stocks are analysed makes no difference to this one.
            settings.model_dump(mode="json", exclude={"stocks", "exclude_stocks"}),
            stocks,
            {name: each.version(stocks) for name, each in rows.items()},
            source_kinds(sources),
            refusal,
        )
        places = [each.version(stocks, whereabouts=True) for each in rows.values()]
        placed = fingerprint(version, places)
        return TaskPlan(stock, stocks, sources, seed, version, placed, refusal)


_RECORDS = [Shape(table).storage for table in (TASKS, RAISED)]


def _refused(plan: TaskPlan) -> dict[str, Rows]:
    results = Results(plan.stocks, ())
    results.fail(plan.refusal or "")
    return results.rows()
