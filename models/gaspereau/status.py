"""Status in biomass and in removals (Gibson and Breau 2024, section 2.6 and Table 2)."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def zone(ssb: ArrayLike, lrp: ArrayLike, usr: ArrayLike) -> NDArray[np.str_]:
    """Critical at or below the LRP; otherwise cautious below the USR, and healthy from it."""
    return np.select(
        [np.less_equal(ssb, lrp), np.less(ssb, usr)], ["critical", "cautious"], "healthy"
    )


def removal_status(rate: ArrayLike, u_90_msy: ArrayLike, u_msy: ArrayLike) -> NDArray[np.str_]:
    """Fully exploited from the rate that yields 90% of MSY to the rate that yields MSY."""
    return np.select([np.greater(rate, u_msy), np.less(rate, u_90_msy)], ["over", "under"], "fully")
