"""The models of ricker.cpp and sca.cpp for Fishway, with the same data and starting values."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from fishway.models.laplace import Band, Blocks, Model, Parameter, Random, masked, normal_nll

FOLDER = Path(__file__).parent
CASES = ("ricker_12", "ricker_1000", "sca_37", "sca_370")
Arrays = dict[str, jax.Array]


class Case(NamedTuple):
    model: Model
    data: dict[str, Any]
    start: dict[str, Any]


def ricker(p: Arrays, data: Arrays) -> Arrays:
    th, (logit_h, log_s_star, log_sigma) = p["th"], p["u"].T
    h = jax.nn.sigmoid(logit_h)
    log_alpha, beta = h - jnp.log(1 - h), h / jnp.exp(log_s_star)
    expected = log_alpha - beta * data["S"]
    recruits = normal_nll(jnp.log(data["R"] / data["S"]), expected, jnp.exp(log_sigma))
    return {
        "h": normal_nll(logit_h, th[0], jnp.exp(th[4])),
        "s_star": normal_nll(log_s_star, th[1] + th[2] * data["lw"], jnp.exp(th[5])),
        "sigma": normal_nll(log_sigma, th[3], jnp.exp(th[6])),
        "recruits": masked(recruits, data["real"]),
    }


def sca(p: Arrays, data: Arrays) -> Arrays:
    th, log_first, logit_rate = p["th"], p["u"][:, :5], p["u"][:, 5]
    z = jnp.exp(th[5]) + jnp.log(1 + jnp.exp(logit_rate))
    by_spawnings = [log_first]
    for spawnings in range(1, 6):
        first_year = log_first[:1] - jnp.exp(th[11]) * spawnings
        by_spawnings.append(jnp.concatenate([first_year, (by_spawnings[-1] - z[:, None])[:-1]]))
    log_n = jnp.stack(by_spawnings, axis=2).reshape(-1, 30)
    fish = jnp.exp(log_n)
    log_run, log_biomass = jnp.log(fish.sum(axis=1)), jnp.log(fish @ data["w"])
    index = th[8] + th[9] * (log_biomass - 12)
    return {
        "first_spawners": normal_nll(log_first, th[:5], jnp.exp(th[6])),
        "rate": normal_nll(logit_rate[1:], logit_rate[:-1], jnp.exp(th[7])),
        "ages": data["n"].sum(axis=1) * log_run - (data["n"] * log_n).sum(axis=1),
        "catch": normal_nll(jnp.log(data["C"]), log_run - jnp.log(1 + jnp.exp(-logit_rate)), 0.05),
        "index": normal_nll(jnp.log(data["I"]), index, jnp.exp(th[10])),
    }


RICKER = Model(ricker, {"th": Parameter(), "u": Random()}, Blocks(), observations=("recruits",))
SCA = Model(sca, {"th": Parameter(), "u": Random()}, Band(5))


def read_data(name: str) -> dict[str, Any]:
    columns = json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    return {key: np.array(value, int if key == "riv" else float) for key, value in columns.items()}


def by_year_and_river(data: dict[str, Any]) -> dict[str, Any]:
    """The long table of pairs as padded columns, one for each river."""
    order = np.argsort(data["riv"], kind="stable")
    years = np.bincount(data["riv"])
    real = np.arange(years.max())[:, None] < years
    columns = {"S": np.ones(real.shape), "R": np.ones(real.shape)}
    for name, column in columns.items():
        column.T[real.T] = data[name][order]
    return columns | {"real": real, "lw": data["lw"]}


def case(name: str, data: dict[str, Any] | None = None) -> Case:
    """One of CASES, or its model with other data."""
    data = read_data(name) if data is None else data
    if name.startswith("ricker"):
        lw = data["lw"]
        u = np.column_stack([np.zeros_like(lw), 1 + lw, -np.ones_like(lw)])
        return Case(RICKER, by_year_and_river(data), {"th": [0, 1, 1, -1, -1, -1, -1], "u": u})
    th = [10, 14, 13, 10, 8, -0.7, -0.5, -1.5, 4, 1, -1, 0.3]
    return Case(SCA, data, {"th": th, "u": np.tile([*th[:5], 0.0], (len(data["C"]), 1))})
