"""The sampler's geometry, as the Laplace fit gives it."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
import scipy.linalg

from ..declaration import Blocks, Floats
from ..kernels import Kernels
from ..marginal import Marginal, Point
from ..optimiser import Solution
from ..priors import Prior
from ..problem import Problem
from ..runtime import compiled
from ..scales import Scale
from .geometry import Conditional, Target, process_slopes
from .whitening import Warp, Whitening, matrix_power

# Above this many dimensions, a dense matrix costs more at each step than it saves in steps.
LARGEST_DENSE = 600


def target_from(marginal: Marginal, solution: Solution) -> Target:
    problem, point = marginal.problem, solution.point
    free, p, n = problem.free, problem.theta.size, problem.u.size

    def everywhere(values: Any, otherwise: float) -> Floats:
        full = np.full(p, otherwise)
        full[free] = values
        return full

    conditional = _conditional(marginal, point)
    size = p + n if p + n <= LARGEST_DENSE else p
    root = np.eye(size)
    root[np.ix_(*2 * [np.flatnonzero(free)])] = _safe_root(solution.hessian, marginal.units)
    if size > p and point.factor is not None:
        # z as the Laplace fit would draw it given θ, and how its mode moves with θ unaided.
        basis = conditional.basis if conditional.basis.ndim == 2 else np.diag(conditional.basis)
        to_z = np.linalg.inv(basis + np.diag(~problem.active)).T
        root[p:, p:] = point.factor.correlate(np.eye(n)) @ to_z
        drift = point.sensitivity @ to_z - _followed(marginal, point, basis)
        root[:p, p:] = root[:p, :p][:, free] @ drift
    centre = np.concatenate([everywhere(point.x, 0.0), np.zeros(n)])
    prior = problem.prior or Prior()
    return Target(
        data=problem.data,
        theta=problem.theta,
        free=free,
        scale=Scale(*map(everywhere, problem.scale, (0.0, 1.0, 0.0, 0.0))),
        prior=Prior(*map(everywhere, prior, Prior())),
        active=problem.active,
        conditional=conditional,
        whitening=Whitening(centre, root, Warp.none(p + n)),
    )


def _safe_root(hessian: Floats, units: Floats) -> Floats:
    """A root of the covariance, even if the Laplace fit stopped short of an optimum."""
    if not np.isfinite(hessian).all():
        return np.diag(0.1 * units)
    values, vectors = np.linalg.eigh(hessian * units * units[:, None])
    covariance = vectors / np.maximum(np.abs(values), 1e-2) @ vectors.T
    sd = np.sqrt(np.diag(covariance))
    # The symmetric root keeps each element of w close to one parameter, whose skew it can follow.
    return np.asarray(matrix_power(covariance / sd / sd[:, None], 0.5) * sd * units)


@lru_cache(maxsize=64)
def _process_kernel(kernels: Kernels, observations: tuple[str, ...]) -> Callable[..., Any]:
    return compiled(partial(process_slopes, kernels, observations))


def _process(problem: Problem, x: Floats, u: Floats, probe: Floats) -> list[Floats]:
    """The process's gradient, and its Hessian times `probe`: zero if no parts are told apart."""
    if not problem.model.observations:
        return [np.zeros_like(u), np.zeros_like(u)]
    kernel = _process_kernel(problem.kernels, problem.model.observations)
    outputs = kernel(problem.natural(x), u, probe, problem.data)
    return [np.where(problem.active, output, 0.0) for output in outputs]


def _followed(marginal: Marginal, point: Point, basis: Floats) -> Floats:
    """The part of dẑ ÷ dx that the Newton step inside the sampler already follows."""
    problem = marginal.problem
    rows = np.zeros_like(point.sensitivity)
    slope, _ = _process(problem, point.x, point.u, point.u)
    for i, shift in enumerate(np.diag(1e-6 * marginal.units)):
        rows[i] = (slope - _process(problem, point.x + shift, point.u, point.u)[0]) / shift[i]
    return rows @ basis


def _conditional(marginal: Marginal, point: Point) -> Conditional:
    problem, n = marginal.problem, point.u.size
    if n == 0:
        return Conditional(*7 * [np.empty(0)])
    layout, band = problem.layout, point.joint.band
    seeds = marginal.inner.colouring.seeds * problem.active
    products = [_process(problem, point.x, point.u, seed) for seed in seeds]
    slope = products[0][0]
    process = marginal.inner.colouring.band(np.array([product for _, product in products]))
    # Alternating signs make a random walk's curvature large, and leave independent effects' alone.
    probe = (-1.0) ** (np.arange(n) // layout.width) * problem.active
    if (layout.lags == 0 and isinstance(layout.coupling, Blocks)) or n > LARGEST_DENSE:
        basis = problem.active / np.sqrt(band[:, 0])
        share = process[:, 0] / band[:, 0]
        curvature = _process(problem, point.x, point.u, probe)[1]
        usable = (share > 1e-9) & (curvature * probe > 0.5 * process[:, 0])
        pool = np.where(usable, 1 / curvature, 0.0)
        return Conditional(
            point.u, slope, basis, np.clip(share, 0, 0.999) * usable, probe, pool, np.ones(n)
        )
    hessian, process = _square(band), _square(process)
    basis, pool, share, probe = np.zeros((n, n)), np.zeros((n, n)), np.zeros(n), np.zeros(n)
    groups = _groups(problem)
    for group in groups:
        cells = np.ix_(group, group)
        share[group], basis[cells] = scipy.linalg.eigh(process[cells], hessian[cells])
        probe[group] = (-1.0) ** np.arange(group.size)
    curvature = process @ probe
    for group in groups:
        total = probe[group] @ curvature[group]
        if total > 1e-9 * np.trace(hessian[np.ix_(group, group)]):
            pool[np.ix_(group, group)] = probe[group] / total
        else:
            share[group] = 0.0
    return Conditional(point.u, slope, basis, np.clip(share, 0, 0.999), probe, pool, np.ones(n))


def _groups(problem: Problem) -> list[Any]:
    """The active effects that are likely to share a variance: one column of one named array."""
    places = problem.layout.split_random(np.arange(problem.u.size)).values()
    columns = [c for array in places for c in array.reshape(*array.shape[:1] or (1,), -1).T]
    return [column[problem.active[column]] for column in columns if problem.active[column].any()]


def _square(band: Floats) -> Floats:
    n, m = band.shape
    lower = np.zeros((n + m, n))
    columns = np.arange(n)[:, None]
    lower[columns + np.arange(m), columns] = band
    return lower[:n] + np.tril(lower[:n], -1).T
