"""Fits egg-to-egg Ricker curves to several salmon rivers at once (Chaput et al. 2023).

It pools h*, the precision, and S* against wetted area. Each river gets its reference values. The
stock `all` holds the hyperparameters, and the mean ratios `usr_ratio`, `tr_ratio` and `rr` that a
`transfer` can use. The stock `new_river` is a river without data, of the mean ln area.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...warehouse.schema.results import REFERENCE_POINTS
from ..contract.analysis import Analysis, Task
from ..contract.results import NO_STOCK, Results
from . import concerns
from .curve import CurveRecorder, Row, add_rows
from .pairs import ADULT_PAIRS
from .pooled import (
    Attributes,
    pooled_queries,
    read_rivers,
    record_predictions,
    record_rivers,
    required,
)
from .settings import PooledSettings, YieldSettings
from .tables import OUTPUTS

if TYPE_CHECKING:
    from ...models.salmon.pooling import Covariates


class HierarchicalRickerSettings(PooledSettings, YieldSettings):
    pass


def _log_area(attributes: Attributes) -> Covariates:
    return (math.log(required(attributes, "wetted_area_m2")),)


def _record_ratios(
    results: Results, rivers: Sequence[tuple[CurveRecorder, float | None]], usr_fraction: float
) -> None:
    from ...models.salmon.reference_points import mean_ratios

    means = mean_ratios([(record.estimate, s_lrp) for record, s_lrp in rivers], usr_fraction)
    rows: list[Row] = [(q, m or (), "proportion" if q == "rr" else None) for q, m in means.items()]
    if without := [record.stock for record, s_lrp in rivers if not s_lrp]:
        results.caveat(concerns.RATIOS_LEAVE_OUT(stock=NO_STOCK, rivers=", ".join(without)))
    add_rows(results, REFERENCE_POINTS, NO_STOCK, rows)


def _run(task: Task[HierarchicalRickerSettings], results: Results) -> None:
    from ...models.recruitment.screening import below_replacement
    from ...models.salmon.hierarchical_ricker import fit_hierarchical_ricker

    settings = task.settings
    if not (monitored := read_rivers(task, results, "eggs", _log_area)):
        return
    rivers = [each.river for each in monitored]
    pooled = fit_hierarchical_ricker(rivers, **settings.engine_options(task.seed))
    if not (recorded := record_rivers(task, results, monitored, pooled)):
        return
    for record, s_lrp in recorded:
        record.yields(s_lrp, settings.usr_fraction)
    if weak := [river.name for river in rivers if below_replacement("ricker", river.pairs)]:
        results.caveat(*(concerns.FORCED_ABOVE_REPLACEMENT(stock=name) for name in weak))
        results.caveat(concerns.RATIOS_INCLUDE(stock=NO_STOCK, rivers=", ".join(weak)))
    _record_ratios(results, recorded, settings.usr_fraction)

    typical = (sum(river.covariates[0] for river in rivers) / len(rivers),)
    scale = monitored[0].scale
    record_predictions(task, results, pooled, scale, _log_area, typical, settings.usr_fraction)


ANALYSIS = Analysis(
    settings=HierarchicalRickerSettings,
    queries=pooled_queries(f"""
        {ADULT_PAIRS}
        WHERE lower(coalesce(spawner_unit, 'eggs')) = lower(coalesce(recruit_unit, 'eggs'))
    """),
    outputs=OUTPUTS,
    run=_run,
    gives={"lrp": "eggs", "usr_ratio": None, "tr_ratio": None},
    pooled=True,
)
