import numpy as np
import pytest

from fishway.models.outliers import FALSE_ALARMS, extreme


@pytest.mark.parametrize("length", [8, 25, 60])
def test_sound_series_are_seldom_named(length):
    series = np.random.default_rng(length).normal(0, 0.4, (2000, length))
    assert np.mean([bool(extreme(each)) for each in series]) <= 2.5 * FALSE_ALARMS


def test_two_slips_do_not_hide_each_other_and_gaps_keep_their_place():
    residuals = np.random.default_rng(1).normal(0, 0.4, 25)
    residuals[[0, 3, 20]] = np.nan, -6.9, -6.7
    assert list(extreme(residuals)) == [3, 20]


def test_the_scatter_that_a_model_assumes_is_a_floor():
    residuals = np.append(np.random.default_rng(1).normal(0, 0.01, 20), 2)
    assert (list(extreme(residuals)), extreme(residuals, least_sd=1)) == ([20], {})
