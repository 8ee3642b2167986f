"""Productivity that drifts: ln α plus a random walk, which is integrated out exactly.

The walk averages zero over the year classes, so that α is their long-term productivity; or else it
ends at zero, so that α is the latest. Either way one direction of the walk has no variance, and the
likelihood would have no bound as σ → 0. So the level is integrated out too, as in REML.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular
from numpy.typing import NDArray

from ..arrays import Floats
from ..laplace.densities import HALF_LOG_2PI


class Walk(NamedTuple):
    """Matrices over the year classes, with zeros for the padding."""

    covariance: Any
    """That of the walk, for steps of SD 1."""
    lags: Any
    anchor: Any
    """The weights of the year classes whose productivity α is."""
    latest: Any

    @classmethod
    def of(cls, years: NDArray[np.int64], size: int, latest: bool) -> "Walk":
        count, lags = len(years), np.abs(years[:, None] - years).astype(np.int64)
        anchor = np.eye(count)[-1] if latest else np.full(count, 1 / count)
        centring = np.eye(count) - anchor
        covariance, padding = -centring @ lags @ centring.T / 2, (0, size - count)
        covariance, lags, anchor = (np.pad(each, padding) for each in (covariance, lags, anchor))
        return cls(covariance, lags, anchor, latest)


def drifting_nll(
    residuals: Any, added: Any, p: Mapping[str, Any], walk: Walk, real: Any
) -> dict[str, Any]:
    """`added` is the variance that the pairs' errors add to each residual."""
    covariance = jnp.where(
        real[:, None] & real, _covariance(added, p, walk, jnp), jnp.eye(len(real))
    )
    root = jnp.linalg.cholesky(covariance)
    both = jnp.stack([residuals * real, real.astype(float)], axis=1)
    scores, level = solve_triangular(root, both, lower=True).T
    return {
        "recruits": scores**2 / 2 + jnp.log(jnp.diag(root)) + HALF_LOG_2PI * real,
        "level": jnp.log(level @ level) / 2 - HALF_LOG_2PI,
    }


def drift_given(
    residuals: Floats, added: Any, p: Mapping[str, Any], walk: Walk
) -> tuple[Floats, Floats]:
    """The walk's mean and SD in each year class, for one draw or for each row of draws."""
    real = (slice(residuals.shape[-1]),) * 2
    walk = walk._replace(covariance=walk.covariance[real], lags=walk.lags[real])
    p = {name: np.asarray(value)[..., None, None] for name, value in p.items()}
    own = p["drift_sd"] ** 2 * walk.covariance
    gain = np.linalg.solve(_covariance(added, p, walk, np), own)
    variance = np.diagonal(own, axis1=-2, axis2=-1) - np.sum(gain * own, axis=-2)
    return np.sum(gain * residuals[..., None], axis=-2), np.sqrt(np.maximum(variance, 0))


def _covariance(added: Any, p: Mapping[str, Any], walk: Walk, xp: Any) -> Any:
    correlation = same = xp.eye(len(walk.lags))
    if "autocorrelation" in p:
        near, memory = walk.lags <= 1, p["autocorrelation"]
        correlation = same + xp.where(near, memory * walk.lags, memory ** xp.maximum(walk.lags, 2))
    errors = same * xp.asarray(added)[..., None]
    return p["sigma"] ** 2 * correlation + p["drift_sd"] ** 2 * walk.covariance + errors
