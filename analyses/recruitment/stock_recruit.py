"""Fits a Ricker or Beverton-Holt curve to each stock's spawners and recruits, in any units.

Errors are lognormal. It gives the curve, the limit `s_lrp`, and checks of the residuals. Where
recruits are counted as spawners are, it also gives the values at maximum sustainable yield. Eggs
are per 100 m² where the stock has a wetted area; `lrp`, `usr` and `tr` are always totals.
"""

from __future__ import annotations

from typing import Literal

from ..contract.analysis import Analysis, Query, Task
from ..contract.fitting import record_verdict
from ..contract.results import Results
from .concerns import BEVERTON_HOLT_COVERAGE
from .curve import CurveRecorder
from .pairs import (
    ADULT_PAIRS,
    SMOLT_PAIRS,
    check_pair_count,
    read_pairs,
    spawner_errors,
    with_stock_columns,
)
from .settings import YieldSettings
from .tables import OUTPUTS


class StockRecruitSettings(YieldSettings):
    curve: Literal["ricker", "beverton_holt"] = "ricker"
    """R = α S exp(−β S), or R = α S ÷ (1 + β S)."""
    recruits: Literal["adults", "smolts"] = "adults"
    """Fit the pairs of `cohorts.spawner_recruit`, or a salmon stock's eggs and smolts."""
    productivity: Literal["constant", "drifting"] = "constant"
    """With drift, ln α is a random walk."""
    reference_productivity: Literal["long_term", "latest"] = "long_term"
    """With drift, whether α and the reference values are for the mean productivity of all year
    classes, or for that of the latest."""


def _run(task: Task[StockRecruitSettings], results: Results) -> None:
    from ...models.recruitment.errors import Errors
    from ...models.recruitment.fit import CurveFit, fit_curve
    from ...models.recruitment.forms import judged
    from ...models.recruitment.limit import find_limit
    from ...models.recruitment.model import Form

    settings, rows = task.settings, task.tables["pairs"]
    units = ("eggs", "smolts") if settings.recruits == "smolts" else (None, None)
    observed = read_pairs(task.stock, rows, settings, results, units)
    pairs, scale = observed.pairs, observed.scale
    errors = spawner_errors(task.stock, observed, settings, results)
    drifting = settings.productivity == "drifting"
    form = Form(settings.curve, settings.autocorrelated, drifting, errors is not None)

    def fit_form(each: Form) -> CurveFit:
        return fit_curve(
            each,
            pairs,
            same_units=scale.same_units,
            errors=errors or Errors(),
            latest=settings.reference_productivity == "latest",
            # The user's values for one form's parameters do not suit another's.
            **(settings.engine_options(task.seed) if each == form else {"seed": task.seed}),
        )

    others = [
        form._replace(curve=curve, autocorrelated=memory)
        for curve in ("ricker", "beverton_holt")
        for memory in (False, True)
    ]
    fitted = judged(
        fit_form(form),
        pairs,
        form,
        others,
        fit_form,
        lambda estimate: find_limit(estimate.draws, settings.lrp_risk).spawners,
        scale.spawners,
    )
    record_verdict(results, fitted.fit)
    check_pair_count(pairs, fitted, rows, results)
    if fitted.estimate is None or fitted.year_classes is None:
        return

    if form.curve == "beverton_holt" and not (form.autocorrelated or form.drifting):
        results.caveat(BEVERTON_HOLT_COVERAGE())
    record = CurveRecorder(results, task.stock, fitted.estimate, scale, rows)
    record.parameters((name, summary, None) for name, summary in fitted.parameters.items())
    s_lrp = record.limit(settings.lrp_risk, pairs.spawners.max())
    if scale.same_units:
        record.yields(s_lrp, settings.usr_fraction)
    record.curve(max(pairs.spawners.max(), min(s_lrp or 0, 3 * pairs.spawners.max())))
    record.year_classes(pairs, fitted.year_classes)
    record.draws(settings, fitted.other_draws)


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
