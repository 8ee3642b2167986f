"""From spawner-recruit pairs and a life history to stored reference points and status."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ...models.gaspereau import status
from ...models.gaspereau.expected_catch import f_max_expected_catch
from ...models.gaspereau.per_recruit import (
    LifeHistory,
    exploitation_rate,
    spawners_per_recruit,
    yield_per_recruit,
)
from ...models.gaspereau.production import (
    Production,
    ReferencePoints,
    equilibrium,
    reference_points,
)
from ...models.gaspereau.uncertainty import EstimatedLife, production, standard_errors
from ...models.laplace import Summary
from ...models.recruitment.curves import Pairs
from ...models.recruitment.errors import Errors
from ...models.recruitment.fit import CurveFit, fit_curve
from ...models.recruitment.forms import judged
from ...models.recruitment.model import Form
from ...warehouse.schema.results import REFERENCE_POINTS
from ..contract.analysis import CannotFit, Task
from ..contract.results import Results
from ..recruitment.concerns import BEVERTON_HOLT_COVERAGE, USR_NOT_ABOVE
from ..recruitment.curve import CurveRecorder
from ..recruitment.pairs import check_pair_count, read_pairs, spawner_errors
from ..recruitment.scale import Scale
from . import concerns
from .status import record_status
from .tables import YIELD_CURVE

CURVE_PARAMETERS = ("alpha", "beta", "sigma", "autocorrelation")
_SCALE = Scale("kg", "fish")
# Any other words are taken to be a name for fish, such as "age-2 recruits".
_NOT_SINGLE_FISH = re.compile(
    r"\b(kg|g|t|(kilo)?grams?|tonnes?|tons?|lbs?|pounds?|biomass|eggs?|index"
    r"|thousands?|millions?|1?000s?)\b",
    re.IGNORECASE,
)
_UNITS = {
    "spr_0": "kg per recruit",
    "r_max": "fish",
    "lifetime_reproductive_rate": "spawners per spawner",
    "alpha_production": _SCALE.slope,
    "rr": "proportion",
}
_RATES = np.arange(100) / 100
# The share of unfished spawners that may be lost to the oldest age without a caveat.
_CUT_SHORT = 0.05


def fit_recruitment(
    task: Task[Any],
    results: Results,
    rows: pd.DataFrame,
    options: dict[str, Any],
    shrunk: bool = False,
) -> tuple[Pairs, CurveFit]:
    """Fit a Beverton-Holt curve to rows as `read_pairs` takes them. Store it if it converges.

    The rows may have a `recruit_cv`. `shrunk` is that of `Errors`.
    """
    rows = rows.sort_values("year_class").assign(wetted_area_m2=np.nan)
    pairs, scale, *_ = observed = read_pairs(
        task.stock, rows, task.settings, results, ("kg", "fish")
    )
    if scale.spawners.lower() != _SCALE.spawners:
        raise CannotFit(f"the spawners are in {scale.spawners}, but per-recruit biomass is in kg")
    if _NOT_SINGLE_FISH.search(scale.recruits):
        raise CannotFit(f"the recruits are in {scale.recruits}, but must be in single fish")
    errors = spawner_errors(task.stock, observed, task.settings, results)
    form = Form("beverton_holt", task.settings.autocorrelated, spawner_errors=errors is not None)
    errors = (errors or Errors())._replace(shrunk=shrunk)
    if "recruit_cv" in rows:
        used = rows["year_class"].isin(pairs.years)
        errors = errors._replace(recruit_cv=rows["recruit_cv"][used].to_numpy(float))

    def fit_form(each: Form) -> CurveFit:
        given = options if each == form else {"seed": task.seed}
        return fit_curve(each, pairs, same_units=False, errors=errors, **given)

    other = form._replace(autocorrelated=not form.autocorrelated)
    fitted = judged(
        fit_form(form),
        pairs,
        form,
        [other],
        fit_form,
        lambda curve: curve.summary("k").estimate,
        "kg",
    )
    check_pair_count(pairs, fitted, rows, results)
    if fitted.estimate is not None and fitted.year_classes is not None:
        if not form.autocorrelated:
            results.caveat(BEVERTON_HOLT_COVERAGE())
        record = CurveRecorder(results, task.stock, fitted.estimate, _SCALE, rows)
        record.parameters((name, summary, None) for name, summary in fitted.parameters.items())
        record.curve(pairs.spawners.max())
        # The series `spawners` of an assessment is its own, in fish.
        record.year_classes(pairs, fitted.year_classes._replace(series={}))
        record.draws(task.settings, fitted.other_draws)
    return pairs, fitted


def doubt_oldest(results: Results, life: LifeHistory, setting: str) -> None:
    years_left = life.ages[-1] + 1 - life.ages
    share = np.average(np.exp(-life.adult_m * years_left), weights=life.first_spawners)
    if share > _CUT_SHORT:
        results.caveat(concerns.CUT_SHORT(age=life.ages[-1], share=share, setting=setting))


def record_advice(
    task: Task[Any],
    results: Results,
    pairs: Pairs,
    fitted: CurveFit,
    life: EstimatedLife,
    series: pd.DataFrame,
) -> None:
    """`fitted` has converged. `series` has the columns of the table spawner_biomass."""
    curve, corrected = fitted.estimate, task.settings.mean_corrected
    assert curve is not None
    alpha = "alpha_mean" if corrected else "alpha"
    best = Production(life.best, curve.summary(alpha).estimate, curve.summary("k").estimate)
    lives = life.draws(len(curve.draws.alpha), np.random.default_rng(task.seed))
    drawn = production(lives, curve.draws, corrected)
    points, draws = reference_points(best), reference_points(drawn)
    errors = None if curve.mode is None else standard_errors(life, fitted.fit, corrected)

    summaries = {
        name: _summary(draws[i], points[i], errors and errors[i])
        for i, name in enumerate(ReferencePoints._fields)
    }
    summaries |= {"alpha_production": curve.summary(alpha), "k": curve.summary("k")}
    summaries |= {point: summaries[name] for point, name in status.FRAMEWORK.items()}
    for name, summary in summaries.items():
        results.add(REFERENCE_POINTS, quantity=name, unit=_unit(name), **summary._asdict())
    estimates = {name: summary.estimate for name, summary in summaries.items()}
    _doubt_weak_stock(results, estimates)
    _record_expected_catch(task, results, best, pairs)
    _record_yield_curve(results, best, drawn)
    framework = status.framework_points(drawn, draws)
    record_status(results, series, estimates, framework, task.settings.zone_rule)


def _summary(draws: Any, point: Any, se: Any) -> Summary:
    """Without a standard error, as with MCMC, the summary is of the draws alone."""
    if np.ndim(draws) == 0:
        # It follows from an assumed life history alone.
        return Summary(float(point), *[None] * 6)
    return Summary.from_draws(draws, None if se is None else point, se)


def _unit(name: str) -> str:
    return _UNITS.get(name) or {"f_": "per year", "u_": "proportion"}.get(name[:2], "kg")


def _doubt_weak_stock(results: Results, points: dict[str, float]) -> None:
    if points["lifetime_reproductive_rate"] <= 1:
        results.caveat(concerns.CANNOT_REPLACE())
    elif points["usr"] <= points["lrp"]:
        results.caveat(USR_NOT_ABOVE())


def _record_expected_catch(
    task: Task[Any], results: Results, best: Production, pairs: Pairs
) -> None:
    limits = task.settings.model_dump(include={"alpha_max", "k_max"})
    corrected = task.settings.mean_corrected
    f = None
    if best.alpha >= limits["alpha_max"] or best.k >= limits["k_max"]:
        results.caveat(concerns.EXPECTED_CATCH_LIMITS())
    else:
        f = f_max_expected_catch(best.life, *pairs[1:], **limits, mean_corrected=corrected)
        if f is None:
            results.caveat(concerns.EXPECTED_CATCH_VAGUE())
    results.add(
        REFERENCE_POINTS,
        quantity=["f_max_expected_catch", "u_max_expected_catch", "alpha_max", "k_max"],
        estimate=[f, f and exploitation_rate(f), limits["alpha_max"], limits["k_max"]],
        unit=["per year", "proportion", _SCALE.slope, "kg"],
    )


def _record_yield_curve(results: Results, best: Production, drawn: Production) -> None:
    f = -np.log1p(-_RATES)
    low, high = np.quantile(equilibrium(drawn, f[:, None]).catch_kg, [0.05, 0.95], axis=1)
    results.add(
        YIELD_CURVE,
        exploitation_rate=_RATES,
        f=f,
        spr_kg=spawners_per_recruit(best.life, f),
        ypr_kg=yield_per_recruit(best.life, f),
        **equilibrium(best, f)._asdict(),
        catch_kg_q05=low,
        catch_kg_q95=high,
    )
