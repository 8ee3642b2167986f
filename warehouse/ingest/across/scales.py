"""Whole series that are not what their column says: densities, thousands, or a CV for an SE."""

from collections.abc import Iterator, Sequence

import numpy as np
from duckdb import DuckDBPyConnection

from ....models.caveats import Caveat, Concern, Severity
from ...schema.monitoring import SPAWNER_RECRUIT, STOCKS
from ...schema.spec import Table
from ..names import PLACE, figure, located
from .yearly import Numbers, Yearly, numbered

NOT_COUNTS = Concern(
    "not_counts",
    Severity.caution,
    "{place}: {column} of {stock} has decimals and is never above {value} in {years}: are these "
    "thousands, densities or proportions, and not numbers of fish?",
    'Give numbers of fish, or the column\'s unit in the source, such as unit = "thousands".',
)
CONSTANT_SE = Concern(
    "se_constant",
    Severity.caution,
    "{place}: {column} of {stock} is {value} in every year ({years}), whatever the estimate: is "
    "it a CV in percent?",
    "Give the standard error in the unit of the estimate: the CV times the estimate.",
)
NOT_TOTAL_EGGS = Concern(
    "spawners_not_total_eggs",
    Severity.caution,
    "{place}: the spawners of {stock} in {years} are taken as total eggs, and their median of "
    "{value} would be {density} eggs per m² of its wetted area.",
    'Give total eggs, or say what they are in spawner_unit, such as "eggs per m2" or "fish". '
    "Check that the area is in m².",
)
_FEW_FISH = 30
_EGGS_PER_M2 = 0.02, 100


def not_amounts(yearly: Yearly) -> Iterator[Caveat]:
    if not yearly.table.key:
        return
    found: list[tuple[Concern, str, Numbers]] = []
    stock, series = numbered(yearly["stock"]), numbered(yearly["series id"])
    for measure in yearly.measures:
        values = yearly[measure.name]
        if measure.error_of:
            of = yearly[measure.error_of]
            given = (values > 0) & (of > 0)
            (low, high), (least, most) = (_ends(series, each, given) for each in (values, of))
            odd = (low == high) & (high >= 1) & (high <= least / 20) & (high <= 100)
            odd &= (most > 1.15 * least) & (np.bincount(series, given) >= 4)
            found.append((CONSTANT_SE, measure.name, np.flatnonzero(given & odd[series])))
        elif measure.unit == "fish" and not measure.name.startswith("q"):
            given = values > 0
            broken = np.bincount(stock, given & (np.abs(values - values.round()) > 1e-6))
            odd = (_ends(stock, values, given)[1] < _FEW_FISH) & (
                broken > np.bincount(stock, given) / 2
            )
            found.append((NOT_COUNTS, measure.name, np.flatnonzero(given & odd[stock])))
    points = yearly.points(at for _, _, rows in found for at in rows)
    caveats: dict[tuple[str, str], Caveat] = {}
    for concern, column, rows in found:
        for number in np.unique(stock[rows]):
            own = rows[stock[rows] == number]
            at = min(own, key=lambda at: (yearly["year"][at], points[at].first["row"]))
            caveat = concern(
                stock=points[at].stock,
                years=yearly.years(own),
                column=column,
                value=figure(yearly[column][own if concern is NOT_COUNTS else [at]].max()),
                **located(points[at].first),
            )
            caveats.setdefault((points[at].stock, concern.code), caveat)
    yield from (caveat for _, caveat in sorted(caveats.items()))


def _ends(group: Numbers, values: Numbers, given: Numbers) -> tuple[Numbers, Numbers]:
    low, high = np.full(group.max() + 1, np.inf), np.full(group.max() + 1, -np.inf)
    np.minimum.at(low, group[given], values[given])
    np.maximum.at(high, group[given], values[given])
    return low, high


def densities(connection: DuckDBPyConnection, tables: Sequence[Table]) -> Iterator[Caveat]:
    """Beside a wetted area, spawners without a unit are taken as eggs."""
    if STOCKS not in tables or SPAWNER_RECRUIT not in tables:
        return
    found = connection.execute(
        f"""SELECT stock, years, first, spawners, spawners / wetted_area_m2 AS density
        FROM (
            SELECT stock, list(year_class) AS years, min({PLACE}) AS first,
                median(spawners) AS spawners
            FROM raw.spawner_recruit
            WHERE spawners > 0 AND lower(coalesce(spawner_unit, 'eggs')) IN ('egg', 'eggs')
            GROUP BY stock
        ) JOIN raw.stocks USING (stock)
        WHERE density NOT BETWEEN ? AND ? ORDER BY stock""",
        _EGGS_PER_M2,
    ).fetchall()
    for stock, years, first, value, density in found:
        yield NOT_TOTAL_EGGS(
            stock=stock, years=years, value=figure(value), density=figure(density), **located(first)
        )
