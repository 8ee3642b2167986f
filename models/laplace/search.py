"""The search for the best optimum, from the start and from seeded jitters of it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .concerns import OTHER_OPTIMUM, RIVAL_OPTIMUM
from .declaration import Floats
from .diagnosis import explain_no_mode, judge
from .inner import NoModeError
from .marginal import Marginal
from .optimiser import Solution, minimise
from .result import Optimum, Verdict

# Optima closer than this, in standard errors, are the same one.
SAME_OPTIMUM = 0.1
# An optimum within this much of the best is inside a 95% likelihood interval.
RIVAL = 1.92


class Attempt(NamedTuple):
    verdict: Verdict
    solution: Solution | None


def search(marginal: Marginal, restarts: int, rng: np.random.Generator) -> Attempt:
    """The lowest point reached, with the other optima in its verdict."""
    problem = marginal.problem
    # Jittered, since a start such as a correlation of zero can hide a coupling.
    marginal.inner.check_coupling(
        problem.x + 0.1 * rng.standard_normal(problem.x.size),
        problem.u + 0.1 * rng.standard_normal(problem.u.size) * problem.active,
        rng,
    )
    jitters = rng.standard_normal((restarts, problem.x.size)) * marginal.units
    attempts = [_attempt(marginal, problem.x, problem.u)]
    for jitter in jitters:
        # The random effects move too, since one river can have two modes of its own.
        u = problem.u + rng.standard_normal(problem.u.size) * problem.active
        attempts.append(_attempt(marginal, problem.x + jitter, u))
    reached = [(verdict, solution) for verdict, solution in attempts if solution is not None]
    if not reached:
        return attempts[0]
    # A failure that is clearly lower wins: an optimum above it is not the maximum likelihood.
    reached.sort(key=lambda pair: pair[1].point.objective + 1e-3 * (not pair[0].converged))
    verdict, best = reached[0]
    marginal.inner.check_coupling(best.point.x, best.point.u, rng)
    distinct = [best]
    for other_verdict, other in reached[1:]:
        if other_verdict.converged and not any(_same(other, seen) for seen in distinct):
            distinct.append(other)
    others = tuple(
        Optimum(point.objective, problem.layout.split_fixed(problem.natural(point.x)))
        for point, _ in distinct[1:]
    )
    if others:
        gap = max(others[0].objective - best.point.objective, 0.0)
        concern = RIVAL_OPTIMUM if gap < RIVAL else OTHER_OPTIMUM
        verdict = verdict.doubted(concern(gap=gap, optima=len(distinct)))
    return Attempt(replace(verdict, other_optima=others), best)


def _attempt(marginal: Marginal, x: Floats, u: Floats) -> Attempt:
    try:
        solution = minimise(marginal, x, u)
    except NoModeError as error:
        return Attempt(Verdict(False, explain_no_mode(marginal.problem, error.joint)), None)
    return Attempt(judge(marginal, solution), solution)


def _same(one: Solution, other: Solution) -> bool:
    gap = one.point.x - other.point.x
    return bool(gap @ one.hessian @ gap < SAME_OPTIMUM**2)
