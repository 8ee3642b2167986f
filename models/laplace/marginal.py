"""The Laplace marginal F(θ) = f(θ, û) + ½ ln |H| − (n ÷ 2) ln 2π, and its exact gradient.

û minimises the joint negative log-density f over the random effects, and H is f's Hessian there
(Skaug and Fournier 2006). With no random effects F is f.
"""

from dataclasses import dataclass

import numpy as np

from .banded import Factor
from .declaration import Floats
from .densities import HALF_LOG_2PI
from .inner import Inner, Joint, NoModeError
from .problem import Problem

INNER_TOLERANCE = 1e-14
DIFFERENCE_STEP = 1e-6
# Forward differences will do while the Hessian's least eigenvalue is this share of its diagonal.
WELL_CONDITIONED = 1e-3


@dataclass(frozen=True)
class Point:
    """F at `x`, with the priors' `penalty`. All derivatives are on the working scale.

    `curvature` is F's exact Hessian but for that of ½ ln |H|, whose gradient is `volume_slope`.
    `sensitivity` is dû ÷ dx, one row for each element of `x`. `slack` is how far short of û the
    inner search stopped, as a squared number of standard deviations.
    """

    x: Floats
    u: Floats
    objective: float
    gradient: Floats
    curvature: Floats
    volume_slope: Floats
    sensitivity: Floats
    penalty: float
    slack: float
    joint: Joint
    factor: Factor | None


class Marginal:
    """Evaluates F. With `as_density`, it is a density on the working scale, as MCMC needs."""

    def __init__(self, problem: Problem, as_density: bool = False) -> None:
        self.problem, self.as_density = problem, as_density
        self.inner = Inner(problem)
        self.has_random = problem.u.size > 0
        idle_jacobian = problem.random_scale.log_jacobian(problem.u)[~problem.active].sum()
        self._constant = float(idle_jacobian - problem.active.sum() * HALF_LOG_2PI)
        # What counts as a large move: about 1, unless an unbounded parameter is itself large.
        self.units: Floats = np.maximum(1.0, 0.1 * np.abs(problem.x) * problem.scale.plain)

    def at(self, x: Floats, u: Floats, tolerance: float = INNER_TOLERANCE) -> Point:
        """F and its gradient, searching for û from `u`. Raises NoModeError."""
        theta, factor, slack = self.problem.natural(x), None, 0.0
        if self.has_random:
            joint, factor, step = self.inner.mode(theta, u, max(tolerance, INNER_TOLERANCE))
            by_theta, by_u = self.inner.volume_slopes(theta, joint.u, factor)
            _, curvature, theta_u = self.inner.fixed_rows(theta, joint.u)
            sensitivity = -factor.solve(theta_u) if x.size else theta_u
            # The remaining step is taken to first order, which squares the inner error.
            value = joint.value + factor.half_log_determinant() + self._constant
            value += float(step @ (0.5 * joint.slope_u + by_u))
            slope, volume_slope = joint.slope_theta + theta_u @ step, by_theta + sensitivity @ by_u
            curvature = curvature + sensitivity @ theta_u.T
            u, slack = joint.u + step, -float(step @ joint.slope_u)
        else:
            joint, curvature, sensitivity = self.inner.fixed_rows(theta, u)
            value, slope, volume_slope = joint.value, joint.slope_theta, np.zeros_like(x)
        first, bend = self.problem.scale.slopes(x)
        penalty, penalty_slope, penalty_curvature = self._penalty(x, theta, first, bend)
        slope, volume_slope = slope * first, volume_slope * first
        curvature = curvature * first * first[:, None] + np.diag(slope * bend + penalty_curvature)
        gradient = slope + volume_slope + penalty_slope
        if not np.isfinite(value + penalty + gradient.sum() + curvature.sum()):
            raise NoModeError(joint)
        return Point(
            x=x,
            u=u,
            objective=value + penalty,
            gradient=gradient,
            curvature=curvature,
            volume_slope=volume_slope,
            sensitivity=sensitivity * first[:, None],
            penalty=penalty,
            slack=slack,
            joint=joint,
            factor=factor,
        )

    def _penalty(
        self, x: Floats, theta: Floats, first: Floats, bend: Floats
    ) -> tuple[float, Floats | float, Floats | float]:
        """Priors and the Jacobian: their sum, gradient and (diagonal) Hessian."""
        prior, scale = self.problem.prior, self.problem.scale
        value = 0.0
        slope: Floats | float = 0.0
        curvature: Floats | float = 0.0
        if prior is not None:
            natural = theta[self.problem.free]
            prior_slope, prior_curvature = prior.slopes(natural)
            value = float(prior.nll(natural).sum())
            slope = prior_slope * first
            curvature = prior_curvature * first**2 + slope * bend
        if self.as_density:
            value -= float(scale.log_jacobian(x).sum())
            slope = slope - bend
            curvature = curvature + (scale.span > 0) * (1 - bend**2) / 2
        return value, slope, curvature

    def near(self, point: Point, x: Floats, tolerance: float = INNER_TOLERANCE) -> Point:
        """F at `x`, with û predicted from `point` by the implicit function theorem."""
        return self.at(x, point.u + (x - point.x) @ point.sensitivity, tolerance)

    def volume_curvature(self, point: Point) -> Floats:
        """The Hessian of ½ ln |H|, by differences of its exact gradient."""
        if not self.has_random or not point.x.size:
            return np.zeros_like(point.curvature)
        forward = self._differences(point, DIFFERENCE_STEP)
        margin = WELL_CONDITIONED * (np.abs(np.diag(forward)) + np.abs(np.diag(point.curvature)))
        hessian = point.curvature + forward
        if not np.isfinite(hessian).all() or np.linalg.eigvalsh(hessian - np.diag(margin))[0] > 0:
            return forward
        return (forward + self._differences(point, -DIFFERENCE_STEP)) / 2

    def _differences(self, point: Point, step: float) -> Floats:
        """Along the tangent to û the error is of second order, so no inner search is needed."""
        rows = np.zeros_like(point.curvature)
        for i, shift in enumerate(np.diag(step * self.units)):
            x, u = point.x + shift, point.joint.u + shift[i] * point.sensitivity[i]
            theta = self.problem.natural(x)
            _, factor, _ = self.inner.mode(theta, u, np.inf)
            by_theta, by_u = self.inner.volume_slopes(theta, u, factor)
            slope = by_theta - self.inner.product(theta, u, factor.solve(by_u))[0]
            rows[i] = (slope * self.problem.scale.slopes(x)[0] - point.volume_slope) / shift[i]
        return (rows + rows.T) / 2
