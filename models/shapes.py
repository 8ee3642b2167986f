"""The shape of a run's uncertainty, where it was supplied as percentiles.

The run passes through every percentile given. Between and beyond them it is lognormal, with each
stretch's own spread, so a long lower tail stays long. Runs of different size groups or branches
are independent, and their eggs are added by convolution.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from .arrays import Floats

PERCENTILES = {"q025": 0.025, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95, "q975": 0.975}
_SCORES = np.union1d(np.linspace(-6, 6, 121), ndtri(list(PERCENTILES.values())))
_WEIGHTS = np.diff(ndtr(np.concatenate([[-np.inf], (_SCORES[1:] + _SCORES[:-1]) / 2, [np.inf]])))


class Shape(NamedTuple):
    """How far a quantity lies from its estimate, at each of some rising normal scores."""

    deviations: Floats
    scores: Floats = _SCORES

    def at(self, scores: Floats | float) -> Floats:
        return np.asarray(np.interp(scores, self.scores, self.deviations))

    def chance_below(self, deviations: Floats) -> Floats:
        scores = np.interp(deviations, self.deviations, self.scores, -np.inf, np.inf)
        return np.asarray(ndtr(scores))

    def times(self, factor: float) -> "Shape":
        return self._replace(deviations=self.deviations * factor)


def run_shape(median: float, se: float, percentiles: Mapping[str, float]) -> Shape:
    """A side without a percentile takes its spread from `se`. NaN is a percentile not given."""
    given = {float(ndtri(PERCENTILES[q])): v for q, v in percentiles.items() if not np.isnan(v)}
    values = np.full(len(_SCORES), float(median))
    for sign in (-1, 1):
        side = sign * _SCORES > 0
        knots = sorted((sign * score, value) for score, value in given.items() if sign * score > 0)
        if not knots:
            knots = [(1.0, median * np.exp(sign * se / median) if median else max(sign * se, 0))]
        scores, fish = np.array([(0, median), *knots]).T
        # A percentile of none has no logarithm, so that side runs straight.
        if fish.min() > 0:
            values[side] = np.exp(extended(sign * _SCORES[side], scores, np.log(fish)))
        else:
            values[side] = np.maximum(extended(sign * _SCORES[side], scores, fish), 0)
    return Shape(np.maximum.accumulate(values - median))


def implied_se(median: float, percentiles: Mapping[str, float]) -> float:
    """The mean of the standard errors that each percentile implies; NaN without any."""
    errors = [
        (median * np.log(value / median) if min(value, median) > 0 else value - median)
        / ndtri(PERCENTILES[name])
        for name, value in percentiles.items()
    ]
    return float(np.mean(errors)) if errors else np.nan


def total(shapes: Sequence[Shape]) -> Shape | None:
    """The shape of a sum of independent runs. None if all are exact."""
    uncertain = [shape for shape in shapes if np.ptp(shape.deviations) > 0]
    if not uncertain:
        return None
    summed, *others = sorted(uncertain, key=lambda shape: -np.ptp(shape.at(np.array([-2, 2]))))
    for other in others:
        narrow = other.at(_SCORES)
        grid = summed.at(_SCORES) + narrow
        chances = summed.chance_below(grid[:, None] - narrow) @ _WEIGHTS
        summed = Shape(grid, ndtri(np.clip(chances, 1e-12, 1 - 1e-12)))
    if not others:
        return summed
    # The estimate, a sum of medians, stays the median. The tails from 5% and 95% stay as they are.
    pull = np.maximum(1 - np.abs(_SCORES) / ndtri(0.95), 0)
    return Shape(np.maximum.accumulate(summed.at(_SCORES) - summed.at(0.0) * pull))


def extended(at: Floats, x: Floats, y: Floats) -> Floats:
    """Straight between the points, and on past the first and the last."""
    below = (y[1] - y[0]) / (x[1] - x[0]) * np.minimum(at - x[0], 0)
    beyond = (y[-1] - y[-2]) / (x[-1] - x[-2]) * np.maximum(at - x[-1], 0)
    return np.asarray(np.interp(at, x, y) + below + beyond)
