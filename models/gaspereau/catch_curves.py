"""Total mortality from one sample of ages (Gibson and Breau 2024, section 3.2.1).

Counts are arrays of [..., age, previous spawnings], both from 0. Leading axes are separate
samples, fitted at once: a simulation fits thousands, by the code that fits a river's own.
"""

from dataclasses import astuple, dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from ..arrays import Bools, Floats

Curve = Literal["previous_spawnings", "age", "chapman_robson", "log_linear"]

_CELLS = (-2, -1)
_LARGEST_Z = 50.0
_TOLERANCE = 1e-11


@dataclass(frozen=True)
class Method:
    """How to fit. Without `youngest_age`, the curves on age start at each sample's commonest."""

    curve: Curve = "previous_spawnings"
    youngest_age: int | None = None
    keep_empty_cells: bool = True
    overdispersion: bool = True
    year_class_sd: float = 0.5
    """With `overdispersion`, the SD of ln strength among the year classes in a sample."""


@dataclass(frozen=True)
class Mortality:
    """Estimates of Z, each distributed as z + se·t(df). An infinite df is the normal."""

    z: Floats
    se: Floats
    df: Floats

    def quantile(self, probability: float) -> Floats:
        return np.asarray(self.z + self.se * special.stdtrit(self.df, probability))

    def chance_above(self, threshold: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            chance = special.stdtr(self.df, (self.z - threshold) / self.se)
        return np.where(self.se == 0, self.z > threshold, chance)


@dataclass(frozen=True)
class CurveFit:
    """Z is +inf where no fish outlived the first cell, and NaN where the cells say nothing.

    `observed` and `expected` are laid out as the counts were, with one column for a curve on
    age, and `cells` marks those that were fitted. `dispersion` is NaN where it is unknown.
    """

    mortality: Mortality
    dispersion: Floats
    observed: Floats
    expected: Floats
    cells: Bools

    @property
    def fish(self) -> Floats:
        return np.asarray(np.sum(self.observed * self.cells, axis=_CELLS))


def fit_catch_curve(counts: Floats, method: Method, plus_age: Floats | float = np.inf) -> CurveFit:
    """Fit each sample. The array's extent sets how far the empty cells reach.

    A sample's fish of `plus_age` or more are known only to be at least that old. The curves `age`
    and `chapman_robson` count them so. The other two need a fish's age, and stop before them.
    """
    plus = np.asarray(plus_age, float)[..., None, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        if method.curve == "previous_spawnings":
            return _on_previous_spawnings(counts, method, plus)
        return _on_age(counts.sum(axis=-1), method, plus)


def _on_previous_spawnings(counts: Floats, method: Method, plus: Floats) -> CurveFit:
    """E N(τ, p) = N(τ, 0)·exp(−Z·p), for p previous spawnings and age at maturity τ = age − p."""
    maturity, spawnings = np.indices(counts.shape[-2:])
    age = maturity + spawnings
    oldest = counts.shape[-2] - 1
    by_maturity = counts[..., np.minimum(age, oldest), spawnings]
    cells = (age <= oldest) & (age >= (method.youngest_age or 0)) & (age < plus)
    cells = cells & (np.sum(by_maturity * cells, axis=-1, keepdims=True) > 0)
    fit = _poisson(by_maturity, cells, method)

    age, spawnings = np.indices(counts.shape[-2:])
    back = (..., np.maximum(age - spawnings, 0), spawnings)
    cells = fit.cells[back] & (age >= spawnings)
    return replace(fit, observed=counts, expected=fit.expected[back] * cells, cells=cells)


def _on_age(at_age: Floats, method: Method, plus: Floats) -> CurveFit:
    """E N(a) = N(0)·exp(−Z·a), over the descending limb."""
    counts = at_age[..., None, :]
    ages = np.arange(counts.shape[-1])
    commonest = (counts * (ages < plus)).argmax(axis=-1, keepdims=True)
    youngest = commonest if method.youngest_age is None else method.youngest_age
    cells = np.broadcast_to(ages >= youngest, counts.shape)
    estimators = {"age": _poisson, "chapman_robson": _chapman_robson, "log_linear": _log_linear}
    fit = estimators[method.curve](counts, cells & (ages < plus), method)
    if method.curve != "log_linear" and np.isfinite(plus).any():
        fit = _either(np.isfinite(plus), _censored(counts, cells, plus, method), fit)
    return replace(
        fit, observed=fit.observed.mT, expected=fit.expected.mT, cells=np.asarray(fit.cells.mT)
    )


def _censored(counts: Floats, cells: Bools, plus: Floats, method: Method) -> CurveFit:
    """S = T ÷ (T + n − m), where m of the n fish are in the plus group, and count toward T the
    years that they are known to have lived. It is the maximum of the likelihood.
    """
    ages = np.arange(counts.shape[-1])
    in_plus = np.sum(counts * (ages >= plus), axis=-1, keepdims=True)
    counts, cells = np.where(ages == plus, in_plus, counts), cells & (ages <= plus)
    steps, fish = _steps(cells), counts * cells
    lived, died = np.sum(fish * steps, axis=_CELLS), np.sum(fish * (ages < plus), axis=_CELLS)
    survival = np.where(died > 0, lived / (lived + died), np.nan)
    se = np.where(lived > 0, np.sqrt((1 - survival) / lived), np.nan)
    each = survival[..., None, None]
    shares = each**steps * np.where(ages < plus, 1 - each, 1) * cells
    expected = fish.sum(axis=-1, keepdims=True) * shares
    return _with_dispersion(-np.log(survival), se, counts, expected, cells, method)


def _either(first: Bools, one: CurveFit, other: CurveFit) -> CurveFit:
    """The fit of each sample from `one` where `first`, which has a cell's axes, else `other`."""

    def pick(these: Floats, those: Floats) -> Floats:
        return np.where(first[..., 0, 0], these, those)

    return CurveFit(
        Mortality(*map(pick, astuple(one.mortality), astuple(other.mortality))),
        pick(one.dispersion, other.dispersion),
        np.where(first, one.observed, other.observed),
        np.where(first, one.expected, other.expected),
        np.where(first, one.cells, other.cells),
    )


def _poisson(counts: Floats, cells: Bools, method: Method) -> CurveFit:
    """A Poisson GLM with a log link, an intercept for each row and the slope −Z along the rows.

    Each intercept makes its row's expected total equal to the observed one. That leaves one
    equation, monotone in Z: the expected sum of steps along the rows equals the observed sum.
    """
    if not method.keep_empty_cells:
        cells = cells & (counts > 0)
    fish = counts * cells
    steps = _steps(cells)
    totals = fish.sum(axis=-1, keepdims=True)
    observed = np.sum(fish * steps, axis=_CELLS)
    most = np.sum(totals * steps.max(axis=-1, keepdims=True), axis=_CELLS)
    finite = (observed > 0) & (observed < most * (1 - _TOLERANCE))

    z = np.zeros_like(observed)
    low, high = z - _LARGEST_Z, z + _LARGEST_Z
    for _ in range(200):
        expected, information = _poisson_moments(z, steps, cells, totals)
        excess = np.sum(expected * steps, axis=_CELLS) - observed
        step = np.where(finite, excess / information, 0)
        if np.all(np.abs(step) < _TOLERANCE):
            break
        # Newton's step, or bisection where it would leave the bracket of the root.
        low, high = np.where(step > 0, z, low), np.where(step < 0, z, high)
        z = np.where((low <= z + step) & (z + step <= high), z + step, (low + high) / 2)
    finite &= np.abs(step) < _TOLERANCE
    z = np.select([finite, (observed == 0) & (totals.sum(axis=_CELLS) > 0)], [z, np.inf], np.nan)
    se = np.where(finite, information**-0.5, np.nan)
    return _with_dispersion(z, se, counts, expected, cells, method)


def _poisson_moments(
    z: Floats, steps: Floats, cells: Bools, totals: Floats
) -> tuple[Floats, Floats]:
    """The expected counts at Z, and the Fisher information for Z with the intercepts profiled."""
    log_shares = np.where(cells, -z[..., None, None] * steps, -np.inf)
    shares = np.where(cells, special.softmax(log_shares, axis=-1), 0)
    mean_step = np.sum(shares * steps, axis=-1, keepdims=True)
    expected = totals * shares
    return expected, np.sum(expected * (steps - mean_step) ** 2, axis=_CELLS)


def _chapman_robson(counts: Floats, cells: Bools, method: Method) -> CurveFit:
    """S = T ÷ (n + T − 1), for n fish that lived T years in all beyond the youngest age.

    Z = −ln S − (n − 1)(n − 2) ÷ [n(T + 1)(n + T − 1)] corrects the logarithm's bias, and its
    variance is (1 − exp(−Z))² ÷ (n·exp(−Z)). These are the forms that the R package FSA uses.
    """
    steps = _steps(cells)
    n = np.sum(counts * cells, axis=_CELLS)
    lived = np.sum(counts * steps, axis=_CELLS)
    z = -np.log(lived / (n + lived - 1)) - (n - 1) * (n - 2) / (n * (lived + 1) * (n + lived - 1))
    z = np.where(n > 1, z, np.nan)
    survival = np.exp(-z)
    se = np.where(np.isfinite(z), (1 - survival) / np.sqrt(n * survival), np.nan)
    expected = (n * (1 - survival))[..., None, None] * survival[..., None, None] ** steps * cells
    return _with_dispersion(z, se, counts, expected, cells, method)


def _log_linear(counts: Floats, cells: Bools, method: Method) -> CurveFit:
    """Least squares of ln N on age. Empty cells have no logarithm, and three others are needed."""
    cells = cells & (counts > 0)
    points = cells.sum(axis=_CELLS, keepdims=True)
    logs = np.log(np.where(cells, counts, 1))
    steps = _steps(cells)
    centred = (steps - steps.sum(axis=_CELLS, keepdims=True) / points) * cells
    spread = np.sum(centred**2, axis=_CELLS)
    z = -np.sum(centred * logs, axis=_CELLS) / spread
    line = logs.sum(axis=_CELLS, keepdims=True) / points - z[..., None, None] * centred
    df = np.where(points > 2, points - 2.0, np.nan)[..., 0, 0]
    se = np.sqrt(np.sum((logs - line) ** 2 * cells, axis=_CELLS) / df / spread)
    mortality = Mortality(np.where(df > 0, z, np.nan), se, df)
    return CurveFit(mortality, np.full_like(se, np.nan), counts, np.exp(line) * cells, cells)


def _steps(cells: Bools) -> Floats:
    """Each cell's distance from the first of its row, and 0 outside the cells."""
    return np.asarray(
        (np.arange(cells.shape[-1]) - cells.argmax(axis=-1, keepdims=True)) * cells, dtype=float
    )


def _year_class_leverage(expected: Floats, cells: Bools) -> Floats:
    """Σ (∂Z ÷ ∂ ln strength)² over the year classes. The cells of one age are one year class."""
    fish, steps = np.where(cells, expected, 0), _steps(cells)
    totals = fish.sum(axis=-1, keepdims=True)
    centred = steps - np.sum(fish * steps, axis=-1, keepdims=True) / np.where(totals > 0, totals, 1)
    pull = fish * centred / np.sum(fish * centred**2, axis=_CELLS, keepdims=True)
    age = np.indices(cells.shape[-2:]).sum(axis=0)
    by_age = np.tensordot(pull, age[..., None] == np.arange(age.max() + 1), axes=2)
    return np.asarray(np.sum(by_age**2, axis=-1))


def _with_dispersion(
    z: Floats, se: Floats, counts: Floats, expected: Floats, cells: Bools, method: Method
) -> CurveFit:
    """Widen the errors by Pearson's χ² ÷ df where it exceeds 1, as a quasi-Poisson model does.

    Only cells that expect a fish or more count. The long tail of empty cells would otherwise
    add degrees of freedom and no χ², and hide the variation in year-class strength.

    That χ² has few degrees of freedom, and misses year classes that happen to lie along a line.
    So the errors are at least those that sampling and `year_class_sd` would give.
    """
    counted = cells & (expected >= 1)
    df = counted.sum(axis=_CELLS) - counted.any(axis=-1).sum(axis=-1) - 1
    chi_squared = np.sum(np.where(counted, (counts - expected) ** 2 / expected, 0), axis=_CELLS)
    dispersion = np.where(np.isfinite(z) & (df > 0), chi_squared / df, np.nan)
    if not method.overdispersion:
        return CurveFit(
            Mortality(z, se, np.full_like(z, np.inf)), dispersion, counts, expected, cells
        )
    least = np.sqrt(se**2 + method.year_class_sd**2 * _year_class_leverage(expected, cells))
    widen = se * np.sqrt(dispersion) > least
    mortality = Mortality(
        z, np.where(widen, se * np.sqrt(dispersion), least), np.where(widen, df, np.inf)
    )
    return CurveFit(mortality, dispersion, counts, expected, cells)
