"""What total mortality says of fishing (Gibson and Breau 2024, section 3.2.1 and Figure 19).

A sample's older fish have come through the fisheries of earlier years, and all have met that of its
own year alike. So its Z describes the years before it, and says nothing of a year's abundance.

A stock that has long been fished at F = Z − M, with a donor's dynamics, would stand at

    SSB(F) ÷ SSB(0) = (α·SPR(F) − 1) ÷ (α·SPR(0) − 1)
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .catch_curves import Mortality
from .per_recruit import HIGHEST_F, exploitation_rate, f_at_spr, fishing_mortality
from .production import Production, equilibrium


def mean_mortality(yearly: Mortality) -> Mortality:
    """The plain mean: a high Z has a wide error, so weighting by precision would lower it.

    Its error is from the scatter between years, or from the years' own errors if that is more.
    """
    count = len(yearly.z)
    if count == 1:
        return yearly
    se = np.fmax(yearly.z.std(ddof=1), np.sqrt(np.mean(yearly.se**2))) / np.sqrt(count)
    return Mortality(np.array([yearly.z.mean()]), np.array([se]), np.array([count - 1.0]))


def years_spanned(observed: Floats, by_spawnings: bool) -> Floats:
    """How many fisheries lie between a sample's first class and its last that holds fish.

    `observed` are the fitted counts, by sample, age and previous spawnings.
    """
    held = observed.sum(axis=1 if by_spawnings else 2) > 0
    last = held.shape[1] - 1 - held[:, ::-1].argmax(axis=1)
    return np.asarray(np.maximum(last - held.argmax(axis=1), 1), float)


def rate_from_z(z: Floats, m: float) -> Floats:
    """u = 1 − exp(−(Z − M)), and 0 where Z is below M."""
    return exploitation_rate(np.maximum(z - m, 0))


def rate_se_from_z(z: Floats, se: Floats, m: float) -> Floats:
    """By the delta method, with M taken as exact."""
    return se * (1 - rate_from_z(z, m))


def z_at_rate(rate: float, m: float) -> float:
    return m + fishing_mortality(rate)


def share_of_unfished(donor: Production, f: ArrayLike) -> Floats:
    """1 where F is 0 or less, and 0 from the rate of collapse."""
    return equilibrium(donor, np.clip(f, 0, HIGHEST_F)).ssb_kg / unfished_ssb(donor)


def unfished_ssb(donor: Production) -> float:
    return float(equilibrium(donor, 0).ssb_kg)


def f_at_ssb(donor: Production, ssb_kg: float) -> float:
    """The F whose equilibrium is `ssb_kg`; 0 if the unfished stock is no larger."""
    return float(f_at_spr(donor.life, (1 + ssb_kg / donor.k) / donor.alpha))
