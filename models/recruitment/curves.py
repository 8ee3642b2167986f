"""The Ricker and Beverton-Holt curves, and the values that follow from α and β alone.

    Ricker          R = α S exp(−β S)
    Beverton-Holt   R = α S / (1 + β S)

The management parameters h* and S* are those of Chaput et al. (2023, Appendix 5).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import wrightomega

Floats = NDArray[np.float64]
CurveName = Literal["ricker", "beverton_holt"]

# x e^(1−x) = p has no elementary inverse, but x is smooth in √(−ln p), so a table serves.
_LOG_CROWDING = -np.geomspace(1e-4, 10, 4000)
_ROOT_LOG_SHARE = np.sqrt(np.expm1(_LOG_CROWDING) - _LOG_CROWDING)


@dataclass(frozen=True)
class Curve:
    """A curve, or one for each draw. `sigma` is the SD of ln R about it."""

    name: CurveName
    alpha: Floats
    beta: Floats
    sigma: Floats

    def take(self, index: slice | int) -> "Curve":
        return Curve(self.name, self.alpha[index], self.beta[index], self.sigma[index])

    def log_recruits(self, spawners: ArrayLike) -> Floats:
        """ln of median recruitment. `spawners` broadcasts against the draws."""
        return np.asarray(self.log_share_of_maximum(spawners) + np.log(self.r_max))

    def log_share_of_maximum(self, spawners: ArrayLike) -> Floats:
        """ln(R ÷ Rmax), which does not depend on α."""
        crowding = self.beta * np.asarray(spawners)
        if self.name == "ricker":
            return np.asarray(np.log(crowding) + 1 - crowding)
        return np.asarray(-np.log1p(1 / crowding))

    def spawners_for_share(self, share: ArrayLike) -> Floats:
        """The fewest spawners whose median recruitment is `share` × Rmax; infinite if none."""
        reachable = np.asarray(share) < 1
        safe = np.where(reachable, share, 0.5)
        if self.name == "ricker":
            crowding = np.exp(np.interp(np.sqrt(-np.log(safe)), _ROOT_LOG_SHARE, _LOG_CROWDING))
        else:
            crowding = safe / (1 - safe)
        return np.where(reachable, crowding / self.beta, np.inf)

    @property
    def r_max(self) -> Floats:
        return self.alpha / self.beta / (np.e if self.name == "ricker" else 1.0)

    @property
    def s_half_rmax(self) -> Floats:
        return self.spawners_for_share(0.5)

    @property
    def alpha_mean(self) -> Floats:
        """α exp(σ²/2): the slope at the origin of mean, not median, recruitment."""
        return self.alpha * np.exp(self.sigma**2 / 2)

    @property
    def h_star(self) -> Floats:
        """The harvest rate at maximum sustainable yield; 0 at or below replacement.

        It solves α = e^h ÷ (1 − h) for Ricker, and α = 1 ÷ (1 − h)² for Beverton-Holt.
        """
        alpha = np.maximum(self.alpha, 1.0)
        left = wrightomega(1 - np.log(alpha)) if self.name == "ricker" else alpha**-0.5
        return np.asarray(np.maximum(1 - left, 0.0))

    @property
    def s_star(self) -> Floats:
        h_star = self.h_star
        return h_star / self.beta / (1.0 if self.name == "ricker" else 1 - h_star)

    @property
    def r_star(self) -> Floats:
        return self.s_star / (1 - self.h_star)

    @property
    def c_star(self) -> Floats:
        return self.r_star * self.h_star

    @property
    def s_rep(self) -> Floats:
        """The spawners that just replace themselves."""
        alpha = np.maximum(self.alpha, 1.0)
        return np.asarray((np.log(alpha) if self.name == "ricker" else alpha - 1) / self.beta)


def ricker_from_yield(h_star: Floats, s_star: Floats, sigma: Floats) -> Curve:
    return Curve("ricker", np.exp(h_star) / (1 - h_star), h_star / s_star, sigma)


def curve_from_capacity(name: CurveName, alpha: Floats, r_max: Floats, sigma: Floats) -> Curve:
    return Curve(name, alpha, alpha / r_max / (np.e if name == "ricker" else 1.0), sigma)
