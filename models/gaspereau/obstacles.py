"""What rules a catch-at-age model out before it is fitted, or its estimates afterwards."""

from dataclasses import replace

import numpy as np

from ..caveats import Concern, Severity
from ..laplace import Fit
from ..verdicts import amended, doubted
from .formulation import STARTING_M, Formulation
from .observations import INDICES, Assumptions, Observations, UnusableData

FEWEST_YEARS = 5
FEWEST_INDEX_YEARS = 4
# Beyond this coefficient of variation, M's 95% interval spans more than a factor of three.
_VAGUE_CV = 0.3
# Beyond this standard error of ln SSB, its 95% interval spans five powers of ten.
UNDETERMINED = 3.0

VAGUE_M = Concern(
    "m_vague",
    Severity.caution,
    "The data do not identify M well: its 90% interval is {low:.2g} to {high:.2g}. Biomass and "
    "reference points depend on it.",
    "Give m a value or a prior.",
)


def check_data(observations: Observations, assumptions: Assumptions) -> None:
    usable = int(np.sum(observations.has_ages & (observations.landings > 0)))
    if usable < FEWEST_YEARS:
        raise UnusableData(
            f"only {usable} years have both ages and a catch, and the model needs {FEWEST_YEARS}."
        )
    if not observations.proportions[:, :, 1:].any():
        raise UnusableData("no repeat spawners were aged, so nothing measures survival.")
    for name, years in zip(INDICES, np.sum(observations.indices > 0, axis=1), strict=True):
        if 0 < years < FEWEST_INDEX_YEARS:
            raise UnusableData(
                f"the {name} index has {years} years, and needs {FEWEST_INDEX_YEARS}. "
                "Leave it out with the setting indices."
            )
    m_is_free = assumptions.adult_m is None and "m" not in assumptions.priors
    if m_is_free and not observations.is_tuned:
        raise UnusableData(
            "the data cannot identify M: without an index, natural deaths and fishing explain "
            "the ages equally well. Give m a value or a prior."
        )


def judged_for_biomass(result: Fit, observations: Observations) -> Fit:
    """A free rate can run to 0 or 1, where the objective is level but is no optimum."""
    if not result.converged:
        return result
    se = result.summary("log_ssb").se[: len(observations.years)]
    lost = observations.years[~(se < UNDETERMINED)]
    if not len(lost):
        return result
    message = (
        f"The data do not determine the spawner biomass of {', '.join(map(str, lost))}: the "
        "exploitation rate is free to run to 0 or 1."
    )
    return Fit(
        result.method, replace(result.verdict, converged=False, message=message), result.last
    )


def judged_for_m(bound: Formulation, result: Fit, seen: Observations) -> Fit:
    """Say so where M is the reason that a fit fails or is vague."""
    if result.converged:
        m = result.summary("m")
        if m.se > _VAGUE_CV * m.estimate:
            return doubted(result, VAGUE_M(low=m.q05, high=m.q95))
    elif judged_for_biomass(bound.solve(fix=bound.fix | {"m": STARTING_M}), seen).converged:
        return amended(
            result,
            message="The data cannot identify M: the model fits only when m is given a value. "
            f"With M free, {result.verdict.message}",
        )
    return result
