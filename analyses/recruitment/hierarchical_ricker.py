"""Fits egg-to-egg Ricker curves to several salmon rivers at once (Chaput et al. 2023).

It pools h*, the precision, and S* against wetted area, with any other covariates of `stocks` on S*
and h*. Each river gets its reference values. The stock `all` holds the hyperparameters, and the
mean ratios `usr_ratio`, `tr_ratio` and `rr` that a `transfer` can use. The stock `new_river` is a
river without data, of the mean ln area and the mean of each covariate.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from pydantic import Field

from ...warehouse.schema.results import PARAMETERS, REFERENCE_POINTS
from ...warehouse.wording import fold, suggestion
from ..contract.analysis import Analysis, CannotFit, Task
from ..contract.results import NO_STOCK, Results
from . import concerns
from .covariates import COLUMNS, covariates_of, numbers_of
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
    s_star_covariates: tuple[str, ...] = Field((), max_length=20)
    """Numeric columns of `stocks`, such as `latitude` or one of your own, that act on ln S*."""
    h_star_covariates: tuple[str, ...] = Field((), max_length=20)
    """Those that act on logit h*."""


def _covariates(names: Sequence[str], attributes: Attributes) -> Covariates:
    return (math.log(required(attributes, "wetted_area_m2")), *covariates_of(attributes, names))


def _check_names(task: Task[Any], names: Sequence[str]) -> None:
    from ...models.laplace import DeclarationError

    rivers = task.tables["pairs"].drop_duplicates("stock").to_dict("records") if names else []
    known = {name for river in rivers for name in numbers_of(river)}
    for name in names:
        if rivers and fold(name) not in map(fold, known):
            raise DeclarationError(
                f"no river has a number for the covariate `{name}` in the table stocks."
                + suggestion(name, known)
            )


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
    from ...models.salmon.hierarchical_ricker import Form, fit_hierarchical_ricker, slopes

    settings = task.settings
    form = Form(settings.s_star_covariates, settings.h_star_covariates, settings.autocorrelated)
    _check_names(task, form.covariates)
    covariates = partial(_covariates, form.covariates)
    if not (monitored := read_rivers(task, results, "eggs", covariates)):
        return
    rivers = [each.river for each in monitored]
    area, *columns = zip(*(river.covariates for river in rivers), strict=True)
    for name, values in zip(form.covariates, columns, strict=True):
        if len(set(values)) == 1:
            raise CannotFit(
                f"the covariate {name} needs rivers that differ in it, and these do not"
            )
    pooled = fit_hierarchical_ricker(rivers, form, **settings.engine_options(task.seed))
    if not (recorded := record_rivers(task, results, monitored, pooled)):
        return
    if by_unit := slopes(form, rivers, pooled.fit):
        add_rows(results, PARAMETERS, NO_STOCK, ((*slope, None) for slope in by_unit.items()))
    for record, s_lrp in recorded:
        record.yields(s_lrp, settings.usr_fraction)
    if weak := [river.name for river in rivers if below_replacement("ricker", river.pairs)]:
        results.caveat(*(concerns.FORCED_ABOVE_REPLACEMENT(stock=name) for name in weak))
        results.caveat(concerns.RATIOS_INCLUDE(stock=NO_STOCK, rivers=", ".join(weak)))
    _record_ratios(results, recorded, settings.usr_fraction)

    typical = tuple(sum(values) / len(rivers) for values in (area, *columns))
    scale = monitored[0].scale
    record_predictions(task, results, pooled, scale, covariates, typical, settings.usr_fraction)


ANALYSIS = Analysis(
    settings=HierarchicalRickerSettings,
    queries=pooled_queries(
        f"""
        {ADULT_PAIRS}
        WHERE lower(coalesce(spawner_unit, 'eggs')) = lower(coalesce(recruit_unit, 'eggs'))
    """,
        *COLUMNS,
    ),
    outputs=OUTPUTS,
    run=_run,
    gives={"lrp": "eggs", "usr_ratio": None, "tr_ratio": None},
    pooled=True,
)
