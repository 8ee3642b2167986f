"""From total mortality to a share of unfished biomass (Gibson and Breau 2024, Figure 19).

A stock that has long been fished at F = Z − M, with a donor's dynamics, would stand at

    SSB(F) ÷ SSB(0) = (α·SPR(F) − 1) ÷ (α·SPR(0) − 1)
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .per_recruit import HIGHEST_F, exploitation_rate, f_at_spr, fishing_mortality
from .production import Production, equilibrium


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
