"""What a stock's pairs can say about a curve, seen before it is fitted.

Given β, the best α and σ have closed forms. A scan over β therefore gives starting values, and
shows whether the likelihood is highest at one of the curve's limits, where there is no estimate.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ..arrays import Floats
from .curves import Curve, CurveName, Pairs, density_dependence
from .model import typical_spawners

_LOG_CROWDING = np.linspace(-9, 9, 145)


class Screening(NamedTuple):
    """Each deviance is twice the log-likelihood lost against the best curve."""

    start: Curve
    proportional: float
    """The deviance of recruits in proportion to spawners: β = 0."""
    constant: float
    """The deviance of recruits unrelated to spawners: β = ∞, for Beverton-Holt alone."""
    replacement: float
    """The deviance of α = 1; negative if the best α is below that."""


def screen(name: CurveName, pairs: Pairs) -> Screening:
    observed, typical = pairs.log_survival, typical_spawners(name, pairs)
    relative = pairs.spawners / typical

    def log_alphas(log_crowding: Floats | float) -> Floats:
        """The ln α that each year class implies."""
        crowding = np.exp(log_crowding)[..., None] * relative
        return np.asarray(observed + density_dependence(name, crowding))

    scan = log_alphas(_LOG_CROWDING)
    near = _LOG_CROWDING[np.argmin(scan.var(axis=1))]
    best = minimize_scalar(
        lambda at: log_alphas(at).var(), bounds=(near - 0.125, near + 0.125), method="bounded"
    )
    variance = max(float(best.fun), 1e-24)

    def deviance(other: float) -> float:
        return float(len(observed) * np.log(max(other, 1e-24) / variance))

    constant = deviance(np.log(pairs.recruits).var()) if name == "beverton_holt" else np.inf
    proportional = deviance(observed.var())
    sign = np.sign(log_alphas(best.x).mean())
    # From a limit, a search that has priors or random effects might never find its way back.
    at = best.x if min(constant, proportional) > 0 else np.clip(best.x, -2, 2)
    implied = log_alphas(at)
    start = Curve(name, np.exp(implied.mean()), np.exp(at) / typical, implied.std())
    return Screening(start, proportional, constant, sign * deviance((scan**2).mean(axis=1).min()))


def below_replacement(name: CurveName, pairs: Pairs) -> bool:
    """Whether the best α is below 1, or without a curve, no year class replaced its spawners."""
    if len(pairs.years) < 3 or np.ptp(pairs.spawners) == 0:
        return bool(pairs.log_survival.max() < 0)
    return screen(name, pairs).replacement < 0
