"""Status in biomass and in removals (Gibson and Breau 2024, section 2.6 and Table 2)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtr

from ..arrays import Floats
from .production import Production, ReferencePoints

FRAMEWORK = {"lrp": "k", "usr": "ssb_msy", "rr": "u_msy"}
"""The quantity that each reference point is: K, and the biomass and exploitation rate at MSY."""


def framework_points(model: Production, points: ReferencePoints) -> dict[str, Any]:
    values = points._asdict() | {"k": model.k}
    return {point: values[name] for point, name in FRAMEWORK.items()}


def removal_status(rate: ArrayLike, u_90_msy: ArrayLike, u_msy: ArrayLike) -> NDArray[np.str_]:
    """Fully exploited from the rate that yields 90% of MSY to the rate that yields MSY."""
    return np.select([np.greater(rate, u_msy), np.less(rate, u_90_msy)], ["over", "under"], "fully")


def chance_below(value: Floats, se: Floats, reference: Floats) -> Floats:
    """For each value, the chance that it lies below a reference given as draws.

    Each value has a lognormal error of its own, or none if its standard error is zero.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = np.log(reference / value[:, None]) / (se / value)[:, None]
    exact = ((se == 0) | (value == 0))[:, None]
    return np.asarray(np.where(exact, value[:, None] <= reference, ndtr(scores)).mean(axis=1))


def chance_rate_above(rate: Floats, se: Floats, reference: Floats) -> Floats:
    """The same for rates, above the reference. Their odds are what is lognormal."""
    escaped = np.maximum(1 - rate, 1e-12)
    odds, odds_se = rate / escaped, np.where(rate < 1, se / escaped**2, 0)
    return 1 - chance_below(odds, odds_se, reference / (1 - reference))
