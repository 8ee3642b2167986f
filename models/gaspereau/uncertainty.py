"""Carries the errors of the recruitment curve and of the life history into reference points.

The two are taken as independent, and so are M (lognormal) and each age's maturity (normal).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..laplace import Fit
from ..recruitment.curves import Curve
from .per_recruit import LifeHistory
from .production import Production, ReferencePoints, reference_points

# The step of a finite difference, in standard errors.
_STEP = 1e-5


class EstimatedLife(NamedTuple):
    """A life history, with standard errors where it was estimated."""

    best: LifeHistory
    m_se: float = 0.0
    maturity_se: Floats | float = 0.0

    def moved(self, scores: Floats) -> LifeHistory:
        """One life history for each row of standard scores: that of M, then one for each age."""
        life = self.best
        if not self.m_se and not np.any(self.maturity_se):
            return life
        return replace(
            life,
            adult_m=life.adult_m * np.exp(scores[:, 0] * self.m_se / life.adult_m),
            maturity=np.clip(life.maturity + scores[:, 1:] * self.maturity_se, 0, 1),
        )

    def draws(self, count: int, rng: np.random.Generator) -> LifeHistory:
        return self.moved(rng.standard_normal((count, 1 + len(self.best.ages))))


def production(life: LifeHistory, curve: Curve, mean_corrected: bool) -> Production:
    return Production(life, curve.alpha_mean if mean_corrected else curve.alpha, curve.k)


def standard_errors(life: EstimatedLife, curve_fit: Fit, mean_corrected: bool) -> ReferencePoints:
    """By the delta method. The draws' SD will not do: their tails are too long for it to settle."""
    names, covariance = curve_fit.covariance
    steps = _STEP * np.eye(len(names) + 1 + len(life.best.ages))
    steps = np.concatenate([steps, -steps])
    moves = steps[:, : len(names)] @ np.linalg.cholesky(covariance).T
    shifts = dict(zip(names, moves.T, strict=True))
    alpha, beta, sigma = (
        curve_fit.estimates[name] + shifts.get(name, np.zeros(len(steps)))
        for name in ("alpha", "beta", "sigma")
    )
    curve = Curve("beverton_holt", alpha, beta, sigma)
    moved = production(life.moved(steps[:, len(names) :]), curve, mean_corrected)
    pairs = (np.split(np.broadcast_to(point, len(steps)), 2) for point in reference_points(moved))
    return ReferencePoints(*(np.asarray(np.linalg.norm(a - b) / (2 * _STEP)) for a, b in pairs))
