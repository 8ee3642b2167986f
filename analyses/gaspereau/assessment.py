"""Fits a catch-at-age model of any form, and stores its estimates, diagnostics and advice."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.caveats import Severity
from ...models.gaspereau.assessment import Assessment, assess, sampled
from ...models.gaspereau.observations import INDICES, Assumptions, UnusableData
from ...models.laplace import Summary
from ...warehouse.schema.results import PARAMETERS, SERIES
from ..contract.analysis import CannotFit, Task
from ..contract.fitting import record_draws, record_verdict
from ..contract.results import Results
from . import concerns
from .advice import (
    CURVE_PARAMETERS,
    doubt_oldest,
    fit_recruitment,
    record_advice,
)
from .diagnostics import record_diagnostics
from .inputs import read_observations, required_mortality
from .tables import LIFE_HISTORY

_CONSTRAINTS = ("fix", "priors", "bounds")
_UNITS = {
    "m": "per year",
    "initial_z": "per year",
    "cpue_power": None,
    "terminal_rate": "proportion",
    "catch_sd": "fish",
    "year_class_sd": None,
    "maturity_sd": None,
    "rate_sd": None,
    "rate_autocorrelation": None,
}
_FORMS_IN_DOUBT = {"vpa": concerns.VPA_ERRORS, "normal": concerns.NORMAL_ERRORS}


def run_assessment(
    task: Task[Any], results: Results, indices: Sequence[str] | None, **choices: Any
) -> None:
    """`choices` are the fields of `Assumptions` that differ between kinds of analysis."""
    settings = task.settings
    observations = read_observations(task, results, indices)
    options = settings.engine_options(task.seed)
    constraints: dict[str, Any] = {
        name: _own(options[name], of_curve=False) for name in _CONSTRAINTS
    }
    constraints["fix"].pop("m", None)
    assumptions = Assumptions(
        juvenile_m=required_mortality(task, "juvenile_m"),
        landings_sd=settings.landings_sd,
        **constraints,
        **choices,
    )
    try:
        mode = reported = assess(observations, assumptions, restarts=settings.restarts)
    except UnusableData as error:
        raise CannotFit(str(error)) from error
    if settings.method == "mcmc" and mode.fit.converged:
        reported = sampled(mode, **{k: v for k, v in options.items() if k not in _CONSTRAINTS})
    if not record_verdict(results, reported.fit):
        return
    _doubt_form(results, mode)
    _record_parameters(task, results, reported)
    _record_series(results, reported)
    record_diagnostics(task, results, mode)
    if not len(reported.year_classes):
        severity = None if settings.reference_points else Severity.note
        results.caveat(concerns.NO_YEAR_CLASS(severity=severity))
        return
    _record_life_history(results, reported)
    if settings.reference_points:
        options |= {name: _own(options[name], of_curve=True) for name in _CONSTRAINTS}
        _advise(task, results, reported, options)


def _own(by_parameter: Mapping[str, Any], of_curve: bool) -> dict[str, Any]:
    """The settings that belong to the stock-recruit curve, or those that do not."""
    return {k: v for k, v in by_parameter.items() if (k in CURVE_PARAMETERS) == of_curve}


def _doubt_form(results: Results, assessment: Assessment) -> None:
    form, seen = assessment.assumptions.form, assessment.observations
    if form in _FORMS_IN_DOUBT:
        results.caveat(_FORMS_IN_DOUBT[form]())
    if form != "state_space" and not seen.has_index.any():
        results.caveat(concerns.NO_INDEX(years=seen.years[-1:]))


def _record_parameters(task: Task[Any], results: Results, assessment: Assessment) -> None:
    fit, used = assessment.fit, assessment.observations.has_index
    summaries = {name: fit.summary(name) for name in _UNITS if name in fit.summaries}
    if not used[0]:
        del summaries["cpue_power"]
    for i in np.flatnonzero(used):
        summaries[f"{INDICES[i]}_sd"] = fit.summary("index_sd").at(i)
    summaries["m_juvenile"] = Summary(assessment.assumptions.juvenile_m, 0, *[None] * 5)
    for name, summary in summaries.items():
        is_estimated = summary.se > 1e-12 * abs(summary.estimate)
        columns = summary._asdict() if is_estimated else {"estimate": summary.estimate}
        unit = "per year" if name == "m_juvenile" else _UNITS.get(name)
        results.add(PARAMETERS, quantity=name, unit=unit, **columns)
        if is_estimated and name in fit.draws:
            record_draws(results, task.settings, task.stock, {name: fit.draws[name]})


def _record_series(results: Results, assessment: Assessment) -> None:
    years = assessment.observations.years
    for quantity, unit, at, summary in (
        ("ssb", "kg", years, assessment.abundance("ssb")),
        ("run_biomass", "kg", years, assessment.abundance("run_biomass")),
        ("spawners", "fish", years, assessment.abundance("spawners")),
        ("exploitation_rate", "proportion", years, assessment.exploitation_rate),
        ("recruits", "fish", assessment.year_classes, assessment.recruits),
    ):
        results.add(SERIES, quantity=quantity, year=at, unit=unit, **summary._asdict())
    if len(unseen := assessment.year_classes[assessment.recruits.estimate == 0]):
        results.caveat(concerns.YEAR_CLASS_UNSEEN(years=unseen))


def _record_life_history(results: Results, assessment: Assessment) -> None:
    life, _, se = assessment.life_history
    results.add(
        LIFE_HISTORY,
        age=life.ages,
        weight_kg=life.weight_kg,
        maturity=life.maturity,
        maturity_se=np.ma.masked_less(se, 1e-12),
    )


def _advise(
    task: Task[Any], results: Results, assessment: Assessment, options: dict[str, Any]
) -> None:
    """The abundance estimates stand even if no curve can be fitted to them."""
    ssb, rate = assessment.abundance("ssb"), assessment.exploitation_rate
    series = pd.DataFrame(
        {
            "year": assessment.observations.years,
            "ssb_kg": ssb.estimate,
            "ssb_kg_se": ssb.se,
            "exploitation_rate": rate.estimate,
            "exploitation_rate_se": rate.se,
        }
    )
    recruits = {"year_class": assessment.year_classes, "recruits": assessment.recruits.estimate}
    rows = pd.DataFrame(recruits).merge(series, left_on="year_class", right_on="year")
    rows = rows.rename(columns={"ssb_kg": "spawners", "ssb_kg_se": "spawners_se"})
    rows = rows.assign(spawner_unit=None, recruit_unit=None, source_file=None, source_row=None)
    if rows.empty:
        results.caveat(concerns.NO_YEAR_CLASS())
        return
    try:
        pairs, curve = fit_recruitment(task, results, rows, options)
    except CannotFit as error:
        results.caveat(concerns.NO_CURVE(reason=str(error)))
        return
    if curve.estimate is None:
        results.caveat(concerns.NO_CURVE(reason=curve.fit.verdict.message))
        return
    results.caveat(*curve.fit.verdict.caveats)
    doubt_oldest(results, assessment.life_history.best, "max_age")
    record_advice(task, results, pairs, curve, assessment.life_history, series)
