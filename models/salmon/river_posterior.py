"""One river's posterior given the hyperparameters, by quadrature rather than as a normal.

Pairs with little contrast fit a low survival with a high capacity as well as the reverse, and
Chaput et al. (2015) found both modes for three rivers. Given the hyperparameters, σ integrates out
exactly and ln α is well determined for each β, so a small grid along that ridge holds the whole
posterior. It shows the modes, and gives draws that keep the ridge's skew.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..recruitment.curves import Curve, CurveName, Pairs, density_dependence

_WIDE = np.linspace(-9, 9, 181)
_STEPS = 80
_NODES = np.linspace(-5, 5, 17)
# A second mode counts if it holds this share of the posterior, beyond a dip of this depth. The
# share is small because hyperparameters fitted about one mode understate the other.
_SMALLEST_SHARE = 0.02
_SHALLOWEST_DIP = 0.05

Hyper = dict[str, Floats]
LogPopulation = Callable[[Hyper, Curve], Floats]
"""ln of the density of (ln α, ln β) among rivers like this one, but for a constant."""


class Mode(NamedTuple):
    alpha: float
    r_max: float
    share: float


class RiverPosterior:
    """`hyper` holds draws of the hyperparameters. The grid has a layer for each."""

    def __init__(
        self, curve: CurveName, pairs: Pairs, hyper: Hyper, population: LogPopulation
    ) -> None:
        self._curve, self._pairs, self._population = curve, pairs, population
        self._hyper = {name: draws[:, None, None] for name, draws in hyper.items()}
        self._shape, self._rate = _precision_prior(self._hyper)
        wide = _WIDE - np.log(pairs.spawners).mean()
        few = {name: draws[::16] for name, draws in self._hyper.items()}
        mass = self._weights(few, wide).sum(axis=(0, 2))
        held, step = wide[mass > 1e-5 * mass.max()], wide[1] - wide[0]
        self._log_beta = np.linspace(held[0] - step, held[-1] + step, _STEPS)
        self._mass = self._weights(self._hyper, self._log_beta)

    def draws(self, each: int, rng: np.random.Generator) -> Curve:
        """`each` curves for every draw of the hyperparameters, in their order."""
        layers = len(self._mass)
        targets = (np.arange(layers * each) + rng.random(layers * each)) / each
        cells = np.minimum(np.searchsorted(np.cumsum(self._mass), targets), self._mass.size - 1)
        cells = rng.permuted(cells.reshape(layers, each), axis=1).ravel()
        layer, row, column = np.unravel_index(cells, self._mass.shape)
        across, up = rng.uniform(-0.5, 0.5, (2, len(cells)))
        log_beta = self._log_beta[row] + across * (self._log_beta[1] - self._log_beta[0])
        nodes = _NODES[column] + up * (_NODES[1] - _NODES[0])
        log_alpha, squares, _ = self._ridge(log_beta, nodes[:, None])
        shape = self._shape.ravel()[layer] + len(self._pairs.years) / 2
        precision = rng.gamma(shape) / (self._rate.ravel()[layer] + squares.ravel() / 2)
        return Curve(self._curve, np.exp(log_alpha.ravel()), np.exp(log_beta), precision**-0.5)

    def modes(self) -> list[Mode]:
        """The one or two modes of ln β or else of ln α, averaged over the hyperparameters."""
        mass = self._mass.mean(axis=0).ravel()
        log_alpha = self._ridge(self._log_beta, _NODES)[0].ravel()
        log_beta = np.repeat(self._log_beta, len(_NODES))
        for values in (log_beta, log_alpha):
            held = values[mass > 1e-5 * mass.max()]
            grid = np.linspace(held.min(), held.max(), _STEPS)
            # As wide as a cell of the grid, whose own ripples would otherwise be peaks.
            cells = values.reshape(_STEPS, -1)
            width = max(np.abs(np.diff(cells, axis=axis)).mean() for axis in (0, 1))
            near = mass * np.exp(-0.5 * ((grid[:, None] - values) / width) ** 2)
            if len(peaks := _peaks(near.sum(axis=1) / near.sum())) > 1:
                break
        modes = []
        for peak, share in peaks:
            at = np.argmax(near[peak])
            curve = Curve(self._curve, np.exp(log_alpha[at]), np.exp(log_beta[at]), None)
            modes.append(Mode(float(curve.alpha), float(curve.r_max), share))
        return modes

    def _ridge(self, log_beta: Floats, nodes: Floats) -> tuple[Floats, Floats, Floats]:
        """ln α at `nodes` standard errors from its best, the sum of squares there, and that SE."""
        pairs, count = self._pairs, len(self._pairs.years)
        crowding = np.exp(log_beta)[:, None] * pairs.spawners
        implied = pairs.log_survival + density_dependence(self._curve, crowding)
        least = count * implied.var(axis=1, keepdims=True)
        variance = (np.median(self._rate) + least / 2) / (np.median(self._shape) + count / 2)
        se = np.sqrt(variance / count)
        offsets = se * nodes
        return implied.mean(axis=1, keepdims=True) + offsets, least + count * offsets**2, se

    def _weights(self, hyper: Hyper, log_beta: Floats) -> Floats:
        log_alpha, squares, se = self._ridge(log_beta, _NODES)
        shape, rate = _precision_prior(hyper)
        # The wide grid reaches curves that the population rules out, or that overflow.
        with np.errstate(all="ignore"):
            curves = Curve(self._curve, np.exp(log_alpha), np.exp(log_beta)[:, None], None)
            density = self._population(hyper, curves) + np.log(se)
            density -= (shape + len(self._pairs.years) / 2) * np.log(rate + squares / 2)
        density[~np.isfinite(density)] = -1e300
        weights = np.exp(density - density.max(axis=(1, 2), keepdims=True))
        return np.asarray(weights / weights.sum(axis=(1, 2), keepdims=True))


def _precision_prior(hyper: Hyper) -> tuple[Floats, Floats]:
    return hyper["mean_precision"] * hyper["precision_rate"], hyper["precision_rate"]


def _peaks(mass: Floats) -> list[tuple[int, float]]:
    """The peaks on either side of the deepest valley, each with its share of the mass."""
    level = np.minimum(np.maximum.accumulate(mass), np.maximum.accumulate(mass[::-1])[::-1])
    below = np.cumsum(mass)
    divides = np.minimum(below, 1 - below) >= _SMALLEST_SHARE
    depth = np.where(divides, 1 - mass / np.maximum(level, 1e-300), 0.0)
    valley = int(np.argmax(depth))
    if depth[valley] < _SHALLOWEST_DIP:
        return [(int(np.argmax(mass)), 1.0)]
    left, right = int(np.argmax(mass[:valley])), valley + int(np.argmax(mass[valley:]))
    return [(left, float(below[valley])), (right, float(1 - below[valley]))]
