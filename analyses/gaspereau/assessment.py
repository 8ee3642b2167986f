"""Fits a catch-at-age model of any form, and stores its estimates, diagnostics and advice."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.caveats import Severity
from ...models.gaspereau.assessment import COVARIANCES, Assessment, assess, sampled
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
from .diagnostics import published, record_diagnostics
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
        terminal_rate_sd=settings.terminal_rate_sd,
        **constraints,
        **choices,
    )
    try:
        mode = reported = assess(
            observations, assumptions, restarts=settings.restarts, covariances=COVARIANCES
        )
    except UnusableData as error:
        raise CannotFit(str(error)) from error
    if settings.method == "mcmc" and mode.fit.converged:
        sampling = {k: v for k, v in options.items() if k not in _CONSTRAINTS}
        reported = sampled(mode, covariances=COVARIANCES, **sampling)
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
    if form == "normal":
        results.caveat(concerns.NORMAL_ERRORS())
    if form != "state_space" and assessment.formulation().data.terminal_contrast.any():
        severity = Severity.note if seen.is_tuned else None
        results.caveat(concerns.NO_INDEX(years=seen.years[-1:], severity=severity))


def _record_parameters(task: Task[Any], results: Results, assessment: Assessment) -> None:
    fit, used = assessment.fit, assessment.observations.has_index
    summaries = {name: fit.summary(name) for name in _UNITS if name in fit.summaries}
    if not used[0]:
        del summaries["cpue_power"]
    for i in np.flatnonzero(used):
        summaries[f"{INDICES[i]}_sd"] = fit.summary("index_sd").at(i)
    counted = assessment.observations.counted
    for i in np.flatnonzero(counted.relative):
        log_share = fit.summary("log_count_share").at(i)
        share = Summary.of(*np.exp(log_share))
        summaries[f"count_share_{counted.names[i]}"] = share._replace(se=share[0] * log_share.se)
    summaries["m_juvenile"] = Summary(assessment.assumptions.juvenile_m, 0, *[None] * 5)
    for name, summary in summaries.items():
        is_estimated = summary.se > 1e-12 * abs(summary.estimate)
        has_interval = is_estimated and assessment.assumptions.form != "normal"
        columns = summary._asdict() if has_interval else {"estimate": summary.estimate}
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
        columns = published(assessment, summary, last=quantity != "recruits")
        results.add(SERIES, quantity=quantity, year=at, unit=unit, **columns)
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


def _is_shrunk(assessment: Assessment) -> bool:
    return assessment.assumptions.form == "state_space"


def _pairs(assessment: Assessment) -> pd.DataFrame:
    """Spawner biomass and recruits by year class, with their errors where those are sound."""
    born = assessment.year_classes >= assessment.observations.first_year
    count = int(born.sum())
    ssb = assessment.abundance("ssb").estimate[:count]
    rows = pd.DataFrame(
        {
            "year_class": assessment.year_classes[born],
            "spawners": ssb,
            "recruits": assessment.recruits.estimate[born],
        }
    ).assign(spawners_se=np.nan, known_losses=0.0)
    if count and assessment.assumptions.form != "normal":
        rows["spawners_se"] = ssb * assessment.own_cv("log_ssb", count)
        # Recruits that are drawn toward their mean scatter less than the truth, not more.
        if not _is_shrunk(assessment):
            rows["recruit_cv"] = assessment.own_cv("log_recruits", len(born))[born]
    return rows.assign(spawner_unit=None, recruit_unit=None, source_file=None, source_row=None)


def _advise(
    task: Task[Any], results: Results, assessment: Assessment, options: dict[str, Any]
) -> None:
    """The abundance estimates stand even if no curve can be fitted to them."""
    ssb, rate = assessment.abundance("ssb"), assessment.exploitation_rate
    series = pd.DataFrame(
        {
            "year": assessment.observations.years,
            "ssb_kg": ssb.estimate,
            "ssb_kg_se": published(assessment, ssb)["se"],
            "exploitation_rate": rate.estimate,
            "exploitation_rate_se": published(assessment, rate)["se"],
        }
    )
    rows = _pairs(assessment)
    if rows.empty:
        results.caveat(concerns.NO_YEAR_CLASS())
        return
    try:
        pairs, curve = fit_recruitment(task, results, rows, options, _is_shrunk(assessment))
    except CannotFit as error:
        results.caveat(concerns.NO_CURVE(reason=str(error)))
        return
    if curve.estimate is None:
        results.caveat(concerns.NO_CURVE(reason=curve.fit.verdict.message))
        return
    results.caveat(*curve.fit.verdict.caveats)
    doubt_oldest(results, assessment.life_history.best, "max_age")
    record_advice(task, results, pairs, curve, assessment.life_history, series)
