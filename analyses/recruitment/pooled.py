"""What the hierarchical stock-recruit analyses share: their rivers, with data and without."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...models.caveats import Caveat, Severity
from ...warehouse.patterns import matches_sql, matching
from ...warehouse.schema.results import PARAMETERS
from ..contract.analysis import CannotFit, Query, Task
from ..contract.fitting import record_draws, record_verdict
from ..contract.results import NO_STOCK, Results
from . import concerns
from .curve import CurveRecorder, Row, add_rows
from .pairs import (
    read_pairs,
    spawner_errors,
    with_stock_columns,
)
from .scale import Scale

if TYPE_CHECKING:
    import pandas as pd

    from ...models.recruitment.curves import CurveName, Pairs
    from ...models.salmon.pooled_fit import PooledFit
    from ...models.salmon.pooling import Covariates, River
    from ...models.salmon.river_posterior import Mode

NEW_RIVER = "new_river"

Attributes = Mapping[Any, Any]
"""A stock's columns of `stocks`."""


class Monitored(NamedTuple):
    river: River
    scale: Scale
    attributes: Attributes


def pooled_queries(pairs: str, *covariates: str) -> dict[str, Query]:
    columns = ("wetted_area_m2", *covariates)
    unmonitored = f"""
        SELECT s.stock, {", ".join(f"s.{name}" for name in columns)}
        FROM raw.stocks AS s
        WHERE EXISTS (
            SELECT 1
            FROM (SELECT unnest(CAST($unmonitored_stocks AS VARCHAR[])) AS pattern) AS wanted
            WHERE {matches_sql("s.stock", "wanted.pattern")}
        )
    """
    return {
        "pairs": Query(with_stock_columns(pairs, *columns)),
        "unmonitored": Query(unmonitored, shared=True),
    }


def required(attributes: Attributes, column: str) -> float:
    if math.isnan(value := attributes[column]):
        raise CannotFit(f"it has no {column} in the table stocks, and this model needs it")
    return float(value)


def read_rivers(
    task: Task[Any],
    results: Results,
    recruit_unit: str,
    covariates: Callable[[Attributes], Covariates],
    check: Callable[[Pairs], None] = lambda pairs: None,
) -> list[Monitored]:
    """The rivers that can be pooled. Each of the others fails by itself, with its own cause."""
    from ...models.recruitment.errors import true_spawners
    from ...models.salmon.pooling import FEWEST_RIVERS, River

    _check_unmonitored(task)
    rivers = []
    for name, rows in task.tables["pairs"].groupby("stock", sort=True):
        stock, attributes = str(name), rows.iloc[0].to_dict()
        try:
            _check_name(stock)
            required(attributes, "wetted_area_m2")
            units = ("eggs", recruit_unit)
            pairs, scale, *_ = observed = read_pairs(stock, rows, task.settings, results, units)
            if not scale.may_be_eggs:
                raise CannotFit(f"its spawners are in {scale.spawner_unit}, not eggs in total")
            if not len(pairs.years):
                raise CannotFit("it has no year class with both spawners and recruits")
            check(pairs)
            errors = spawner_errors(stock, observed, task.settings, results)
            truth = None if errors is None else true_spawners(pairs.spawners, errors)
            river = River(stock, pairs, covariates(attributes), truth)
            rivers.append(Monitored(river, scale, attributes))
        except CannotFit as error:
            results.fail(str(error), stock)

    units_used = {(m.scale.spawners.lower(), m.scale.recruits.lower()) for m in rivers}
    problem = None
    if len(units_used) > 1:
        problem = f"the pooled rivers are in different units: {sorted(units_used)}"
    elif len(rivers) < FEWEST_RIVERS:
        problem = f"pooling needs {FEWEST_RIVERS} usable rivers, and there are {len(rivers)}"
    if problem is None:
        return rivers
    for each in rivers:
        results.fail(problem, each.river.name)
    return []


