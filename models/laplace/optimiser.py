"""The outer search: a trust-region Newton method on the Laplace marginal.

All of the Hessian is exact but that of the log-determinant, which symmetric rank-one updates learn
on the way, and differences settle at the end. Without random effects this is Newton's method.
"""

from typing import NamedTuple

import numpy as np

from .declaration import Floats
from .inner import NoModeError
from .marginal import INNER_TOLERANCE, Marginal, Point

OUTER_STEPS = 200
GRADIENT_GOAL = 1e-7
# Quasi-Newton steps gain digits more slowly, and each one costs an inner search.
QUASI_NEWTON_GOAL = 1e-6
# The inner search may stop short by this fraction of what the outer step is expected to gain.
INNER_SHARE = 1e-4
ROUGHEST_INNER = 1e-2
SETTLED = 1e-12


class Solution(NamedTuple):
    """Where the search stopped, and the Hessian of the marginal there."""

    point: Point
    hessian: Floats


def minimise(marginal: Marginal, x: Floats, u: Floats) -> Solution:
    """Search from `x`. Raises NoModeError if the marginal does not exist there."""
    point = marginal.at(x, u)
    volume = np.zeros_like(point.curvature)
    for _ in range(3 if marginal.has_random else 1):
        point, volume, arrived = _descend(marginal, point, volume)
        if point.slack > SETTLED:
            point = _sharpened(marginal, point)
        try:
            volume = marginal.volume_curvature(point)
        except NoModeError:
            return Solution(point, np.full_like(volume, np.nan))
        if arrived:
            break
    return Solution(point, point.curvature + volume)


def _descend(marginal: Marginal, point: Point, volume: Floats) -> tuple[Point, Floats, bool]:
    units, radius = marginal.units, 1.0
    goal = QUASI_NEWTON_GOAL if marginal.has_random else GRADIENT_GOAL
    square = units * units[:, None]
    for _ in range(OUTER_STEPS):
        gradient = point.gradient * units
        steepness = np.abs(gradient).max(initial=0.0)
        if steepness < goal:
            return point, volume, True
        if radius < 1e-10:
            break
        hessian = (point.curvature + volume) * square
        step = trust_step(gradient, hessian, radius)
        promised = -float(step @ (gradient + 0.5 * hessian @ step))
        length = float(np.sqrt(step @ step))
        try:
            tolerance = min(INNER_SHARE * promised, ROUGHEST_INNER)
            trial = marginal.near(point, point.x + step * units, tolerance)
        except NoModeError:
            radius = length / 4
            continue
        gained = point.objective - trial.objective
        if gained < 0.25 * promised and point.slack > 100 * tolerance + INNER_TOLERANCE:
            # The fault may lie in a rough inner search at the point left behind.
            point = _sharpened(marginal, point)
            gained = point.objective - trial.objective
        rounding = 1e-13 * abs(point.joint.value) + 1e-11
        if promised < rounding:
            # The objective can no longer tell the points apart, but the gradient can.
            if np.abs(trial.gradient * units).max() > 0.9 * steepness or gained < -1e3 * rounding:
                return point, volume, steepness < 100 * goal
            gained = promised
        if marginal.has_random and gained > -promised:
            volume = _updated(volume, step * units, trial.volume_slope - point.volume_slope)
        if gained < 0.25 * promised:
            radius = length / (2 if gained > 0 else 4)
        elif gained > 0.75 * promised:
            radius = max(radius, 2 * length)
        if gained > 1e-4 * promised:
            point = trial
    return point, volume, False


def _sharpened(marginal: Marginal, point: Point) -> Point:
    try:
        return marginal.at(point.x, point.u)
    except NoModeError:
        return point


def _updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """The symmetric rank-one update, skipped where it would be unstable."""
    miss = change - hessian @ step
    along = float(miss @ step)
    if along**2 <= 1e-8 * (miss @ miss) * (step @ step):
        return hessian
    return hessian + miss * miss[:, None] / along


def trust_step(gradient: Floats, hessian: Floats, radius: float) -> Floats:
    """The step of at most about `radius` that minimises the quadratic model (Moré and Sorensen)."""
    values, vectors = np.linalg.eigh(hessian)
    slopes = gradient @ vectors
    # The floor keeps a flat direction from turning rounding error into a long step.
    floor = 1e-14 * abs(values[-1]) + 1e-12
    values = values + max(0.0, floor - values[0])
    for _ in range(50):
        step = slopes / values
        length = np.sqrt(step @ step)
        if length <= 1.05 * radius:
            break
        values = values + (length / radius - 1) * length**2 / (step @ (step / values))
    return np.asarray(-vectors @ step)
