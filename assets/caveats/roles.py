"""Chooses each stock's one set of reference points that counts, and the status that goes with it.

The others are alternatives. No analysis can know which, so this is marked as the caveats are.
"""

from collections.abc import Sequence

from ...analyses.contract.results import NO_STOCK
from ...warehouse.quoting import literal
from ...warehouse.schema.results import REFERENCE_POINTS, STATUS
from ...warehouse.schema.spec import Table


def counting_sql(analyses: Sequence[str]) -> str:
    """A row for each stock with reference points. `analyses` are in the order of fishway.toml.

    A set that a status is judged against comes first, then one with an LRP, then adopted_points,
    then an LRP without an error, which was adopted too, then one with a USR. The order of the
    analyses decides the rest.
    """
    order = f"[{', '.join(map(literal, analyses))}]::VARCHAR[]"
    return f"""
        WITH sets AS (
            SELECT stock, analysis,
                bool_or(quantity = 'lrp' AND estimate IS NOT NULL) AS has_lrp,
                bool_or(quantity = 'usr' AND estimate IS NOT NULL) AS has_usr,
                bool_or(quantity = 'lrp' AND q50 IS NULL) AS is_exact
            FROM {REFERENCE_POINTS.name}
            WHERE stock <> {literal(NO_STOCK)}
            GROUP BY ALL
        ), statuses AS (
            SELECT DISTINCT stock, analysis, points_from, lrp IS NOT NULL AS has_lrp,
                CASE WHEN list_contains({order}, points_from) THEN points_from ELSE analysis END
                    AS points
            FROM {STATUS.name}
        )
        SELECT sets.stock, sets.analysis AS points, statuses.analysis AS status,
            coalesce(statuses.has_lrp, TRUE) AS uses_lrp
        FROM sets
        LEFT JOIN statuses ON statuses.stock = sets.stock AND statuses.points = sets.analysis
        QUALIFY row_number() OVER (
            PARTITION BY sets.stock
            ORDER BY statuses.analysis IS NULL,
                NOT coalesce(statuses.has_lrp, sets.has_lrp),
                points_from IS DISTINCT FROM 'adopted_points',
                NOT sets.is_exact,
                NOT sets.has_usr,
                list_position({order}, coalesce(statuses.analysis, sets.analysis))
        ) = 1
    """


def role_marks(table: Table) -> dict[str, str]:
    """The SQL for each column to fill, from a row `stored` and its stock's row `counting`."""
    role = "CASE WHEN {} THEN 'alternative' ELSE 'counts' END".format
    if table == STATUS:
        return {
            "role": role("counting.status <> stored.analysis"),
            "points_from": "coalesce(stored.points_from, stored.analysis)",
        }
    if table == REFERENCE_POINTS:
        unused = "NOT counting.uses_lrp AND stored.quantity IN ('lrp', 'usr', 'z_lrp', 'z_usr')"
        return {"role": role(f"counting.points <> stored.analysis OR ({unused})")}
    return {}
