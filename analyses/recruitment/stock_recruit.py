"""Fits a Ricker or Beverton-Holt curve to each stock's spawners and recruits, in any units.

Errors are lognormal. It gives the curve, the limit `s_lrp`, and checks of the residuals. Where
recruits are counted as spawners are, it also gives the values at maximum sustainable yield. Eggs
are per 100 m² where the stock has a wetted area; `lrp`, `usr` and `tr` are always totals.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from ...warehouse.wording import listed
from ..contract.analysis import Analysis, CannotFit, Query, Task
from ..contract.fitting import record_draws, record_verdict
from ..contract.results import Results
from .curve import CurveRecorder
from .pairs import (
    ADULT_PAIRS,
    SMOLT_PAIRS,
    Observed,
    check_pair_count,
    doubt_exact_spawners,
    read_pairs,
    with_stock_columns,
)
from .settings import YieldSettings
from .tables import OUTPUTS

if TYPE_CHECKING:
    from ...models.arrays import Floats


class StockRecruitSettings(YieldSettings):
    curve: Literal["ricker", "beverton_holt"] = "ricker"
    """R = α S exp(−β S), or R = α S ÷ (1 + β S)."""
    recruits: Literal["adults", "smolts"] = "adults"
    """Fit the pairs of `cohorts.spawner_recruit`, or a salmon stock's eggs and smolts."""
    residuals: Literal["independent", "autocorrelated"] = "independent"
    """Whether the residuals are independent, or an AR(1) process."""
    productivity: Literal["constant", "drifting"] = "constant"
    """With drift, ln α is a random walk, and reference values are for the latest year class."""
    spawner_errors: bool = False
    """Whether to estimate the true spawners, given the errors in `spawners_se`."""
    spawner_cv: float | None = Field(None, gt=0)
    """With `spawner_errors`, the CV of the spawners that have no `spawners_se`."""

    @model_validator(mode="after")
    def _spawner_cv_is_used(self) -> Self:
        if self.spawner_cv is not None and not self.spawner_errors:
            raise ValueError("spawner_cv has no effect without spawner_errors = true")
        return self


def _spawner_cv(observed: Observed, settings: StockRecruitSettings) -> Floats | float:
    import numpy as np

    if not settings.spawner_errors:
        return 0.0
    unknown = np.isnan(observed.spawner_cv)
    if unknown.any() and settings.spawner_cv is None:
        raise CannotFit(
            f"spawners_se is missing for year class {listed(observed.pairs.years[unknown])}. "
            "Supply it, or set spawner_cv."
        )
    return np.where(unknown, settings.spawner_cv or 0.0, observed.spawner_cv)


def _run(task: Task[StockRecruitSettings], results: Results) -> None:
    from ...models.recruitment.fit import fit_curve
    from ...models.recruitment.model import Form
    from ...models.recruitment.residuals import innovations

    settings, rows = task.settings, task.tables["pairs"]
    units = ("eggs", "smolts") if settings.recruits == "smolts" else (None, None)
    observed = read_pairs(task.stock, rows, settings, results, units)
    pairs, scale = observed.pairs, observed.scale
    form = Form(
        settings.curve,
        autocorrelated=settings.residuals == "autocorrelated",
        drifting=settings.productivity == "drifting",
        spawner_errors=settings.spawner_errors,
    )
    fitted_rows = rows[rows["year_class"].isin(pairs.years)]
    fitted = fit_curve(
        form,
        pairs,
        same_units=scale.same_units,
        spawner_cv=_spawner_cv(observed, settings),
        known_losses=fitted_rows["known_losses"].to_numpy(float) / scale.divisor,
        **settings.engine_options(task.seed),
    )
    record_verdict(results, fitted.fit)
    check_pair_count(pairs, fitted, rows, results)
    if fitted.estimate is None or fitted.residuals is None:
        return
    if not form.spawner_errors:
        doubt_exact_spawners(task.stock, observed, results)

    record = CurveRecorder(results, task.stock, fitted.estimate, scale, rows)
    record.parameters((name, summary, None) for name, summary in fitted.parameters.items())
    s_lrp = record.limit(settings.lrp_risk, pairs.spawners.max())
    if scale.same_units:
        record.yields(s_lrp, settings.usr_fraction)
    record.curve(max(pairs.spawners.max(), min(s_lrp or 0, 3 * pairs.spawners.max())))
    for quantity, summary in fitted.series.items():
        unit = scale.spawners if quantity == "spawners" else scale.slope
        record.series(quantity, pairs, summary, unit)

    noise = fitted.residuals.estimate
    if form.autocorrelated:
        noise = innovations(pairs.years, noise, fitted.parameters["autocorrelation"].estimate)
    record.residuals(pairs, fitted.residuals, noise)
    if settings.method == "mcmc":
        record.draws(settings)
        others = {name: fitted.fit.draws[name] for name in fitted.parameters}
        record_draws(results, settings, task.stock, others)


_PAIRS = f"""
    SELECT * FROM ({ADULT_PAIRS}) AS adults WHERE $recruits = 'adults'
    UNION ALL
    SELECT * FROM ({SMOLT_PAIRS}) AS smolts WHERE $recruits = 'smolts'
"""

ANALYSIS = Analysis(
    settings=StockRecruitSettings,
    queries={"pairs": Query(with_stock_columns(_PAIRS, "wetted_area_m2"))},
    outputs=OUTPUTS,
    run=_run,
    gives={"lrp": "eggs"},
)
