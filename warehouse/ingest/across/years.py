"""Years that are far from the rest of a stock's, or that have not come yet."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
from duckdb import DuckDBPyConnection

from ....models.caveats import Caveat, Concern, Severity
from ...schema.spec import Table
from ..inputs import Input
from ..names import PLACE, located
from .yearly import Numbers, Yearly, year_sql

STRAY_YEAR = Concern(
    "year_far_from_series",
    Severity.caution,
    "{place}: {stock} has rows in {years}, which is {gap:,} years from its nearest other year, "
    "{nearest}.",
    "Check the year for a slipped digit. If it is right, say so under [[accept]].",
)
FUTURE_YEAR = Concern(
    "year_in_future",
    Severity.caution,
    "{place}: {stock} has rows in {years}, and this is only {this_year}.",
    'Mend the year. If the rows are made up, set kind = "simulated" in their source.',
)
# Monitoring lapses and resumes, and old records are common, so only a long gap is odd.
_GAP_AFTER, _GAP_BEFORE, _GAP_IN_FEW = 8, 25, 30
_MOST_STRAYS = 2


def stray_years(yearly: Yearly) -> Iterator[Caveat]:
    if yearly.axis == "age":
        return
    order = np.lexsort((yearly["year"], yearly["stock"]))
    stock, year = yearly["stock"][order], yearly["year"][order]
    gaps = (np.diff(year) >= _GAP_AFTER) & (stock[1:] == stock[:-1])
    found = []
    for each in np.unique(stock[1:][gaps]):
        own = yearly.of_stock(each)
        years = yearly["year"][own]
        apart = np.isin(years, _strays(np.unique(years)))
        if apart.any():
            found.append((own[apart], years[~apart]))
    points = yearly.points(at for strays, _ in found for at in strays)
    caveats = []
    for strays, others in found:
        at = min(strays, key=lambda at: (-yearly["year"][at], points[at].first["row"]))
        nearest = others[np.abs(others - yearly["year"][at]).argmin()]
        caveats.append(
            STRAY_YEAR(
                stock=points[at].stock,
                years=yearly.years(strays),
                gap=abs(yearly["year"][at] - nearest),
                nearest=nearest,
                **located(points[at].first),
            )
        )
    yield from sorted(caveats, key=lambda each: each.message)


def _strays(years: Numbers) -> list[int]:
    """Those that a gap cuts off from the longest stretch, or from the likeliest of equal ones."""
    gaps = np.diff(years)
    least = max(_GAP_AFTER, 3 * np.median(gaps)) if len(years) > 4 else _GAP_IN_FEW
    stretches = np.split(years, np.flatnonzero(gaps >= least) + 1)
    main = max(stretches, key=lambda each: (len(each), -abs(each[0] - 2000)))
    first, last = stretches[0], stretches[-1]
    strays: list[int] = []
    if first is not main and len(first) <= _MOST_STRAYS:
        strays += first.tolist() if stretches[1][0] - first[-1] >= _GAP_BEFORE else []
    if last is not main and len(last) <= _MOST_STRAYS:
        strays += last.tolist()
    return strays


def future_years(
    connection: DuckDBPyConnection, tables: Sequence[Table], inputs: Sequence[Input], this_year: int
) -> Iterator[Caveat]:
    """A year far enough ahead to be a stray has its caveat already."""
    real = {each.name for each in inputs if each.kind in ("observed", "derived")}
    parts = [
        f"""SELECT stock, {year} AS year, min({PLACE}) AS first, '{table.name}' AS origin
        FROM {table.name} WHERE {year} > $year GROUP BY stock, {year}, source_file"""
        for table in tables
        if (year := year_sql(table))
    ]
    if not parts or not real:
        return
    found = connection.execute(
        f"""SELECT stock, list(DISTINCT year), min((first, origin))
        FROM ({" UNION ALL ".join(parts)})
        WHERE first.file IN (SELECT unnest(from_json($real, '["VARCHAR"]')))
        GROUP BY stock ORDER BY stock""",
        {"year": this_year, "real": json.dumps(sorted(real))},
    ).fetchall()
    for stock, years, (first, origin) in found:
        table = next(each for each in tables if each.name == origin)
        query = f"SELECT DISTINCT {year_sql(table)} AS y FROM {origin} WHERE stock = ? AND y > 0"
        own = np.sort(connection.execute(query, [stock]).fetchnumpy()["y"])
        if len(own) == 1 or not set(years) <= set(_strays(np.asarray(own))):
            yield FUTURE_YEAR(stock=stock, years=years, this_year=this_year, **located(first))
