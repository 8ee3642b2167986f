"""A salmon river's reference points, and their transfer to other rivers (Chaput et al. 2023).

    LRP = S_lrp        TR = R*        USR = `usr_fraction` × R*        RR = h*

A river without a curve of its own takes the monitored rivers' mean ratios to the LRP:

    USR = LRP × mean(USR ÷ LRP)        TR = LRP × mean(TR ÷ LRP)        RR = mean(h*)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..chances import Reference
from ..laplace import Summary
from ..recruitment.estimate import CurveEstimate

POSSIBLE_LRP = (1.0, 20_000.0)
"""In eggs per 100 m². Those in use are in the hundreds, so one outside is in some other unit."""


class UpperPoints(NamedTuple):
    usr: Summary
    tr: Summary
    rr: Summary


def upper_points(curve: CurveEstimate, usr_fraction: float, habitat_units: float) -> UpperPoints:
    """In total eggs, from a curve in eggs per unit of habitat."""
    r_star = curve.summary("r_star")
    usr, tr = (_times(r_star, share * habitat_units) for share in (usr_fraction, 1.0))
    return UpperPoints(usr, tr, curve.summary("h_star"))


def ratios(curve: CurveEstimate, usr_fraction: float, s_lrp: float) -> dict[str, Summary]:
    """One river's USR ÷ LRP and TR ÷ LRP."""
    r_star = curve.summary("r_star")
    return {name: _times(r_star, share / s_lrp) for name, share in _shares(usr_fraction).items()}


def mean_ratios(
    rivers: Sequence[tuple[CurveEstimate, float | None]], usr_fraction: float
) -> dict[str, Summary | None]:
    """From each river's curve and S_lrp. A river without an S_lrp counts toward `rr` alone."""
    means: dict[str, Summary | None] = {"rr": _mean([(c, 1.0) for c, _ in rivers], "h_star")}
    for name, share in _shares(usr_fraction).items():
        terms = [(curve, share / s_lrp) for curve, s_lrp in rivers if s_lrp]
        means[name] = _mean(terms, "r_star") if terms else None
    return means


def is_possible_lrp(eggs_per_100_m2: float) -> bool:
    return POSSIBLE_LRP[0] <= eggs_per_100_m2 <= POSSIBLE_LRP[1]


def transferred(lrp: Summary, ratio: Summary) -> Summary:
    """A USR or TR, with the errors of the LRP and of the ratio, which are taken as independent."""
    lrps, ratios = (
        Reference.from_percentiles(each.estimate, _known(each)).draws for each in (lrp, ratio)
    )
    if lrps is None:
        return _times(ratio, lrp.estimate)
    if ratios is None:
        return _times(lrp, ratio.estimate)
    return Summary.from_draws(np.outer(lrps, ratios).ravel(), lrp.estimate * ratio.estimate)


def _known(summary: Summary) -> dict[str, float]:
    return {name: value for name, value in summary._asdict().items() if value is not None}


def _shares(usr_fraction: float) -> dict[str, float]:
    return {"usr_ratio": usr_fraction, "tr_ratio": 1.0}


def _mean(terms: Sequence[tuple[CurveEstimate, float]], quantity: str) -> Summary:
    """The paper's mean of the rivers' estimates, each times its factor, with that mean's spread."""
    draws = [getattr(curve.draws, quantity) * factor for curve, factor in terms]
    estimates = [curve.summary(quantity).estimate * factor for curve, factor in terms]
    return Summary.from_draws(np.mean(draws, axis=0), np.mean(estimates))


def _times(summary: Summary, factor: float) -> Summary:
    return Summary(*(None if value is None else value * factor for value in summary))
