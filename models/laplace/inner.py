"""The inner problem: the joint negative log-density f, and its mode û given the fixed effects."""

from typing import NamedTuple

import numpy as np

from .banded import Factor, colouring, multiply
from .declaration import DeclarationError, Floats
from .kernels import Directions
from .problem import Problem

INNER_STEPS = 100


class Joint(NamedTuple):
    """f and its gradient in the free fixed effects (natural scale) and the random effects.

    `band` is H, the Hessian in the random effects.
    """

    u: Floats
    value: float
    terms: Floats
    slope_theta: Floats
    slope_u: Floats
    band: Floats

    @property
    def finite(self) -> bool:
        slopes = self.slope_theta.sum() + self.slope_u.sum()
        return bool(np.isfinite(self.value + slopes + self.band[:, :1].sum()))


class Mode(NamedTuple):
    """Where the search for û stopped, the factor of H there, and the Newton step that remains."""

    joint: Joint
    factor: Factor
    step: Floats


class NoModeError(ArithmeticError):
    """The marginal does not exist at these fixed effects. `joint` is where the search stopped."""

    def __init__(self, joint: Joint) -> None:
        self.joint = joint


class Inner:
    """Calls the kernels, and hides from its callers whatever is fixed or padded."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        layout = problem.layout
        self._kernels = problem.kernels.derivatives
        self._p, n, m = layout.n_fixed, layout.n_random, layout.colours
        self._free = np.flatnonzero(problem.free)
        self._idle = np.flatnonzero(~problem.active)
        self._colour = np.where(problem.active, np.arange(n, dtype=np.int64) % max(m, 1), -1)
        place = np.where(problem.free, np.cumsum(problem.free, dtype=np.int64) - 1, -1)
        ones, unused = np.ones(self._p + n), np.full(self._p + n, -1, np.int64)
        self._along_u = Directions(np.int64(m), np.append(unused[: self._p], self._colour), ones)
        self._along_theta = Directions(
            np.int64(self._free.size), np.append(place, unused[:n]), ones
        )
        if n:
            self.colouring = colouring(n, m, layout.lags > 0)

    def _products(
        self, theta: Floats, u: Floats, along: Directions
    ) -> tuple[Joint, Floats, Floats]:
        """f without its band, and the θ and u columns of the Hessian's products."""
        first, products = self._kernels[0](theta, u, along, self.problem.data)
        first, products = np.asarray(first), np.asarray(products)[: along.number]
        slope, terms = first[: self._p + u.size], first[self._p + u.size : -1]
        slope_u, band = self._without_padding(slope[self._p :]), np.empty((0, 0))
        joint = Joint(u, float(first[-1]), terms, slope[self._free], slope_u, band)
        return joint, products[:, self._free], self._without_padding(products[:, self._p :])

    def _without_padding(self, by_u: Floats) -> Floats:
        return np.where(self.problem.active, by_u, 0.0) if self._idle.size else by_u

    def joint(self, theta: Floats, u: Floats) -> Joint:
        joint, _, by_u = self._products(theta, u, self._along_u)
        band = self.colouring.band(by_u)
        band[self._idle, 0] = 1.0
        return joint._replace(band=band)

    def fixed_rows(self, theta: Floats, u: Floats) -> tuple[Joint, Floats, Floats]:
        """f without its band, and its Hessian's rows for the free θ: in θ, and in u."""
        return self._products(theta, u, self._along_theta)

    def product(self, theta: Floats, u: Floats, vector: Floats) -> tuple[Floats, Floats]:
        """The Hessian times one direction in u: in θ, and in u."""
        group = np.minimum(self._along_u.group, 0)
        along = Directions(np.int64(1), group, np.append(np.zeros(self._p), vector))
        _, by_theta, by_u = self._products(theta, u, along)
        return by_theta[0], by_u[0]

    def volume_slopes(self, theta: Floats, u: Floats, factor: Factor) -> tuple[Floats, Floats]:
        """The partial derivatives of ½ ln |H|: in θ, and in u."""
        weights = self._without_padding(self.colouring.weights(factor))
        by_theta, by_u = self._kernels[1](theta, u, self._colour, weights, self.problem.data)
        return np.asarray(by_theta)[self._free], self._without_padding(np.asarray(by_u))

    def mode(self, theta: Floats, u: Floats, tolerance: float) -> Mode:
        """Damped Newton steps, until the next one's squared length in SDs is within `tolerance`."""
        joint, previous = self.joint(theta, u), np.inf
        for _ in range(INNER_STEPS):
            if not joint.finite:
                break
            factor, damped = _positive_factor(joint.band)
            step = -factor.solve(joint.slope_u)
            decrement = -float(step @ joint.slope_u)
            at_rounding = previous / 4 < decrement < 1e-9
            if not damped and (decrement <= tolerance or at_rounding):
                return Mode(joint, factor, step)
            if at_rounding or not decrement > 0:
                break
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

    def check_coupling(self, x: Floats, u: Floats, rng: np.random.Generator) -> None:
        """Compare the declared H with the model's own, in a product with a random vector."""
        problem = self.problem
        if problem.layout.lags + 1 >= problem.layout.rows:
            return
        theta = problem.natural(x)
        band = self.joint(theta, u).band
        probe = rng.uniform(0.5, 1.5, u.size) * problem.active
        error = np.abs(self.product(theta, u, probe)[1] - multiply(band, probe))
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
