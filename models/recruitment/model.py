"""One stock's curve, as a model for the engine.

    ln(R_t ÷ S_t) = ln α + d_t − g(β S_t) + ε_t,   ε_t ~ N(0, σ²)

with g(x) = x for Ricker and ln(1 + x) for Beverton-Holt. Three options relax what Chaput et al.
(2023, Uncertainties) had to assume:

- ε is an AR(1) process with stationary SD σ. Those of missing years are integrated out exactly.
- d is a random walk that ends at 0, so α is the productivity of the latest year class.
- S is unknown, and its true values are lognormal. So is the error of the estimate of S + L, where L
  is any known loss that was taken from an estimated run to give S.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..laplace import Band, Model, Parameter, Random, masked, normal_nll, pad
from .curves import Curve, CurveName, Pairs

QUANTITIES = (
    *("k", "alpha_mean", "r_max", "s_half_rmax"),
    *("h_star", "s_star", "r_star", "c_star", "s_rep"),
)


class Form(NamedTuple):
    curve: CurveName
    autocorrelated: bool = False
    drifting: bool = False
    spawner_errors: bool = False

    @property
    def has_random_effects(self) -> bool:
        return self.drifting or self.spawner_errors


class ReferencePrior(NamedTuple):
    """Which parts of the default prior are on. With none, the fit is by maximum likelihood."""

    flat_in_yield: bool = False
    alpha: bool = False
    beta: bool = False
    sigma: bool = False


class Data(NamedTuple):
    spawners: Any
    log_survival: Any
    spawner_sd: Any
    run_sd: Any
    """The SD of ln(S + L)."""
    escaped: Any
    """S ÷ (S + L)."""
    gaps: Any
    """Years from each year class to the next."""
    real: Any
    typical_spawners: Any
    most_spawners: Any
    prior: ReferencePrior


def padded_data(form: Form, pairs: Pairs, spawner_cv: Any, known_losses: Any) -> Data:
    spawners, real = pad(pairs.spawners)
    escaped = pairs.spawners / (pairs.spawners + known_losses)
    cv = np.broadcast_to(spawner_cv, pairs.spawners.shape)
    return Data(
        spawners=spawners,
        log_survival=pad(pairs.log_survival)[0],
        spawner_sd=pad(np.sqrt(np.log1p(cv**2)))[0],
        run_sd=pad(np.sqrt(np.log1p((cv * escaped) ** 2)))[0],
        escaped=pad(escaped)[0],
        gaps=pad(np.diff(pairs.years).astype(np.int64), len(real) - 1, fill=1)[0],
        real=real,
        typical_spawners=typical_spawners(form.curve, pairs),
        most_spawners=pairs.spawners.max(),
        prior=ReferencePrior(),
    )


def typical_spawners(curve: CurveName, pairs: Pairs) -> float:
    """The spawners at which the fitted recruitment depends least on β."""
    if curve == "ricker":
        return float(pairs.spawners.mean())
    return float(np.exp(np.log(pairs.spawners).mean()))


@lru_cache
def stock_recruit_model(form: Form) -> Model:
    def nll(p: Any, data: Data) -> dict[str, Any]:
        curve = Curve(form.curve, p["alpha"], p["beta"], p["sigma"])
        parts = {"default_prior": _reference_prior(curve, data)}
        spawners = data.spawners
        if form.spawner_errors:
            spawners = spawners * jnp.exp(data.spawner_sd * p["spawner_error"])
            truth = normal_nll(jnp.log(spawners), p["log_spawners_mean"], p["log_spawners_sd"])
            parts["spawners"] = masked(truth + _estimate_nll(p["spawner_error"], data), data.real)
        residuals = data.log_survival - curve.log_survival(spawners)
        if form.spawner_errors:
            residuals -= data.spawner_sd * p["spawner_error"]
        if form.drifting:
            drift, step_sd = p["drift"], p["drift_sd"] * jnp.sqrt(data.gaps)
            parts["drift"] = masked(normal_nll(drift[1:], drift[:-1], step_sd), data.real[1:])
            residuals -= drift
        if form.autocorrelated:
            terms = _autoregressive_nll(residuals, p["autocorrelation"], p["sigma"], data.gaps)
        else:
            terms = normal_nll(residuals, 0, p["sigma"])
        return parts | {"recruits": masked(terms, data.real)}

    def derived(p: Any, data: Data) -> dict[str, Any]:
        curve = Curve(form.curve, p["alpha"], p["beta"], p["sigma"])
        return {name: getattr(curve, name) for name in QUANTITIES}

    return Model(nll, _parameters(form), Band(lags=1), derived, observations=("recruits",))


def _parameters(form: Form) -> dict[str, Parameter | Random]:
    positive = Parameter(lower=0)
    parameters: dict[str, Parameter | Random]
    parameters = {"alpha": positive, "beta": positive, "sigma": positive}
    if form.autocorrelated:
        parameters["autocorrelation"] = Parameter(lower=-1, upper=1)
    if form.drifting:
        parameters |= {"drift_sd": positive, "drift": Random()}
    if form.spawner_errors:
        parameters |= {"log_spawners_mean": Parameter(), "log_spawners_sd": positive}
        parameters["spawner_error"] = Random()
    return parameters


def _estimate_nll(error: Any, data: Data) -> Any:
    """`error` is ln(true ÷ estimated spawners), in units of `spawner_sd`."""
    exact = data.run_sd == 0
    of_run = jnp.log1p(data.escaped * jnp.expm1(data.spawner_sd * error))
    return normal_nll(jnp.where(exact, error, of_run / jnp.where(exact, 1, data.run_sd)), 0, 1)


def _autoregressive_nll(residuals: Any, correlation: Any, sigma: Any, gaps: Any) -> Any:
    # The where keeps the second derivative of the power finite at a correlation of zero.
    adjacent = gaps == 1
    carried = jnp.where(adjacent, correlation, correlation ** jnp.where(adjacent, 2, gaps))
    later = normal_nll(residuals[1:], carried * residuals[:-1], sigma * jnp.sqrt(1 - carried**2))
    return jnp.concatenate([normal_nll(residuals[:1], 0, sigma), later])


def _reference_prior(curve: Curve, data: Data) -> Any:
    """−ln of the default prior's density in α, β and σ.

    Where the stock has a sustainable yield it is flat in h* and S*. The likelihood never vanishes
    as S* grows, so the prior falls as 1 ÷ S*² beyond the most spawners seen. Otherwise it is flat
    in ln α, and in β (Ricker) or in R ÷ Rmax at typical spawners (Beverton-Holt).
    """
    on = data.prior
    log_alpha, log_beta = jnp.log(curve.alpha), jnp.log(curve.beta)
    surplus = Curve(curve.name, jnp.where(on.flat_in_yield, curve.alpha, 2.0), curve.beta, None)
    h_star, s_star = surplus.h_star, surplus.s_star / data.most_spawners
    if curve.name == "ricker":
        h_star_slope, saturation = (1 - h_star) / (2 - h_star), jnp.zeros(())
    else:
        h_star_slope = (1 - h_star) / 2
        saturation = 2 * jnp.log1p(curve.beta * data.typical_spawners)
    in_yield = log_alpha + log_beta - jnp.log(h_star_slope * s_star) + jnp.log1p(s_star**4) / 2
    return (
        on.flat_in_yield * in_yield
        + on.alpha * log_alpha
        + on.beta * saturation
        + on.sigma * jnp.log(curve.sigma)
    )
