import numpy as np
import pytest
from scipy.stats import gamma

from fishway.models.recruitment.curves import Pairs
from fishway.models.salmon.river_posterior import RiverPosterior

HYPER = {"mean_precision": np.full(4, 8.0), "precision_rate": np.full(4, 1.5)}
DELTA, R_MAX = gamma(6, scale=0.5), gamma(2.5, scale=1.8)


def log_population(hyper, curves):
    density = DELTA.logpdf(-np.log(curves.alpha)) + R_MAX.logpdf(curves.r_max)
    return density + np.log(curves.r_max) + 0 * hyper["mean_precision"]


def river(eggs, exponent, level):
    noise = np.exp(0.3 * np.resize([1, -1, -1, 1], len(eggs)))
    return Pairs(np.arange(len(eggs)), eggs, level * (eggs / eggs.mean()) ** exponent * noise)


@pytest.mark.parametrize(
    ("pairs", "modes"),
    [
        (river(np.geomspace(30, 900, 20), 0.5, 3.0), 1),
        (river(np.geomspace(30, 70, 12), 0.0, 0.35), 2),
        (river(np.array([200.0]), 0.5, 2.0), 1),
    ],
)
def test_draws_and_modes_are_those_of_a_plain_grid(pairs, modes):
    delta = np.linspace(0.01, 9, 500)[:, None, None]
    r_max = np.geomspace(0.05, 40, 500)[None, :, None]
    expected = -delta - np.log1p(np.exp(-delta) * pairs.spawners / r_max)
    squares = ((pairs.log_survival - expected) ** 2).sum(axis=-1, keepdims=True)
    mass = (1.5 + squares / 2) ** -(12 + len(pairs.years) / 2)
    mass = mass * DELTA.pdf(delta) * R_MAX.pdf(r_max) * r_max
    mass /= mass.sum()

    posterior = RiverPosterior("beverton_holt", pairs, HYPER, log_population)
    draws = posterior.draws(5000, np.random.default_rng(1))
    for drawn, grid in ((-np.log(draws.alpha), delta), (draws.r_max, r_max)):
        for share in (0.05, 0.3, 0.7, 0.95):
            assert (mass * (grid < np.quantile(drawn, share))).sum() == pytest.approx(
                share, abs=0.02
            )
    precision = (mass * (12 + len(pairs.years) / 2) / (1.5 + squares / 2)).sum()
    assert (draws.sigma**-2).mean() == pytest.approx(precision, rel=0.01)
    assert len(posterior.modes()) == modes
