"""The state-space catch-at-age model: first-time spawners and exploitation rates are random.

    ln N[t, k, 0] = μ[k] + r[t − k] + ε[t, k]      r ~ N(0, σ_year_class²), ε ~ N(0, σ_maturity²)
    logit u[t] = ν + ρ (logit u[t − 1] − ν) + δ[t]  δ ~ N(0, σ_rate²)

The observations are those of the multinomial model. The year-class effects r are integrated out
in closed form. Both processes start early enough to supply the first year's repeat spawners, so
there is no initial Z.
"""

from functools import cache
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid

from ..laplace import Band, Model, Parameter, Random, masked, normal_nll, pad
from .design import Design, design
from .dynamics import (
    SHARED_PARAMETERS,
    Stock,
    Values,
    by_sub_cohort,
    mortality_since_maturing,
    multinomial_nll,
    reported,
    totals_nll,
)
from .formulation import Formulation, shared_settings, starting_first_spawners
from .observations import Assumptions, Observations

# Densities that vanish at a bound keep an estimate off it, and hardly move any other.
_PROCESS_SD = Parameter(lower=0, prior={"distribution": "gamma", "shape": 2, "rate": 1})
_AUTOCORRELATION = Parameter(0, 1, prior={"distribution": "beta", "a": 2, "b": 2})
PROCESS_SDS = ("year_class_sd", "maturity_sd", "rate_sd")


def log_run(log_first_spawners: Any, logit_rate: Any, fished: Any, m: Any, spawnings: int) -> Any:
    """ln N, from JAX arrays or from NumPy's draws. The result starts `spawnings` − 1 years in."""
    f = logit_rate.__array_namespace__().logaddexp(0.0, logit_rate) * fished
    lost = mortality_since_maturing(m + f, spawnings)
    return by_sub_cohort(log_first_spawners, spawnings) - lost


def with_earlier_years(flags: Any, data: Design) -> Any:
    xp = flags.__array_namespace__()
    return xp.concat([xp.ones(data.present.shape[2] - 1, dtype=bool), flags])


def _log_run(p: Values, data: Design) -> Array:
    fished, spawnings = with_earlier_years(data.fished, data), data.present.shape[2]
    return jnp.asarray(log_run(p["log_first_spawners"], p["logit_rate"], fished, p["m"], spawnings))


def _stock(p: Values, data: Design) -> Stock:
    rate = sigmoid(p["logit_rate"][-len(data.real) :]) * data.fished
    return Stock(jnp.exp(_log_run(p, data)) * data.present, rate)


def _year_classes_nll(deviations: Array, used: Array, shared_sd: Array, own_sd: Array) -> Array:
    """One term a year class: its n deviations have covariance own² I + shared² 1 1ᵀ."""
    rows, maturities = deviations.shape

    def by_year_class(values: Array) -> Array:
        padded = jnp.pad(values, ((maturities - 1, maturities - 1), (0, 0)))
        columns = [padded[k : k + rows + maturities - 1, k] for k in range(maturities)]
        return jnp.stack(columns).sum(axis=0)

    n = by_year_class(used.astype(float))
    total, squares = by_year_class(deviations * used), by_year_class(deviations**2 * used)
    spread = own_sd**2 + n * shared_sd**2
    distance = (squares - shared_sd**2 * total**2 / spread) / own_sd**2
    log_volume = (n - 1) * jnp.log(own_sd**2) + jnp.log(spread) + n * jnp.log(2 * jnp.pi)
    return 0.5 * (distance + log_volume)


def _nll(p: Values, data: Design) -> dict[str, Array]:
    stock, logit = _stock(p, data), p["logit_rate"] - p["mean_logit_rate"]
    real = with_earlier_years(data.real, data)
    deviations = p["log_first_spawners"] - p["mean_log_first_spawners"]
    used = real[:, None] & data.present[0, :, 0]
    memory = p["rate_autocorrelation"]
    steps = normal_nll(logit[1:], memory * logit[:-1], p["rate_sd"])
    first = normal_nll(logit[0], 0.0, p["rate_sd"] / jnp.sqrt(1 - memory**2))
    return totals_nll(stock, p, data) | {
        "ages": multinomial_nll(_log_run(p, data), stock, data),
        "year_classes": _year_classes_nll(deviations, used, p["year_class_sd"], p["maturity_sd"]),
        "rates": first + masked(steps, real[1:]).sum(),
    }


def _derived(p: Values, data: Design) -> dict[str, Array]:
    return reported(_stock(p, data), p, data)


@cache
def _model(lags: int) -> Model:
    parameters: dict[str, Parameter | Random] = {
        **SHARED_PARAMETERS,
        **dict.fromkeys(PROCESS_SDS, _PROCESS_SD),
        "rate_autocorrelation": _AUTOCORRELATION,
        "mean_logit_rate": Parameter(),
        "mean_log_first_spawners": Parameter(),
        "log_first_spawners": Random(),
        "logit_rate": Random(),
    }
    return Model(_nll, parameters, Band(lags), _derived)


def formulate(observations: Observations, assumptions: Assumptions, size: int) -> Formulation:
    _, maturities, spawnings = observations.proportions.shape
    # No fish matured at an age where none was ever aged: its mean has no finite estimate.
    matures = observations.proportions.sum(axis=(0, 2)) > 0
    present = np.broadcast_to(
        observations.possible & matures[:, None], observations.proportions.shape
    )
    data = design(observations, assumptions, present, size)
    start, fix, labels = shared_settings(observations, assumptions, data)
    first = np.log(starting_first_spawners(observations, least_fish_aged=1))
    start |= dict.fromkeys(PROCESS_SDS, 0.5) | {
        "rate_autocorrelation": 0.5,
        "mean_logit_rate": 0.0,
        "mean_log_first_spawners": first.mean(axis=0),
        "log_first_spawners": np.pad(pad(first, size)[0], ((spawnings - 1, 0), (0, 0)), "edge"),
        "logit_rate": np.zeros(size + spawnings - 1),
    }
    real = with_earlier_years(data.real, data)
    active = {
        "mean_log_first_spawners": matures,
        "log_first_spawners": real[:, None] & matures,
        "logit_rate": real,
    }
    years = range(observations.first_year - spawnings + 1, observations.first_year + size)
    labels |= dict.fromkeys(("log_first_spawners", "logit_rate"), years)
    labels["mean_log_first_spawners"] = [
        f"age {observations.recruit_age + k}" for k in range(maturities)
    ]
    model = _model(max(maturities, spawnings, 2) - 1)
    return Formulation(model, _stock, data, start, fix, active, labels)
