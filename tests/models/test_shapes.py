import numpy as np
import pytest
from scipy.stats import norm

from fishway.models.shapes import PERCENTILES, run_shape, total


@pytest.mark.parametrize(
    "given",
    [
        {"q05": 500, "q95": 1200},
        {"q05": 0, "q95": 1200},
        {"q025": 300, "q975": 4000},
        {"q05": 400, "q25": 900, "q75": 1050, "q95": 3000},
    ],
)
def test_a_run_passes_through_every_percentile_given(given):
    shape = run_shape(1000, 200, given)
    scores = norm.ppf([0.5, *(PERCENTILES[name] for name in given)])
    assert 1000 + shape.at(scores) == pytest.approx([1000, *given.values()], abs=1e-6)


def test_without_percentiles_a_run_is_lognormal():
    assert run_shape(1000, 200, {}).chance_below(np.array(-200)) == pytest.approx(
        norm.cdf(np.log(0.8) / 0.2), abs=1e-3
    )


def test_a_sum_has_the_tails_of_a_simulation_and_keeps_its_estimate():
    runs = [(1000, 500, 1200), (600, 450, 1500), (300, 100, 350)]
    scores = np.random.default_rng(1).standard_normal((3, 400_000))
    simulated = sum(
        median * (np.where(z < 0, median / low, high / median)) ** (z / norm.ppf(0.95))
        for z, (median, low, high) in zip(scores, runs, strict=True)
    )
    shape = total([run_shape(m, np.nan, {"q05": low, "q95": high}) for m, low, high in runs])
    limits = np.append(np.quantile(simulated, [0.01, 0.05, 0.95]), 1900)
    assert shape.chance_below(limits - 1900) == pytest.approx([0.01, 0.05, 0.95, 0.5], abs=0.003)