def record_rivers(
    task: Task[Any], results: Results, rivers: Sequence[Monitored], pooled: PooledFit
) -> list[tuple[CurveRecorder, float | None]]:
    """Store the fit and each monitored river's curve. Return their recorders, with s_lrp."""
    for each in rivers:
        record_verdict(results, pooled.fit, each.river.name)
    if not pooled.fit.converged:
        return []
    record_verdict(results, pooled.fit, NO_STOCK)
    hyper = pooled.hyperparameters
    add_rows(
        results, PARAMETERS, NO_STOCK, ((name, pooled.fit.summary(name), None) for name in hyper)
    )
    record_draws(results, task.settings, NO_STOCK, {name: pooled.fit.draws[name] for name in hyper})

    recorded = []
    each_river = zip(rivers, pooled.rivers, pooled.year_classes, pooled.modes, strict=True)
    for (river, scale, _), estimate, year_classes, modes in each_river:
        record = CurveRecorder(results, river.name, estimate, scale, _rows_of(task, river.name))
        pairs = river.pairs
        record.parameters(_unpooled(estimate.draws.name, pairs, scale))
        s_lrp = record.limit(task.settings.lrp_risk, pairs.spawners.max())
        record.curve(max(pairs.spawners.max(), s_lrp or 0))
        record.year_classes(pairs, year_classes)
        record.draws(task.settings)
        if len(modes) > 1:
            results.caveat(_two_modes(river.name, modes, weighed=pooled.fit.method == "mcmc"))
        recorded.append((record, s_lrp))
    return recorded


def record_predictions(
    task: Task[Any],
    results: Results,
    pooled: PooledFit,
    like: Scale,
    covariates: Callable[[Attributes], Covariates],
    typical: Covariates,
    usr_fraction: float | None = None,
) -> None:
    """Store `new_river` and each unmonitored stock, with its yields if `usr_fraction` is given."""
    from ...models.recruitment.estimate import CurveEstimate

    assert pooled.predict is not None
    wanted = {NEW_RIVER: (typical, math.nan)}
    for attributes in task.tables["unmonitored"].to_dict("records"):
        if (stock := attributes["stock"]) in task.stocks:
            continue
        try:
            _check_name(stock)
            wanted[stock] = covariates(attributes), attributes["wetted_area_m2"]
        except CannotFit as error:
            results.fail(str(error), stock)

    for stock, (values, area) in wanted.items():
        has_area = not math.isnan(area)
        scale = Scale.of(like.spawner_unit, like.recruit_unit, area) if has_area else like
        estimate = CurveEstimate(pooled.predict(values))
        record = CurveRecorder(results, stock, estimate, scale, _rows_of(task, stock))
        results.verdict(stock, method=pooled.fit.method, message="Predicted from the other rivers.")
        add_rows(results, PARAMETERS, stock, [("alpha", estimate.summary("alpha"), scale.slope)])
        s_lrp = record.limit(task.settings.lrp_risk, total=has_area)
        if stock == NEW_RIVER:
            add_rows(results, PARAMETERS, stock, [("sigma", estimate.summary("sigma"), None)])
            record.curve(3 * (s_lrp or estimate.summary("s_half_rmax").q75))
        elif not has_area:
            results.caveat(concerns.NO_AREA(stock=stock))
        if usr_fraction is not None:
            record.yields(s_lrp, usr_fraction, total=has_area)


def _rows_of(task: Task[Any], stock: str) -> pd.DataFrame:
    rows = task.tables["pairs"]
    return rows[rows["stock"] == stock]


def _check_unmonitored(task: Task[Any]) -> None:
    from ...models.laplace import DeclarationError

    stocks = task.tables["unmonitored"].get("stock", ())
    for pattern in task.settings.unmonitored_stocks:
        if not matching(pattern, stocks):
            raise DeclarationError(f"unmonitored_stocks: `{pattern}` matches no row of stocks.")


def _check_name(stock: str) -> None:
    if stock in (NO_STOCK, NEW_RIVER):
        raise CannotFit(f"the name {stock} is kept for pooled results: rename the stock")


def _unpooled(curve: CurveName, pairs: Pairs, scale: Scale) -> list[Row]:
    """The river's own maximum-likelihood curve, where it has one, to show the shrinkage."""
    from ...models.recruitment.fit import own_curve

    if (own := own_curve(curve, pairs)) is None:
        return []
    units = {"alpha": scale.slope, "r_max": scale.recruits}
    if scale.same_units and own.alpha > 1:
        units |= {"h_star": "proportion", "s_star": scale.spawners}
    return [(f"unpooled_{name}", (getattr(own, name),), unit) for name, unit in units.items()]


def _two_modes(stock: str, modes: Sequence[Mode], weighed: bool) -> Caveat:
    alpha, r_max = [float(m.alpha) for m in modes], [float(m.r_max) for m in modes]
    severity = Severity.note if weighed else None
    return concerns.TWO_MODES(
        stock=stock, severity=severity, alpha=alpha, r_max=r_max, share=modes[0].share
    )
