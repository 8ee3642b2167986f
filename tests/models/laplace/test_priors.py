import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fishway.models.laplace import DeclarationError
from fishway.models.laplace.priors import read_prior

X = np.array([0.2, 0.5, 0.9])


@pytest.mark.parametrize(
    ("family", "constants", "expected"),
    [
        ("normal", {"mean": 1, "sd": 2}, stats.norm(1, 2)),
        ("half_normal", {"sd": 2}, stats.halfnorm(scale=2)),
        ("lognormal", {"meanlog": -1, "sdlog": 0.4}, stats.lognorm(0.4, scale=np.exp(-1))),
        ("lognormal", {"median": 0.6, "sdlog": 0.4}, stats.lognorm(0.4, scale=0.6)),
        ("gamma", {"shape": 3, "rate": 2}, stats.gamma(3, scale=0.5)),
        ("exponential", {"rate": 2}, stats.expon(scale=0.5)),
        ("beta", {"a": 2, "b": 5}, stats.beta(2, 5)),
        ("student_t", {"df": 3, "location": 1, "scale": 2}, stats.t(3, 1, 2)),
        ("uniform", {"lower": -1, "upper": 3}, stats.uniform(-1, 4)),
        ("log_uniform", {"lower": 0.1, "upper": 3}, stats.loguniform(0.1, 3)),
    ],
)
def test_a_prior_has_scipys_density_and_its_slopes(family, constants, expected):
    prior = read_prior("m", {"distribution": family} | constants)
    below, at, above = (-expected.logpdf(X + step) for step in (-1e-4, 0, 1e-4))
    first, second = prior.slopes(X)
    assert prior.nll(X) == approx(at)
    assert first == approx((above - below) / 2e-4, abs=1e-4)
    assert second == approx((above - 2 * at + below) / 1e-8, abs=1e-3)
    assert (prior.lower, prior.upper) == expected.support()


@pytest.mark.parametrize("family", ["lognormal", "gamma", "beta"])
def test_mean_and_sd_are_those_of_the_parameter_itself(family):
    grid = np.linspace(1e-6, 1 - 1e-6, 5000)
    density = np.exp(-read_prior("m", {"distribution": family, "mean": 0.3, "sd": 0.05}).nll(grid))
    moments = [np.trapezoid(density * grid**power, grid) for power in range(3)]
    assert moments == approx([1, 0.3, 0.3**2 + 0.05**2])


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        (0.6, "needs a distribution"),
        ({"distribution": "weibull"}, "one of: normal"),
        ({"distribution": "normal", "mean": 0}, "takes mean and sd. It has mean"),
        ({"distribution": "normal", "mean": 0, "sd": 0}, "sd must be a positive number"),
        ({"distribution": "normal", "mean": "0", "sd": 1}, "must be a number"),
        ({"distribution": "lognormal", "mean": -1, "sd": 1}, "no lognormal distribution has"),
        ({"distribution": "gamma", "mean": -1, "sd": 1}, "no gamma distribution has"),
        ({"distribution": "beta", "mean": 0.5, "sd": 0.6}, "no beta distribution has"),
        ({"distribution": "uniform", "lower": 1, "upper": 1}, "no uniform distribution has"),
    ],
)
def test_a_wrong_prior_is_refused(setting, message):
    with pytest.raises(DeclarationError, match=f"prior of 'm'.*{message}"):
        read_prior("m", setting)
