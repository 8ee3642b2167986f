import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from fishway.models.gaspereau import diagnostics
from fishway.models.gaspereau.assessment import assess
from fishway.models.gaspereau.observations import Assumptions, Observations, UnusableData
from fishway.models.gaspereau.residuals import residuals
from fishway.models.laplace import kernels

SIMULATED = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "simulated_alewife.py"))
M, JUVENILE_M, YEARS = 0.6, 0.4, 16
WEIGHT = np.array([0.18, 0.24, 0.28, 0.31, 0.34])
FORMS = ["multinomial", "normal", "vpa"]


def exact_stock(rate=None):
    """Error-free data, but for a wobble in CPUE: ages at maturity 3 and 4, spawning to 4 times."""
    rng = np.random.default_rng(3)
    rate = rng.uniform(0.3, 0.7, YEARS) if rate is None else rate
    run = np.zeros((YEARS, 2, 4))
    run[:, :, 0] = rng.lognormal(0, 0.6, (YEARS, 2)) * [6e5, 2e5]
    run[0] = run[0, :, :1] * np.exp(-1.2 * np.arange(4))
    for t in range(1, YEARS):
        run[t, :, 1:] = run[t - 1, :, :-1] * (1 - rate[t - 1]) * np.exp(-M)
    biomass = np.sum(run * WEIGHT[np.add.outer(range(2), range(4))], axis=(1, 2))
    cpue = 0.01 * biomass**0.7 * np.exp(1e-4 * (-1) ** np.arange(YEARS))
    seen = Observations(
        first_year=2001,
        recruit_age=3,
        landings=biomass * rate,
        in_kg=np.ones(YEARS, dtype=bool),
        proportions=run / run.sum(axis=(1, 2), keepdims=True),
        sample_size=np.full(YEARS, 200.0),
        indices=np.stack([cpue, biomass * (1 - rate) / 1e5]),
        weight_kg=np.tile(WEIGHT, (YEARS, 1)),
    )
    return seen, run, rate, biomass * (1 - rate)


def changed(seen, **cells):
    """A copy with some cells of each named array set: `landings=(3, 0)`."""
    arrays = {name: getattr(seen, name).copy() for name in cells}
    for name, (where, value) in cells.items():
        arrays[name][where] = value
    return replace(seen, **arrays)


def without_ages(seen, t):
    return changed(seen, proportions=(t, 0), sample_size=(t, 0))


def without_indices(seen):
    return changed(seen, indices=(..., np.nan))


def fitted(seen, form, m=M):
    # The normal form's SD would be zero on exact data.
    fix = {"catch_sd": 1000.0} if form == "normal" else {}
    result = assess(seen, Assumptions(form, m, JUVENILE_M, fix=fix))
    assert result.fit.converged, result.fit.verdict.message
    return result


@pytest.mark.parametrize("form", FORMS)
def test_exact_data_give_back_the_stock(form):
    seen, run, rate, ssb = exact_stock()
    result = fitted(seen, form)
    assert result.exploitation_rate.estimate == pytest.approx(rate, rel=1e-3)
    assert result.abundance("ssb").estimate == pytest.approx(ssb, rel=1e-3)
    assert result.fit.estimates["cpue_power"] == pytest.approx(0.7, rel=1e-3)
    at_3, at_4 = run[:-1, 0, 0], run[1:, 1, 0] * np.exp(JUVENILE_M)
    assert result.year_classes.tolist() == list(range(1998, 2013))
    assert result.recruits.estimate == pytest.approx(at_3 + at_4, rel=1e-3)
    maturity = result.life_history.best.maturity
    assert maturity == pytest.approx([np.mean(at_3 / (at_3 + at_4)), 1, 1, 1, 1], rel=1e-3)


def test_exact_data_give_back_m_and_the_initial_z():
    estimates = fitted(exact_stock()[0], "multinomial", m=None).fit.estimates
    assert (estimates["m"], estimates["initial_z"]) == pytest.approx((M, 1.2), rel=2e-3)


