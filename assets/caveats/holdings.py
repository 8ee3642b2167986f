"""Which stocks each table has rows for."""

from collections import defaultdict
from collections.abc import Iterable

from ...warehouse.quoting import literal, qualified
from ...warehouse.schema.results import FITS
from ...warehouse.schema.spec import Table
from ...warehouse.store import Store
from ..graph import AnalysisStep, Step


def year_sql(table: Table) -> str:
    years = {"year": "year", "year_class": "year_class", "date": "year(date)"}
    return next((sql for name, sql in years.items() if name in table.column_names), "NULL::INT")


def stocks_held(store: Store, steps: Iterable[Step]) -> dict[str, set[str]]:
    """By step. An analysis holds the stocks that it gave a verdict on."""
    selects = [f"SELECT analysis, stock FROM {FITS.name}"]
    for step in steps:
        shape = None if isinstance(step, AnalysisStep) else store.shape(step.name)
        if shape and "stock" in shape.table.column_names and store.selected(step.name, shape.table):
            selects.append(
                f"SELECT DISTINCT {literal(step.name)}, stock::VARCHAR FROM {qualified(step.name)}"
            )
    rows = store.connection.execute(
        f"SELECT step, list(stock) FROM ({' UNION ALL '.join(selects)}) AS held(step, stock) "
        "WHERE stock IS NOT NULL GROUP BY step"
    )
    return defaultdict(set, {step: set(stocks) for step, stocks in rows.fetchall()})
