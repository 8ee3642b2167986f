"""Turns the normal approximation about a curve's mode into draws from its posterior.

The likelihood of α and β is a skewed, curved ridge, and s_lrp depends on its tails. With so few
parameters, adaptive importance sampling corrects for that in a few milliseconds.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import jax
import numpy as np

from ..arrays import Floats
from ..laplace import Fit
from ..laplace.priors import Prior, read_prior
from .curves import Curve, density_dependence
from .likelihood import departures
from .model import Data, Form, stock_recruit_model

_BATCH = 1000
_FREEDOM = 5
_MOST_ADAPTATIONS = 6
_WIDEST = 2.0


class Reweighted(NamedTuple):
    draws: dict[str, Floats]
    effective_share: float
    """The effective sample size, as a share of the draws."""


def reweighted_draws(
    form: Form, data: Data, mode: Fit, count: int, options: Mapping[str, Any]
) -> Reweighted:
    """Posterior draws, under `data.prior` and the `priors` and `bounds` in `options`."""
    rng = np.random.default_rng([options.get("seed", 0), 2])
    space = _Space(form, data, mode)
    if not space.free:
        return Reweighted(space.natural(np.empty((count, 0)))[0], 1.0)
    priors = [(name, read_prior(name, p)) for name, p in (options.get("priors") or {}).items()]
    for name, (lower, upper) in (options.get("bounds") or {}).items():
        priors.append((name, Prior(lower=lower, upper=upper)))

    def log_density(points: Floats) -> Floats:
        values, log_jacobian = space.natural(points)
        density = log_jacobian - _nll_of_draws(form, values, data)
        for name, prior in priors:
            value = values[name]
            inside = (prior.lower < value) & (value < prior.upper)
            density = np.where(inside, density - prior.nll(value), -np.inf)
        return np.where(np.isfinite(density), density, -np.inf)

    with np.errstate(all="ignore"):
        points, weights = _adapt_and_sample(log_density, *space.normal(), count, rng)
    chosen = np.searchsorted(np.cumsum(weights), (np.arange(count) + rng.random()) / count)
    values, _ = space.natural(points[np.minimum(chosen, len(points) - 1)])
    return Reweighted(values, _effective_share(weights))


class _Space:
    """Unbounded coordinates in which the ridge is straight: ln α gives way to ln(R ÷ S) at
    typical spawners, which the data determine whatever β is. With drift they determine it to within
    σ, which may be near zero, so it is measured in those units.
    """

    def __init__(self, form: Form, data: Data, mode: Fit) -> None:
        self.free, self.covariance = mode.covariance
        self.mode = {name: mode.estimates[name] for name in stock_recruit_model(form).parameters}
        self.curve, self.data = form.curve, data

    def ridge(self, values: Mapping[str, Any]) -> tuple[Any, Any]:
        """Where ln α lies for these values of β and σ, and the unit of its distance from there."""
        data, beta = self.data, values["beta"]
        if data.walk is None:
            return density_dependence(self.curve, beta * data.typical_spawners), 1.0
        implied = departures(Curve(self.curve, 1.0, np.asarray(beta)[..., None], None), data.series)
        return implied[0] @ data.walk.anchor, np.sqrt(values["sigma"] ** 2 + data.error_variance)

    def natural(self, points: Floats) -> tuple[dict[str, Floats], Floats]:
        values = {name: np.full(len(points), value) for name, value in self.mode.items()}
        log_jacobian = np.zeros(len(points))
        for name, column in sorted(zip(self.free, points.T, strict=True), key=_alpha_last):
            if name == "autocorrelation":
                values[name] = np.tanh(column)
                log_jacobian += np.log1p(-(values[name] ** 2))
            else:
                centre, unit = self.ridge(values) if name == "alpha" else (0.0, 1.0)
                logged = centre + unit * column
                values[name] = np.exp(logged)
                log_jacobian += logged + np.log(unit)
        return values, log_jacobian

    def normal(self) -> tuple[Floats, Floats]:
        """The engine's mode and covariance, in these coordinates."""
        natural = np.array([self.mode[name] for name in self.free])
        steps = np.diag(1e-6 * np.sqrt(np.diag(self.covariance)))
        centre = self._working(natural)
        slopes = np.array([(self._working(natural + step) - centre) / step.sum() for step in steps])
        covariance = slopes.T @ self.covariance @ slopes
        shrink = np.minimum(1, _WIDEST / np.sqrt(np.diag(covariance)))
        return centre, covariance * shrink * shrink[:, None]

    def _working(self, natural: Floats) -> Floats:
        values = self.mode | dict(zip(self.free, natural, strict=True))
        centre, unit = self.ridge(values)
        values["alpha"] = np.exp((np.log(values["alpha"]) - centre) / unit)
        return np.array(
            [(np.arctanh if n == "autocorrelation" else np.log)(values[n]) for n in self.free]
        )


def _alpha_last(named: tuple[str, Any]) -> bool:
    return named[0] == "alpha"


def _adapt_and_sample(
    log_density: Callable[[Floats], Floats],
    centre: Floats,
    covariance: Floats,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Move a Student's t to the target's weighted moments until it fits, then sample from it."""

    def sample(size: int) -> tuple[Floats, Floats]:
        noise = rng.standard_normal((size, len(centre)))
        noise /= np.sqrt(rng.chisquare(_FREEDOM, (size, 1)) / _FREEDOM)
        points = centre + noise @ np.linalg.cholesky(covariance).T
        log_proposal = -(_FREEDOM + len(centre)) / 2 * np.log1p((noise**2).sum(axis=1) / _FREEDOM)
        log_weights = log_density(points) - log_proposal
        weights = np.exp(log_weights - log_weights.max())
        return points, weights / weights.sum()

    for _ in range(_MOST_ADAPTATIONS):
        points, weights = sample(_BATCH)
        centre = weights @ points
        spread = (points - centre).T * weights @ (points - centre)
        # A few heavy weights must not collapse the next proposal.
        trust = 1 - (weights**2).sum() ** 0.5
        covariance = trust * spread + (1 - trust) * covariance
        if _effective_share(weights) > 0.4:
            break
    return sample(-(-count // _BATCH) * _BATCH)


def _effective_share(weights: Floats) -> float:
    return float(1 / (weights**2).sum() / len(weights))


def _nll_of_draws(form: Form, values: Mapping[str, Floats], data: Data) -> Floats:
    batches = [
        _batched_nll(form)({name: v[first : first + _BATCH] for name, v in values.items()}, data)
        for first in range(0, len(values["alpha"]), _BATCH)
    ]
    return np.concatenate(batches)


@lru_cache
def _batched_nll(form: Form) -> Callable[..., Any]:
    nll = stock_recruit_model(form).nll
    return jax.jit(jax.vmap(lambda *at: sum(part.sum() for part in nll(*at).values()), (0, None)))
