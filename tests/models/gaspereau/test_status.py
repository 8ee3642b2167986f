import numpy as np
import pytest

from fishway.models.gaspereau.status import chance_below, chance_rate_above, removal_status
from fishway.models.status import zone_of


def test_the_boundaries_belong_to_the_zones_that_the_framework_gives_them():
    assert zone_of([0, 10, 11, 40], 10, 40).tolist() == [
        "critical",
        "critical",
        "cautious",
        "healthy",
    ]
    assert removal_status([0.39, 0.4, 0.6, 0.61], 0.4, 0.6).tolist() == [
        *("under", "fully", "fully", "over")
    ]


def test_chances_hold_the_errors_of_both_sides():
    reference = np.random.default_rng(1).lognormal(np.log(100), 0.4, 200_000)
    value = np.array([100 * np.exp(0.5), 100 * np.exp(0.4), 0])
    chances = chance_below(value, value * [0.3, 0, 0], reference)
    assert chances == pytest.approx([0.1587, 0.1587, 1], abs=0.003)


def test_no_fishing_is_never_above_the_reference_and_taking_all_always_is():
    chances = chance_rate_above(np.array([0, 0.5, 1]), np.array([0, 0.1, 0.1]), np.array([0.5]))
    assert chances == pytest.approx([0, 0.5, 1])
