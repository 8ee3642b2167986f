"""Simulated pairs from a known curve, for the example, the tests and the coverage benchmark."""

import numpy as np

from .curves import Curve, Pairs


def simulate_pairs(
    curve: Curve,
    years: range,
    rng: np.random.Generator,
    *,
    autocorrelation: float = 0.0,
    drift_sd: float = 0.0,
    spawner_cv: float = 0.0,
    contrast: float = 0.7,
    long_term: bool = False,
) -> Pairs:
    """Spawners are lognormal about 1 ÷ β with SD `contrast`, and independent of past recruits.

    Productivity drifts so as to end at the curve's α or, with `long_term`, to average it.
    """
    count = len(years)
    spawners = curve.k * np.exp(contrast * rng.standard_normal(count))
    residuals = curve.sigma * rng.standard_normal(count)
    for year in range(1, count):
        fresh = np.sqrt(1 - autocorrelation**2) * residuals[year]
        residuals[year] = autocorrelation * residuals[year - 1] + fresh
    drift = np.cumsum(drift_sd * rng.standard_normal(count))
    anchor = drift.mean() if long_term else drift[-1]
    recruits = curve.recruits(spawners) * np.exp(residuals + drift - anchor)
    errors = np.sqrt(np.log1p(spawner_cv**2)) * rng.standard_normal(count)
    return Pairs(np.array(years), spawners * np.exp(errors), recruits)
