"""The part of the sampler's geometry that is learned from the warmup: a warp, then a linear map."""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from ..declaration import Floats

# The present map counts as this many draws, so it stands where the warmup says little.
PRIOR_DRAWS = 5.0
# The gentlest slope of a warp, in standard deviations.
LEAST_SLOPE = 0.12


class Warp(NamedTuple):
    """An increasing function for each element, which gives a normal variable skew and tails.

    With r and l smoothed versions of max(w, 0) and min(w, 0), it is
    shift + left·l + right·r − left_tail·l² + right_tail·r². A square gives an exponential tail.
    """

    shift: Any
    left: Any
    right: Any
    left_tail: Any
    right_tail: Any

    @classmethod
    def none(cls, size: int) -> "Warp":
        return cls(np.zeros(size), np.ones(size), np.ones(size), np.zeros(size), np.zeros(size))

    @classmethod
    def matching(cls, draws: Floats) -> "Warp":
        """The warps that best take normal quantiles to those of each column."""
        scores = np.linspace(-1, 1, 25) * -special.ndtri(10 / max(len(draws), 100))
        quantiles = np.quantile(draws, special.ndtr(scores), axis=0)
        floor = LEAST_SLOPE * (draws.std(axis=0) + 1e-9)
        quantiles -= scores[:, None] * floor
        weights = np.exp(-(scores**2) / 8)
        terms = np.column_stack([cls(*row).apply(scores)[0] for row in np.eye(5)[1:]])
        level, typical = (weights**2 @ x / (weights**2).sum() for x in (terms, quantiles))
        design = (terms - level) * weights[:, None]
        slopes = np.array([optimize.nnls(design, q * weights)[0] for q in (quantiles - typical).T])
        left, right, *tails = slopes.T.copy()
        return cls(typical - slopes @ level, left + floor, right + floor, *tails)

    def apply(self, w: Any, xp: Any = np) -> tuple[Any, Any]:
        """The warped value, and its derivative."""
        root = xp.sqrt(1 + w * w)
        below, above = (w - root) / 2, (w + root) / 2
        left, right = self.left_tail * below, self.right_tail * above
        value = self.shift + (self.left - left) * below + (self.right + right) * above
        return value, ((self.right + 2 * right) * above - (self.left - 2 * left) * below) / root

    def bend(self, w: Floats) -> Floats:
        """The derivative of the slope's logarithm."""
        return np.asarray(np.log(self.apply(w + 1e-6)[1] / self.apply(w)[1]) / 1e-6)

    def invert(self, value: Floats) -> Floats:
        w = np.zeros_like(value)
        for step in 4 * 0.5 ** np.arange(30):
            w += np.where(self.apply(w)[0] < value, step, -step)
        return w


class Whitening(NamedTuple):
    """y = warp(centre + w·root). `root` covers the leading elements; the rest are not mixed."""

    centre: Any
    root: Any
    warp: Warp

    def apply(self, w: Any, xp: Any = np) -> tuple[Any, Any]:
        """y, and the part of ln |Jacobian| that varies."""
        y, slope = self.warp.apply(self._mixed(w, xp), xp)
        return y, xp.log(slope).sum()

    def invert(self, y: Floats) -> Floats:
        size = len(self.root)
        w: Floats = self.warp.invert(y) - self.centre
        w[:, :size] = w[:, :size] @ np.linalg.inv(self.root)
        return w

    def _mixed(self, w: Any, xp: Any = np) -> Any:
        size = len(self.root)
        if size == w.shape[-1]:
            return self.centre + w @ self.root
        return self.centre + xp.concatenate([w[..., :size] @ self.root, w[..., size:]], axis=-1)

    def slopes(self, w: Floats, gradients: Floats) -> Floats:
        """The gradients of the log-density of y, from those of the log-density of w."""
        size, mixed, unmixed = len(self.root), self._mixed(w), gradients.copy()
        unmixed[:, :size] = gradients[:, :size] @ np.linalg.inv(self.root).T
        return np.asarray((unmixed - self.warp.bend(mixed)) / self.warp.apply(mixed)[1])

    def refined(self, w: Floats, gradients: Floats) -> "Whitening":
        """A better map, from draws and the log-density's gradients at them.

        The linear map makes the draws' covariance equal that of their gradients. For a normal
        posterior that is exact as soon as there are more draws than dimensions.
        """
        size, old = len(self.root), self._mixed(w)
        y, old_slope = self.warp.apply(old)
        warp = Warp.matching(y)
        v = warp.invert(y)
        slope = warp.apply(v)[1]
        by_v = (self.slopes(w, gradients) * slope + warp.bend(v))[:, :size]
        root = self.root * np.median(old_slope / slope, axis=0)[:size]
        steepness = matrix_power(_covariance(by_v @ root.T), 0.5)
        gentleness = np.linalg.inv(steepness)
        spread = _covariance(v[:, :size] @ np.linalg.inv(root))
        balanced = gentleness @ matrix_power(steepness @ spread @ steepness, 0.5) @ gentleness
        return Whitening(v.mean(axis=0), matrix_power(balanced, 0.5) @ root, warp)


def matrix_power(matrix: Floats, exponent: float) -> Floats:
    """A power of a symmetric positive definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.maximum(values, 1e-12) ** exponent @ vectors.T)


def _covariance(draws: Floats) -> Floats:
    centred = draws - draws.mean(axis=0)
    squares = centred.T @ centred + PRIOR_DRAWS * np.eye(draws.shape[1])
    return np.asarray(squares / (len(draws) + PRIOR_DRAWS))
