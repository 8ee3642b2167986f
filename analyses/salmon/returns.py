"""What the analyses that estimate salmon runs share. The transforms read their first table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...warehouse.schema.common import YEAR
from ...warehouse.schema.results import DRAWS, PARAMETERS, QUANTITY, SUMMARY, result_table
from ...warehouse.schema.spec import Column
from ..contract.analysis import Task
from ..contract.fitting import FitSettings, record_draws, record_verdict
from ..contract.results import Results

if TYPE_CHECKING:
    from ...models.laplace import Fit

_RUN = (
    YEAR,
    Column("life_stage", "VARCHAR", "Adults or smolts.", required=True, codes=("adult", "smolt")),
    Column("size_group", "VARCHAR", "Small, large, or all together.", required=True),
)

MODELLED_RETURNS = result_table(
    "modelled_returns",
    "One row is a salmon run, in fish, as a fitted model estimates it.",
    *_RUN,
    Column("method", "VARCHAR", "The model, as return_methods names it.", required=True),
    *SUMMARY,
    key=("year", "life_stage", "size_group"),
)

CAPTURE_RATES = result_table(
    "capture_rates",
    "One row is the share of a salmon run that a trap or the anglers caught.",
    *_RUN,
    QUANTITY,
    Column("measured", "BOOLEAN", "False if the year's rate is predicted from other years."),
    *SUMMARY,
    key=("year", "life_stage", "size_group"),
)

OUTPUTS = (MODELLED_RETURNS, CAPTURE_RATES, PARAMETERS, DRAWS)
IN_PERIOD = "year BETWEEN coalesce($first_year, year) AND coalesce($last_year, year)"


class ReturnsSettings(FitSettings):
    """The settings of an analysis that estimates runs."""

    first_year: int | None = None
    """The first year to use. Where the gear changed, fit each period in an analysis of its own."""
    last_year: int | None = None
    """The last year to use."""


def run_name(life_stage: str, size_group: str) -> str:
    """What a run is called in messages, and at the end of its parameters' names."""
    return life_stage if size_group == "all" else size_group


def record_fits(task: Task[ReturnsSettings], results: Results, fits: Mapping[str, Fit]) -> bool:
    """Record the fits of a stock's runs under one verdict, and say whether all have estimates."""
    if not record_verdict(results, _as_one(fits)):
        return False
    for run, fit in fits.items():
        scalars = [name for name, value in fit.estimates.items() if isinstance(value, float)]
        for name in scalars:
            results.add(PARAMETERS, quantity=f"{name}_{run}", **fit.summary(name)._asdict())
        draws = {f"{name}_{run}": fit.draws[name] for name in scalars}
        record_draws(results, task.settings, task.stock, draws)
    return True


def _as_one(fits: Mapping[str, Fit]) -> Fit:
    """The first fit that failed, or else a fit whose verdict is that of them all."""
    from ...models.verdicts import amended, doubted

    for run, fit in fits.items():
        if not fit.converged:
            return amended(fit, message=f"The {run} run: {fit.verdict.message}")
    verdicts = [fit.verdict for fit in fits.values()]
    combined: dict[str, Any] = {}
    for combine, names in (
        (sum, ("objective", "aic", "dic", "loo", "divergences")),
        (max, ("max_gradient", "pareto_k", "r_hat")),
        (min, ("ess",)),
    ):
        for name in names:
            values = [getattr(verdict, name) for verdict in verdicts]
            combined[name] = None if None in values else combine(values)
    caveats = (
        replace(c, message=f"The {run} run: {c.message}", values={**c.values, "run": run})
        for run, fit in fits.items()
        for c in fit.verdict.caveats
    )
    first = amended(next(iter(fits.values())), warnings=(), caveats=(), **combined)
    return doubted(first, *caveats)
