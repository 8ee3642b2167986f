"""Runs the diagnostics of a catch-at-age fit, and stores them."""

from functools import partial
from typing import Any

import numpy as np

from ...models.caveats import Severity
from ...models.gaspereau import diagnostics
from ...models.gaspereau.assessment import Assessment
from ...models.gaspereau.observations import UnusableData
from ...models.gaspereau.residuals import TOTALS, expected_values, residuals
from ...models.laplace import Summary
from ..contract.analysis import Task
from ..contract.results import Results
from . import concerns
from .extremes import extreme_residuals
from .tables import M_PROFILE, MOHNS_RHO, PEELS, RESIDUALS, SELF_TEST

# Half the 95th percentile of χ² with one degree of freedom.
_LIKELIHOOD_INTERVAL = 1.92


def record_diagnostics(task: Task[Any], results: Results, base: Assessment) -> None:
    try:
        _record_residuals(task, results, base)
    except UnusableData as error:
        results.caveat(concerns.NO_RESIDUALS(reason=str(error)))
    _record_peels(task, results, base)
    _record_profile(task, results, base)
    _record_self_test(task, results, base)


def years_of(base: Assessment, quantity: str) -> Any:
    return base.year_classes if quantity == "recruits" else base.observations.years


def published(base: Assessment, summary: Summary, last: bool = True) -> dict[str, Any]:
    """The columns of a series. The normal form's intervals hold only in the last year."""
    columns = summary._asdict()
    if base.assumptions.form != "normal":
        return columns
    hidden = np.arange(len(summary.estimate)) < len(summary.estimate) - last
    return {
        name: values if name == "estimate" else np.ma.masked_where(hidden, values)
        for name, values in columns.items()
    }


def _record_residuals(task: Task[Any], results: Results, base: Assessment) -> None:
    seen, expected, found = base.observations, expected_values(base), residuals(base, task.seed)
    results.caveat(*extreme_residuals(task, seen, found))
    observed = np.column_stack([seen.landings, seen.indices.T, seen.counted.fish]).T
    fitted = np.column_stack([expected.landings, expected.indices.T, np.asarray(expected.counts)]).T
    names = [(name, None) for name in TOTALS], [("spawner_counts", n) for n in seen.counted.names]
    for i, (name, series) in enumerate((*names[0], *names[1])):
        has = np.isfinite(found.totals[:, i])
        results.add(
            RESIDUALS,
            data_set=name,
            series=series,
            year=seen.years[has],
            observed=observed[i][has],
            fitted=fitted[i][has],
            residual=found.totals[has, i],
            kind=found.totals_kind,
        )
    cells = t, k, p = np.nonzero(np.isfinite(found.ages))
    results.add(
        RESIDUALS,
        data_set="ages",
        year=seen.years[t],
        age=seen.recruit_age + k + p,
        previous_spawnings=p,
        observed=seen.proportions[cells],
        fitted=expected.proportions[cells],
        residual=found.ages[cells],
        kind=found.ages_kind,
    )


def _record_peels(task: Task[Any], results: Results, base: Assessment) -> None:
    depths = range(1, min(task.settings.peels, len(base.observations.years) - 1) + 1)
    fitted = []
    for depth, peel in zip(depths, task.map(partial(diagnostics.peel, base), depths), strict=True):
        if isinstance(peel, str):
            results.add(PEELS, peel=depth, message=peel)
            last = base.observations.years[-depth - 1]
            results.caveat(concerns.PEEL_FAILED(years=[last], reason=peel))
            continue
        fitted.append(peel)
        for quantity, summary in peel.items():
            years = years_of(base, quantity)[: len(summary.estimate)]
            columns = published(base, summary, last=quantity != "recruits")
            results.add(PEELS, peel=depth, quantity=quantity, year=years, **columns)
    for quantity, full in diagnostics.key_series(base).items() if depths else ():
        rho, used = diagnostics.mohns_rho(full.estimate, [p[quantity].estimate for p in fitted])
        results.add(MOHNS_RHO, quantity=quantity, rho=rho, peels=used)
        low, high = diagnostics.USUAL_RHO
        if quantity == "ssb" and rho is not None and not low <= rho <= high:
            last = full.at(-1)
            results.caveat(
                concerns.RETROSPECTIVE(
                    years=base.observations.years[-1:],
                    severity=None if diagnostics.is_major(rho, last) else Severity.note,
                    rho=rho,
                    peels=used,
                    ssb=last.estimate,
                    corrected=last.estimate / (1 + rho),
                )
            )


def _record_profile(task: Task[Any], results: Results, base: Assessment) -> None:
    m, asked = base.fit.estimates["m"], task.settings.profile_m
    values = sorted(set(asked)) if asked is not None else [m * n / 4 for n in range(1, 9)]
    refits = task.map(partial(diagnostics.likelihood_parts, base), values)
    fitted = {}
    for value, parts in zip(values, refits, strict=True):
        if isinstance(parts, str):
            results.add(M_PROFILE, m=value, part="total", message=parts)
        else:
            fitted[value] = parts
    for part in next(iter(fitted.values()), ()):
        objective = np.array([parts[part] for parts in fitted.values()])
        rise = objective - objective.min()
        results.add(M_PROFILE, m=list(fitted), part=part, objective=objective, above_minimum=rise)
        level = part == "total" and min(rise[0], rise[-1]) < _LIKELIHOOD_INTERVAL
        if level and asked is None and base.assumptions.adult_m is None:
            results.caveat(concerns.M_PROFILE_LEVEL(low=min(fitted), high=max(fitted)))


def _record_self_test(task: Task[Any], results: Results, base: Assessment) -> None:
    seeds = [(task.seed, number) for number in range(task.settings.self_test)]
    refits = task.map(partial(diagnostics.replicate, base), seeds)
    fitted = [refit for refit in refits if not isinstance(refit, str)]
    if failures := [refit for refit in refits if isinstance(refit, str)]:
        results.caveat(
            concerns.SELF_TEST_FAILED(failed=len(failures), refits=len(refits), reason=failures[0])
        )
    for quantity, truth in diagnostics.key_series(base).items() if fitted else ():
        has = truth.estimate > 0
        if not has.any():
            continue
        errors, covered = diagnostics.recovery(
            truth.estimate[has], [refit[quantity].at(has) for refit in fitted]
        )
        for year, axis in ((years_of(base, quantity)[has], 0), (None, None)):
            low, median, high = np.quantile(errors, [0.05, 0.5, 0.95], axis=axis)
            results.add(
                SELF_TEST,
                quantity=quantity,
                year=year,
                median_error=median,
                error_q05=low,
                error_q95=high,
                coverage=covered.mean(axis=axis),
                replicates=len(fitted),
            )
