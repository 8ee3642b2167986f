"""Fits a Ricker or Beverton-Holt curve to one stock's pairs, in any units."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..laplace import Fit, Parameter, Summary, Verdict, fit
from ..verdicts import amended, doubted, worded
from . import concerns
from .curves import Curve, CurveName, Pairs
from .estimate import CurveEstimate
from .model import QUANTITIES, Data, Form, ReferencePrior, padded_data, stock_recruit_model
from .reweighting import reweighted_draws
from .screening import Screening, screen

FEWEST_PAIRS = 5
DRAWS = 4000
# χ² with one degree of freedom: a two-sided and a one-sided test at 5%.
_FLAT_DEVIANCE = 3.84
_REPLACEMENT_DEVIANCE = 2.71
_LEVEL = 1e-6
_WORDS = {
    "recruits": "the {} year class",
    "drift": "the productivity of the {} year class",
    "spawner_error": "the spawners of {}",
}
_REMEDY = 'Use method = "mcmc", give beta a prior, or pool the stock with others.'


@dataclass(frozen=True)
class CurveFit:
    """The engine's `fit` and, if it converged, the curve.

    `parameters` holds those beyond α, β and σ. `series` holds, by year class, `alpha` where it
    drifts and `spawners` where they have errors. `residuals` are about the year class's own curve.
    """

    fit: Fit
    estimate: CurveEstimate | None = None
    residuals: Summary | None = None
    parameters: Mapping[str, Summary] = field(default_factory=dict)
    series: Mapping[str, Summary] = field(default_factory=dict)


def fit_curve(
    form: Form,
    pairs: Pairs,
    *,
    same_units: bool = True,
    spawner_cv: Floats | float = 0.0,
    known_losses: Floats | float = 0.0,
    **options: Any,
) -> CurveFit:
    """Fit the curve. `options` are those of the engine's `fit`.

    `same_units` says that recruits are counted as spawners are, so that α = 1 is replacement. With
    `laplace` the estimates maximise the likelihood. The draws of both methods are from the
    posterior under the default prior of `model`, except that with `laplace` and random effects they
    are from the normal approximation.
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
        # Random effects can stand in for all the scatter, which makes 1 ÷ σ improper.
        sigma="sigma" not in given and not form.has_random_effects,
    )
    data = padded_data(form, pairs, spawner_cv, known_losses)
    result = _fit(form, pairs, data, prior, screening.start, options)
    if "drift_sd" in result.verdict.at_bound and "drift_sd" not in constrained:
        options |= {"spawner_cv": spawner_cv, "known_losses": known_losses}
        constant = form._replace(drifting=False)
        return _without_drift(fit_curve(constant, pairs, same_units=same_units, **options))
    limit = _limit(screening, _FLAT_DEVIANCE) if data_alone else None
    if not result.converged:
        hint = f" The data cannot rule out {limit}." if limit else ""
        if form.spawner_errors and form.curve == "ricker" and method == "laplace":
            hint += ' Near a Ricker curve\'s peak true spawners can have two modes: try "mcmc".'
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
    return _findings(form, pairs, data._replace(prior=prior), result, options)


def own_curve(curve: CurveName, pairs: Pairs) -> Curve | None:
    """The maximum-likelihood curve alone, if the pairs have one."""
    if _obstacle(pairs) or _limit(screening := screen(curve, pairs), _LEVEL):
        return None
    return screening.start


def _fit(
    form: Form,
    pairs: Pairs,
    data: Data,
    prior: ReferencePrior,
    curve: Curve,
    options: Mapping[str, Any],
) -> Fit:
    start = {"alpha": curve.alpha, "beta": curve.beta, "sigma": max(curve.sigma, 1e-3)}
    active = {}
    if form.autocorrelated:
        start["autocorrelation"] = 0.1
    if form.drifting:
        start |= {"drift_sd": start["sigma"] / 3, "drift": np.zeros(len(data.real))}
        active["drift"] = np.arange(len(data.real)) < len(pairs.years) - 1
    if form.spawner_errors:
        logged = np.log(pairs.spawners)
        start |= {"log_spawners_mean": logged.mean(), "log_spawners_sd": logged.std()}
        start["spawner_error"], active["spawner_error"] = np.zeros(len(data.real)), data.real
    settings: dict[str, Any] = {"draws": DRAWS}
    settings |= {key: value for key, value in options.items() if value is not None}
    if settings.get("method") == "mcmc":
        data = data._replace(prior=prior)
        if prior.flat_in_yield:
            settings["bounds"] = {**settings.get("bounds", {}), "alpha": (1, np.inf)}
    elif not form.has_random_effects:
        # These draws are reweighted afterwards, which is its own check.
        settings |= {"draws": 0, "check": False}
    model = stock_recruit_model(form)
    labels = dict.fromkeys((*active, *model.observations), pairs.years.tolist())
    return worded(fit(model, data, start, active=active, labels=labels, **settings), _WORDS)


def _findings(
    form: Form, pairs: Pairs, data: Data, result: Fit, options: Mapping[str, Any]
) -> CurveFit:
    by_mode = result.method == "laplace"
    draws = result.draws
    if by_mode and not form.has_random_effects:
        draws, share = reweighted_draws(form, data, result, options.get("draws") or DRAWS, options)
        if share < 0.05:
            result = doubted(result, concerns.FEW_DRAWS(share=share))

    mode = result.estimates
    errors = {name: result.summary(name).se for name in ("alpha", "beta", "sigma", *QUANTITIES)}
    estimate = CurveEstimate(
        _curve(form, draws), _curve(form, mode) if by_mode else None, errors if by_mode else {}
    )
    parameters = {
        name: Summary.from_draws(draws[name], *result.summary(name)[:2])
        for name, declared in stock_recruit_model(form).parameters.items()
        if isinstance(declared, Parameter) and name not in errors
    }
    if not form.has_random_effects:
        residuals = estimate.residuals(pairs.spawners, pairs.recruits)
        return CurveFit(result, estimate, residuals, parameters)
    at_mode = _states(form, pairs, data, mode) if by_mode else {}
    series = {
        name: Summary.from_draws(values, at_mode.get(name))
        for name, values in _states(form, pairs, data, draws).items()
    }
    return CurveFit(result, estimate, series.pop("residual"), parameters, series)


def _states(form: Form, pairs: Pairs, data: Data, values: Mapping[str, Any]) -> dict[str, Floats]:
    """What the random effects imply for each year class, along the last axis."""
    count = len(pairs.years)
    alpha, beta = (np.asarray(values[name])[..., None] for name in ("alpha", "beta"))
    states, spawners = {}, pairs.spawners
    if form.drifting:
        alpha = states["alpha"] = alpha * np.exp(values["drift"][..., :count])
    if form.spawner_errors:
        error = np.exp(data.spawner_sd * values["spawner_error"])[..., :count]
        spawners = states["spawners"] = spawners * error
    fitted = Curve(form.curve, alpha, beta, None).log_survival(spawners)
    return states | {"residual": np.log(pairs.recruits / spawners) - fitted}


def _curve(form: Form, values: Mapping[str, Any]) -> Curve:
    return Curve(form.curve, values["alpha"], values["beta"], values["sigma"])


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
