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

from ..laplace import Blocks, Fit, Model, Parameter, Random, Summary, fit, masked, normal_nll, pad

Floats = NDArray[np.float64]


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


# The gamma prior keeps σ off zero, where a few similar years would otherwise put it.
MODEL = Model(
    _nll,
    {
        "mean_log_catchability": Parameter(prior={"distribution": "normal", "mean": 0, "sd": 20}),
        "sd_log_catchability": Parameter(
            lower=0, prior={"distribution": "gamma", "shape": 2, "rate": 2}
        ),
        "log_catchability": Random(),
    },
    Blocks(),
    observations=("runs",),
)


def fit_catchability(known: Calibration, **settings: Any) -> Fit:
    """Calibrate catchability. `settings` are those of the engine's `fit`."""
    catch = known.catch + 0.5
    columns = {
        "rod_days": known.rod_days,
        "log_catch": np.log(catch),
        "log_fish": np.log(known.fish),
        "sd": np.sqrt(known.cv**2 + 1 / catch),
    }
    data = {name: pad(values.astype(float))[0] for name, values in columns.items()}
    rate = np.minimum(catch / known.fish, 0.9)
    guess, real = pad(np.log(-np.log1p(-rate) / known.rod_days))
    start = {
        "mean_log_catchability": guess[real].mean(),
        "sd_log_catchability": 0.3,
        "log_catchability": guess,
    }
    years = pad(known.years)[0].tolist()
    return fit(
        MODEL,
        data | {"real": real},
        start,
        active={"log_catchability": real},
        labels={"log_catchability": years, "runs": years},
        **settings,
    )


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
    mean = result.draws["mean_log_catchability"][:, None]
    sd = result.draws["sd_log_catchability"][:, None]
    log_q = mean + sd * rng.standard_normal((len(mean), len(years)))
    centre = np.full(len(years), result.estimates["mean_log_catchability"])
    _, here, there = np.intersect1d(years, known.years, return_indices=True)
    log_q[:, here] = result.draws["log_catchability"][:, there]
    centre[here] = result.estimates["log_catchability"][there]

    rates, rate = -np.expm1(-np.exp(log_q) * rod_days), -np.expm1(-np.exp(centre) * rod_days)
    fish, estimate = rng.gamma(catch + 0.5, size=rates.shape) / rates, catch / rate
    # There, the independent estimate and the raised catch are weighted by their precisions.
    raised, independent = catch[here] + 0.5, known.fish[there]
    weight = 1 / (1 + raised * known.cv[there] ** 2)
    noise = np.sqrt((1 - weight) / raised) * rng.standard_normal((len(mean), len(here)))
    fish[:, here] = independent**weight * (raised / rates[:, here]) ** (1 - weight) * np.exp(noise)
    estimate[here] = independent**weight * (raised / rate[here]) ** (1 - weight)
    return Runs(Summary.from_draws(fish, estimate), Summary.from_draws(rates, rate))
