import numpy as np
import pytest
from numpy.testing import assert_allclose

from fishway.models.laplace.banded import Colouring, Factor, multiply


def banded_matrix(rows, width, lags, rng):
    row = np.arange(rows * width) // width
    matrix = rng.normal(size=(row.size, row.size)) * (np.abs(row - row[:, None]) <= lags)
    return matrix + matrix.T


@pytest.mark.parametrize(
    ("rows", "width", "lags"),
    [(1, 1, 0), (1, 7, 0), (9, 3, 0), (2, 1, 1), (61, 1, 1), (50, 2, 3), (13, 6, 5), (7, 5, 6)],
)
def test_band_algebra_equals_dense_algebra(rows, width, lags):
    rng, n, m = np.random.default_rng(rows), rows * width, (lags + 1) * width
    hessian = banded_matrix(rows, width, lags, rng) + 6 * m * np.eye(n)
    inverse, colouring = np.linalg.inv(hessian), Colouring(n, m, lags > 0)
    band = colouring.band(colouring.seeds @ hessian)
    factor, vector = Factor(band), rng.normal(size=n)
    assert_allclose(multiply(band, vector), hessian @ vector)
    assert_allclose(factor.solve(vector), inverse @ vector)
    assert_allclose(2 * factor.half_log_determinant(), np.linalg.slogdet(hessian)[1])
    assert_allclose(colouring.variances(factor), np.diag(inverse))
    root = factor.correlate(np.eye(n))
    assert_allclose(root.T @ root, inverse, atol=1e-12)
    assert_allclose(factor.uncorrelate(np.eye(n)), root @ hessian, atol=1e-12)
    change = banded_matrix(rows, width, lags, rng)
    weighted = np.sum(colouring.weights(factor) * (colouring.seeds @ change))
    assert_allclose(weighted, np.trace(inverse @ change) / 2)
