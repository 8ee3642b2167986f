"""Fills the column `caveat` of the tables that have one.

An analysis stores its rows before all that bears on them is known. So a part whose marks are not
the right ones is replaced by a variant of itself, which its task's version finds just the same.
"""

from collections.abc import Iterable

from ...models.caveats import Severity
from ...warehouse.quoting import identifiers
from ...warehouse.schema.caveats import CAVEATS, WORST
from ...warehouse.schema.spec import Table
from ...warehouse.shapes import Shape
from ...warehouse.store import Store

_ORDER = str([str(severity) for severity in Severity])


def mark(table: Table, analyses: Iterable[str], store: Store) -> None:
    year = "stored.year" if "year" in table.column_names else "NULL::INTEGER"
    others = identifiers(name for name in table.column_names if name != WORST.name)
    query = f"""
        WITH ranked AS (
            SELECT analysis, stock, confined, years, list_position({_ORDER}, severity) AS rank
            FROM {CAVEATS.name}
        ), everywhere AS (
            SELECT analysis, stock, max(rank) AS rank FROM ranked WHERE NOT confined GROUP BY ALL
        ), yearly AS (
            SELECT analysis, stock, year, max(rank) AS rank
            FROM (
                SELECT *, unnest(from_json(years, '["INTEGER"]')) AS year FROM ranked WHERE confined
            )
            GROUP BY ALL
        ), marked AS (
            SELECT stored.*, {_ORDER}[greatest(everywhere.rank, yearly.rank)] AS _worst
            FROM {Shape(table).sql_name} AS stored
            LEFT JOIN everywhere
                ON everywhere.analysis = stored.analysis AND everywhere.stock = stored.stock
            LEFT JOIN yearly
                ON yearly.analysis = stored.analysis AND yearly.stock = stored.stock
                AND yearly.year = {year}
            WHERE _part IN (SELECT part FROM store.current)
        )
        SELECT _part, {others}, _worst AS {WORST.name}
        FROM marked
        WHERE _part IN (SELECT _part FROM marked WHERE _worst IS DISTINCT FROM {WORST.name})
    """
    with store.scratch(query) as relation:
        variants = store.add_variants(table, relation)
    for name in analyses if variants else ():
        store.select(name, [variants.get(part.part, part) for part in store.selected(name)])
