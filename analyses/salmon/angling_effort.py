"""Raises the anglers' catch of salmon to the run, by an exploitation rate modelled from rod days.

It serves the years to which `return_methods` gives the method `angling_effort`. Catchability is
calibrated on the years that also have an independent estimate: a fence count, supplied returns or
Chapman's, in that order of choice. Each size group is fitted on its own, or both together if no
independent estimate is split by size. The parameters are `mean_log_catchability` and
`sd_log_catchability`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..contract.analysis import Analysis, CannotFit, Query, Task, sql_beside
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns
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

    from ...models.laplace import Fit
    from ...models.salmon.angling_effort import Calibration

_LITTLE_EFFORT = 0.1
_FEW_FISH = 10


def _calibration(rows: pd.DataFrame, run: str, results: Results) -> Calibration:
    from ...models.salmon.angling_effort import Calibration

    rows = rows.sort_values("year")
    if len(rows) < 2:
        raise CannotFit(
            f"calibrating the catchability of the {run} run needs at least two years with catch, "
            "rod days and an independent estimate, and it has "
            + (f"only {rows['year'].iloc[0]}" if len(rows) else "none")
        )
    if not rows["catch"].any():
        raise CannotFit(f"anglers caught none of the {run} run in the calibration years")
    for concern, where in (
        (concerns.CATCH_ABOVE_RUN, rows["catch"] > rows["fish"]),
        (concerns.EXACT_CALIBRATION, rows["se"].isna()),
    ):
        if where.any():
            results.caveat(concern(years=rows["year"][where], run=run))
    columns = (rows["catch"], rows["rod_days"], rows["fish"], rows["se"].fillna(0) / rows["fish"])
    return Calibration(rows["year"].to_numpy(), *(column.to_numpy(float) for column in columns))


def _with_effort(rows: pd.DataFrame, results: Results) -> pd.DataFrame:
    usable = (rows["rod_days"] > 0) & rows["catch"].notna()
    if not usable.all():
        results.caveat(
            concerns.NO_EFFORT(years=rows["year"][~usable], **first_place(rows[~usable]))
        )
    return rows[usable].sort_values("year")


def _doubt_little_effort(
    results: Results, catches: pd.DataFrame, independent: pd.DataFrame
) -> None:
    least = independent["rod_days"].min()
    caught = catches.groupby("year")["catch"].transform("sum")
    little = catches[(catches["rod_days"] < _LITTLE_EFFORT * least) & (caught < _FEW_FISH)]
    if len(little):
        values = {"rod_days": little["rod_days"].min(), "least": least} | first_place(little)
        results.caveat(concerns.LITTLE_EFFORT(years=little["year"], **values))


def _record(
    results: Results,
    size: str,
    rows: pd.DataFrame,
    known: Calibration,
    fit: Fit,
    rng: np.random.Generator,
) -> None:
    from ...models.salmon.angling_effort import estimate_runs

    years, catch, effort = (rows[name].to_numpy() for name in ("year", "catch", "rod_days"))
    runs = estimate_runs(years, catch, effort, known, fit, rng)
    where = {"year": years, "life_stage": "adult", "size_group": size}
    results.add(MODELLED_RETURNS, method="angling_effort", **where, **runs.fish._asdict())
    results.add(
        CAPTURE_RATES,
        quantity="exploitation_rate",
        measured=np.isin(years, known.years),
        **where,
        **runs.exploitation_rate._asdict(),
    )


def _run(task: Task[ReturnsSettings], results: Results) -> None:
    from ...models.salmon.angling_effort import fit_catchability

    catches, independent = _with_effort(task.tables["catches"], results), task.tables["independent"]
    if catches.empty:
        raise CannotFit("no year with the method angling_effort has both a catch and rod days")
    sizes = sorted(set(catches["size_group"]))
    together = set(independent["size_group"]) == {"all"}
    known = {
        size: _calibration(
            independent[independent["size_group"] == size], run_name("adult", size), results
        )
        for size in (["all"] if together else sizes)
    }
    options = task.settings.engine_options(task.seed)
    fits = {size: fit_catchability(years, **options) for size, years in known.items()}
    if not record_fits(task, results, {run_name("adult", size): fit for size, fit in fits.items()}):
        return
    _doubt_little_effort(results, catches, independent)
    rng = np.random.default_rng(task.seed)
    for size in sizes:
        years, fit = known["all" if together else size], fits["all" if together else size]
        if together:
            # An estimate of both sizes gives the year's rate, and says nothing of either run.
            years = years._replace(cv=np.full_like(years.cv, np.inf))
        _record(results, size, catches[catches["size_group"] == size], years, fit, rng)


ANALYSIS = Analysis(
    settings=ReturnsSettings,
    queries={
        "catches": Query(f"""
            SELECT stock, size_group, year, retained + released AS catch, rod_days,
                angled.source_file, angled.source_row
            FROM staging.angling_totals AS angled
            JOIN staging.return_estimates USING (stock, year, size_group)
            WHERE method = 'angling_effort' AND {IN_PERIOD}
        """),
        "independent": Query(sql_beside(__file__, "calibration_years.sql")),
    },
    outputs=OUTPUTS,
    run=_run,
)
