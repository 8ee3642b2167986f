"""Reads the counts of spawners that a catch-at-age model is fitted to."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.gaspereau.observations import SpawnerCounts
from ..contract.analysis import CannotFit, Task
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns

# The model needs some error to pass through a count that is said to have none.
_LEAST_CV = 0.01


def read_counts(task: Task[Any], years: Any, results: Results) -> SpawnerCounts | None:
    """The size groups of a series are added, as if their errors were independent."""
    rows, assumed = task.tables["counts"], task.settings.count_cv
    if len(outside := rows[~rows.year.isin(years) & rows.fish.notna()]):
        results.caveat(concerns.COUNTS_OUTSIDE(years=outside.year, **first_place(outside)))
    rows = rows[rows.year.isin(years)]
    se = (rows.cv * rows.fish).fillna(rows.se)
    if len(bare := rows[se.isna() & (rows.fish > 0)]):
        results.caveat(concerns.COUNT_CV_ASSUMED(years=bare.year, cv=assumed, **first_place(bare)))
    rows = rows.assign(variance=se.fillna(assumed * rows.fish) ** 2)

    fish: dict[str, pd.Series[float]] = {}
    log_sd, relative = [], []
    for name, series in rows.groupby("series"):
        if series.relative.nunique() > 1:
            raise CannotFit(
                f"the series {name} of spawner_counts is relative in some rows and not in others: "
                "give the two kinds different names"
            )
        by_year = series.groupby("year")
        total = by_year.fish.sum().where(by_year.fish.count() == by_year.size())
        if len(lost := series[series.fish.notna() & ~series.year.isin(total.index[total > 0])]):
            place = first_place(lost)
            results.caveat(concerns.COUNTS_LEFT_OUT(series=name, years=lost.year, **place))
        if (total > 0).any():
            fish[str(name)] = total = total.where(total > 0).reindex(years)
            cv = (by_year.variance.sum().reindex(years) ** 0.5 / total).clip(lower=_LEAST_CV)
            log_sd.append(np.sqrt(np.log1p(cv.to_numpy(float) ** 2)))
            relative.append(bool(series.relative.iloc[0]))
    if not fish:
        return None
    counts = pd.DataFrame(fish).to_numpy(float)
    return SpawnerCounts(tuple(fish), counts, np.column_stack(log_sd), np.array(relative))
