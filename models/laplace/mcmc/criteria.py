"""DIC (Spiegelhalter et al. 2002) and PSIS-LOO (Vehtari, Gelman and Gabry 2017).

Both are on the deviance scale, like AIC, and conditional on the random effects.
"""

from typing import NamedTuple

import numpy as np

from ..declaration import Floats
from ..pareto import smooth

# Observations are smoothed this many at a time, which bounds the memory used.
OBSERVATIONS = 256


class Criteria(NamedTuple):
    dic: float
    loo: float
    loo_se: float
    pareto_k: Floats


def criteria(nll: Floats, nll_at_mean: float) -> Criteria:
    """From each observation's negative log-likelihood (columns) in each draw (rows)."""
    pointwise, shapes = [], []
    for first in range(0, nll.shape[1], OBSERVATIONS):
        block = np.ascontiguousarray(nll[:, first : first + OBSERVATIONS].T)
        weights, k = smooth(block)
        least = block.min(axis=1, keepdims=True)
        pointwise.append(2 * (least[:, 0] - np.log((weights * np.exp(least - block)).sum(axis=1))))
        shapes.append(k)
    loo = np.concatenate(pointwise)
    return Criteria(
        dic=float(4 * nll.sum(axis=1).mean() - 2 * nll_at_mean),
        loo=float(loo.sum()),
        loo_se=float(np.sqrt(loo.size * loo.var())),
        pareto_k=np.concatenate(shapes),
    )
