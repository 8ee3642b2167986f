"""What the two hierarchical stock-recruit models share: their data, and the pooling of precision.

    1 ÷ σ²_i ~ Gamma(mean_precision × precision_rate, precision_rate)

Both papers give `mean_precision` a Gamma(1, 0.01) prior and `precision_rate` a Gamma(0.01, 0.01).
Where residuals are autocorrelated, the rivers share one `autocorrelation`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from ..arrays import Floats
from ..laplace import (
    Fit,
    Model,
    Parameter,
    Random,
    fit,
    gamma_nll,
    masked,
    pad,
    padded_size,
)
from ..recruitment.curves import Curve, Pairs
from ..recruitment.errors import NODE_WEIGHTS, TrueSpawners
from ..recruitment.likelihood import Series, recruits_nll
from ..verdicts import worded

HABITAT_UNIT_M2 = 100
FEWEST_RIVERS = 3
DRAWS = 4000

Priors = dict[str, Mapping[str, Any]]
Values = Mapping[str, Any]
Covariates = tuple[float, ...]


class River(NamedTuple):
    """A monitored river. Its pairs are per 100 m², and its covariates are the model's."""

    name: str
    pairs: Pairs
    covariates: Covariates
    truth: TrueSpawners | None = None
    """Its true spawners, unless those of `pairs` are exact."""

    @property
    def series(self) -> Series:
        return Series.of(self.pairs, None if self.truth is None else self.truth.nodes)


class Stacked(NamedTuple):
    """Every river's pairs end to end, padded. `river` indexes `covariates`, which are centred."""

    series: Series
    river: Any
    real: Any
    covariates: Any
    real_river: Any


class Problem(NamedTuple):
    """A model with all that the engine needs to fit it."""

    model: Model
    data: Any
    start: Values
    priors: Priors
    fix: Values
    active: Values
    labels: Mapping[str, Sequence[str]]

    def fit(self, **options: Any) -> Fit:
        """Fit it. The `priors` and `fix` in `options` replace the model's own, name by name."""
        settings: dict[str, Any] = {"draws": DRAWS}
        settings |= {key: value for key, value in options.items() if value is not None}
        fix, priors = settings.pop("fix", {}), settings.pop("priors", {})
        own = {name: prior for name, prior in self.priors.items() if name not in fix}
        result = fit(
            self.model,
            self.data,
            self.start,
            fix={**self.fix, **fix},
            priors={**own, **priors},
            active=self.active,
            labels=self.labels,
            **settings,
        )
        words = {name: f"{name} of {{}}" for name in self.labels} | {"recruits": "the {}"}
        return worded(result, words)


def shared_parameters(autocorrelated: bool) -> dict[str, Parameter | Random]:
    return {
        "mean_precision": Parameter(lower=0),
        "precision_rate": Parameter(lower=0),
        "precision": Random(lower=0),
        **({"autocorrelation": Parameter(lower=-1, upper=1)} if autocorrelated else {}),
    }


def stack(rivers: Sequence[River], covariates: Floats) -> Stacked:
    """`covariates` has a row for each river."""
    river = np.repeat(np.arange(len(rivers)), [len(each.pairs.years) for each in rivers])
    river, real = pad(river)
    covariates, real_river = pad(covariates, padded_size(len(rivers), 16))
    series = [each.series for each in rivers]
    if any(each.truth is not None for each in rivers):
        series = [
            Series.of(each.pairs, np.zeros((len(own.gaps), len(NODE_WEIGHTS))))
            if each.truth is None
            else own
            for each, own in zip(rivers, series, strict=True)
        ]
    columns = zip(*series, strict=True)
    joined = Series(*(None if c[0] is None else pad(np.concatenate(c))[0] for c in columns))
    return Stacked(joined, river, real, covariates, real_river)


def pose(
    model: Model,
    rivers: Sequence[River],
    data: Stacked,
    start: Values,
    priors: Priors,
    method: str,
    fix: Values | None = None,
) -> Problem:
    """Add the precision's start and priors, and pad the rivers' starting values."""
    scatter = np.concatenate([np.diff(each.pairs.log_survival) for each in rivers])
    precision = 2 / max(float(np.mean(scatter**2)), 1e-3) if scatter.size else 4.0
    start = {
        **start,
        "mean_precision": precision,
        "precision_rate": 5 / precision,
        "precision": np.full(len(rivers), precision),
    }
    if "autocorrelation" in model.parameters:
        start = {**start, "autocorrelation": 0.1}
    priors = priors | {
        "mean_precision": gamma_prior(1, 0.01, method),
        "precision_rate": gamma_prior(0.01, 0.01, method),
    }
    random = [name for name, declared in model.parameters.items() if isinstance(declared, Random)]
    start |= {name: pad(start[name], len(data.real_river))[0] for name in random}
    names = pad([each.name for each in rivers], len(data.real_river))[0].tolist()
    active = dict.fromkeys(random, data.real_river)
    pairs = [f"{year} year class of {each.name}" for each in rivers for year in each.pairs.years]
    labels = dict.fromkeys(random, names) | {"recruits": pairs}
    return Problem(model, data, start, priors, fix or {}, active, labels)


def gamma_prior(shape: float, rate: float, method: str) -> Mapping[str, Any]:
    """A gamma prior. For `laplace` it is multiplied by the parameter, so that the mode is found on
    the log scale, where the approximation is made and a variance cannot collapse to zero.
    """
    return {"distribution": "gamma", "shape": shape + (method == "laplace"), "rate": rate}


def shared_parts(curves: Curve, p: Values, data: Stacked) -> dict[str, Any]:
    """The likelihood of the pairs, and the density of the rivers' precisions."""
    own = curves.take(data.river)
    recruits = recruits_nll(own, data.series, p.get("autocorrelation"), jnp)
    rate = p["precision_rate"]
    precision = gamma_nll(p["precision"], p["mean_precision"] * rate, rate)
    return {
        "recruits": masked(recruits, data.real),
        "precision": masked(precision, data.real_river),
    }
