"""The run through time, and what is reported from it (Gibson and Breau 2024, section 3.1.1.1).

    N[t + 1, k, p + 1] = N[t, k, p] (1 − u[t]) exp(−M)

for fish of the k-th age at maturity with p previous spawnings. The models differ in how they
treat first-time spawners and exploitation rates, and share all that is here.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from ..laplace import Parameter, masked, normal_nll
from .design import Design

Values = Mapping[str, Any]

SHARED_PARAMETERS = {
    "m": Parameter(lower=0),
    "cpue_power": Parameter(),
    "log_index_level": Parameter(),
    "index_sd": Parameter(lower=0),
    "log_count_share": Parameter(),
}


class Stock(NamedTuple):
    """A model's state: the run before the fishery, and the share of it that was caught."""

    run: Array
    rate: Array


def by_sub_cohort(first_spawners: Any, spawnings: int) -> Any:
    """Spread a value by year and age at maturity over the years that its sub-cohort returns.

    The input begins `spawnings` − 1 years before the result, to fill the result's first year.
    This and `mortality_since_maturing` take JAX arrays, or NumPy's with leading axes of draws.
    """
    years = first_spawners.shape[-2] - spawnings + 1
    lagged = [first_spawners[..., lag : lag + years, :] for lag in reversed(range(spawnings))]
    return first_spawners.__array_namespace__().stack(lagged, axis=-1)


def mortality_since_maturing(z: Any, spawnings: int) -> Any:
    """The total mortality that each class has come through, from Z in those same years."""
    years = z.shape[-1] - spawnings + 1
    lost = [0 * z[..., :years]]
    for lag in reversed(range(spawnings - 1)):
        lost.append(lost[-1] + z[..., lag : lag + years])
    return z.__array_namespace__().stack(lost, axis=-1)[..., None, :]


def observed_totals(stock: Stock, p: Values, data: Design) -> tuple[Array, Array]:
    """ln of the expected landings, and of each index: CPUE = g B^h, and larvae = q SSB."""
    landed = stock.rate * jnp.sum(stock.run * data.landing_unit, axis=(1, 2))
    log_run = log_or_zero(jnp.sum(stock.run * data.weight_kg, axis=(1, 2)) / data.typical_kg)
    indices = jnp.stack([p["cpue_power"] * log_run, log_run + jnp.log1p(-stock.rate)], axis=-1)
    return log_or_zero(landed), p["log_index_level"] + indices


def log_spawners(stock: Stock) -> Array:
    return log_or_zero(stock.run.sum(axis=(1, 2))) + jnp.log1p(-stock.rate)


def terminal_rate_nll(logit_rate: Array, data: Design) -> Array:
    """Ties the last year's rate to the mean of those before it."""
    return jnp.asarray(0.5 * (data.terminal_contrast @ logit_rate / data.terminal_rate_sd) ** 2)


def totals_nll(stock: Stock, p: Values, data: Design) -> dict[str, Array]:
    """Landings, indices and counts of spawners have lognormal errors about their medians."""
    log_landings, log_indices = observed_totals(stock, p, data)
    landings = normal_nll(data.log_landings, log_landings, data.landings_sd)
    indices = masked(normal_nll(data.log_indices, log_indices, p["index_sd"]), data.has_indices)
    counts = log_spawners(stock)[:, None] + p["log_count_share"]
    counted = masked(normal_nll(data.log_counted, counts, data.count_sd), data.has_count)
    return {
        "spawner_counts": counted.sum(axis=1),
        "landings": masked(landings, data.has_landings),
        "cpue": indices[:, 0],
        "larval": indices[:, 1],
    }


def multinomial_nll(log_run: Array, stock: Stock, data: Design) -> Array:
    total = data.counts.sum(axis=(1, 2)) * jnp.log(stock.run.sum(axis=(1, 2)))
    return jnp.asarray(total - jnp.sum(data.counts * log_run, axis=(1, 2)) - data.log_orderings)


def reported(stock: Stock, p: Values, data: Design) -> dict[str, Array]:
    """What is estimated, each on the scale where its error is nearest to normal."""
    log_run_kg = log_or_zero(jnp.sum(stock.run * data.weight_kg, axis=(1, 2)))
    log_escapement = jnp.log1p(-stock.rate)
    recruits = recruits_by_maturity(stock.run[:, :, 0], data.juvenile_m)
    log_landings, log_indices = observed_totals(stock, p, data)
    return {
        "log_run_biomass": log_run_kg,
        "log_ssb": log_run_kg + log_escapement,
        "log_spawners": log_spawners(stock),
        "logit_exploitation_rate": log_or_zero(stock.rate) - log_escapement,
        "log_recruits": log_or_zero(recruits.sum(axis=1)),
        "maturity": maturity_schedule(recruits, jnp.asarray(data.complete)),
        "log_landings": log_landings,
        "log_indices": log_indices,
    }


def recruits_by_maturity(first_spawners: Array, juvenile_m: float) -> Array:
    """Recruits that went on to mature at each age: N[t + k, k, 0] exp(k M_juvenile).

    Row t is the year class that reached the age of recruitment in year t. The last rows lack
    the ages that are still to come.
    """
    years, maturities = first_spawners.shape
    padded = jnp.pad(first_spawners, ((0, maturities), (0, 0)))
    by_year_class = jnp.stack([padded[k : k + years, k] for k in range(maturities)], axis=-1)
    return by_year_class * jnp.exp(juvenile_m * jnp.arange(maturities))


def maturity_schedule(recruits: Array, complete: Array) -> Array:
    """The chance of maturing at each age, with every complete year class given equal weight."""
    total = recruits.sum(axis=1, keepdims=True)
    shares = jnp.sum(complete[:, None] * recruits / jnp.where(total > 0, total, 1), axis=0)
    still_immature = shares @ jnp.tri(len(shares))
    anyone = still_immature > 0
    return jnp.where(anyone, shares / jnp.where(anyone, still_immature, 1), 1)


def log_or_zero(value: Array) -> Array:
    """ln of what is positive and 0 elsewhere, with a finite gradient everywhere."""
    return jnp.log(jnp.where(value > 0, value, 1))
