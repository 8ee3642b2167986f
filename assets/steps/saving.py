"""Stores the rows of an analysis's tasks, a part to each task and table."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...analyses.contract.results import Rows
from ...warehouse.quoting import identifiers
from ...warehouse.releases import latest_release
from ...warehouse.schema.audit import TASKS
from ...warehouse.schema.caveats import RAISED
from ...warehouse.schema.results import FITS
from ...warehouse.schema.spec import Table
from ...warehouse.store import Store
from ..graph import AnalysisStep
from ..provenance import Sources, source_kinds


@dataclass(frozen=True)
class TaskPlan:
    """A task before it is run. `stock` is None if it pools stocks."""

    stock: str | None
    stocks: tuple[str, ...]
    sources: Sources
    seed: int
    version: str
    placed_version: str
    """Its version if it quotes a file and row: it must then be run again when the row moves."""
    refusal: str | None

    def stored_as(self, store: Store) -> str | None:
        return next(filter(store.parts_of, (self.version, self.placed_version)), None)

    def version_of(self, tables: Mapping[str, Rows]) -> str:
        quotes = any(tables.get(RAISED.name, {}).get("source_file", ()))
        failed = not all(tables[FITS.name]["converged"])
        return self.placed_version if quotes or failed else self.version


def save_tasks(
    step: AnalysisStep, batch: Sequence[tuple[TaskPlan, dict[str, Rows]]], store: Store
) -> None:
    release = latest_release(store.connection) + 1
    gathered: dict[str, Rows] = defaultdict(lambda: defaultdict(list))
    versions = {index: plan.version_of(tables) for index, (plan, tables) in enumerate(batch)}
    for index, (plan, tables) in enumerate(batch):
        task: Rows = {
            "stock": [plan.stock],
            "version": [versions[index]],
            "seed": [plan.seed],
            "computed_in": [release],
        }
        own: dict[str, dict[str, Any]] = {
            FITS.name: {"source_kinds": source_kinds(plan.sources)},
            RAISED.name: {"origin": step.name},
        }
        for name, rows in (tables | {TASKS.name: task}).items():
            constants = {"_input": index, "analysis": step.name} | own.get(name, {})
            count = len(rows["stock"])
            for column, cells in (rows | {k: [v] * count for k, v in constants.items()}).items():
                gathered[name][column] += cells
    for table in (FITS, TASKS, RAISED, *step.analysis.kind.outputs):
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
