"""Priors, read from plain mappings such as `{"distribution": "normal", "mean": 0, "sd": 1}`."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .declaration import DeclarationError, Floats, numbers
from .densities import HALF_LOG_2PI


class Prior(NamedTuple):
    """Coefficients of the one form that every supported prior takes, on (lower, upper):

    −ln p(x) = constant + rate·x − power·ln x − tail·ln(1 − x) + ½ precision·(x − centre)²
               + ½ log_precision·(ln x − centre)² + heavy·ln(1 + (x − centre)² ÷ spread)

    A prior is thus data, and changing it compiles nothing.
    """

    constant: Any = 0.0
    rate: Any = 0.0
    power: Any = 0.0
    tail: Any = 0.0
    centre: Any = 0.0
    precision: Any = 0.0
    log_precision: Any = 0.0
    heavy: Any = 0.0
    spread: Any = 1.0
    lower: Any = -math.inf
    upper: Any = math.inf

    def nll(self, x: Any, xp: Any = np) -> Any:
        positive, rest = self._log_arguments(x, xp)
        log_x, gap = xp.log(positive), x - self.centre
        return (
            self.constant
            + self.rate * x
            - self.power * log_x
            - self.tail * xp.log(rest)
            + 0.5 * self.precision * gap**2
            + 0.5 * self.log_precision * (log_x - self.centre) ** 2
            + self.heavy * xp.log1p(gap**2 / self.spread)
        )

    def slopes(self, x: Floats) -> tuple[Floats, Floats]:
        """The first and second derivatives of `nll`."""
        positive, rest = self._log_arguments(x, np)
        gap = x - self.centre
        in_log = self.log_precision * (np.log(positive) - self.centre) - self.power
        width = self.spread + gap**2
        first = self.rate + in_log / positive + self.tail / rest + self.precision * gap
        second = (self.log_precision - in_log) / positive**2 + self.tail / rest**2 + self.precision
        return (
            first + 2 * self.heavy * gap / width,
            second + 2 * self.heavy * (self.spread - gap**2) / width**2,
        )

    def _log_arguments(self, x: Any, xp: Any) -> tuple[Any, Any]:
        logged = (self.power != 0) | (self.log_precision != 0)
        return xp.where(logged, x, 1.0), xp.where(self.tail != 0, 1 - x, 1.0)


def _normal(mean: float, sd: float) -> Prior:
    return Prior(math.log(sd) + HALF_LOG_2PI, centre=mean, precision=sd**-2)


def _half_normal(sd: float) -> Prior:
    return Prior(math.log(sd / 2) + HALF_LOG_2PI, precision=sd**-2, lower=0.0)


def _lognormal(meanlog: float, sdlog: float) -> Prior:
    constant = math.log(sdlog) + HALF_LOG_2PI
    return Prior(constant, power=-1.0, centre=meanlog, log_precision=sdlog**-2, lower=0.0)


def _lognormal_by_moments(mean: float, sd: float) -> Prior:
    variance = math.log1p((sd / mean) ** 2)
    return _lognormal(math.log(mean) - variance / 2, math.sqrt(variance))


def _gamma(shape: float, rate: float) -> Prior:
    return Prior(math.lgamma(shape) - shape * math.log(rate), rate, shape - 1, lower=0.0)


def _beta(a: float, b: float) -> Prior:
    if min(a, b) <= 0:
        raise ValueError
    constant = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return Prior(constant, power=a - 1, tail=b - 1, lower=0.0, upper=1.0)


def _beta_by_moments(mean: float, sd: float) -> Prior:
    size = mean * (1 - mean) / sd**2 - 1
    return _beta(mean * size, (1 - mean) * size)


def _student_t(df: float, location: float, scale: float) -> Prior:
    spread = df * scale**2
    constant = math.lgamma(df / 2) - math.lgamma((df + 1) / 2) + 0.5 * math.log(math.pi * spread)
    return Prior(constant, centre=location, heavy=(df + 1) / 2, spread=spread)


def _uniform(lower: float, upper: float) -> Prior:
    return Prior(math.log(upper - lower), lower=lower, upper=upper)


def _log_uniform(lower: float, upper: float) -> Prior:
    constant = math.log(math.log(upper) - math.log(lower))
    return Prior(constant, power=-1.0, lower=lower, upper=upper)


FAMILIES: dict[str, dict[tuple[str, ...], Callable[..., Prior]]] = {
    "normal": {("mean", "sd"): _normal},
    "half_normal": {("sd",): _half_normal},
    "lognormal": {
        ("mean", "sd"): _lognormal_by_moments,
        ("meanlog", "sdlog"): _lognormal,
        ("median", "sdlog"): lambda median, sdlog: _lognormal(math.log(median), sdlog),
    },
    "gamma": {
        ("shape", "rate"): _gamma,
        ("mean", "sd"): lambda mean, sd: _gamma((mean / sd) ** 2, mean / sd**2),
    },
    "exponential": {("rate",): lambda rate: _gamma(1.0, rate)},
    "beta": {("a", "b"): _beta, ("mean", "sd"): _beta_by_moments},
    "student_t": {("df", "location", "scale"): _student_t},
    "uniform": {("lower", "upper"): _uniform},
    "log_uniform": {("lower", "upper"): _log_uniform},
    "flat": {(): Prior},
}
POSITIVE = frozenset({"sd", "sdlog", "median", "shape", "rate", "a", "b", "df", "scale"})


def read_prior(name: str, setting: Any) -> Prior:
    """The prior that `setting` describes for the parameter `name`."""
    where = f"The prior of '{name}'"
    family = setting.get("distribution") if isinstance(setting, Mapping) else None
    if not isinstance(family, str) or family not in FAMILIES:
        raise DeclarationError(
            f"{where} needs a distribution, one of: {', '.join(FAMILIES)}. It has {setting!r}."
        )
    given = {key: value for key, value in setting.items() if key != "distribution"}
    forms = FAMILIES[family]
    keys = next((keys for keys in forms if set(keys) == set(given)), None)
    if keys is None:
        wanted = ", or ".join(" and ".join(keys) or "nothing else" for keys in forms)
        raise DeclarationError(
            f"{where} is {family}, which takes {wanted}. It has {', '.join(given) or 'none'}."
        )
    constants = {key: float(numbers(f"{where}: {key}", given[key], ())) for key in keys}
    for key, value in constants.items():
        if not math.isfinite(value) or (key in POSITIVE and value <= 0):
            wanted = "positive" if key in POSITIVE else "finite"
            raise DeclarationError(f"{where}: {key} must be a {wanted} number, not {value:g}.")
    try:
        return forms[keys](*constants.values())
    except (ValueError, ArithmeticError):
        stated = " and ".join(f"{key} {value:g}" for key, value in constants.items())
        raise DeclarationError(f"{where}: no {family} distribution has {stated}.") from None
