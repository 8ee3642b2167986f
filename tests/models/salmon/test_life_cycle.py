import math

import numpy as np
import pytest

from fishway.analyses.salmon.life_cycle import LifeCycleSettings
from fishway.models.salmon.life_cycle import simulate


def test_without_noise_the_river_settles_where_the_equations_say():
    cycle = LifeCycleSettings(sigma=0, sea_survival_cv=0, effort_ranges=[(4, 4)]).life_cycle()
    history = simulate(cycle, 200, 0.04, 1, np.random.default_rng(1))
    left = math.exp(-0.4)
    small = 0.6 * (1 + left * 0.1 * 0.7)
    large = 0.6 * left * 0.1 * 0.3 * 0.6 + 0.4 * 0.72 * (1 + left * 0.3 * (0.7 + 0.3 * 0.6))
    eggs_per_smolt = 0.04 * (867 * small + 6016 * large)
    density = 3.9 * (eggs_per_smolt * left - 1 / 0.088)
    assert history.spawner_eggs[-1] == pytest.approx(density * 167_877)
    assert history.cohort_eggs[-1] == pytest.approx(density * 167_877 / left)


def test_a_year_class_is_the_sum_of_its_returns_at_each_age():
    cycle = LifeCycleSettings().life_cycle()
    history = simulate(cycle, 12, 0.04, 1, np.random.default_rng(1))
    stages = list(zip((1, 2, 2, 3, 3, 4), (867, 6016, 867, 6016, 6016, 6016), strict=True))
    eggs = sum(
        history.returns[smolt_age + 1 + sea_age, smolt_age - 2, stage] * fecundity
        for smolt_age in (2, 3, 4)
        for stage, (sea_age, fecundity) in enumerate(stages)
    )
    assert history.cohort_eggs[0] == pytest.approx(eggs)
