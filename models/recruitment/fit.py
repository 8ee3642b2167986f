"""Fits a Ricker or Beverton-Holt curve to one stock's pairs, in any units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..laplace import Fit, Summary, Verdict, fit
from ..verdicts import amended, doubted, worded
from . import concerns
from .curves import Curve, CurveName, Pairs
from .errors import POPULATION, Errors, TrueSpawners, true_spawners
from .estimate import CurveEstimate
from .likelihood import Series
from .model import (
    QUANTITIES,
    Data,
    Form,
    ReferencePrior,
    padded_data,
    reference_curve,
    stock_recruit_model,
)
from .reweighting import reweighted_draws
from .screening import Screening, screen
from .year_classes import YearClasses, year_classes

FEWEST_PAIRS = 5
DRAWS = 4000
# χ² with one degree of freedom: a two-sided and a one-sided test at 5%.
_FLAT_DEVIANCE = 3.84
_REPLACEMENT_DEVIANCE = 2.71
_LEVEL = 1e-6
_WORDS = {"recruits": "the {} year class"}
_EXACT = Errors()
_REMEDY = 'Use method = "mcmc", give alpha and beta priors, or pool the stock with others.'


@dataclass(frozen=True)
class CurveFit:
    """The engine's `fit` and, if it converged, the curve.

    `parameters` holds those that `estimate` lacks, and `sigma` where that of `estimate` has the
    drift in it.
    """

    fit: Fit
    estimate: CurveEstimate | None = None
    year_classes: YearClasses | None = None
    parameters: Mapping[str, Summary] = field(default_factory=dict)

    @property
    def other_draws(self) -> dict[str, Any]:
        """The engine's draws of `parameters`."""
        return {name: self.fit.draws[name] for name in self.parameters if name in self.fit.draws}


def fit_curve(
    form: Form,
    pairs: Pairs,
    *,
    same_units: bool = True,
    errors: Errors = _EXACT,
    latest: bool = False,
    **options: Any,
) -> CurveFit:
    """Fit the curve. `options` are those of the engine's `fit`.

    `same_units` says that recruits are counted as spawners are, so that α = 1 is replacement. With
    `laplace` the estimates maximise the likelihood. The draws of both methods are from the
    posterior under the default prior of `model`. With drift, `latest` asks for the curve of the
    latest year class, in place of the long-term one.
    """
    method = options.get("method", "laplace")
    if obstacle := _obstacle(pairs):
        return _failed(method, obstacle)
    screening = screen(form.curve, pairs)
    given = {*(options.get("fix") or ()), *(options.get("priors") or ())}
    constrained = {*given, *(options.get("bounds") or ())}
    data_alone = not constrained & {"alpha", "beta"}
    plain = form == Form(form.curve)
    if screening.start.sigma < 1e-6 and "sigma" not in given:
        return _failed(method, "The pairs lie exactly on a curve, so sigma cannot be estimated.")
    if method == "laplace" and plain and data_alone and (limit := _limit(screening, _LEVEL)):
        return _failed(method, f"The curve has no estimate: the best fit has {limit}. {_REMEDY}")

    in_yield = same_units and data_alone and screening.replacement > _REPLACEMENT_DEVIANCE
    prior = ReferencePrior(
        flat_in_yield=bool(in_yield),
        alpha=not in_yield and "alpha" not in given,
        beta=not in_yield and "beta" not in given,
        sigma="sigma" not in given,
    )
    truth = true_spawners(pairs.spawners, errors, options) if form.spawner_errors else None
    series = Series.of(pairs, None if truth is None else truth.nodes, errors.recruit_cv)
    data = padded_data(form, pairs, series, latest, guarded=prior.sigma)
    own = _of_curve(options) if form.spawner_errors else options
    result = _fit(form, pairs, data, prior, screening.start, own)
    if "drift_sd" in result.verdict.at_bound and "drift_sd" not in constrained:
        constant = form._replace(drifting=False)
        return _without_drift(
            fit_curve(constant, pairs, same_units=same_units, errors=errors, **options)
        )
    limit = _limit(screening, _FLAT_DEVIANCE) if data_alone else None
    if not result.converged:
        hint = f" The data cannot rule out {limit}. {_REMEDY}" if limit else ""
        return CurveFit(amended(result, message=result.verdict.message + hint))
    beta = result.summary("beta")
    if method == "laplace" and beta.se > 100 * beta.estimate:
        return _failed(method, f"The curve has no estimate: beta is not determined. {_REMEDY}")
    if limit:
        limits = (
            (screening.proportional, concerns.NO_DENSITY_DEPENDENCE),
            (screening.constant, concerns.NO_LIMIT_TO_ALPHA),
        )
        result = doubted(result, *(concern() for lost, concern in limits if lost < _FLAT_DEVIANCE))
    elif not plain and beta.se > beta.estimate / 1.96:
        result = doubted(result, concerns.VAGUE_BETA())
    return _findings(form, series, truth, data._replace(prior=prior), result, own)


