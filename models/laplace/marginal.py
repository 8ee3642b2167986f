"""The Laplace marginal F(θ) = f(θ, û) + ½ ln |H| − (n ÷ 2) ln 2π, and its exact gradient.

û minimises the joint negative log-density f over the random effects, and H is f's Hessian there
(Skaug and Fournier 2006). With no random effects F is f.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .banded import Factor, colouring, multiply
from .declaration import DeclarationError, Floats
from .densities import HALF_LOG_2PI
from .problem import Problem

INNER_STEPS = 100
INNER_TOLERANCE = 1e-14
DIFFERENCE_STEP = 1e-5


class Joint(NamedTuple):
    """f to second order, in the free fixed effects (natural scale) and the random effects."""

    u: Floats
    value: float
    terms: Floats
    slope_theta: Floats
    slope_u: Floats
    theta_theta: Floats
    theta_u: Floats
    band: Floats

    @property
    def finite(self) -> bool:
        slopes = self.slope_theta.sum() + self.slope_u.sum() + self.theta_theta.sum()
        return bool(np.isfinite(self.value + slopes + self.band[:, :1].sum()))


class NoModeError(ArithmeticError):
    """F does not exist at these fixed effects. `joint` is where the search for û stopped."""

    def __init__(self, joint: Joint) -> None:
        self.joint = joint


@dataclass(frozen=True)
class Point:
    """F at `x`, with priors. All derivatives are on the working scale.

    `curvature` is F's exact Hessian but for that of ½ ln |H|, whose gradient is `volume_slope`.
    `sensitivity` is dû ÷ dx, one row for each element of `x`.
    """

    x: Floats
    u: Floats
    objective: float
    gradient: Floats
    curvature: Floats
    volume_slope: Floats
    sensitivity: Floats
    penalty: float
    joint: Joint
    factor: Factor | None


class Marginal:
    """Evaluates F. With `as_density`, it is a density on the working scale, as MCMC needs."""

    def __init__(self, problem: Problem, as_density: bool = False) -> None:
        self.problem, self.as_density = problem, as_density
        layout = problem.layout
        self.has_random = layout.n_random > 0
        self._kernels = problem.kernels.derivatives
        self._free = np.flatnonzero(problem.free)
        self._idle = np.flatnonzero(~problem.active)
        self._colours = m = layout.colours
        self._along_theta = np.eye(m + layout.n_fixed, layout.n_fixed, -m)
        self._along_u = np.zeros((m + layout.n_fixed, layout.n_random))
        if self.has_random:
            self.colouring = colouring(layout.n_random, m, layout.lags > 0)
            self._along_u[:m] = self.colouring.seeds * problem.active
        self.seeds = self._along_u[:m]
        idle_jacobian = problem.random_scale.log_jacobian(problem.u)[self._idle].sum()
        self._constant = float(idle_jacobian - problem.active.sum() * HALF_LOG_2PI)
        # What counts as a large move: about 1, unless an unbounded parameter is itself large.
        self.units: Floats = np.maximum(1.0, 0.1 * np.abs(problem.x) * problem.scale.plain)

    def joint(self, theta: Floats, u: Floats) -> Joint:
        outputs = self._kernels[0](theta, u, self._along_theta, self._along_u, self.problem.data)
        value, terms, slope_theta, slope_u, by_theta, by_u = map(np.asarray, outputs)
        m, free = self._colours, self._free
        if self._idle.size:
            slope_u = np.where(self.problem.active, slope_u, 0.0)
            by_u = np.where(self.problem.active, by_u, 0.0)
        band = self.colouring.band(by_u[:m]) if self.has_random else np.empty((0, 0))
        if self._idle.size:
            band[self._idle, 0] = 1.0
        theta_theta = by_theta[m + free][:, free]
        return Joint(
            u, float(value), terms, slope_theta[free], slope_u, theta_theta, by_u[m + free], band
        )

    def mode(self, theta: Floats, u: Floats, tolerance: float) -> tuple[Joint, Factor, Floats]:
        """Damped Newton steps to û. Returns the last point, its factor and the step that remains.

        `tolerance` bounds the squared length of that step, in standard deviations.
        """
        joint, previous = self.joint(theta, u), np.inf
        for _ in range(INNER_STEPS):
            if not joint.finite:
                break
            factor, damped = _positive_factor(joint.band)
            step = -factor.solve(joint.slope_u)
            decrement = -float(step @ joint.slope_u)
            at_rounding = previous / 4 < decrement < 1e-9
            if decrement <= tolerance or at_rounding:
                if damped:
                    break
                return joint, factor, step
            previous = decrement
            lower = self._line_search(theta, joint, step, decrement)
            if lower is None:
                break
            joint = lower
        raise NoModeError(joint)

    def _line_search(
        self, theta: Floats, joint: Joint, step: Floats, decrement: float
    ) -> Joint | None:
        rounding = 1e-13 * (1 + abs(joint.value)) + 1e-10
        length = 1.0
        for _ in range(30):
            trial = self.joint(theta, joint.u + length * step)
            rise = trial.value - joint.value
            if not trial.finite:
                length *= 0.1
            elif rise <= rounding - 1e-4 * length * decrement:
                return trial
            else:
                length *= max(0.1, 0.5 * length * decrement / (rise + length * decrement))
        return None

    def at(self, x: Floats, u: Floats, tolerance: float = INNER_TOLERANCE) -> Point:
        """F and its gradient, searching for û from `u`. Raises NoModeError."""
        theta, factor = self.problem.natural(x), None
        if self.has_random:
            joint, factor, step = self.mode(theta, u, tolerance)
            weights = self.colouring.weights(factor) * self.problem.active
            outputs = self._kernels[1](theta, joint.u, self.seeds, weights, self.problem.data)
            by_theta, by_u = map(np.asarray, outputs)
            by_u = np.where(self.problem.active, by_u, 0.0)
            sensitivity = -factor.solve(joint.theta_u) if x.size else joint.theta_u
            # The remaining step is taken to first order, which squares the inner error.
            value = joint.value + factor.half_log_determinant() + self._constant
            value += float(step @ (0.5 * joint.slope_u + by_u))
            volume_slope = by_theta[self._free] + sensitivity @ by_u
            slope = joint.slope_theta + joint.theta_u @ step
            curvature = joint.theta_theta + sensitivity @ joint.theta_u.T
            u = joint.u + step
        else:
            joint = self.joint(theta, u)
            value, slope, curvature = joint.value, joint.slope_theta, joint.theta_theta
            volume_slope, sensitivity = np.zeros_like(x), joint.theta_u
        first, bend = self.problem.scale.slopes(x)
        penalty, penalty_slope, penalty_curvature = self._penalty(x, theta, first, bend)
        slope, volume_slope = slope * first, volume_slope * first
        curvature = curvature * first * first[:, None] + np.diag(slope * bend + penalty_curvature)
        gradient = slope + volume_slope + penalty_slope
        if not np.isfinite(value + penalty + gradient.sum() + curvature.sum()):
            raise NoModeError(joint)
        sensitivity = sensitivity * first[:, None]
        return Point(
            x, u, value + penalty, gradient, curvature, volume_slope, sensitivity, penalty, joint,
            factor,
        )  # fmt: skip

    def _penalty(
        self, x: Floats, theta: Floats, first: Floats, bend: Floats
    ) -> tuple[float, Floats | float, Floats | float]:
        """Priors and the Jacobian: their sum, gradient and (diagonal) Hessian."""
        prior, scale = self.problem.prior, self.problem.scale
        value = 0.0
        slope: Floats | float = 0.0
        curvature: Floats | float = 0.0
        if prior is not None:
            natural = theta[self._free]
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
        rows = np.zeros_like(point.curvature)
        if self.has_random:
            for i, shift in enumerate(np.diag(DIFFERENCE_STEP * self.units)):
                moved = self.near(point, point.x + shift)
                rows[i] = (moved.volume_slope - point.volume_slope) / shift[i]
        return (rows + rows.T) / 2

    def check_coupling(self, x: Floats, u: Floats, rng: np.random.Generator) -> None:
        """Compare the declared H with the model's own, in a product with a random vector."""
        problem = self.problem
        if problem.layout.lags + 1 >= problem.layout.rows:
            return
        theta = problem.natural(x)
        band = self.joint(theta, u).band
        along_u = self._along_u.copy()
        along_u[0] = probe = rng.uniform(0.5, 1.5, u.size) * problem.active
        outputs = self._kernels[0](theta, u, self._along_theta, along_u, problem.data)
        error = np.abs(np.asarray(outputs[-1])[0] - multiply(band, probe)) * problem.active
        size = multiply(np.abs(band), probe)
        if np.any(error > 1e-7 * size + 1e-11 * size.max()):
            name = problem.layout.random_names(problem.labels)[np.nanargmax(error)]
            raise DeclarationError(
                f"The random effects are declared as {problem.model.coupling}, but the model "
                f"couples them more widely (the Hessian is most wrong at {name}). Declare a Band "
                "with more lags, or Dense()."
            )


def _positive_factor(band: Floats) -> tuple[Factor, bool]:
    """The factor of H, with its diagonal raised if need be until it is positive definite."""
    factor, damping = Factor(band), 1e-3
    damped = factor.failed_at is not None
    while factor.failed_at is not None and damping < 1e30:
        raised = band.copy()
        raised[:, 0] += damping * (np.abs(band[:, 0]) + 1.0)
        factor, damping = Factor(raised), damping * 4
    return factor, damped
