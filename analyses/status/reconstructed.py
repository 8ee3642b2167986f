"""Reads a stock's returns and spawners from the reconstruction of its runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ..contract.analysis import Query
from ..contract.results import Results
from . import concerns
from .supplied_runs import run_shapes

if TYPE_CHECKING:
    import pandas as pd

    from ...models.runs import Run, Stage

EGGS = """
    SELECT stock, year, return_eggs AS returned, return_eggs_se AS returned_se,
        spawner_eggs AS spawned, spawner_eggs_se AS spawned_se, note AS assumed
    FROM cohorts.eggs
    WHERE return_eggs IS NOT NULL OR spawner_eggs IS NOT NULL
"""
FISHED = Query("""
    SELECT stock FROM cohorts.losses
    UNION
    SELECT stock FROM raw.angling_catches
    UNION
    SELECT parent_stock FROM raw.stocks JOIN cohorts.losses USING (stock)
    WHERE parent_stock IS NOT NULL
""")


def reconstructed_run(
    accounts: pd.DataFrame, tables: Mapping[str, pd.DataFrame], unit: str, results: Results
) -> Run:
    """`accounts` has the columns of `EGGS`, and `tables` the rows of `supplied` and `fished`."""
    import numpy as np

    from ...models.chances import Estimates
    from ...models.runs import Run

    years, supplied = accounts["year"].tolist(), tables["supplied"]
    shapes = run_shapes(supplied if unit == "eggs" else supplied.assign(eggs_per_fish=1.0))
    returns, spawners = (
        Estimates(accounts[name].to_numpy(float), accounts[f"{name}_se"].to_numpy(float))
        for name in ("returned", "spawned")
    )
    returns = returns._replace(shapes={i: shapes[y] for i, y in enumerate(years) if y in shapes})
    notes = accounts["assumed"].tolist()
    for note in dict.fromkeys(note for note in notes if isinstance(note, str)):
        noted = [year for year, each in zip(years, notes, strict=True) if each == note]
        results.caveat(concerns.ASSUMED_RATE(years=noted, note=note))
    run = Run.from_account(returns, spawners)
    # No record of any loss is not a record of none.
    return run._replace(spawners=np.full(len(years), np.nan)) if tables["fished"].empty else run


def without_removals(run: Run, judged_on: Stage, years: Any, results: Results) -> Run:
    """For a stock with no record of removals. Its returns stand in for spawners if need be."""
    from ...models.runs import Run

    if judged_on == "returns":
        results.caveat(concerns.NO_REMOVALS())
        return run
    results.caveat(concerns.RETURNS_AS_SPAWNERS(years=years))
    return Run.of_stage("spawners", run.counted)
