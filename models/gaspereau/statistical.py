"""The paper's statistical catch-at-age models (Gibson and Breau 2024, section 3.1.1.1).

Each year's exploitation rate, and its first-time spawners at each age, are free parameters. The
first year's repeat spawners are its first-time spawners times exp(−p Z_init). Ages are multinomial
and the landings lognormal; or else the catch at age has normal errors of one size.

Without an index the likelihood is the same whatever the last year's rate, as in an untuned VPA.
With CPUE alone it is nearly so. That rate is therefore tied to the mean of the three before it,
unless the last year's spawners were measured.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.nn import sigmoid, softplus

from ..arrays import Bools
from ..laplace import Model, Parameter, masked, normal_nll, pad
from .design import Design, design
from .dynamics import (
    SHARED_PARAMETERS,
    Stock,
    Values,
    by_sub_cohort,
    mortality_since_maturing,
    multinomial_nll,
    reported,
    terminal_rate_nll,
    totals_nll,
)
from .formulation import (
    STARTING_Z,
    Formulation,
    over_returns,
    shared_settings,
    starting_first_spawners,
    sub_cohort_sums,
)
from .observations import Assumptions, Observations, UnusableData

# A sub-cohort with less than this of one aged fish is unseen, and its best estimate is zero.
_TRACE_OF_A_FISH = 1e-4


def _classes(first_spawners: Array, p: Values, data: Design) -> tuple[Array, Array]:
    """Each class's sub-cohort value, and the mortality since it matured."""
    spawnings = data.present.shape[2]
    z = p["m"] + softplus(p["logit_rate"]) * data.fished
    z = jnp.concatenate([jnp.full(spawnings - 1, p["initial_z"]), z])
    earlier = jnp.repeat(first_spawners[:1], spawnings - 1, axis=0)
    spread = by_sub_cohort(jnp.concatenate([earlier, first_spawners]), spawnings)
    return spread, mortality_since_maturing(z, spawnings)


def _log_run(p: Values, data: Design) -> Array:
    log_first, lost = _classes(p["log_first_spawners"], p, data)
    return log_first - lost


def _multinomial_stock(p: Values, data: Design) -> Stock:
    return Stock(jnp.exp(_log_run(p, data)) * data.present, sigmoid(p["logit_rate"]) * data.fished)


def _normal_stock(p: Values, data: Design) -> Stock:
    # Not on a log scale: a sub-cohort far smaller than the errors has no curvature there.
    first, lost = _classes(p["relative_first_spawners"] * data.typical_kg, p, data)
    run = first * jnp.exp(-lost) * data.present / jnp.mean(data.weight_kg[0])
    return Stock(run, sigmoid(p["logit_rate"]) * data.fished)


def _multinomial_nll(p: Values, data: Design) -> dict[str, Array]:
    stock = _multinomial_stock(p, data)
    return totals_nll(stock, p, data) | {
        "ages": multinomial_nll(_log_run(p, data), stock, data),
        "terminal_rate": terminal_rate_nll(p["logit_rate"], data),
    }


def _normal_nll(p: Values, data: Design) -> dict[str, Array]:
    stock = _normal_stock(p, data)
    catch = normal_nll(data.catch, stock.run * stock.rate[:, None, None], p["catch_sd"])
    totals = totals_nll(stock, p, data)
    return totals | {
        # The catch at age already holds the landings, in the years that have it.
        "landings": masked(totals["landings"], ~data.has_catch),
        "ages": masked(masked(catch, data.present).sum(axis=(1, 2)), data.has_catch),
        "terminal_rate": terminal_rate_nll(p["logit_rate"], data),
    }


_PARAMETERS = SHARED_PARAMETERS | {"initial_z": Parameter(), "logit_rate": Parameter()}
_MULTINOMIAL = Model(
    _multinomial_nll,
    _PARAMETERS | {"log_first_spawners": Parameter()},
    derived=lambda p, data: reported(_multinomial_stock(p, data), p, data),
)
_NORMAL = Model(
    _normal_nll,
    _PARAMETERS | {"relative_first_spawners": Parameter(), "catch_sd": Parameter(lower=0)},
    derived=lambda p, data: reported(_normal_stock(p, data), p, data),
)


def formulate(observations: Observations, assumptions: Assumptions, size: int) -> Formulation:
    normal = assumptions.form == "normal"
    # The normal form fits numbers caught, so it has no use for ages without landings.
    fish_aged = observations.sample_size * (observations.landings > 0 if normal else 1)
    seen = sub_cohort_sums(fish_aged[:, None, None] * observations.proportions) > _TRACE_OF_A_FISH
    _check(observations, assumptions, seen)
    present = over_returns(seen, observations.proportions.shape[2]) & observations.possible
    data = design(observations, assumptions, present, size)
    start, fix, labels = shared_settings(observations, assumptions, data)
    start |= {"initial_z": STARTING_Z, "logit_rate": np.zeros(size)}
    first = pad(starting_first_spawners(observations, _TRACE_OF_A_FISH), size)[0]
    if normal:
        model, stock, name = _NORMAL, _normal_stock, "relative_first_spawners"
        start[name] = first * data.weight_kg[0].mean() / data.typical_kg
        start["catch_sd"] = float(data.catch[data.has_catch].std())
    else:
        model, stock, name = _MULTINOMIAL, _multinomial_stock, "log_first_spawners"
        start[name] = np.log(first)
    active = {name: pad(seen, size, False)[0], "logit_rate": data.real & data.fished}
    labels |= dict.fromkeys(active, observations.years.tolist())
    return Formulation(model, stock, data, start, fix, active, labels)


def _check(observations: Observations, assumptions: Assumptions, seen: Bools) -> None:
    """Refuse the gaps that leave a free parameter with nothing to estimate it."""
    years, landings = observations.years, observations.landings
    remedy = 'Use form = "state_space", or change first_year or last_year.'
    usable = observations.has_ages & ((landings > 0) | (assumptions.form != "normal"))
    for year in years[~usable & ~seen.any(axis=1)]:
        raise UnusableData(
            f"{year} has no catch at age, and its first-time spawners were never aged later. "
            + remedy
        )
    needed = np.ones(len(years), dtype=bool)
    if observations.is_tuned:
        needed[1:-1] = False
    for year in years[np.isnan(landings) & needed]:
        raise UnusableData(
            f"{year} has no landings, and nothing else gives its exploitation rate. {remedy}"
        )
    has_repeats = observations.proportions[0, :, 1:].any() or not usable[0]
    if "initial_z" not in {*assumptions.fix, *assumptions.priors} and not has_repeats:
        raise UnusableData(
            f"no repeat spawners were aged in {years[0]}, so the initial Z cannot be estimated. "
            f"Give it a value in the setting fix. {remedy}"
        )
