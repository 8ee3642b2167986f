"""Residuals of every data set of a catch-at-age model.

Without random effects they are ordinary: standardised for lognormal and normal errors, Pearson's
for the multinomial. The state-space form's fitted values have already followed the data, so its
residuals are one-step-ahead: each is the normal quantile of an observation
in the distribution predicted for it from those before it, with fixed effects at their estimates.

Each year's ages come first, then its landings, CPUE, larval index and spawner counts. The classes
of one sample are all predicted from earlier years alone, so their residuals are correlated.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtr, ndtri, softmax

from ..arrays import Floats
from ..laplace import Random
from . import state_space
from .assessment import Assessment
from .dynamics import Values
from .formulation import Formulation
from .observations import INDICES, UnusableData
from .simulate import Expected

TOTALS = ("landings", *INDICES)
_DRAWS = 500
_SMALLEST_TAIL = 1e-12


class Residuals(NamedTuple):
    """NaN where nothing was observed, or the model does not fit the observation."""

    totals: Floats
    """By year and each of `TOTALS`, then each series of spawner counts."""
    ages: Floats
    """By year, age at maturity and previous spawnings."""
    totals_kind: str
    ages_kind: str


def expected_values(assessment: Assessment) -> Expected:
    run, fished = assessment.run, assessment.observations.landings != 0
    shares = assessment.fit.estimates["log_count_share"]
    return Expected(
        landings=np.exp(assessment.yearly("log_landings").estimate) * fished,
        proportions=run / run.sum(axis=(1, 2), keepdims=True),
        indices=np.exp(assessment.yearly("log_indices").estimate).T,
        landings_sd=assessment.assumptions.landings_sd,
        index_sd=assessment.fit.estimates["index_sd"],
        counts=np.exp(assessment.yearly("log_spawners").estimate[:, None] + shares),
    )


def residuals(assessment: Assessment, seed: int) -> Residuals:
    seen, form = assessment.observations, assessment.assumptions.form
    expected = expected_values(assessment)
    observed = np.column_stack([seen.landings, seen.indices.T, seen.counted.fish])
    log_observed = np.log(np.where(observed > 0, observed, np.nan))
    sd = np.tile([expected.landings_sd, *expected.index_sd], (len(observed), 1))
    sd = np.column_stack([sd, seen.counted.log_sd])
    if form == "state_space":
        return _one_step_ahead(assessment, log_observed, sd, seed)

    fitted = np.column_stack(
        [
            np.where(seen.landings > 0, expected.landings, 1),
            expected.indices.T,
            np.asarray(expected.counts),
        ]
    )
    totals = (log_observed - np.log(fitted)) / sd
    shares = np.where(expected.proportions > 0, expected.proportions, np.nan)
    if form == "multinomial":
        n = np.where(seen.has_ages, seen.sample_size, np.nan)[:, None, None]
        variance = np.where(shares < 1, shares * (1 - shares), np.nan) / n
        ages = (seen.proportions - shares) / np.sqrt(variance)
        return Residuals(totals, ages, "standardised", "pearson")
    if form == "normal":
        totals[seen.has_ages, 0] = np.nan
        caught = assessment.exploitation_rate.estimate * assessment.run.sum(axis=(1, 2))
        errors = seen.catch_at_age - np.where(caught > 0, caught, np.nan)[:, None, None] * shares
        ages = errors / assessment.fit.estimates["catch_sd"]
        return Residuals(totals, ages, "standardised", "standardised")
    totals[:, 0] = np.nan
    return Residuals(totals, np.full_like(shares, np.nan), "standardised", "none")


def _one_step_ahead(
    assessment: Assessment, log_observed: Floats, sd: Floats, seed: int
) -> Residuals:
    seen, bound = assessment.observations, assessment.formulation()
    rng = np.random.default_rng(seed)
    estimates = assessment.fit.last
    held = {
        name: estimates[name]
        for name, declared in bound.model.parameters.items()
        if not isinstance(declared, Random)
    }
    bound = bound._replace(start=dict(estimates), fix=held)
    totals, ages = np.full_like(log_observed, np.nan), np.full_like(seen.proportions, np.nan)
    draws = _knowing(bound, -1, rng)
    for t in range(len(seen.years)):
        if seen.has_ages[t]:
            present = bound.data.present[t]
            shares = _predicted_shares(bound, draws, t)
            ages[t, present] = _binomial_quantiles(bound.data.counts[t, present], shares, rng)
        draws = _knowing(bound, t, rng)
        has = np.isfinite(log_observed[t])
        counts = draws["log_spawners"][:, t, None] + held["log_count_share"]
        predicted = np.column_stack(
            [draws["log_landings"][:, t], draws["log_indices"][:, t], counts]
        )
        if has.any():
            totals[t, has], draws = _assimilate(
                draws, predicted[:, has], log_observed[t, has], sd[t, has], rng
            )
    return Residuals(totals, ages, "one_step_ahead", "one_step_ahead")


def _knowing(bound: Formulation, t: int, rng: np.random.Generator) -> Values:
    """Draws of the random effects, given the ages up to year t and all else before it."""
    data, year = bound.data, np.arange(len(bound.data.real))
    known = data._replace(
        counts=data.counts * (year <= t)[:, None, None],
        has_landings=data.has_landings & (year < t),
        has_indices=data.has_indices & (year < t)[:, None],
        has_count=data.has_count & (year < t)[:, None],
    )
    result = bound._replace(data=known).solve(draws=_DRAWS, seed=int(rng.integers(2**31)))
    if not result.converged:
        raise UnusableData(f"the first {t + 1} years give no prediction: {result.verdict.message}")
    return result.draws


def _assimilate(
    draws: Values, predicted: Floats, observed: Floats, sd: Floats, rng: np.random.Generator
) -> tuple[Floats, Values]:
    """Residuals of normal observations, and the draws once those are known (a Kalman update)."""
    centred = predicted - predicted.mean(axis=0)
    covariance = centred.T @ centred / (_DRAWS - 1) + np.diag(sd**2)
    # The Cholesky factor conditions each observation on those before it.
    scores = np.linalg.solve(np.linalg.cholesky(covariance), observed - predicted.mean(axis=0))
    misses = np.linalg.solve(covariance, (rng.normal(observed, sd, predicted.shape) - predicted).T)
    updated = {
        name: draws[name]
        + np.tensordot(misses, np.tensordot(centred, draws[name], (0, 0)), (0, 0)) / (_DRAWS - 1)
        for name in ("log_first_spawners", "logit_rate")
    }
    return scores, updated


def _predicted_shares(bound: Formulation, draws: Values, t: int) -> Floats:
    data = bound.data
    spawnings = data.present.shape[2]
    years = slice(t, t + spawnings)
    log_run = state_space.log_run(
        draws["log_first_spawners"][:, years],
        draws["logit_rate"][:, years],
        state_space.with_earlier_years(data.fished, data)[years],
        bound.fix["m"],
        spawnings,
    )
    return np.asarray(softmax(log_run[:, 0, data.present[t]], axis=1))


def _binomial_quantiles(counts: Floats, shares: Floats, rng: np.random.Generator) -> Floats:
    """Randomised quantile residuals. Raised counts are first rounded at random to whole fish."""
    edges = np.floor(np.cumsum(np.append(0, counts)) + rng.uniform()).astype(int)
    whole, n = np.diff(edges), edges[-1]
    at_most = bdtr(whole, n, shares).mean(axis=0)
    below = np.where(whole > 0, bdtr(np.maximum(whole - 1, 0), n, shares).mean(axis=0), 0)
    chance = below + rng.uniform(size=len(whole)) * (at_most - below)
    return np.asarray(ndtri(np.clip(chance, _SMALLEST_TAIL, 1 - _SMALLEST_TAIL)))
