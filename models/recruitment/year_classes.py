"""What a fitted curve says of each year class: its residual, its productivity and its spawners."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..laplace import Summary
from .curves import Curve, CurveName
from .drift import Walk, drift_given
from .errors import TrueSpawners
from .likelihood import Series, departures, innovations

# Enough for series that are only drawn.
_DRAWS = 1000
_DRIFT_DRAWS = 400


class YearClasses(NamedTuple):
    residuals: Summary
    """About the year class's own curve."""
    even: Floats
    """The residuals, scaled to one variance whatever the errors of their pairs."""
    noise: Floats
    """Likewise, what the model takes to be new in each."""
    series: Mapping[str, Summary]
    """`alpha` where it drifts, and `spawners` where they have errors."""
    autocorrelated: bool


def year_classes(
    name: CurveName,
    series: Series,
    draws: Mapping[str, Floats],
    mode: Mapping[str, Any] | None,
    truth: TrueSpawners | None,
    walk: Walk | None = None,
) -> YearClasses:
    """`draws` and `mode` hold the model's parameters. Without a mode, estimates are medians."""
    step = max(1, len(draws["alpha"]) // (_DRAWS if walk is None else _DRIFT_DRAWS))
    some = {key: values[::step] for key, values in draws.items()}
    best = mode or {key: np.median(values) for key, values in draws.items()}
    curves = Curve(name, some["alpha"][:, None], some["beta"][:, None], None)
    curve = Curve(name, best["alpha"], best["beta"], best["sigma"])
    (drawn, drawn_added), (residuals, added) = departures(curves, series), departures(curve, series)
    found = {}
    if walk is not None:
        mean, sd = drift_given(drawn, drawn_added, some, walk)
        walks = mean + sd * np.random.default_rng(0).standard_normal(mean.shape)
        drift = drift_given(residuals, added, best, walk)[0]
        drawn, residuals = drawn - walks, residuals - drift
        curve = Curve(name, curve.alpha * np.exp(drift), curve.beta, curve.sigma)
        found["alpha"] = Summary.from_draws(curves.alpha * np.exp(walks), curve.alpha)
    if truth is not None:
        found["spawners"] = _spawners(curve, series, truth)
    summary = Summary.from_draws(drawn, None if mode is None else residuals)
    # Medians of α and β may lie off their ridge, so the residuals' own medians are checked.
    settled = series._replace(log_survival=series.log_survival - residuals + summary.estimate)
    new, variance = innovations(curve, settled, best.get("autocorrelation"))
    even = _evened(summary.estimate, curve.sigma**2 + added)
    return YearClasses(summary, even, _evened(new, variance), found, "autocorrelation" in best)


def _evened(residuals: Floats, variance: Any) -> Floats:
    return np.asarray(residuals * np.sqrt(np.median(variance) / variance))


def _spawners(curve: Curve, series: Series, truth: TrueSpawners) -> Summary:
    """Given their estimates and their recruits, with the curve at its estimate."""
    shifts = truth.shifts.T
    expected = shifts + curve.log_survival(series.spawners * np.exp(shifts))
    misfit = (series.log_survival - expected) ** 2 / (curve.sigma**2 + series.recruit_variance)
    return truth.given(series.spawners, -misfit.T / 2)
