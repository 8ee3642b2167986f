"""Refits that test a catch-at-age model: retrospective peels, the profile of M, and a self-test.

Each refit is a function of plain arguments with a small result, so it can run anywhere. All keep
the base fit's shapes, and so its compilation. One that fails returns the reason, as text.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..laplace import Summary
from .assessment import Assessment, refit
from .residuals import expected_values
from .simulate import sample

Series = Mapping[str, Summary]
USUAL_RHO = (-0.22, 0.30)
"""The bounds of Mohn's rho for short-lived fish (Hurtado-Ferro et al. 2015)."""


class Recovery(NamedTuple):
    """How refits to simulated data compare with the truth, along the replicates' last axis."""

    relative_error: Floats
    covered: Floats
    """1 where the 90% interval holds the truth."""


def key_series(assessment: Assessment) -> dict[str, Summary]:
    """Each starts where the base fit's does, however many years were peeled."""
    return {
        "ssb": assessment.abundance("ssb"),
        "exploitation_rate": assessment.exploitation_rate,
        "recruits": assessment.recruits,
    }


def peel(base: Assessment, years: int) -> Series | str:
    again = refit(base, base.observations.peeled(years))
    return again if isinstance(again, str) else key_series(again)


def mohns_rho(full: Floats, peels: Sequence[Floats]) -> tuple[float | None, int]:
    """The mean of (peel − full) ÷ full, each in that peel's last year; and the peels used."""
    errors = [
        peeled[-1] / full[len(peeled) - 1] - 1
        for peeled in peels
        if len(peeled) and full[len(peeled) - 1] > 0
    ]
    return (float(np.mean(errors)) if errors else None), len(errors)


def is_major(rho: float, last: Summary) -> bool:
    """Whether to correct the last year for rho would take it out of its 90% interval, or rho is
    twice the usual bound."""
    corrected = last.estimate / (1 + rho)
    return not (last.q05 <= corrected <= last.q95 and 2 * USUAL_RHO[0] <= rho <= 2 * USUAL_RHO[1])


def likelihood_parts(base: Assessment, m: float) -> dict[str, float] | str:
    """The negative log-likelihood by data set, with M held and all else estimated again.

    `process` is what belongs to no data set: the random effects' density, with its integral and
    priors; or the tie on the last exploitation rate.
    """
    again = refit(base, assumptions=base.assumptions.holding_m(m))
    if isinstance(again, str):
        return again
    parts = again.fit.parts
    data_sets = ("ages", "landings", "cpue", "larval", "spawner_counts")
    by_data = {name: parts[name] for name in data_sets if parts.get(name)}
    total = sum(parts.values())
    return by_data | {"process": total - sum(by_data.values()), "total": total}


def replicate(base: Assessment, seed: Sequence[int]) -> Series | str:
    """Take the base fit's stock as the truth, sample it afresh, and fit that."""
    observations = sample(base.observations, expected_values(base), np.random.default_rng(seed))
    again = refit(base, observations)
    return again if isinstance(again, str) else key_series(again)


def recovery(truth: Floats, refits: Sequence[Summary]) -> Recovery:
    """One row a refit. `truth` must be positive."""
    estimate, low, high = (
        np.array([getattr(one, column) for one in refits]) for column in ("estimate", "q05", "q95")
    )
    return Recovery(estimate / truth - 1, ((low <= truth) & (truth <= high)).astype(float))
