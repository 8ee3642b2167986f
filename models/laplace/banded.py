"""The Hessian H of the random effects: recovered from a few products, and factored as a band.

Dense and block Hessians are bands too, so one LAPACK path serves all three. With m − 1
sub-diagonals, m products suffice: seed c has ones at c, c + m, c + 2m, ..., and symmetry separates
the two entries that then share a sum (the substitution method of Powell and Toint 1979).
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from .declaration import Floats

# Below this size, a step of the selected inverse costs more in Python than in arithmetic.
SMALLEST_CHUNK = 24


class Colouring:
    """Maps between products (m by n) and the lower band (n by m, `band[i, j] = H[i + j, i]`)."""

    def __init__(self, n: int, m: int, overlapping: bool) -> None:
        self.n, self.m, self.overlapping = n, m, overlapping
        self.seeds = 1.0 * (np.arange(n) % m == np.arange(m)[:, None])
        self._groups = -(-n // m)
        column, offset = np.arange(self._groups * m)[:, None], np.arange(m)
        row = column + offset
        self._inside = row < n if overlapping else row // m == column // m
        # H[row, column] is in the product of column's colour, plus H[row, column + m] ...
        self._own = np.where(self._inside, column % m * n + row, 0)
        # ... which is also in the product of row's colour, plus H[column + m, row + m].
        self._shared = (offset > 0) & (column + m < n)
        self._mirror = np.where(self._shared, row % m * n + column + m, 0)

    def band(self, products: Floats) -> Floats:
        band: Floats = products.take(self._own) * self._inside
        if self.overlapping:
            band -= products.take(self._mirror) * self._shared
            later = band.reshape(self._groups, self.m, self.m)[::-1, :, 1:]
            np.cumsum(later, axis=0, out=later)
        return band[: self.n]

    def weights(self, factor: "Factor") -> Floats:
        """W such that Σ W·d(products) = ½ tr(H⁻¹ dH): the transpose of `band`, applied to H⁻¹."""
        if not self.overlapping:
            return 0.5 * factor.solve(self.seeds)
        inverse = np.zeros((self._groups * self.m, self.m))
        inverse[: self.n] = factor.selected_inverse()
        inverse[:, 0] *= 0.5
        earlier = inverse.reshape(self._groups, self.m, self.m)[:, :, 1:]
        np.cumsum(earlier, axis=0, out=earlier)
        size = self.m * self.n
        own = np.bincount(self._own.ravel(), (inverse * self._inside).ravel(), size)
        mirror = np.bincount(self._mirror.ravel(), (inverse * self._shared).ravel(), size)
        return np.reshape(own - mirror, (self.m, self.n)).astype(float, copy=False)

    def variances(self, factor: "Factor") -> Floats:
        """The diagonal of H⁻¹."""
        if self.overlapping:
            return factor.selected_inverse()[:, 0]
        return np.asarray((factor.solve(self.seeds) * self.seeds).sum(axis=0))


colouring = lru_cache(maxsize=16)(Colouring)


class Factor:
    """The Cholesky factor H = L Lᵀ. Vectors lie along the last axis."""

    def __init__(self, band: Floats) -> None:
        self._lower, failed_at = lapack.dpbtrf(band.T, lower=1)
        self.failed_at: int | None = failed_at - 1 if failed_at else None

    def half_log_determinant(self) -> float:
        return float(np.log(self._lower[0]).sum())

    def solve(self, vectors: Floats) -> Floats:
        """H⁻¹ v."""
        return np.asarray(lapack.dpbtrs(self._lower, vectors.T, lower=1)[0].T)

    def correlate(self, noise: Floats) -> Floats:
        """L⁻ᵀ z, which has covariance H⁻¹ when z is standard normal."""
        return np.asarray(lapack.dtbtrs(self._lower, noise.T, uplo="L", trans="T")[0].T)

    def uncorrelate(self, noise: Floats) -> Floats:
        """L z, which is H times `correlate(z)`."""
        product = noise * self._lower[0]
        for offset in range(1, len(self._lower)):
            product[..., offset:] += noise[..., :-offset] * self._lower[offset, :-offset]
        return np.asarray(product)

    def selected_inverse(self) -> Floats:
        """The band of Z = H⁻¹, by Takahashi's recursion on square chunks of L.

        With D the diagonal chunk, E the one below it, and G = E D⁻¹:
        Z[k+1, k] = −Z[k+1, k+1] G, and Z[k, k] = D⁻ᵀ D⁻¹ − Gᵀ Z[k+1, k].
        """
        m, n = self._lower.shape
        size = max(m, SMALLEST_CHUNK)
        chunks = -(-n // size)
        band = np.zeros((chunks * size, m))
        band[:n], band[n:, 0] = self._lower.T, 1.0
        # Each panel is the transpose of [D; E], and later of [Z[k, k]; Z[k+1, k]].
        panels = np.zeros((chunks, size, 2 * size))
        strides = (panels.strides[0], panels.strides[1] + panels.itemsize, panels.itemsize)
        skewed = np.lib.stride_tricks.as_strided(panels, (chunks, size, m), strides)
        skewed[...] = band.reshape(chunks, size, m)
        following = np.zeros((size, size))
        for panel in panels[::-1]:
            inverse = lapack.dtrtri(panel[:, :size].T, lower=1)[0].T
            gain = inverse @ panel[:, size:]
            panel[:, size:] = beside = -gain @ following
            panel[:, :size] = following = inverse @ inverse.T - beside @ gain.T
        return skewed.reshape(-1, m)[:n]


def multiply(band: Floats, vector: Floats) -> Any:
    """H v."""
    return blas.dsbmv(band.shape[1] - 1, 1.0, band.T, vector, lower=1)
