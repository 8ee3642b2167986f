"""The working scale: log above one bound, logit between two, and the natural scale otherwise."""

from typing import Any, NamedTuple

import numpy as np

from .declaration import Floats


class Scale(NamedTuple):
    """natural = offset + plain·x + logged·exp(x) + span·logistic(x), element by element.

    Each element uses one of the three terms. Bounds are thus data, and changing them compiles
    nothing. Methods that take `xp` run under NumPy or `jax.numpy`.
    """

    offset: Any
    plain: Any
    logged: Any
    span: Any

    @classmethod
    def between(cls, lower: Floats, upper: Floats) -> "Scale":
        below, above = np.isfinite(lower), np.isfinite(upper)
        return cls(
            offset=np.where(below, lower, np.where(above, upper, 0.0)),
            plain=1.0 * ~(below | above),
            logged=1.0 * below - 1.0 * above,
            span=np.where(below & above, upper - lower, 0.0),
        )

    def natural(self, x: Any, xp: Any = np) -> Any:
        growth = xp.exp(x * (1 - self.plain))
        return self.offset + self.plain * x + growth * (self.logged + self.span / (1 + growth))

    def working(self, natural: Floats) -> Floats:
        gap = natural - self.offset
        with np.errstate(all="ignore"):
            odds = np.where(self.span > 0, gap / (self.span - gap), gap * self.logged)
            return np.where(self.plain > 0, natural, np.log(odds))

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """The first derivative of the natural value, and the second as a multiple of the first."""
        growth = np.exp(x * (1 - self.plain))
        rest = 1 / (1 + growth)
        first = self.plain + growth * (self.logged + self.span * rest * rest)
        return first, np.where(self.span > 0, 2 * rest - 1, 1 - self.plain)

    def log_jacobian(self, x: Any, xp: Any = np) -> Any:
        """ln |d natural ÷ dx|."""
        bounded = x * (1 - self.plain)
        interval = self.span > 0
        width = xp.log(xp.where(interval, self.span, 1.0))
        return bounded + xp.where(interval, width - 2 * xp.log1p(xp.exp(bounded)), 0.0)
