"""Raises a trap's catch of adult salmon or smolts to the run, pooling its efficiency over years.

It serves the years to which `return_methods` gives the method `mark_recapture`, those without marks
or without recaptures included, and learns from the years given to `chapman` too. Each life stage
and size group is fitted on its own. The parameters are `mean_logit_efficiency` and
`sd_logit_efficiency`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...warehouse.schema.results import PARAMETERS
from ..contract.analysis import Analysis, CannotFit, Query, Task
from ..contract.results import Results
from .concerns import NO_TRAP_COUNT
from .returns import (
    CAPTURE_RATES,
    IN_PERIOD,
    MODELLED_RETURNS,
    OUTPUTS,
    ReturnsSettings,
    record_fits,
    run_name,
)

if TYPE_CHECKING:
    import pandas as pd

    from ...models.salmon.mark_recapture import Runs, Seasons


def _seasons(rows: pd.DataFrame, run: str) -> Seasons:
    from ...models.salmon.mark_recapture import Seasons

    seasons = Seasons(
        rows["year"].to_numpy(), *(rows[name].to_numpy(float) for name in Seasons._fields[1:])
    )
    marked = seasons.years[seasons.has_marks].tolist()
    if len(marked) < 2:
        raise CannotFit(
            f"pooling the trap's efficiency for the {run} run needs at least two years with marks, "
            f"and it has {f'only {marked[0]}' if marked else 'none'}"
        )
    if not seasons.recaptured[seasons.has_marks].any():
        raise CannotFit(f"no mark of the {run} run was recaptured from {marked[0]} to {marked[-1]}")
    return seasons


def _record(results: Results, stage: str, size: str, seasons: Seasons, runs: Runs) -> None:
    run, counted = run_name(stage, size), ~np.isnan(seasons.caught)
    group = {"life_stage": stage, "size_group": size}
    results.add(
        MODELLED_RETURNS,
        year=seasons.years[counted],
        method="mark_recapture",
        **group,
        **runs.fish.at(counted)._asdict(),
    )
    results.add(
        CAPTURE_RATES,
        year=seasons.years,
        quantity="efficiency",
        measured=seasons.has_marks,
        **group,
        **runs.efficiency._asdict(),
    )
    results.add(
        PARAMETERS,
        quantity=f"mean_efficiency_{run}",
        unit="proportion",
        **runs.mean_efficiency._asdict(),
    )
    if runs.new_year_fish:
        # The variance of a log-t distribution is infinite.
        summary = runs.new_year_fish._replace(se=None)._asdict()
        results.add(PARAMETERS, quantity=f"new_year_fish_{run}", unit="fish", **summary)
    if not counted.all():
        results.caveat(NO_TRAP_COUNT(years=seasons.years[~counted], run=run))


def _run(task: Task[ReturnsSettings], results: Results) -> None:
    from ...models.salmon.mark_recapture import estimate_runs, fit_efficiency

    groups = {
        (str(stage), str(size)): _seasons(rows.sort_values("year"), run_name(str(stage), str(size)))
        for (stage, size), rows in task.tables["seasons"].groupby(["life_stage", "size_group"])
    }
    options = task.settings.engine_options(task.seed)
    fits = {run_name(*key): fit_efficiency(seasons, **options) for key, seasons in groups.items()}
    if record_fits(task, results, fits):
        rng = np.random.default_rng(task.seed)
        for (stage, size), seasons in groups.items():
            runs = estimate_runs(seasons, fits[run_name(stage, size)], rng)
            _record(results, stage, size, seasons, runs)


ANALYSIS = Analysis(
    settings=ReturnsSettings,
    queries={
        "seasons": Query(f"""
            SELECT stock, life_stage, size_group, year, trapped, trapped_se, removed, marked,
                examined, recaptured
            FROM staging.marking_experiments
            WHERE method IS NOT NULL AND {IN_PERIOD}
            QUALIFY bool_or(method = 'mark_recapture')
                OVER (PARTITION BY stock, life_stage, size_group)
        """)
    },
    outputs=OUTPUTS,
    run=_run,
)
