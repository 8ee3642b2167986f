import numpy as np
import pytest

from fishway.models.salmon import status
from fishway.models.salmon.status import Eggs, Reference

Z95 = 1.644854


@pytest.mark.parametrize(("fixed", "share"), [(450.0, 0.0), (200.0, 0.3)])
def test_probabilities_equal_those_of_a_simulation(fixed, share):
    rng = np.random.default_rng(1)
    returns = 1000 * rng.lognormal(0, 0.25, 400_000)
    spawners = returns * (1 - share) - fixed
    usr = 900 * rng.lognormal(0, 0.2, len(returns))
    rr = 1 / (1 + rng.lognormal(0, 0.3, len(returns)))
    eggs = Eggs(*np.array([[1000, 250, 1000 * (1 - share) - fixed, 250 * (1 - share)]]).T)
    usr_point = Reference(900, *np.quantile(usr, [0.05, 0.95]))
    rr_point = Reference(0.5, *np.quantile(rr, [0.05, 0.95]))

    computed = [
        status.returns_below(eggs, usr_point)[0],
        status.spawners_below(eggs, usr_point)[0],
        status.removals_above(eggs, rr_point)[0],
    ]
    simulated = [returns < usr, spawners < usr, 1 - spawners / returns > rr]
    assert computed == pytest.approx(np.mean(simulated, axis=1), abs=0.004)
    interval = np.ravel(status.intervals(eggs)["spawner_eggs"][2:])
    assert interval == pytest.approx(np.quantile(spawners, [0.05, 0.95]), rel=0.01)


def test_a_run_of_none_is_below_the_lrp():
    eggs = Eggs(*np.array([[0.0, 0], [0, 10], [0, 0], [0, 10]]))
    assert status.returns_below(eggs, Reference(10 * Z95), True) == pytest.approx([1, 0.9])


def test_without_a_usr_only_the_critical_zone_is_known():
    unknown = np.full(3, np.nan)
    zones = status.zones(np.array([5, 50, np.nan]), unknown, unknown, 10, np.nan)
    assert zones == ["critical", None, None]
