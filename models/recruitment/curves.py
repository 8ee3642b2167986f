"""The Ricker and Beverton-Holt curves, and the values that follow from α and β alone.

    Ricker          R = α S exp(−β S)
    Beverton-Holt   R = α S / (1 + β S)

The management parameters h* and S* are those of Chaput et al. (2023, Appendix 5). Everything here
takes NumPy or JAX arrays, so that one definition serves the likelihood and the draws.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Floats

CurveName = Literal["ricker", "beverton_holt"]

# x e^(1−x) = p has no elementary inverse, but ln x is smooth in √(−ln p), so a table serves.
_LOG_CROWDING = -np.geomspace(1e-4, 10, 4000)
_ROOT_LOG_SHARE = np.sqrt(np.expm1(_LOG_CROWDING) - _LOG_CROWDING)
_RICKER_HALF_SATURATION = 0.23196095298653443
_NEWTON_STEPS = 4


class Pairs(NamedTuple):
    """One stock's positive spawners and recruits, in order of year class."""

    years: NDArray[np.int64]
    spawners: Floats
    recruits: Floats

    @property
    def log_survival(self) -> Floats:
        return np.log(self.recruits / self.spawners)


def density_dependence(name: CurveName, crowding: Any) -> Any:
    """What ln(R ÷ S) loses to `crowding`, which is β S."""
    return crowding if name == "ricker" else _namespace(crowding).log1p(crowding)


@dataclass(frozen=True)
class Curve:
    """A curve, or one for each draw. `sigma` is the SD of ln R about it."""

    name: CurveName
    alpha: Any
    beta: Any
    sigma: Any

    @classmethod
    def from_capacity(cls, name: CurveName, alpha: Any, r_max: Any, sigma: Any) -> "Curve":
        return cls(name, alpha, alpha / r_max / (np.e if name == "ricker" else 1.0), sigma)

    @classmethod
    def ricker_from_yield(cls, h_star: Any, s_star: Any, sigma: Any) -> "Curve":
        return cls("ricker", _namespace(h_star).exp(h_star) / (1 - h_star), h_star / s_star, sigma)

    def take(self, index: Any) -> "Curve":
        return Curve(self.name, self.alpha[index], self.beta[index], self.sigma[index])

    def log_survival(self, spawners: Any) -> Any:
        """The median of ln(R ÷ S). `spawners` broadcasts against the draws."""
        loss = density_dependence(self.name, self.beta * spawners)
        return _namespace(self.alpha).log(self.alpha) - loss

    def recruits(self, spawners: ArrayLike) -> Floats:
        """Median recruitment."""
        return np.asarray(spawners * np.exp(self.log_survival(spawners)))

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
    def k(self) -> Any:
        """1 ÷ β: the spawners at the Ricker curve's peak, or at half the Beverton-Holt's."""
        return 1 / self.beta

    @property
    def r_max(self) -> Any:
        return self.alpha / self.beta / (np.e if self.name == "ricker" else 1.0)

    @property
    def s_half_rmax(self) -> Any:
        return (_RICKER_HALF_SATURATION if self.name == "ricker" else 1.0) / self.beta

    @property
    def alpha_mean(self) -> Any:
        """α exp(σ²/2): the slope at the origin of mean, not median, recruitment."""
        return self.alpha * _namespace(self.sigma).exp(self.sigma**2 / 2)

    @cached_property
    def _escapement(self) -> Any:
        """1 − h*, from α = e^h* ÷ (1 − h*) for Ricker, or α = 1 ÷ (1 − h*)² for Beverton-Holt."""
        xp = _namespace(self.alpha)
        alpha = xp.maximum(self.alpha, 1.0)
        if self.name == "beverton_holt":
            return alpha**-0.5
        target = 1 - xp.log(alpha)
        left = np.e / (alpha + np.e - 1)
        for _ in range(_NEWTON_STEPS):
            left = left * (1 + target - xp.log(left)) / (1 + left)
        return left

    @property
    def h_star(self) -> Any:
        """The harvest rate at maximum sustainable yield; 0 at or below replacement."""
        return 1 - self._escapement

    @property
    def s_star(self) -> Any:
        return self.h_star / self.beta / (1.0 if self.name == "ricker" else self._escapement)

    @property
    def r_star(self) -> Any:
        return self.s_star / self._escapement

    @property
    def c_star(self) -> Any:
        return self.r_star * self.h_star

    @property
    def s_rep(self) -> Any:
        """The spawners that just replace themselves."""
        xp = _namespace(self.alpha)
        alpha = xp.maximum(self.alpha, 1.0)
        return (xp.log(alpha) if self.name == "ricker" else alpha - 1) / self.beta


def _namespace(values: Any) -> Any:
    return values.__array_namespace__() if hasattr(values, "__array_namespace__") else np
