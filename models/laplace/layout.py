"""Where each named parameter lies in the two flat vectors: fixed effects θ, random effects u."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .declaration import Band, Coupling, DeclarationError, Dense, Floats, Model, Random

Shape = tuple[int, ...]
Labels = Mapping[str, Sequence[Any]]


class Slot(NamedTuple):
    """One named array. Only a random effect's bounds are part of the compiled model."""

    name: str
    shape: Shape
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True)
class Layout:
    """Random effects form a table of `rows` by `width`, stored by row so that H is banded."""

    fixed: tuple[Slot, ...]
    random: tuple[Slot, ...]
    coupling: Coupling

    @classmethod
    def of(cls, model: Model, start: Mapping[str, Floats]) -> "Layout":
        fixed, random = [], []
        for name, declared in model.parameters.items():
            if isinstance(declared, Random):
                random.append(Slot(name, start[name].shape, declared.lower, declared.upper))
            else:
                fixed.append(Slot(name, start[name].shape))
        lengths = {slot.shape[:1] for slot in random}
        if not isinstance(model.coupling, Dense) and (len(lengths) > 1 or () in lengths):
            shapes = ", ".join(f"'{slot.name}' has shape {slot.shape}" for slot in random)
            raise DeclarationError(
                f"With {model.coupling}, random effects must share their first axis, but {shapes}."
            )
        return cls(tuple(fixed), tuple(random), model.coupling)

    @cached_property
    def n_fixed(self) -> int:
        return sum(slot.size for slot in self.fixed)

    @cached_property
    def n_random(self) -> int:
        return sum(slot.size for slot in self.random)

    @cached_property
    def rows(self) -> int:
        return 1 if isinstance(self.coupling, Dense) or not self.random else self.random[0].shape[0]

    @cached_property
    def width(self) -> int:
        return self.n_random // self.rows

    @cached_property
    def lags(self) -> int:
        return min(self.coupling.lags, self.rows - 1) if isinstance(self.coupling, Band) else 0

    @cached_property
    def colours(self) -> int:
        """Hessian-vector products needed for H, which is also the width of its lower band."""
        return (self.lags + 1) * self.width

    def join_fixed(self, values: Mapping[str, Any]) -> Any:
        return np.concatenate([np.ravel(values[s.name]) for s in self.fixed] or [np.empty(0)])

    def join_random(self, values: Mapping[str, Any]) -> Any:
        columns = [np.reshape(values[slot.name], (self.rows, -1)) for slot in self.random]
        return np.concatenate(columns, axis=1).ravel() if columns else np.empty(0)

    def split_fixed(self, theta: Any) -> dict[str, Any]:
        """Named arrays from the last axis of `theta`."""
        return split(self.fixed, theta)

    def split_random(self, u: Any) -> dict[str, Any]:
        """Named arrays from the last axis of `u`."""
        table = u.reshape((*u.shape[:-1], self.rows, self.width))
        named, at = {}, 0
        for slot in self.random:
            columns = slot.size // self.rows
            named[slot.name] = table[..., at : at + columns].reshape(u.shape[:-1] + slot.shape)
            at += columns
        return named

    def named(self, theta: jax.Array, u: jax.Array) -> tuple[dict[str, jax.Array], Any]:
        """What the model sees, from natural θ and working u; and ln |Jacobian| of u."""
        values = self.split_fixed(theta) | self.split_random(u)
        log_jacobian: Any = 0.0
        for name, _, lower, upper in self.random:
            x = values[name]
            if math.isfinite(lower) and math.isfinite(upper):
                values[name] = lower + (upper - lower) * jax.nn.sigmoid(x)
                log_jacobian += jnp.sum(math.log(upper - lower) + x - 2 * jax.nn.softplus(x))
            elif math.isfinite(lower) or math.isfinite(upper):
                values[name] = lower + jnp.exp(x) if math.isfinite(lower) else upper - jnp.exp(x)
                log_jacobian += jnp.sum(x)
        return values, log_jacobian

    def fixed_names(self, labels: Labels) -> list[str]:
        return [name for slot in self.fixed for name in element_names(slot, labels)]

    def random_names(self, labels: Labels) -> list[str]:
        names = self.join_random({slot.name: element_names(slot, labels) for slot in self.random})
        return [str(name) for name in names]


def split(slots: Sequence[Slot], flat: Any) -> dict[str, Any]:
    """Named arrays that lie end to end along the last axis of `flat`."""
    named, at = {}, 0
    for slot in slots:
        named[slot.name] = flat[..., at : at + slot.size].reshape(flat.shape[:-1] + slot.shape)
        at += slot.size
    return named


def element_names(slot: Slot, labels: Labels) -> list[str]:
    """`sigma`, `u[3, 0]`, or with labels for the first axis `recruits[1984]`."""
    if not slot.shape:
        return [slot.name]
    first = list(labels.get(slot.name, ()))
    first += range(len(first), slot.shape[0])
    return [
        f"{slot.name}[{', '.join(map(str, (first[index[0]], *index[1:])))}]"
        for index in np.ndindex(slot.shape)
    ]