def own_curve(curve: CurveName, pairs: Pairs) -> Curve | None:
    """The maximum-likelihood curve alone, if the pairs have one."""
    if _obstacle(pairs) or _limit(screening := screen(curve, pairs), _LEVEL):
        return None
    return screening.start


def _of_curve(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options without those for the true spawners."""
    return dict(options) | {
        key: {name: value for name, value in options[key].items() if name not in POPULATION}
        for key in ("fix", "priors", "bounds")
        if options.get(key)
    }


def _fit(
    form: Form,
    pairs: Pairs,
    data: Data,
    prior: ReferencePrior,
    curve: Curve,
    options: Mapping[str, Any],
) -> Fit:
    start = {"alpha": curve.alpha, "beta": curve.beta, "sigma": max(curve.sigma, 1e-3)}
    if form.autocorrelated:
        start["autocorrelation"] = 0.1
    if form.drifting:
        start["drift_sd"] = start["sigma"] / 3
    settings: dict[str, Any] = {"draws": DRAWS}
    settings |= {key: value for key, value in options.items() if value is not None}
    if settings.get("method") == "mcmc":
        data = data._replace(prior=prior)
        if prior.flat_in_yield:
            settings["bounds"] = {**settings.get("bounds", {}), "alpha": (1, np.inf)}
    else:
        # These draws are reweighted afterwards, which is its own check.
        settings |= {"draws": 0, "check": False}
    labels = {"recruits": pairs.years.tolist()}
    result = fit(stock_recruit_model(form), data, start, labels=labels, **settings)
    if data.guarded is not None and (aic := result.verdict.aic) is not None:
        # With its level integrated out, the likelihood of drift is not that of the other forms.
        result = amended(result, aic=None if form.drifting else aic - 2 * result.parts["guard"])
    return worded(result, _WORDS)


def _findings(
    form: Form,
    series: Series,
    truth: TrueSpawners | None,
    data: Data,
    result: Fit,
    options: Mapping[str, Any],
) -> CurveFit:
    by_mode, names = result.method == "laplace", stock_recruit_model(form).parameters
    mode = {name: result.summary(name).estimate for name in names}
    if by_mode:
        draws, share = reweighted_draws(form, data, result, options.get("draws") or DRAWS, options)
        if share < 0.05:
            result = doubted(result, concerns.FEW_DRAWS(share=share))
    else:
        draws = {name: result.draws[name] for name in names}

    errors = {name: result.summary(name).se for name in ("alpha", "beta", "sigma", *QUANTITIES)}
    curves = reference_curve(form, draws, data)
    others = {name: draws[name] for name in names if name not in errors}
    if form.drifting:
        others |= {"sigma": draws["sigma"], "sigma_with_drift": curves.sigma}
    parameters = {
        name: Summary.from_draws(values, *result.summary(name)[:2])
        for name, values in others.items()
    }
    return CurveFit(
        result,
        CurveEstimate(curves, reference_curve(form, mode, data), errors)
        if by_mode
        else CurveEstimate(curves),
        year_classes(form.curve, series, draws, mode if by_mode else None, truth, data.walk),
        parameters | ({} if truth is None else dict(truth.population)),
    )


def _obstacle(pairs: Pairs) -> str | None:
    if len(pairs.years) < FEWEST_PAIRS:
        return (
            f"Too few pairs to fit: a curve needs {FEWEST_PAIRS} year classes with spawners and "
            f"recruits, and there are {len(pairs.years)}."
        )
    if np.ptp(pairs.spawners) <= 1e-9 * pairs.spawners.max():
        return "Every year class has the same spawners, so no curve can be fitted."
    return None


def _limit(screening: Screening, deviance: float) -> str | None:
    """The limits of the curve that fit within `deviance` of the best, in words."""
    limits = {
        "recruits in proportion to spawners (no density dependence)": screening.proportional,
        "recruits that do not depend on spawners (no limit to alpha)": screening.constant,
    }
    return ", or ".join(words for words, lost in limits.items() if lost < deviance) or None


def _without_drift(constant: CurveFit) -> CurveFit:
    none = Summary(0.0, *[None] * 6)
    parameters = {**constant.parameters, "drift_sd": none}
    return replace(constant, fit=doubted(constant.fit, concerns.NO_DRIFT()), parameters=parameters)


def _failed(method: str, message: str) -> CurveFit:
    return CurveFit(Fit(method, Verdict(False, message), {}))
