"""Holds each year's zone against its own uncertainty."""

from typing import Any

import numpy as np

from ...models.arrays import Floats
from ...models.caveats import Concern
from ...models.status import disagree, too_vague
from ..contract.results import Results
from .concerns import TOO_VAGUE


def doubt_zones(
    results: Results,
    years: Any,
    zones: Any,
    log_sd: Floats,
    chances: tuple[Floats, Floats],
    if_disputed: Concern,
) -> None:
    """`zones` are those of the estimates, and `chances` those of being below the LRP and USR."""
    years, chances_known = np.asarray(years), [np.ma.filled(each, np.nan) for each in chances]
    vague = too_vague(zones, log_sd, *chances_known)
    disputed = disagree(zones, *chances_known) & ~vague
    for concern, where in ((TOO_VAGUE, vague), (if_disputed, disputed)):
        if where.any():
            results.caveat(concern(years=years[where]))
