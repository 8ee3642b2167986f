"""What a fit returns, whichever the method. All of it is plain data, and can be pickled."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..caveats import Caveat
from .declaration import Floats, check_names

PROBABILITIES = (0.05, 0.25, 0.5, 0.75, 0.95)


class FitError(RuntimeError):
    """Estimates were asked of a fit that failed."""


class Summary(NamedTuple):
    """An estimate with its uncertainty: floats for a scalar, arrays for an array."""

    estimate: Any
    se: Any
    q05: Any
    q25: Any
    q50: Any
    q75: Any
    q95: Any

    @classmethod
    def of(cls, *columns: Any) -> "Summary":
        """A summary from its seven columns, with scalars as floats."""
        return cls(*(float(c) if np.ndim(c) == 0 else np.asarray(c) for c in columns))

    @classmethod
    def from_draws(cls, draws: Any, estimate: Any = None, se: Any = None) -> "Summary":
        """Summarise along the first axis. By default `estimate` is the median and `se` the SD."""
        ordered = np.sort(np.asarray(draws, float), axis=0)
        if len(ordered) < 2:
            raise ValueError("A summary needs at least two draws.")
        quantiles = []
        with np.errstate(all="ignore"):
            for probability in PROBABILITIES:
                below, share = divmod(probability * (len(ordered) - 1), 1)
                low, high = ordered[int(below)], ordered[int(below) + 1]
                between = np.where((low == high) | (share == 0), low, low + share * (high - low))
                quantiles.append(np.where(np.isnan(ordered[-1]), np.nan, between))
            se = ordered.std(axis=0, ddof=1) if se is None else se
        return cls.of(quantiles[2] if estimate is None else estimate, se, *quantiles)

    def at(self, index: Any) -> "Summary":
        """One element, or a slice, of an array's summary."""
        return self.of(*(column[index] for column in self))


class Optimum(NamedTuple):
    """Another local optimum that a restart found, with its fixed effects."""

    objective: float
    estimates: Mapping[str, Floats]


@dataclass(frozen=True)
class Verdict:
    """Whether a fit can be used, and why not. A figure that does not apply is None.

    `objective` is the negative log of the marginal likelihood times the priors, and
    `max_gradient` its largest absolute slope on the working scale. `at_bound` and `unidentified`
    name the parameters that `message` blames. `warnings` are the messages of `caveats`.
    """

    converged: bool
    message: str
    max_gradient: float | None = None
    objective: float | None = None
    warnings: tuple[str, ...] = ()
    aic: float | None = None
    pareto_k: float | None = None
    r_hat: float | None = None
    ess: float | None = None
    divergences: int | None = None
    dic: float | None = None
    loo: float | None = None
    loo_se: float | None = None
    at_bound: tuple[str, ...] = ()
    unidentified: tuple[str, ...] = ()
    other_optima: tuple[Optimum, ...] = ()
    caveats: tuple[Caveat, ...] = ()

    def doubted(self, *caveats: Caveat) -> "Verdict":
        """The verdict with these caveats too."""
        warnings = (*self.warnings, *(caveat.message for caveat in caveats))
        return replace(self, warnings=warnings, caveats=(*self.caveats, *caveats))


class Covariance(NamedTuple):
    """The covariance of the free fixed effects, on the natural scale."""

    names: tuple[str, ...]
    matrix: Floats


class Findings(NamedTuple):
    """What only a converged fit has."""

    summaries: Mapping[str, Summary]
    draws: Mapping[str, Floats]
    terms: Mapping[str, Floats]
    parts: Mapping[str, float]
    covariance: Covariance
    covariances: Mapping[str, Floats]


@dataclass(frozen=True)
class Fit:
    """A verdict and, if it is `converged`, the estimates. Otherwise asking for them raises.

    `last` holds the parameters where the search stopped, converged or not: a start for a refit.
    """

    method: str
    verdict: Verdict
    last: Mapping[str, Floats] = field(repr=False)
    _findings: Findings | None = field(default=None, repr=False)

    @property
    def converged(self) -> bool:
        return self.verdict.converged

    def summary(self, name: str) -> Summary:
        """The summary of one parameter or derived quantity."""
        check_names("summary", [name], self.summaries)
        return self.summaries[name]

    @property
    def summaries(self) -> Mapping[str, Summary]:
        return self._found.summaries

    @property
    def estimates(self) -> dict[str, Any]:
        """Every parameter and derived quantity: the mode, or with MCMC the posterior median."""
        return {name: summary.estimate for name, summary in self.summaries.items()}

    @property
    def draws(self) -> Mapping[str, Floats]:
        """Joint draws of every parameter and derived quantity, along the first axis."""
        return self._found.draws

    @property
    def terms(self) -> Mapping[str, Floats]:
        """Each part's terms at the estimates; with MCMC, their posterior means."""
        return self._found.terms

    @property
    def parts(self) -> Mapping[str, float]:
        """The sum of each part's terms. With `priors` and `laplace`, they add to the objective."""
        return self._found.parts

    @property
    def covariance(self) -> Covariance:
        return self._found.covariance

    @property
    def covariances(self) -> Mapping[str, Floats]:
        """The covariance of the elements of each derived quantity for which it was asked."""
        return self._found.covariances

    @property
    def _found(self) -> Findings:
        if self._findings is None:
            raise FitError(f"The fit failed, so it has no estimates. {self.verdict.message}")
        return self._findings