@pytest.mark.parametrize("form", ["multinomial", "normal"])
def test_without_an_index_the_last_rate_is_that_of_the_years_before(form):
    seen, _, rate, _ = exact_stock(np.r_[np.linspace(0.3, 0.7, 12), [0.5] * 4])
    result = fitted(without_indices(seen), form)
    assert result.exploitation_rate.estimate == pytest.approx(rate, rel=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_gaps_a_closed_year_and_landings_in_fish_change_nothing(form):
    seen, run, rate, ssb = exact_stock(np.r_[[0.5] * 4, 0, np.linspace(0.3, 0.7, 11)])
    seen = changed(without_ages(seen, 8), indices=((0, 6), np.nan), in_kg=(2, False))
    seen = changed(seen, landings=(2, run[2].sum() * rate[2]))
    result = fitted(seen, form)
    assert result.exploitation_rate.estimate[4] == 0
    # In a year without a catch at age, a VPA cannot see the fish on their last run.
    tolerance = 0.06 if form == "vpa" else 1e-3
    assert result.abundance("ssb").estimate == pytest.approx(ssb, rel=tolerance)
    found = residuals(result, seed=1)
    assert np.isnan(found.ages[8]).all() and np.isnan(found.totals[6, 1])
    assert np.nanmax(np.abs(found.totals)) < tolerance / 0.05


def test_the_state_space_form_bridges_every_kind_of_gap():
    seen, _, _, ssb = exact_stock(np.r_[[0.5] * 4, 0, np.linspace(0.3, 0.7, 11)])
    seen = changed(without_ages(seen, [8, -1]), landings=(10, np.nan), indices=((0, 6), np.nan))
    found = fitted(seen, "state_space").abundance("ssb")
    assert np.all((found.q05 < ssb) & (ssb < found.q95))
    assert np.median(np.abs(found.estimate / ssb - 1)) < 0.05


@pytest.mark.parametrize("form", ["state_space", "multinomial"])
def test_an_age_at_which_no_fish_matures_is_empty(form):
    seen = changed(exact_stock()[0], proportions=(np.s_[:, 1], 0))
    seen = replace(seen, proportions=seen.proportions / seen.proportions.sum((1, 2), keepdims=True))
    result = fitted(seen, form)
    assert not result.run[:, 1].any()
    assert result.life_history.best.maturity[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("form", "m", "change", "message"),
    [
        ("multinomial", M, lambda seen: without_ages(seen, -1), "2016 has no catch at age"),
        ("vpa", M, lambda seen: without_ages(seen, -1), "2016 has no catch at age"),
        ("vpa", M, lambda seen: changed(seen, landings=(3, np.nan)), "2004 has no landings"),
        ("normal", M, lambda seen: changed(seen, landings=(0, np.nan)), "2001 has no landings"),
        ("vpa", M, without_indices, "no CPUE"),
        ("state_space", None, without_indices, "cannot identify M"),
        ("state_space", M, lambda seen: seen.peeled(12), "only 4 years"),
    ],
)
def test_data_that_rule_a_model_out_are_named(form, m, change, message):
    with pytest.raises(UnusableData, match=message):
        assess(change(exact_stock()[0]), Assumptions(form, m, JUVENILE_M))


@pytest.mark.parametrize("form", ["multinomial", "vpa"])
def test_one_low_cpue_drives_the_last_rate_to_one_only_if_that_is_not_tied(form):
    seen, _, rate, _ = exact_stock()
    seen = changed(changed(seen, indices=(1, np.nan)), indices=((0, -1), seen.indices[0, -1] / 5))
    tied = Assumptions(form, M, JUVENILE_M, fix={"cpue_power": 0.7})
    assert not assess(seen, replace(tied, terminal_rate_sd=1e6)).fit.converged
    last = assess(seen, tied).exploitation_rate.at(-1)
    assert last.estimate < 0.9 and last.q05 < rate[-4:-1].max()


def test_a_vpas_errors_are_those_of_new_samples():
    seen = exact_stock()[0]
    base = fitted(seen, "vpa")
    again = [diagnostics.replicate(base, [seed])["ssb"].estimate for seed in range(60)]
    ssb, early = base.abundance("ssb"), slice(10)
    ratio = (ssb.se / ssb.estimate)[early] / np.log(again).std(axis=0)[early]
    assert np.median(ratio) == pytest.approx(1, abs=0.15)


def test_m_is_not_identified_when_fishing_never_varies():
    seen = exact_stock(np.full(YEARS, 0.5))[0]
    verdict = assess(seen, Assumptions("multinomial", None, JUVENILE_M)).fit.verdict
    assert "identify M" in " ".join([verdict.message, *verdict.warnings])


def test_the_likelihood_parts_are_scipys_densities():
    seen = exact_stock()[0]
    counts = np.round(200 * seen.proportions)
    n = counts.sum(axis=(1, 2))
    seen = replace(seen, proportions=counts / n[:, None, None], sample_size=n)
    result = fitted(seen, "state_space")
    p, parts, run = result.fit.estimates, result.fit.parts, result.run.reshape(YEARS, -1)
    ages = stats.multinomial.logpmf(counts.reshape(YEARS, -1), n, run / run.sum(1, keepdims=True))
    assert parts["ages"] == pytest.approx(-ages.sum())

    deviations = (p["log_first_spawners"] - p["mean_log_first_spawners"]).ravel()
    year_class = np.subtract.outer(range(YEARS + 3), range(2)).ravel()
    covariance = p["year_class_sd"] ** 2 * np.equal.outer(year_class, year_class)
    covariance += p["maturity_sd"] ** 2 * np.eye(len(year_class))
    density = stats.multivariate_normal.logpdf(deviations, cov=covariance)
    assert parts["year_classes"] == pytest.approx(-density)

    lags = np.abs(np.subtract.outer(range(YEARS + 3), range(YEARS + 3)))
    memory = p["rate_autocorrelation"]
    covariance = p["rate_sd"] ** 2 / (1 - memory**2) * memory**lags
    density = stats.multivariate_normal.logpdf(
        p["logit_rate"] - p["mean_logit_rate"], cov=covariance
    )
    assert parts["rates"] == pytest.approx(-density)


@pytest.mark.parametrize("form", ["state_space", *FORMS])
def test_a_peel_is_a_fit_to_the_shorter_series_with_no_new_compilation(form):
    seen = exact_stock()[0]
    seen = changed(seen, indices=(np.s_[0, -3:], seen.indices[0, -3:] * [1.3, 0.8, 1.5]))
    base = fitted(seen, form)
    compiled = kernels._cached.cache_info().misses
    peels = [diagnostics.peel(base, years) for years in (1, 5)]
    assert kernels._cached.cache_info().misses == compiled
    alone = fitted(seen.peeled(1), form).abundance("ssb")
    assert peels[0]["ssb"].estimate == pytest.approx(alone.estimate, rel=1e-5)
    assert [len(peel["ssb"].estimate) for peel in peels] == [15, 11]


def test_mohns_rho_compares_each_peels_own_last_year():
    full = np.array([10.0, 20, 40, 80])
    peels = [np.array([1.0, 1, 50]), np.array([1.0, 19])]
    assert diagnostics.mohns_rho(full, peels) == (pytest.approx((0.25 - 0.05) / 2), 2)
    assert diagnostics.mohns_rho(full, []) == (None, 0)


def test_the_profile_is_lowest_at_the_true_m_and_its_parts_add_up():
    base = fitted(exact_stock()[0], "multinomial")
    low, true, high = (diagnostics.likelihood_parts(base, m) for m in (0.5, M, 0.7))
    assert true["total"] == pytest.approx(base.fit.verdict.objective)
    assert true["total"] < min(low["total"], high["total"])
    assert sum(low[part] for part in ("ages", "landings", "cpue", "larval")) == pytest.approx(
        low["total"]
    )


def simulated(seed):
    """In one shape, so that all share a compilation."""
    seen, truth = SIMULATED["stock"](seed)
    unseen = 8 - seen.proportions.shape[2]
    return replace(seen, proportions=np.pad(seen.proportions, ((0, 0), (0, 0), (0, unseen)))), truth


def test_simulated_biomass_is_recovered_with_honest_intervals():
    stocks = [simulated(seed) for seed in range(20)]
    found = [
        diagnostics.recovery(truth.ssb_kg, [fitted(seen, "state_space").abundance("ssb")])
        for seen, truth in stocks
    ]
    assert abs(np.median([one.relative_error for one in found])) < 0.05
    assert 0.85 < np.mean([one.covered for one in found]) < 0.95


def test_one_step_ahead_residuals_are_standard_normal_and_find_an_outlier():
    seen = simulated(1)[0]
    seen = changed(seen, indices=((0, -1), seen.indices[0, -1] * 10))
    found = residuals(fitted(seen, "state_space"), seed=1)
    assert found.totals[-1, 1] > 4
    assert stats.kstest(found.totals[:-1, :3].ravel(), "norm").pvalue > 0.01
    ages = found.ages[np.isfinite(found.ages)]
    assert (ages.mean(), ages.std()) == pytest.approx((0, 1), abs=0.12)


def test_the_examples_files_are_what_the_simulation_writes():
    for table, text in SIMULATED["input_files"](SIMULATED["stock"]()[0]).items():
        path = SIMULATED["EXAMPLE"] / f"simulated_alewife_{table}.csv"
        assert path.read_text(encoding="utf-8") == text
