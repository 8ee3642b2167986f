"""Runs from the anglers' catch, with an exploitation rate that follows from their effort.

In year y, E rod days catch the share u = 1 − exp(−q_y E) of the run, with ln q_y ~ Normal(μ, σ):
the effort model of Chaput et al. 2023 (Appendix 1), with catchability free to vary. A year with an
independent estimate N̂ calibrates it:

    ln N̂ ~ Normal(ln(C + ½) − ln u, √(cv² + 1 ÷ (C + ½)))

where C is the catch, taken as Poisson because a released fish can be caught again.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..laplace import Blocks, Fit, Model, Summary, masked, normal_nll
from .yearly_rates import YearlyEffect


class Calibration(NamedTuple):
    """The years with catch, effort and an independent estimate of the run."""

    years: NDArray[np.int64]
    catch: Floats
    rod_days: Floats
    fish: Floats
    cv: Floats


def _nll(p: Mapping[str, jax.Array], data: Mapping[str, jax.Array]) -> dict[str, jax.Array]:
    log_q = p["log_catchability"]
    log_rate = jnp.log(-jnp.expm1(-jnp.exp(log_q) * data["rod_days"]))
    spread = normal_nll(log_q, p["mean_log_catchability"], p["sd_log_catchability"])
    runs = normal_nll(data["log_fish"], data["log_catch"] - log_rate, data["sd"])
    return {"catchability": masked(spread, data["real"]), "runs": masked(runs, data["real"])}


_CATCHABILITY = YearlyEffect("log_catchability", mean_prior_sd=20, starting_sd=0.3)
MODEL = Model(_nll, _CATCHABILITY.parameters, Blocks(), observations=("runs",))


def fit_catchability(known: Calibration, **settings: Any) -> Fit:
    """Calibrate catchability. `settings` are those of the engine's `fit`."""
    catch = known.catch + 0.5
    columns = {
        "rod_days": known.rod_days,
        "log_catch": np.log(catch),
        "log_fish": np.log(known.fish),
        "sd": np.sqrt(known.cv**2 + 1 / catch),
    }
    rate = np.minimum(catch / known.fish, 0.9)
    guess = np.log(-np.log1p(-rate) / known.rod_days)
    return _CATCHABILITY.fit(MODEL, known.years, columns, guess, settings)


class Runs(NamedTuple):
    fish: Summary
    exploitation_rate: Summary


def estimate_runs(
    years: NDArray[np.int64],
    catch: Floats,
    rod_days: Floats,
    known: Calibration,
    result: Fit,
    rng: np.random.Generator,
) -> Runs:
    """Raise each year's catch. A calibration year has its own catchability, not a fresh draw."""
    _, here, there = np.intersect1d(years, known.years, return_indices=True)
    log_q, centre = _CATCHABILITY.by_year(result, len(years), here, there, rng)

    rates, rate = -np.expm1(-np.exp(log_q) * rod_days), -np.expm1(-np.exp(centre) * rod_days)
    fish, estimate = rng.gamma(catch + 0.5, size=rates.shape) / rates, catch / rate
    # There, the independent estimate and the raised catch are weighted by their precisions.
    raised, independent = catch[here] + 0.5, known.fish[there]
    weight = 1 / (1 + raised * known.cv[there] ** 2)
    noise = np.sqrt((1 - weight) / raised) * rng.standard_normal((len(log_q), len(here)))
    fish[:, here] = independent**weight * (raised / rates[:, here]) ** (1 - weight) * np.exp(noise)
    estimate[here] = independent**weight * (raised / rate[here]) ** (1 - weight)
    return Runs(Summary.from_draws(fish, estimate), Summary.from_draws(rates, rate))
