"""The zone of an abundance, and when its uncertainty puts that in doubt. NaN is an unknown."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Bools, Floats

VAGUE = 0.7
"""The SD of a logarithm from which a 90% interval spans a factor of ten."""
_SURE = 0.95
_EVEN = 1e-6


def zone_of(abundance: ArrayLike, lrp: ArrayLike, usr: ArrayLike) -> NDArray[np.str_]:
    """Critical at or below the LRP; otherwise cautious below the USR, and healthy from it."""
    return np.select(
        [np.less_equal(abundance, lrp), np.less(abundance, usr)],
        ["critical", "cautious"],
        "healthy",
    )


def disagree(zones: NDArray[np.str_], p_below_lrp: Floats, p_below_usr: Floats) -> Bools:
    """Where it is more likely than not that the stock is past a boundary of its zone."""
    return _outside(zones, p_below_lrp, p_below_usr) > 0.5 + _EVEN


def too_vague(
    zones: NDArray[np.str_], log_sd: Floats, p_below_lrp: Floats, p_below_usr: Floats
) -> Bools:
    """Where the abundance is known only within a factor of ten, and that leaves its zone open."""
    return (log_sd > VAGUE) & (_outside(zones, p_below_lrp, p_below_usr) > 1 - _SURE)


def _outside(zones: NDArray[np.str_], p_below_lrp: Floats, p_below_usr: Floats) -> Floats:
    """The chance of being past the likelier of the zone's boundaries."""
    cautious = np.fmax(p_below_lrp, 1 - p_below_usr)
    healthy = np.fmax(p_below_lrp, p_below_usr)
    return np.select(
        [zones == "critical", zones == "cautious"], [1 - p_below_lrp, cautious], healthy
    )
