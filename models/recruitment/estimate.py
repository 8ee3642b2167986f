"""A curve with its uncertainty, whichever model and method gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..arrays import Floats
from ..laplace import Summary
from .curves import Curve
from .limit import limit_if_known, risk

# Enough for a band that is only drawn, and a quarter of the work.
_BAND_DRAWS = 1000


class Band(NamedTuple):
    """A curve as a figure shows it. `predicted` adds the scatter of year classes to `median`."""

    spawners: Floats
    median: Summary
    predicted: Summary
    risk: Floats


@dataclass(frozen=True)
class CurveEstimate:
    """Joint draws of a curve, and its mode and delta-method errors where the method has them."""

    draws: Curve
    mode: Curve | None = None
    errors: Mapping[str, float] = field(default_factory=dict)
    _summaries: dict[str, Summary] = field(default_factory=dict, init=False, repr=False)

    def summary(self, quantity: str) -> Summary:
        """Summarise any attribute of `Curve`."""
        if quantity not in self._summaries:
            estimate = None if self.mode is None else getattr(self.mode, quantity)
            with np.errstate(over="ignore"):
                draws = getattr(self.draws, quantity)
                self._summaries[quantity] = _summary(draws, estimate, self.errors.get(quantity))
        return self._summaries[quantity]

    def limit_summary(self, s_lrp: float, tolerated: float) -> Summary:
        """s_lrp already allows for the curve's uncertainty. Its spread here is that of the s_lrp
        that each draw would have if it were known to be true; infinite where draws have none.
        """
        return _summary(limit_if_known(self.draws, tolerated), s_lrp, None)

    def band(self, spawners: Floats) -> Band:
        draws = self._thinned
        median = draws.recruits(spawners[:, None]).T
        scatter = np.exp(draws.sigma * normal_scores(len(median), np.random.default_rng(0)))
        estimate = None if self.mode is None else self.mode.recruits(spawners)
        return Band(
            spawners,
            Summary.from_draws(median, estimate),
            Summary.from_draws(median * scatter[:, None]),
            risk(self.draws, spawners),
        )

    @cached_property
    def _thinned(self) -> Curve:
        return self.draws.take(slice(None, None, max(1, len(self.draws.alpha) // _BAND_DRAWS)))


def _summary(draws: Floats, estimate: float | None, se: float | None) -> Summary:
    """An infinite draw makes the SD infinite, rather than NaN."""
    if se is None and np.isinf(draws).any():
        se = np.inf
    return Summary.from_draws(draws, estimate, se)


def uniform_scores(count: int, rng: np.random.Generator) -> Floats:
    """Evenly spread probabilities in random order, which vary less than random ones would."""
    return (rng.permutation(count) + 0.5) / count


def normal_scores(count: int, rng: np.random.Generator) -> Any:
    return ndtri(uniform_scores(count, rng))
