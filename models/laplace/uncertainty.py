"""Standard errors and draws about the mode, as TMB's sdreport gives them.

With V the inverse Hessian of the marginal and J = dû ÷ dθ, the random effects have covariance
H⁻¹ + J V Jᵀ (Kass and Steffey 1989). Derived quantities follow by the delta method.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..caveats import Caveat
from .concerns import ESTIMATES_NOT_FINITE
from .declaration import Floats
from .diagnosis import listed
from .layout import split
from .marginal import Marginal, Point
from .optimiser import Solution
from .problem import Problem
from .result import Covariance, Findings, Summary

NORMAL_QUANTILES = np.array(
    [-1.6448536269514722, -0.6744897501960817, 0.0, 0.6744897501960817, 1.6448536269514722]
)[:, None]
# Directions and draws go through a kernel this many at a time, which bounds the memory used.
DIRECTIONS = 128
DRAWS = 500


def findings(
    marginal: Marginal,
    solution: Solution,
    draws: int,
    covariances: tuple[str, ...],
    rng: np.random.Generator,
) -> Findings:
    problem, point = marginal.problem, solution.point
    root = covariance_root(solution.hessian)
    summaries = _parameter_summaries(marginal, point, root)
    sample: dict[str, Floats] = {}
    if draws:
        x, u = joint_draws(problem, point, root, draws, rng)
        sample = problem.values(x, u) | derived_draws(problem, problem.natural(x), u)
    matrices: dict[str, Any] = dict.fromkeys(covariances, 0.0)
    variances: dict[str, Any] = {}
    estimates: dict[str, Floats] = {}
    for estimates, slopes in _derived_slopes(problem, point, root):  # noqa: B007
        variances = {
            name: variances.get(name, 0) + (s**2).sum(axis=0) for name, s in slopes.items()
        }
        for name in matrices:
            flat = slopes[name].reshape(len(slopes[name]), -1)
            matrices[name] += flat.T @ flat
    for name, estimate in estimates.items():
        se = np.sqrt(variances[name])
        if draws:
            summaries[name] = Summary.from_draws(sample[name], estimate, se)
        else:
            quantiles = (estimate + z * se for z in NORMAL_QUANTILES[:, 0])
            summaries[name] = Summary.of(estimate, se, *quantiles)
    terms = split(problem.kernels.parts, np.array(point.joint.terms))
    parts = {name: float(values.sum()) for name, values in terms.items()}
    if marginal.has_random:
        rest = point.objective - point.penalty - sum(parts.values())
        parts["laplace"] = parts.get("laplace", 0.0) + rest
    if problem.prior is not None:
        parts["priors"] = parts.get("priors", 0.0) + point.penalty
    natural_root = root * problem.scale.slopes(point.x)[0]
    covariance = Covariance(tuple(problem.free_names), natural_root.T @ natural_root)
    return Findings(summaries, sample, terms, parts, covariance, matrices)


def covariance_root(hessian: Floats) -> Floats:
    """R such that Rᵀ R is the inverse of `hessian`."""
    return np.linalg.inv(np.linalg.cholesky(hessian)).astype(float, copy=False)


def joint_draws(
    problem: Problem, point: Point, root: Floats, draws: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws from the normal approximation, on the working scale."""
    shift = rng.standard_normal((draws, point.x.size)) @ root
    u = point.u + shift @ point.sensitivity
    if point.factor is not None:
        # Noise for active effects alone, so that padding does not change the draws.
        noise = np.zeros_like(u)
        noise[:, problem.active] = rng.standard_normal((draws, int(problem.active.sum())))
        u += point.factor.correlate(noise) * problem.active
    return point.x + shift, u


def derived_draws(problem: Problem, theta: Floats, u: Floats) -> dict[str, Floats]:
    if not problem.kernels.quantities:
        return {}
    flat = in_batches(problem.kernels.derived_draws, problem.data, theta, u)
    return split(problem.kernels.quantities, flat)


def in_batches(kernel: Callable[..., Any], data: Any, theta: Floats, u: Floats) -> Floats:
    """A kernel over any number of draws, in batches of one size so that it compiles once."""
    batches = []
    for first in range(0, len(theta), DRAWS):
        rows = np.minimum(np.arange(first, first + DRAWS), len(theta) - 1)
        batches.append(np.asarray(kernel(theta[rows], u[rows], data)))
    return np.concatenate(batches)[: len(theta)]


def not_finite(found: Findings) -> tuple[Caveat, ...]:
    """A caveat for the quantities that have no usable summary."""
    names = [name for name, summary in found.summaries.items() if not np.isfinite(summary).all()]
    if not names:
        return ()
    return (ESTIMATES_NOT_FINITE(quantities=listed(names)),)


def _parameter_summaries(marginal: Marginal, point: Point, root: Floats) -> dict[str, Summary]:
    """Quantiles are normal on the working scale, so they respect the bounds."""
    problem = marginal.problem
    sd_x = np.sqrt((root**2).sum(axis=0))
    variance_u = ((root @ point.sensitivity) ** 2).sum(axis=0)
    if point.factor is not None:
        variance_u += marginal.inner.colouring.variances(point.factor) * problem.active
    sd_u = np.sqrt(variance_u)
    # Signed, so that quantiles still rise where a value falls away from an upper bound.
    slope_x, slope_u = problem.scale.slopes(point.x)[0], problem.random_scale.slopes(point.u)[0]
    quantiles = problem.values(
        point.x + NORMAL_QUANTILES * sd_x * np.sign(slope_x),
        point.u + NORMAL_QUANTILES * sd_u * np.sign(slope_u),
    )
    se_theta = np.zeros_like(problem.theta)
    se_theta[problem.free] = sd_x * np.abs(slope_x)
    se = problem.layout.split_fixed(se_theta) | problem.layout.split_random(sd_u * np.abs(slope_u))
    return {name: Summary.of(q[2], se[name], *q) for name, q in quantiles.items()}


def _derived_slopes(
    problem: Problem, point: Point, root: Floats
) -> Iterator[tuple[dict[str, Floats], dict[str, Floats]]]:
    """Derived quantities, and their slopes along the rows of a root of the joint covariance.

    The squares of those slopes sum to the delta method's variance.
    """
    kernels, p, n = problem.kernels, point.x.size, point.u.size
    if not kernels.quantities:
        return
    theta = problem.natural(point.x)
    size = max(1, min(theta.size + n, DIRECTIONS))
    slope = problem.scale.slopes(point.x)[0]
    for first in range(0, max(p + n, 1), size):
        noise = np.eye(size, p + n, first)
        shift = noise[:, :p] @ root
        along_theta = np.zeros((size, theta.size))
        along_theta[:, problem.free] = shift * slope
        along_u = shift @ point.sensitivity
        if point.factor is not None:
            along_u += point.factor.correlate(noise[:, p:]) * problem.active
        estimate, slopes = kernels.derived_slopes(
            theta, point.u, along_theta, along_u, problem.data
        )
        yield (
            split(kernels.quantities, np.array(estimate)),
            split(kernels.quantities, np.asarray(slopes)),
        )
