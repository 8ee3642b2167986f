import numpy as np
import pytest

from fishway.models.gaspereau.catch_curves import Method, Mortality, fit_catch_curve

CURVES = ("previous_spawnings", "age", "chapman_robson", "log_linear")


def sample(by_maturity, oldest=None):
    """Counts by age and previous spawnings, from {age at maturity: [fish by spawnings]}."""
    oldest = oldest or max(age + len(fish) - 1 for age, fish in by_maturity.items())
    counts = np.zeros((oldest + 1, max(map(len, by_maturity.values()))))
    for maturity, fish in by_maturity.items():
        for spawnings, count in enumerate(fish):
            counts[maturity + spawnings, spawnings] = count
    return counts


SAMPLE = sample({3: [120, 22, 0, 3], 4: [210, 75, 9, 0], 5: [31, 2, 1]})


@pytest.mark.parametrize(
    ("keep", "z", "se", "first_cell"),
    [(True, 1.51538073, 0.08139515, 113.404274), (False, 1.38427088, 0.08598825, 114.513476)],
)
def test_the_curve_on_previous_spawnings_is_the_glm_that_r_fits(keep, z, se, first_cell):
    # glm(fish ~ factor(age at maturity) + previous spawnings, poisson)
    fit = fit_catch_curve(SAMPLE, Method(keep_empty_cells=keep, overdispersion=False))
    assert fit.mortality.z == pytest.approx(z, abs=1e-7)
    assert fit.mortality.se == pytest.approx(se, abs=1e-7)
    assert fit.expected[3, 0] == pytest.approx(first_cell)
    assert fit.cells.sum() == (11 if keep else 9)


def test_the_curve_on_age_is_the_quasipoisson_glm_that_r_fits_from_the_commonest_age():
    # glm(c(232, 106, 14, 1, 0) ~ I(4:8), quasipoisson)
    counts = np.array([0, 0, 0, 120, 232, 106, 14, 1, 0.0])[:, None]
    fit = fit_catch_curve(counts, Method("age", year_class_sd=0))
    assert fit.mortality.z == pytest.approx(1.257386389)
    assert fit.dispersion == pytest.approx(8.511387089)
    assert fit.mortality.se == pytest.approx(0.2177159569)
    assert fit.mortality.quantile(0.95) == pytest.approx(1.257386389 + 2.353363435 * 0.2177159569)


@pytest.mark.parametrize("z", [-0.4, 0.05, 1.3, 6.0])
@pytest.mark.parametrize("curve", ["previous_spawnings", "age", "log_linear"])
def test_an_exact_decline_is_recovered_and_never_narrows_the_errors(curve, z):
    counts = sample({3: 1e6 * np.exp(-z * np.arange(6))})
    fit = fit_catch_curve(counts, Method(curve, youngest_age=3, year_class_sd=0))
    plain = fit_catch_curve(counts, Method(curve, youngest_age=3, overdispersion=False))
    assert fit.mortality.z == pytest.approx(z)
    assert fit.mortality.se == plain.mortality.se
    assert fit.expected.sum(axis=1) == pytest.approx(counts.sum(axis=1))


def test_in_a_huge_sample_the_error_of_z_is_that_of_uneven_year_classes():
    counts = sample({3: 1e6 * np.exp(-np.arange(6)), 4: 5e5 * np.exp(-np.arange(5))})
    strengths = np.random.default_rng(1).lognormal(0, 0.1, (4000, len(counts), 1))
    scatter = fit_catch_curve(counts * strengths, Method()).mortality.z.std()
    se = fit_catch_curve(counts, Method(year_class_sd=0.1)).mortality.se
    assert se == pytest.approx(scatter, rel=0.04)


def test_a_long_tail_of_empty_cells_gives_the_geometric_closed_form():
    counts = np.pad(sample({3: [80, 15, 5]}), (0, 60))
    assert fit_catch_curve(counts, Method()).mortality.z == pytest.approx(np.log(1 + 100 / 25))


def test_empty_cells_do_not_hide_overdispersion():
    short, long = (fit_catch_curve(np.pad(SAMPLE, (0, more)), Method()) for more in (6, 40))
    assert long.dispersion == pytest.approx(short.dispersion, rel=1e-3)
    assert long.dispersion > 2


def test_the_youngest_age_cuts_each_maturity_group():
    spoilt = sample({3: [1, 400, 100, 25], 4: [800, 200, 50, 12.5]})
    assert fit_catch_curve(spoilt, Method(youngest_age=4)).mortality.z == pytest.approx(np.log(4))


@pytest.mark.parametrize("curve", CURVES)
def test_samples_fitted_together_get_what_they_get_alone(curve):
    rng = np.random.default_rng(4)
    counts = rng.poisson(SAMPLE * rng.choice([0, 0.01, 0.1, 1], size=(30, 1, 1))).astype(float)
    together = fit_catch_curve(counts, Method(curve)).mortality
    alone = [fit_catch_curve(one, Method(curve)).mortality for one in counts]
    np.testing.assert_allclose(together.z, [one.z for one in alone], atol=1e-9)
    np.testing.assert_allclose(together.se, [one.se for one in alone], atol=1e-9)
    assert 5 < np.isfinite(together.z).sum() < 30


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("keep", [True, False])
def test_no_fish_or_no_survivor_gives_no_finite_estimate(curve, keep):
    method = Method(curve, keep_empty_cells=keep)
    assert np.isnan(fit_catch_curve(np.zeros((6, 3)), method).mortality.z)
    assert not np.isfinite(fit_catch_curve(sample({3: [50, 0, 0]}), method).mortality.z)


@pytest.mark.parametrize("curve", ["previous_spawnings", "age", "chapman_robson"])
def test_intervals_cover_a_simulated_truth(curve):
    shares = sample({3: np.exp(-0.9 * np.arange(14))})
    draws = np.random.default_rng(1).multinomial(400, shares.ravel() / shares.sum(), size=1000)
    counts = draws.reshape(-1, *shares.shape).astype(float)
    mortality = fit_catch_curve(counts, Method(curve, overdispersion=False)).mortality
    assert np.mean(mortality.z) == pytest.approx(0.9, abs=0.01)
    covered = (mortality.quantile(0.05) < 0.9) & (mortality.quantile(0.95) > 0.9)
    assert 0.87 < covered.mean() < 0.93


def test_the_chance_above_a_threshold():
    mortality = Mortality(np.array([1, 1, 2.0]), np.array([0.5, 0, 0]), np.full(3, np.inf))
    assert mortality.chance_above(1.5) == pytest.approx([0.158655, 0, 1], abs=1e-6)


@pytest.mark.parametrize("curve", ["age", "chapman_robson", "log_linear", "previous_spawnings"])
def test_a_declared_plus_group_gives_the_true_z_with_intervals_that_cover(curve):
    """Every fish matures at 3, and those of 7 and older are entered as 7. Year classes are even."""
    lived = np.random.default_rng(1).geometric(1 - np.exp(-0.5), (500, 400)) - 1
    counts = np.zeros((500, 8, 5))
    np.add.at(counts, (np.arange(500)[:, None], 3 + lived.clip(max=4), lived.clip(max=4)), 1)
    method = Method(curve, youngest_age=3, year_class_sd=0)
    found = fit_catch_curve(counts, method, np.full(500, 7)).mortality
    assert found.z.mean() == pytest.approx(0.5, abs=0.01)
    covered = (found.quantile(0.05) < 0.5) & (found.quantile(0.95) > 0.5)
    assert 0.86 < covered.mean() < 0.98
    assert abs(fit_catch_curve(counts, method).mortality.z.mean() - 0.5) > 0.05
