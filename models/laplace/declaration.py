"""What a modeller declares: the function, its parameters, and how random effects couple."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
ModelFunction = Callable[[Any, Any], Any]


class DeclarationError(ValueError):
    """A model, or a setting given to it, is wrong. The message says which and how to mend it."""


@dataclass(frozen=True)
class Parameter:
    """A fixed effect. It is estimated on a log scale with one bound, and a logit scale with two.

    `prior` is its default prior, such as `{"distribution": "normal", "mean": 0, "sd": 10}`.
    """

    lower: float = -math.inf
    upper: float = math.inf
    prior: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        _check_bounds(self.lower, self.upper)


@dataclass(frozen=True)
class Random:
    """A random effect. The model gives its density on the natural scale, within the bounds.

    The engine integrates on the log or logit scale, and adds the Jacobian itself.
    """

    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        _check_bounds(self.lower, self.upper)


@dataclass(frozen=True)
class Dense:
    """Any random effect may meet any other in a term of the model."""


@dataclass(frozen=True)
class Blocks:
    """Random effects share their first axis (rivers, say), and its rows never meet in a term."""


@dataclass(frozen=True)
class Band:
    """Random effects share their first axis (years), and rows over `lags` apart never meet."""

    lags: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.lags, int | np.integer) or self.lags < 0:
            raise DeclarationError(f"A band's lags must be 0, 1, 2, ..., not {self.lags!r}.")


Coupling = Dense | Blocks | Band


@dataclass(frozen=True)
class Model:
    """A joint negative log-density `nll(p, data)`, and the declaration of the names in `p`.

    `nll` returns a scalar, or a dict of named parts, each an array of terms to be summed.
    `derived(p, data)` returns a dict of further quantities to estimate. `observations` names the
    parts that are the likelihood of data, one term an observation, for DIC and PSIS-LOO.
    """

    nll: ModelFunction
    parameters: Mapping[str, Parameter | Random]
    coupling: Coupling = field(default_factory=Dense)
    derived: ModelFunction | None = None
    observations: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.parameters, Mapping) or not self.parameters:
            raise DeclarationError("A model needs a dict of at least one parameter.")
        for name, declared in self.parameters.items():
            if not isinstance(declared, Parameter | Random):
                raise DeclarationError(
                    f"'{name}' must be declared as Parameter(...) or Random(...), not {declared!r}."
                )
        if not isinstance(self.coupling, Coupling):
            raise DeclarationError(
                f"coupling must be Dense(), Blocks() or Band(lags), not {self.coupling!r}."
            )
        if isinstance(self.observations, str):
            raise DeclarationError(f"observations must be a tuple: ('{self.observations}',).")


@dataclass(frozen=True)
class Sampler:
    """Settings of NUTS. `warmup` is for each chain."""

    chains: int = 4
    warmup: int = 1000
    target_accept: float = 0.9
    max_depth: int = 10

    def __post_init__(self) -> None:
        if self.chains < 2 or self.warmup < 100 or self.max_depth < 1:
            raise DeclarationError(
                "MCMC needs at least 2 chains, 100 warmup iterations and a max_depth of 1."
            )
        if not 0 < self.target_accept < 1:
            raise DeclarationError("target_accept must be between 0 and 1.")


def check_names(setting: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a setting that names something the model does not have."""
    choices = list(known)
    for name in given:
        if name not in choices:
            raise DeclarationError(
                f"{setting} names '{name}', which is not one of: {', '.join(choices) or '(none)'}."
            )


def numbers(setting: str, value: Any, shape: tuple[int, ...] | None = None) -> Floats:
    """A setting's value as floats, spread over `shape` if one is given."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise DeclarationError(f"{setting} must be a number or an array of numbers, not {value!r}.")
    if shape is None or array.shape == shape:
        return array.astype(float)
    try:
        return np.broadcast_to(array, shape).astype(float)
    except ValueError:
        raise DeclarationError(
            f"{setting} has shape {array.shape}, but the parameter has shape {shape}."
        ) from None


def _check_bounds(lower: float, upper: float) -> None:
    if not lower < upper:
        raise DeclarationError(f"The lower bound {lower} must be below the upper bound {upper}.")
