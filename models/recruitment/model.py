"""One stock's curve, as a model for the engine.

    ln(R_t ÷ S_t) = ln α + d_t − g(β S_t) + ε_t,   ε_t ~ N(0, σ²)

with g(x) = x for Ricker and ln(1 + x) for Beverton-Holt. Three options relax what Chaput et al.
(2023, Uncertainties) had to assume:

- ε is an AR(1) process with stationary SD σ. Those of missing years are integrated out exactly.
- d is a random walk: see `drift`.
- S is an estimate: see `errors` and `likelihood`.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..laplace import Model, Parameter, masked, pad
from .curves import Curve, CurveName, Pairs
from .drift import Walk, drifting_nll
from .errors import NODE_WEIGHTS
from .likelihood import Series, departures, recruits_nll

QUANTITIES = (
    *("k", "alpha_mean", "r_max", "s_half_rmax"),
    *("h_star", "s_star", "r_star", "c_star", "s_rep"),
)


class Form(NamedTuple):
    curve: CurveName
    autocorrelated: bool = False
    drifting: bool = False
    spawner_errors: bool = False


class ReferencePrior(NamedTuple):
    """Which parts of the default prior are on. With none, the fit is by maximum likelihood."""

    flat_in_yield: bool = False
    alpha: bool = False
    beta: bool = False
    sigma: bool = False


class Data(NamedTuple):
    series: Series
    real: Any
    typical_spawners: Any
    most_spawners: Any
    prior: ReferencePrior
    walk: Walk | None = None
    error_variance: Any = None
    """The usual variance of the pairs' errors, on the log scale."""
    guarded: Any = None
    """Whether to keep σ off zero, where errors or drift could stand in for all the scatter."""


def padded_data(form: Form, pairs: Pairs, series: Series, latest: bool, guarded: bool) -> Data:
    real = pad(pairs.spawners)[1]
    padded = Series(*(None if column is None else pad(column)[0] for column in series))
    typical = typical_spawners(form.curve, pairs)
    data = Data(padded, real, typical, pairs.spawners.max(), ReferencePrior())
    if form.drifting:
        walk = Walk.of(pairs.years, len(real), latest)
        data = data._replace(walk=walk, error_variance=0.0, guarded=guarded)
    if form.spawner_errors:
        centred = series.shifts - (series.shifts @ NODE_WEIGHTS)[:, None]
        variance = np.mean(centred**2 @ NODE_WEIGHTS + series.recruit_variance)
        data = data._replace(error_variance=float(variance), guarded=guarded)
    return data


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
        if data.guarded is not None:
            others = data.error_variance + p.get("drift_sd", 0.0) ** 2
            parts["guard"] = data.guarded * jnp.log1p(others / p["sigma"] ** 2) / 2
        if data.walk is not None:
            residuals, added = departures(curve, data.series, jnp)
            return parts | drifting_nll(residuals, added, p, data.walk, data.real)
        terms = recruits_nll(curve, data.series, p.get("autocorrelation"), jnp)
        return parts | {"recruits": masked(terms, data.real)}

    def derived(p: Any, data: Data) -> dict[str, Any]:
        curve = reference_curve(form, p, data, jnp)
        scatter = {"sigma_with_drift": curve.sigma} if form.drifting else {}
        return {name: getattr(curve, name) for name in QUANTITIES} | scatter

    positive = Parameter(lower=0)
    parameters = {"alpha": positive, "beta": positive, "sigma": positive}
    if form.autocorrelated:
        parameters["autocorrelation"] = Parameter(lower=-1, upper=1)
    if form.drifting:
        parameters["drift_sd"] = positive
    return Model(nll, parameters, derived=derived, observations=("recruits",))


def reference_curve(form: Form, p: Any, data: Data, xp: Any = np) -> Curve:
    """The curve behind the reference values. About a long-term curve, the drift that the year
    classes have shown is scatter too."""
    alpha, beta, sigma = p["alpha"], p["beta"], p["sigma"]
    if data.walk is not None:
        each = Curve(form.curve, xp.asarray(alpha)[..., None], xp.asarray(beta)[..., None], None)
        residuals, added = departures(each, data.series, xp)
        seen = (residuals**2 - added) @ data.walk.anchor
        sigma = xp.where(data.walk.latest, sigma, xp.sqrt(xp.maximum(seen, sigma**2)))
    return Curve(form.curve, alpha, beta, sigma)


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
