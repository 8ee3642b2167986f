"""Reads the shape of the uncertainty in a stock's eggs, where its runs came with percentiles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..contract.analysis import Query, sql_beside

if TYPE_CHECKING:
    import pandas as pd

    from ...models.shapes import Shape

SUPPLIED_RUNS = Query(sql_beside(__file__, "supplied_runs.sql"))


def run_shapes(rows: pd.DataFrame) -> dict[int, Shape]:
    """By year, in eggs. A year in which any run or its error is unknown has none."""
    from ...models.shapes import PERCENTILES, run_shape, total

    if rows.empty:
        return {}
    unknown = rows.loc[rows[["fish", "se"]].isna().any(axis=1), "year"]
    # A run of none needs no fecundity.
    known = rows[~rows["year"].isin(unknown)].dropna(subset="eggs_per_fish")
    runs: dict[int, list[Shape]] = {}
    for run in known.to_dict("records"):
        shape = run_shape(run["fish"], run["se"], {name: run[name] for name in PERCENTILES})
        runs.setdefault(run["year"], []).append(shape.times(run["eggs_per_fish"]))
    return {year: summed for year, shapes in runs.items() if (summed := total(shapes))}
