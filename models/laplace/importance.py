"""A check of the approximation itself: its normal draws are weighed against the true density.

With random effects, the check is of their distribution given the fixed effects, which is the
integral that Laplace approximates. Without them it is of the fixed effects, whose normal
distribution gives the quantiles and draws.
"""

from typing import Any

import numpy as np

from ..caveats import Caveat
from .concerns import APPROXIMATION_POOR, APPROXIMATION_POOR_FOR_EFFECTS
from .declaration import Dense, Flags, Floats
from .diagnosis import listed
from .marginal import Point
from .optimiser import Solution
from .pareto import K_LIMIT, smooth
from .problem import Problem
from .uncertainty import DRAWS, covariance_root, in_batches

BATCHES = 2
# Weights degenerate with dimension however good the approximation, so long series and many
# rivers are judged in stretches of about this many random effects.
STRETCH = 24
MANY_STRETCHES = 16
# k describes the shape of the tail and not its size: nearly equal weights can have a high k.
EFFICIENT = 0.5
POOR = 0.05


def check_approximation(
    problem: Problem, solution: Solution, rng: np.random.Generator
) -> tuple[float | None, tuple[Caveat, ...]]:
    """Pareto k where the weights are most uneven, and a caveat if it is not to be trusted."""
    point = solution.point
    if problem.active.any():
        starts = _stretches(problem)
        shapes, efficiency, doubtful = _weigh(_stretch_ratios(problem, point, starts, rng))
        standing = efficiency - doubtful
        if doubtful.any() and len(starts) > MANY_STRETCHES:
            # Among many stretches some look bad by chance, so those must fail on fresh draws too.
            suspected = doubtful
            shapes, efficiency, doubtful = _weigh(_stretch_ratios(problem, point, starts, rng))
            standing = np.where(suspected, efficiency - doubtful, np.inf)
    elif point.x.size and not point.u.size:
        shapes, efficiency, doubtful = _weigh(_fixed_ratios(problem, solution, rng)[None])
        standing = efficiency
    else:
        return None, ()
    worst = int(np.argmin(standing))
    k = float(shapes[worst])
    if not doubtful[worst]:
        return k, ()
    found: dict[str, Any] = {"k": k, "kept": efficiency[worst]}
    if point.u.size:
        names = np.array(problem.layout.random_names(problem.labels))
        stretch = np.split(names[problem.active], starts[1:])[worst]
        return k, (APPROXIMATION_POOR_FOR_EFFECTS(first=stretch[0], last=stretch[-1], **found),)
    return k, (APPROXIMATION_POOR(parameters=listed(problem.free_names), **found),)


def _weigh(log_ratios: Floats) -> tuple[Floats, Floats, Flags]:
    """For each row: Pareto k, the share of draws that count, and whether they cast doubt."""
    weights, shapes = smooth(np.where(np.isfinite(log_ratios), log_ratios, -1e300))
    efficiency = 1 / (weights**2).sum(axis=1) / weights.shape[1]
    return shapes, efficiency, (efficiency < POOR) | ((shapes > K_LIMIT) & (efficiency < EFFICIENT))


def _stretch_ratios(
    problem: Problem, point: Point, starts: list[int], rng: np.random.Generator
) -> Floats:
    batches = (_random_ratios(problem, point, rng) for _ in range(BATCHES))
    return np.concatenate([np.add.reduceat(batch, starts, axis=1) for batch in batches]).T


def _fixed_ratios(problem: Problem, solution: Solution, rng: np.random.Generator) -> Floats:
    noise = rng.standard_normal((BATCHES * DRAWS, solution.point.x.size))
    theta = problem.natural(solution.point.x + noise @ covariance_root(solution.hessian))
    nll = in_batches(problem.kernels.joint_draws, problem.data, theta, np.empty((len(theta), 0)))
    if problem.prior is not None:
        nll = nll + problem.prior.nll(theta[:, problem.free]).sum(axis=1)
    return np.asarray(0.5 * (noise**2).sum(axis=1) - nll)


def _random_ratios(problem: Problem, point: Point, rng: np.random.Generator) -> Floats:
    """Each active effect's share of the log ratio, for one batch of draws.

    The model gives only the sum over effects. But f(û + δ) − f(û) is the integral of δ·∇f along
    the line, which splits by effect, and exactly by independent block.
    """
    assert point.factor is not None
    noise = np.zeros((DRAWS, point.u.size))
    noise[:, problem.active] = rng.standard_normal((DRAWS, int(problem.active.sum())))
    shift = np.ascontiguousarray(point.factor.correlate(noise))
    theta = problem.natural(point.x)
    # Removing the normal density's own slope, t·Hδ, leaves only what is not quadratic.
    excess = -0.5 * point.factor.uncorrelate(noise)
    nodes, weights = np.polynomial.legendre.leggauss(3)
    for node, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        slopes = problem.kernels.slope_draws(theta, point.u + node * shift, problem.data)
        excess += weight * np.asarray(slopes)
    return np.asarray(-(excess * shift)[:, problem.active])


def _stretches(problem: Problem) -> list[int]:
    """Where each stretch starts among the active effects. A row is never split."""
    layout = problem.layout
    if isinstance(layout.coupling, Dense):
        return [0]
    ends = np.cumsum(problem.active.reshape(layout.rows, -1).sum(axis=1))
    starts = [0]
    for end in ends.tolist():
        if end - starts[-1] >= max(STRETCH, layout.colours) and end < ends[-1]:
            starts.append(end)
    return starts
