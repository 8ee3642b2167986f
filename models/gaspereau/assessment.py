"""Fits any of the catch-at-age models, and reads its estimates back by year."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, ndtri

from ..arrays import Floats
from ..laplace import Fit, Summary
from ..laplace.result import PROBABILITIES
from . import state_space, statistical, vpa
from .design import padded_years
from .dynamics import Values
from .formulation import Formulation
from .observations import Assumptions, Observations, UnusableData
from .obstacles import UNDETERMINED, check_data, judged_for_biomass, judged_for_m
from .per_recruit import LifeHistory
from .uncertainty import EstimatedLife

COVARIANCES = ("log_ssb", "log_recruits")

_FORMS = {
    "state_space": state_space.formulate,
    "multinomial": statistical.formulate,
    "normal": statistical.formulate,
    "vpa": vpa.formulate,
}


@dataclass(frozen=True)
class Assessment:
    """A fit with what it was fitted to. It can be pickled. Its estimates need `fit.converged`."""

    observations: Observations
    assumptions: Assumptions
    size: int
    """The number of years with padding, which refits keep so as to share the compilation."""
    fit: Fit

    def formulation(self) -> Formulation:
        return _FORMS[self.assumptions.form](self.observations, self.assumptions, self.size)

    @cached_property
    def run(self) -> Floats:
        """Fish before the fishery, by year, age at maturity and previous spawnings."""
        bound = self.formulation()
        stock = _compiled(bound.stock)(dict(self.fit.last), bound.data)
        return np.asarray(stock.run)[: len(self.observations.years)]

    def yearly(self, name: str) -> Summary:
        """A derived quantity in the real years, on the scale that its name gives."""
        summary = self.fit.summary(name)
        if name in self._sampling_errors:
            se = np.hypot(summary.se, self._sampling_errors[name])
            quantiles = summary.estimate + ndtri(PROBABILITIES)[:, None] * se
            summary = Summary(summary.estimate, se, *quantiles)
        return summary.at(slice(len(self.observations.years)))

    @cached_property
    def _sampling_errors(self) -> dict[str, Floats]:
        """What the fit's own errors leave out."""
        if self.assumptions.form != "vpa":
            return {}
        return vpa.sampling_errors(self.observations, self.formulation().data, self.fit.last)

    def own_cv(self, name: str, count: int) -> Floats:
        """The CV of the first years of `log_ssb` or `log_recruits`, less what they all share.

        An error of scale, such as that of M, does not blur the curve between them. It needs a
        fit with the `COVARIANCES`.
        """
        centring = np.eye(count) - 1 / count
        covariance = self.fit.covariances[name][:count, :count]
        variance = np.maximum(np.diag(centring @ covariance @ centring), 0)
        if name in self._sampling_errors:
            variance = variance + self._sampling_errors[name][:count] ** 2
        return np.sqrt(np.expm1(np.minimum(variance, UNDETERMINED**2)))

    def abundance(self, name: str) -> Summary:
        """`ssb` or `run_biomass` in kg, or `spawners` in fish."""
        return _mapped(self.yearly(f"log_{name}"), np.exp, np.exp)

    @property
    def exploitation_rate(self) -> Summary:
        rate = _mapped(
            self.yearly("logit_exploitation_rate"), expit, lambda x: expit(x) * expit(-x)
        )
        return Summary(*(column * (self.observations.landings != 0) for column in rate))

    @property
    def year_classes(self) -> NDArray[np.int64]:
        """Those that have been seen at every age of maturity."""
        seen = self.observations
        count = max(len(seen.years) - seen.proportions.shape[1] + 1, 0)
        return seen.years[:count] - seen.recruit_age

    @property
    def recruits(self) -> Summary:
        """By year class. One of which no fish was aged has none, unless they are random."""
        log_recruits = self.yearly("log_recruits").at(slice(len(self.year_classes)))
        # Under normal errors, a year class far below their size has no finite upper percentile.
        with np.errstate(over="ignore"):
            recruits = _mapped(log_recruits, np.exp, np.exp)
        estimate, *spread = (column * (log_recruits.estimate != 0) for column in recruits)
        return Summary(estimate, *map(np.ma.masked_invalid, spread))

    @property
    def life_history(self) -> EstimatedLife:
        """With the mean weights of the years fitted. It needs one complete year class."""
        weight_kg = self.observations.weight_kg.mean(axis=0)
        m, maturity = self.fit.summary("m"), self.fit.summary("maturity")
        older = (0, len(weight_kg) - len(maturity.se))
        best = LifeHistory(
            recruit_age=self.observations.recruit_age,
            weight_kg=weight_kg,
            maturity=np.pad(maturity.estimate, older, constant_values=1),
            adult_m=m.estimate,
            juvenile_m=self.assumptions.juvenile_m,
        )
        return EstimatedLife(best, m.se, np.pad(maturity.se, older))


def assess(
    observations: Observations,
    assumptions: Assumptions,
    *,
    size: int | None = None,
    start: Values | None = None,
    restarts: int = 0,
    covariances: tuple[str, ...] = (),
) -> Assessment:
    """Raises UnusableData where the data rule the model out. A failed search is in the verdict."""
    check_data(observations, assumptions)
    size = size or padded_years(observations)
    bound = _FORMS[assumptions.form](observations, assumptions, size)
    options: dict[str, Any] = {"priors": assumptions.priors, "bounds": assumptions.bounds}
    options |= {"restarts": restarts, "covariances": covariances}
    result = judged_for_biomass(bound.solve(start, **options), observations)
    if start is not None and not result.converged:
        result = judged_for_biomass(bound.solve(**options), observations)
    if assumptions.adult_m is None:
        result = judged_for_m(bound, result, observations)
    return Assessment(observations, assumptions, size, result)


def refit(
    base: Assessment,
    observations: Observations | None = None,
    assumptions: Assumptions | None = None,
) -> Assessment | str:
    """Fit changed data or assumptions from the base fit's estimates; or say why that failed."""
    try:
        again = assess(
            observations or base.observations,
            assumptions or base.assumptions,
            size=base.size,
            start=base.fit.last,
        )
    except UnusableData as error:
        return str(error)
    return again if again.fit.converged else again.fit.verdict.message


def sampled(base: Assessment, **options: Any) -> Assessment:
    """The same model by MCMC, from its mode. `options` are the engine's."""
    settings = {"priors": base.assumptions.priors, "bounds": base.assumptions.bounds}
    return replace(base, fit=base.formulation().solve(base.fit.last, **settings, **options))


def _mapped(summary: Summary, function: Callable[..., Any], slope: Callable[..., Any]) -> Summary:
    """A summary through a rising function: quantiles exactly, the SE by the delta method."""
    estimate, se, *quantiles = summary
    return Summary(function(estimate), se * slope(estimate), *map(function, quantiles))


_compiled = cache(jax.jit)
