"""Virtual population analysis, tuned to CPUE (Gibson and Breau 2024, section 3.1.1.2).

    N[t, k, p] = N[t + 1, k, p + 1] exp(M) + C[t, k, p]

The catch at age is taken as exact. The last year's run is its catch over a terminal exploitation
rate, chosen so that ln CPUE lies closest to a line in ln biomass. The fishery does not select, so
a class that no later catch could show takes the rate of the rest, and a year without ages is
caught in the proportions of its survivors.

One year's CPUE says little of the terminal rate, so that is also tied to the three years before.
"""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..arrays import Floats
from ..laplace import Model, Parameter
from .design import Design, design
from .dynamics import SHARED_PARAMETERS, Stock, Values, reported, terminal_rate_nll, totals_nll
from .formulation import STARTING_RATE, Formulation, shared_settings
from .observations import INDICES, Assumptions, Observations, UnusableData

_RESAMPLES = 200
_SAMPLED = ("log_ssb", "log_run_biomass", "log_spawners", "logit_exploitation_rate", "log_recruits")


def _stock(p: Values, data: Design) -> Stock:
    landings = jnp.exp(data.log_landings) * data.has_landings
    terminal = data.real & ~jnp.append(data.real[1:], False)

    def back_one_year(later: tuple[Array, Array], year: tuple[Any, ...]) -> tuple[Any, Stock]:
        catch, has_catch, landed, unit, is_terminal = year
        survivors, caught_again = (jnp.pad(values[:, 1:], ((0, 0), (0, 1))) for values in later)
        spawners = survivors * jnp.exp(p["m"])
        caught = jnp.where(has_catch, jnp.sum(catch * caught_again), landed)
        escaped = jnp.sum(spawners * jnp.where(has_catch, 1, unit))
        rate = jnp.where(is_terminal, p["terminal_rate"], _ratio(caught, caught + escaped))
        aged = jnp.where(caught_again, spawners + catch, _ratio(catch, rate))
        run = jnp.where(has_catch, aged, spawners / jnp.where(has_catch, 1, 1 - rate))
        return (run, data.present[0] & (has_catch | caught_again)), Stock(run, rate)

    years = (data.catch, data.has_catch, landings, data.landing_unit, terminal)
    nothing = jnp.zeros(data.present[0].shape)
    return jax.lax.scan(back_one_year, (nothing, nothing > 0), years, reverse=True)[1]


def _ratio(part: Array, whole: Array) -> Array:
    return part / jnp.where(whole > 0, whole, 1)


def _indices_nll(stock: Stock, p: Values, data: Design) -> dict[str, Array]:
    parts = totals_nll(stock, p, data)
    rate = jnp.where(data.terminal_contrast != 0, stock.rate, STARTING_RATE)
    tie = terminal_rate_nll(jnp.log(rate) - jnp.log1p(-rate), data)
    return {name: parts[name] for name in (*INDICES, "spawner_counts")} | {"terminal_rate": tie}


_MODEL = Model(
    lambda p, data: _indices_nll(_stock(p, data), p, data),
    SHARED_PARAMETERS | {"terminal_rate": Parameter(lower=0, upper=1)},
    derived=lambda p, data: reported(_stock(p, data), p, data),
)


def formulate(observations: Observations, assumptions: Assumptions, size: int) -> Formulation:
    _check(observations)
    present = np.broadcast_to(observations.possible, observations.proportions.shape)
    data = design(observations, assumptions, present, size)
    start, fix, labels = shared_settings(observations, assumptions, data)
    return Formulation(
        _MODEL, _stock, data, start | {"terminal_rate": STARTING_RATE}, fix, {}, labels
    )


def sampling_errors(seen: Observations, data: Design, p: Values) -> dict[str, Floats]:
    """The SD that the errors of the ages and landings give each series, by the bootstrap.

    A resample in which no survivor of a year was aged has no finite biomass, so the SD is taken
    from the middle of the resamples. The terminal rate is held: the fit has its error.
    """
    rng, years = np.random.default_rng(0), len(seen.years)
    fish = np.ceil(seen.sample_size).astype(int)
    catches = np.zeros((_RESAMPLES, *data.catch.shape))
    slips = rng.normal(0, data.landings_sd, (_RESAMPLES, len(data.real)))
    for catch, slip in zip(catches, slips, strict=True):
        aged = rng.multinomial(fish, seen.proportions.reshape(years, -1))
        again = replace(seen, proportions=aged.reshape(seen.proportions.shape).astype(float))
        catch[:years] = np.nan_to_num(again.catch_at_age) * np.exp(slip[:years, None, None])
    series = _resampled(dict(p), data, catches, slips)
    bands = {name: np.nan_to_num(np.asarray(series[name]), nan=0.0) for name in _SAMPLED}
    return {
        name: np.ptp(np.quantile(np.clip(values, -99, 99), [0.1587, 0.8413], axis=0), axis=0) / 2
        for name, values in bands.items()
    }


@jax.jit
def _resampled(p: Values, data: Design, catches: Any, slips: Any) -> dict[str, Array]:
    def one(catch: Any, slip: Any) -> dict[str, Array]:
        again = data._replace(catch=catch, log_landings=data.log_landings + slip)
        series = reported(_stock(p, again), p, again)
        return {name: series[name] for name in _SAMPLED}

    return jax.vmap(one)(catches, slips)


def _check(observations: Observations) -> None:
    years, landings = observations.years, observations.landings
    remedy = "Change first_year or last_year, or use the model catch_at_age."
    if not observations.has_index[0]:
        raise UnusableData("there is no CPUE to tune the VPA to.")
    for year in years[np.isnan(landings)]:
        raise UnusableData(f"{year} has no landings, which a VPA needs every year. {remedy}")
    caught = np.nan_to_num(observations.catch_at_age) > 0
    if not caught[-1].any():
        raise UnusableData(f"{years[-1]} has no catch at age for the VPA to start from. {remedy}")
    for t, year in enumerate(years[:-1]):
        if not any(later[:, gap:].any() for gap, later in enumerate(caught[t + 1 :], start=1)):
            raise UnusableData(
                f"no fish that spawned in {year} was aged later, so the VPA would leave it no "
                f"spawners. {remedy}"
            )
