"""Fills the columns `caveat` and `role` of the tables that have them.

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
from .roles import role_marks

_ORDER = str([str(severity) for severity in Severity])


def mark(table: Table, analyses: Iterable[str], counting: str, store: Store) -> None:
    """`counting` is a relation with the rows of `counting_sql`."""
    year = "stored.year" if "year" in table.column_names else "NULL::INTEGER"
    marks = {WORST.name: f"{_ORDER}[greatest(everywhere.rank, yearly.rank)]"} | role_marks(table)
    others = identifiers(name for name in table.column_names if name not in marks)
    wrong = " OR ".join(f"_{name} IS DISTINCT FROM {name}" for name in marks)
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
            SELECT stored.*, {", ".join(f"{sql} AS _{name}" for name, sql in marks.items())}
            FROM {Shape(table).sql_name} AS stored
            LEFT JOIN everywhere
                ON everywhere.analysis = stored.analysis AND everywhere.stock = stored.stock
            LEFT JOIN yearly
                ON yearly.analysis = stored.analysis AND yearly.stock = stored.stock
                AND yearly.year = {year}
            LEFT JOIN {counting} AS counting ON counting.stock = stored.stock
            WHERE _part IN (SELECT part FROM store.current)
        )
        SELECT _part, {others}, {", ".join(f"_{name} AS {name}" for name in marks)}
        FROM marked
        WHERE _part IN (SELECT _part FROM marked WHERE {wrong})
    """
    with store.scratch(query) as relation:
        variants = store.add_variants(table, relation)
    for name in analyses if variants else ():
        store.select(name, [variants.get(part.part, part) for part in store.selected(name)])
