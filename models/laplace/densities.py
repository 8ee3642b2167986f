"""Negative log-densities, term by term, with their constants."""

import math

import jax
import jax.numpy as jnp
from jax.typing import ArrayLike

HALF_LOG_2PI = 0.5 * math.log(2 * math.pi)


def normal_nll(x: ArrayLike, mean: ArrayLike, sd: ArrayLike) -> jax.Array:
    """−ln N(x | mean, sd²)."""
    z = jnp.subtract(x, mean) * jnp.reciprocal(sd)
    return 0.5 * z * z + (jnp.log(sd) + HALF_LOG_2PI)


def lognormal_nll(x: ArrayLike, meanlog: ArrayLike, sdlog: ArrayLike) -> jax.Array:
    """−ln of the density of x, where ln x is N(meanlog, sdlog²)."""
    log_x = jnp.log(x)
    return normal_nll(log_x, meanlog, sdlog) + log_x


def gamma_nll(x: ArrayLike, shape: ArrayLike, rate: ArrayLike) -> jax.Array:
    """−ln of the gamma density with mean shape ÷ rate."""
    shape = jnp.asarray(shape, float)
    return jax.lax.lgamma(shape) - shape * jnp.log(rate) - (shape - 1) * jnp.log(x) + rate * x


def poisson_nll(count: ArrayLike, log_mean: ArrayLike) -> jax.Array:
    """−ln P(count), for a Poisson count with mean exp(log_mean)."""
    count = jnp.asarray(count, float)
    return jnp.exp(log_mean) - count * log_mean + jax.lax.lgamma(count + 1)
