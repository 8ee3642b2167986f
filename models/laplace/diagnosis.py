"""Why a fit failed, in the names of its parameters and observations."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..caveats import Caveat
from .banded import Factor
from .concerns import NEARLY_CONFOUNDED
from .declaration import Floats
from .inner import Joint, NoModeError
from .marginal import Marginal
from .optimiser import Solution
from .problem import Problem
from .result import Verdict

GRADIENT_LIMIT = 1e-3
# The squared distance to the optimum, in standard errors.
DECREMENT_LIMIT = 1e-6
# The smallest eigenvalue of the Hessian, once scaled to a unit diagonal.
SINGULAR = 1e-8
SINGULAR_WITH_DIFFERENCES = 1e-6
# A standard error on the working scale above which the objective is probed for a plateau.
WIDE = 10.0
# A change in the objective that counts as none.
LEVEL = 1e-4
# On a ridge that flattens for ever the gradient vanishes, but Newton's step stays this long.
DRIFT = 0.05
CORRELATED = 0.995


def listed(names: Sequence[str], most: int = 6) -> str:
    """`a`, `a and b`, or `a, b, ... and 12 more`."""
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def explain_no_mode(problem: Problem, joint: Joint) -> str:
    """Why the marginal does not exist at the starting values."""
    if not np.isfinite(joint.terms).all():
        culprits = _chosen(problem.term_names, np.flatnonzero(~np.isfinite(joint.terms)))
        return (
            f"The model is not finite at the starting values, in {culprits}. Look "
            "there for a missing value, or for the logarithm of zero or of a negative number."
        )
    random_names = problem.layout.random_names(problem.labels)
    if not joint.finite:
        slopes = np.concatenate([joint.slope_theta, joint.slope_u])
        if np.isfinite(slopes).all():
            slopes = np.concatenate([joint.slope_theta, joint.band[:, :1].ravel()])
        wrong = np.flatnonzero(~np.isfinite(slopes))
        culprits = _chosen(problem.free_names + random_names, wrong) if wrong.size else "some"
        return (
            f"The model is finite at the starting values, but its derivatives in {culprits} are "
            "not. Both branches of a `where` must be finite, so fill missing data before masking."
        )
    if not random_names:
        return "The priors, or the model's second derivatives, are not finite at the start."
    failed_at = Factor(joint.band).failed_at
    worst = int(np.argmax(np.abs(joint.slope_u))) if failed_at is None else failed_at
    return (
        f"The random effects have no mode at the starting values: {random_names[worst]} is not "
        "determined. Each one needs a density in the model, or to be left out by `active`."
    )


def judge(marginal: Marginal, solution: Solution) -> Verdict:
    """Converged means a level gradient, a positive definite Hessian and no plateau."""
    point, hessian = solution
    problem, names = marginal.problem, marginal.problem.free_names
    steepest = float(np.abs(point.gradient).max(initial=0.0))

    def failed(message: str, at_bound: Sequence[str] = (), lost: Sequence[str] = ()) -> Verdict:
        blamed = {"at_bound": tuple(at_bound), "unidentified": tuple(lost)}
        return Verdict(False, message, steepest, point.objective, **blamed)  # type: ignore[arg-type]

    if not names:
        return Verdict(True, "Converged.", steepest, point.objective)
    if not np.isfinite(hessian).all():
        return failed("The search stopped at the edge of where the model is finite.")
    diagonal = np.diag(hessian)
    root = np.sqrt(np.maximum(np.abs(diagonal), 1e-300))
    values, vectors = np.linalg.eigh(hessian / root / root[:, None])
    singular = SINGULAR_WITH_DIFFERENCES if marginal.has_random else SINGULAR
    covariance = (vectors / np.maximum(values, singular)) @ vectors.T / root / root[:, None]
    se = np.sqrt(np.diag(covariance))

    suspects = np.flatnonzero((se > WIDE * marginal.units) | (diagonal <= 0)).tolist()
    plateaus = {i: [_plateau(marginal, solution, i, sign) for sign in (-1, 1)] for i in suspects}
    ends = {i: _end(problem, point.x, i, *sides) for i, sides in plateaus.items() if any(sides)}
    at_bound = [names[i] for i, (_, bounded) in ends.items() if bounded]
    sentences = [f"{names[i]} {text}" for i, (text, _) in ends.items()]
    lost = [names[i] for i, (_, bounded) in ends.items() if not bounded]
    if sentences:
        advice = "Fix it or give it a prior." if len(ends) == 1 else "Fix some or give them priors."
        return failed(f"{listed(sentences)}. {advice}", at_bound, lost)

    decrement = float(point.gradient @ covariance @ point.gradient)
    if steepest > GRADIENT_LIMIT or (decrement > DECREMENT_LIMIT and values[0] > singular):
        worst = names[int(np.argmax(np.abs(point.gradient)))]
        return failed(
            f"The search stopped before an optimum: the gradient in {worst} is {steepest:.2g}. "
            "Try other starting values, or restarts."
        )
    if values[0] <= singular:
        involved = np.sqrt((vectors[:, values <= singular] ** 2).sum(axis=1))
        lost = [names[i] for i in np.flatnonzero(involved > 0.1 * involved.max())]
        if values[0] < -1e-3:
            return failed(
                f"The search stopped at a saddle point in {listed(lost)}: the Hessian is not "
                "positive definite. Try other starting values, or restarts."
            )
        return failed(
            f"{listed(lost)} are confounded: the data determine only a combination of them. "
            "Fix one or give it a prior.",
            lost=lost,
        )
    drifting = np.abs(covariance @ point.gradient) > DRIFT * marginal.units
    vague = (problem.scale.plain == 0) & (se > 5 * WIDE)
    if lost := [names[i] for i in np.flatnonzero(drifting | vague)]:
        return failed(
            f"The data do not identify {listed(lost)}: the fit is no worse along a ridge without "
            "end. Fix one or give it a prior.",
            lost=lost,
        )
    caveats = _correlated(names, covariance / se / se[:, None])
    return Verdict(True, "Converged.", steepest, point.objective).doubted(*caveats)


def _plateau(marginal: Marginal, solution: Solution, i: int, sign: int) -> bool:
    """Whether the objective stays level as parameter `i` alone goes down (−1) or up (+1)."""
    point, curvature = solution.point, max(solution.hessian[i, i], 0.0)
    reach = shortest = 2.0 * marginal.units[i]
    if marginal.problem.scale.plain[i] and curvature > 0:
        # An unbounded parameter may just have large units, so go as far as a standard error.
        reach = max(shortest, min(curvature**-0.5, 1e6))
    while reach >= shortest:
        x = point.x.copy()
        x[i] += sign * reach
        try:
            rise = marginal.at(x, point.u).objective - point.objective
        except NoModeError:
            reach /= 10
            continue
        shortened = shortest < reach < curvature**-0.5 / 2 if curvature else False
        return abs(rise) < LEVEL and not (shortened and rise > 0.05 * curvature * reach**2)
    return False


def _end(problem: Problem, x: Floats, i: int, down: bool, up: bool) -> tuple[str, bool]:
    """Where a parameter on a plateau has gone, and whether that is a bound."""
    travelled = x[i] - problem.x[i]
    if down and up and abs(travelled) < 1:
        return "is not identified: the fit is the same whatever its value", False
    rising = travelled > 0 if down and up else up
    offset, plain, logged, span = (column[i] for column in problem.scale)
    if span > 0:
        return f"is at its {'upper' if rising else 'lower'} bound, {offset + span * rising:g}", True
    if not plain and not rising:
        return f"is at its {'lower' if logged > 0 else 'upper'} bound, {offset:g}", True
    way = "grows" if rising == (logged >= 0) else "falls"
    return f"is not identified: the fit is no worse as it {way} without limit", False


def _correlated(names: Sequence[str], correlation: Floats) -> tuple[Caveat, ...]:
    pairs = np.argwhere(np.triu(np.abs(correlation), 1) > CORRELATED)
    if not pairs.size:
        return ()
    stated = [f"{names[i]} with {names[j]} ({correlation[i, j]:.3f})" for i, j in pairs]
    return (NEARLY_CONFOUNDED(pairs=listed(stated, 3)),)


def _chosen(names: Sequence[str], indices: Iterable[int]) -> str:
    return listed([names[i] for i in indices])
