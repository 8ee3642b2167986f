"""Turns counts that were given as they are, and the fish taken, into returns and spawners."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from ...models.caveats import Severity
from ...models.chances import Estimates
from ...models.runs import Run, taken_before_count
from ...models.shapes import PERCENTILES, implied_se, run_shape, total
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns


def whole_counts(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    """The rows that add up to a whole run, with one series to a year: of several, the lowest."""
    for concern, left_out in (
        (concerns.COUNT_NOT_JUDGED, rows["stage"].isna()),
        (concerns.COUNT_PARTIAL, rows["stage"].notna() & ~rows["is_whole"]),
    ):
        if left_out.any():
            results.caveat(concern(years=rows["year"][left_out], **first_place(rows[left_out])))
    rows = rows[rows["stage"].notna() & rows["is_whole"]]
    if rows["series"][rows["origin"] == "spawner_counts"].nunique() < 2:
        return rows
    sums = rows.groupby(["origin", "year", "series"])["estimate"].sum()
    lowest = sums.groupby(["origin", "year"]).idxmin().tolist()
    kept = rows.set_index(["origin", "year", "series"]).index.isin(lowest)
    if len(others := rows[~kept]):
        results.caveat(concerns.SEVERAL_COUNTS(years=others["year"], **first_place(others)))
    return rows[kept]


def read_estimates(rows: pd.DataFrame) -> tuple[Any, Estimates]:
    """The years, and each one's sum of its rows, which are independent."""
    by_year = defaultdict(list)
    for row in rows.to_dict("records"):
        by_year[row["year"]].append(row)
    years = sorted(by_year)
    medians, errors, shapes = [], [], {}
    for i, year in enumerate(years):
        parts = [_part(row) for row in by_year[year]]
        medians.append(sum(median for median, _, _ in parts))
        errors.append(np.sqrt(sum(se**2 for _, se, _ in parts)))
        has_shape = not np.isnan(errors[-1]) and any(given for _, _, given in parts)
        if has_shape and (shape := total([run_shape(*part) for part in parts])):
            shapes[i] = shape
    return np.array(years), Estimates(np.array(medians), np.array(errors), shapes)


def _part(row: dict[Any, Any]) -> tuple[float, float, dict[str, float]]:
    """Percentiles that are out of order say nothing, and their table has a caveat for that."""
    median, given = row["estimate"], {q: row[q] for q in PERCENTILES if not np.isnan(row[q])}
    ordered = sorted([(0.5, median), *((PERCENTILES[q], value) for q, value in given.items())])
    if (np.diff([value for _, value in ordered]) < 0).any():
        given = {}
    return median, implied_se(median, given) if np.isnan(row["se"]) else row["se"], given


def run_from_spawners(
    rows: pd.DataFrame, removals: pd.DataFrame, results: Results
) -> tuple[Any, Run]:
    years, count = read_estimates(rows)
    taken = _taken(removals, years, results)["total"].to_numpy(float)
    return years, Run.from_count(count, taken, np.zeros(len(years)))


def run_from_returns(
    rows: pd.DataFrame, removals: pd.DataFrame, results: Results
) -> tuple[Any, Run]:
    """Fish of unstated timing come out of the returns, unless the counts cannot hold them."""
    years, count = read_estimates(rows)
    taken = _taken(removals, years, results)
    every, before, untimed = (
        taken[name].to_numpy(float) for name in ("total", "before_count", "untimed")
    )
    if taken_before_count(count.median, untimed):
        results.caveat(concerns.CATCH_BEFORE_COUNT(**first_place(rows)))
        before = before + untimed
    after = every - before
    # A side of the count on which nothing is ever taken is known in every year.
    ever_before, ever_after = (bool(np.nansum(side)) for side in (before, after))
    run = Run.from_count(
        count,
        before + 0 * every if ever_before else np.zeros(len(years)),
        after if ever_after or not ever_before else np.zeros(len(years)),
    )
    if (impossible := after > count.median).any():
        where = first_place(rows[rows["year"].isin(years[impossible])])
        results.caveat(concerns.CATCH_ABOVE_COUNT(years=years[impossible], **where))
    return years, run


def _taken(removals: pd.DataFrame, years: Any, results: Results) -> pd.DataFrame:
    """The removals of these years, NaN where they are unknown."""
    by_year = removals.set_index("year")
    taken = by_year.reindex(years)
    if removals.empty:
        return taken
    if (unknown := taken["total"].isna().to_numpy()).any():
        severity = Severity.caution if unknown[-1] else None
        results.caveat(concerns.REMOVALS_MISSING(years=years[unknown], severity=severity))
    fewer = taken["fisheries"].to_numpy(float) < by_year["fisheries"].reindex(years - 1).to_numpy()
    if fewer.any():
        results.caveat(concerns.FISHERY_MISSING(years=years[fewer]))
    if released := taken["released"].sum():
        results.caveat(concerns.RELEASES_SURVIVE(fish=released))
    return taken
