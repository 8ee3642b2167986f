"""The change of variables that makes a posterior nearly standard normal, for the sampler.

The sampler moves w. A learned map takes w to (x, z): the fixed effects on their working scale, and
standardised random effects. Then u = m(θ) + s(θ) z, where m and s are one Newton step's estimate of
the conditional mode and spread of u. That step re-evaluates the process parts of the model at each
θ, and keeps the observations' curvature as the Laplace fit found it. So an effect with much data
is centred and one with little is not, and the funnel as a variance goes to zero is straightened.

Any such map leaves the posterior unchanged: a poor one only slows the sampler.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ..kernels import Kernels
from ..priors import Prior
from ..scales import Scale
from .whitening import Whitening

Array = jax.Array


class Conditional(NamedTuple):
    """The Laplace fit's view of u, in a basis where H and the process precision are diagonal.

    `basis` is a vector where that basis is only a scaling. H has a unit diagonal in it, of which
    the process gives the fraction `share`. `probe` is a rough direction whose curvature tells how
    the process precision has changed, and `pool` turns that into a ratio for each basis vector.
    `gain` is under 1 where the posterior's mean curvature proves greater than that at the mode.
    """

    mode: Any
    process_slope: Any
    basis: Any
    share: Any
    probe: Any
    pool: Any
    gain: Any


class Target(NamedTuple):
    """Everything but the model that defines the density. Held elements are sampled as N(0, 1) and
    ignored, so that fixing a parameter or padding a series compiles nothing."""

    data: Any
    theta: Any
    free: Any
    scale: Scale
    prior: Prior
    active: Any
    conditional: Conditional
    whitening: Whitening


def process_slopes(
    kernels: Kernels, observations: tuple[str, ...], theta: Array, u: Array, probe: Array, data: Any
) -> tuple[Array, Array]:
    """The gradient in u of the parts that are not observations, and their Hessian times `probe`."""

    def process(u: Array) -> Any:
        parts, log_jacobian = kernels.named_parts(theta, u, data)
        kept = (jnp.sum(terms) for name, terms in parts.items() if name not in observations)
        return sum(kept, jnp.zeros(())) - log_jacobian

    slopes: tuple[Array, Array] = jax.jvp(jax.grad(process), (u,), (probe,))
    return slopes


def parameters(
    kernels: Kernels, observations: tuple[str, ...], w: Array, target: Target
) -> tuple[Array, Array, Array]:
    """θ and u at `w`, and what priors and Jacobians add to the negative log-density."""
    y, log_jacobian = target.whitening.apply(w, jnp)
    x, z = y[: target.theta.size], y[target.theta.size :]
    natural = target.scale.natural(x, jnp)
    theta = jnp.where(target.free, natural, target.theta)
    penalty = target.prior.nll(natural, jnp) - target.scale.log_jacobian(x, jnp)
    extra = jnp.sum(jnp.where(target.free, penalty, 0.5 * x * x)) - log_jacobian
    if not z.size:
        return theta, z, extra
    mode, process_slope, basis, share, probe, pool, gain = target.conditional
    extra += jnp.sum(jnp.where(target.active, 0.0, 0.5 * z * z))
    if observations:
        slope, curvature = process_slopes(kernels, observations, theta, mode, probe, target.data)
        precision = 1 + gain * share * (jnp.abs(_times(pool, curvature)) - 1)
        sd = jax.lax.rsqrt(precision)
        z = sd * (z - sd * gain * _times(basis.T, slope - process_slope))
        extra += 0.5 * jnp.sum(jnp.log(precision))
    return theta, mode + _times(basis, z), extra


def _times(matrix: Array, vector: Array) -> Array:
    return matrix * vector if matrix.ndim == 1 else matrix @ vector
