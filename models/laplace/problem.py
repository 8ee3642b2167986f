"""A model bound to its data and settings, all checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

from .declaration import (
    DeclarationError,
    Flags,
    Floats,
    Model,
    Parameter,
    check_names,
    numbers,
)
from .kernels import Kernels, kernels_for
from .layout import Labels, Layout, Slot, element_names
from .priors import Prior, read_prior
from .scales import Scale

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Problem:
    """`theta` holds every fixed effect on the natural scale. The optimiser moves `x`: the `free`
    ones, on their working `scale`. `u` holds every random effect on its working scale, and those
    that are not `active` stay where they start.
    """

    model: Model
    kernels: Kernels
    data: Any
    labels: Labels
    theta: Floats
    free: Flags
    scale: Scale
    prior: Prior | None
    u: Floats
    active: Flags
    random_scale: Scale

    @property
    def layout(self) -> Layout:
        return self.kernels.layout

    @cached_property
    def x(self) -> Floats:
        return self.scale.working(self.theta[self.free])

    @cached_property
    def free_names(self) -> list[str]:
        names = self.layout.fixed_names(self.labels)
        return [name for name, free in zip(names, self.free, strict=True) if free]

    @cached_property
    def term_names(self) -> list[str]:
        return [name for part in self.kernels.parts for name in element_names(part, self.labels)]

    def natural(self, x: Floats) -> Floats:
        """Every fixed effect, from the free ones along the last axis of `x`."""
        theta = np.empty(x.shape[:-1] + self.theta.shape)
        theta[...] = self.theta
        theta[..., self.free] = self.scale.natural(x)
        return theta

    def values(self, x: Floats, u: Floats) -> dict[str, Floats]:
        """Every parameter by name, on the natural scale."""
        fixed = self.layout.split_fixed(self.natural(x))
        return fixed | self.layout.split_random(self.random_scale.natural(u))


def bind(
    model: Model,
    data: Any,
    start: Settings,
    fix: Settings,
    priors: Settings,
    bounds: Settings,
    active: Settings,
    labels: Labels,
) -> Problem:
    """Check the settings against the model, and lay them out as vectors."""
    fixed = {name: p for name, p in model.parameters.items() if isinstance(p, Parameter)}
    for setting, given in (("fix", fix), ("priors", priors), ("bounds", bounds)):
        check_names(setting, given, fixed)
    check_names("active", active, model.parameters)
    values = _starting_values(model, start, fix)
    layout = Layout.of(model, values)
    used = {s.name: _in_use(s, active.get(s.name)) for s in layout.fixed + layout.random}

    coefficients = {}
    for name, declared in fixed.items():
        prior = _bounded_prior(name, declared, priors.get(name, declared.prior), bounds.get(name))
        if name in fix:
            held = _held(name, fix[name], values[name].shape, declared)
            values[name] = np.where(np.isnan(held), values[name], held)
            used[name] = used[name] & np.isnan(held)
            if name in priors and not np.isnan(held).any():
                raise DeclarationError(f"'{name}' is both fixed and given a prior: choose one.")
        _check_start(name, values[name][used[name]], declared.lower, declared.upper)
        coefficients[name] = prior
    free = layout.join_fixed(used).astype(bool)
    table = np.array(list(coefficients.values()), float).reshape(-1, len(Prior._fields))
    prior = Prior(*np.repeat(table, [slot.size for slot in layout.fixed], axis=0)[free].T.copy())
    theta = layout.join_fixed(values)
    theta[free] = _moved_inside(theta[free], prior.lower, prior.upper)

    for slot in layout.random:
        _check_start(slot.name, values[slot.name], slot.lower, slot.upper)
    random_scale = Scale.between(
        layout.join_random({s.name: np.full(s.shape, s.lower) for s in layout.random}),
        layout.join_random({s.name: np.full(s.shape, s.upper) for s in layout.random}),
    )
    data = jax.tree_util.tree_map_with_path(_data_array, data)
    kernels = kernels_for(model, layout, data)
    check_names("observations", model.observations, (part.name for part in kernels.parts))
    flat = all(np.all(a == b) for a, b in zip(prior[:-2], Prior()[:-2], strict=True))
    return Problem(
        model=model,
        kernels=kernels,
        data=jax.device_put(data),
        labels=labels,
        theta=theta,
        free=free,
        scale=Scale.between(prior.lower, prior.upper),
        prior=None if flat else prior,
        u=random_scale.working(layout.join_random(values)),
        active=layout.join_random(used).astype(bool),
        random_scale=random_scale,
    )


def _starting_values(model: Model, start: Settings, fix: Settings) -> dict[str, Floats]:
    check_names("start", start, model.parameters)
    values = {}
    for name in model.parameters:
        if name not in start and name not in fix:
            raise DeclarationError(f"'{name}' has no starting value.")
        setting, given = ("start", start) if name in start else ("fix", fix)
        values[name] = numbers(f"{setting}: '{name}'", given[name])
        if values[name].size == 0 and not isinstance(model.parameters[name], Parameter):
            raise DeclarationError(f"The random effect '{name}' is empty.")
        if not np.isfinite(values[name]).all():
            raise DeclarationError(f"{setting}: '{name}' must be finite.")
    return values


def _in_use(slot: Slot, mask: Any) -> Flags:
    if mask is None:
        return np.ones(slot.shape, bool)
    flags = np.asarray(mask)
    if flags.dtype != bool or flags.shape != slot.shape[: flags.ndim]:
        raise DeclarationError(
            f"active: '{slot.name}' needs true or false along the first axes of {slot.shape}, "
            f"not {flags.dtype} of shape {flags.shape}."
        )
    spread = flags.reshape(flags.shape + (1,) * (len(slot.shape) - flags.ndim))
    return np.broadcast_to(spread, slot.shape)


def _bounded_prior(name: str, declared: Parameter, setting: Any, bounds: Any) -> Prior:
    """The prior, with its support cut to the declared bounds and to those of the fit."""
    prior = Prior() if setting is None else read_prior(name, setting)
    lower, upper = max(declared.lower, prior.lower), min(declared.upper, prior.upper)
    if bounds is not None:
        pair = numbers(f"bounds: '{name}'", bounds)
        if pair.shape != (2,) or not pair[0] < pair[1]:
            raise DeclarationError(f"bounds: '{name}' must be [lower, upper], not {bounds!r}.")
        lower, upper = max(lower, pair[0]), min(upper, pair[1])
    if not lower < upper:
        raise DeclarationError(
            f"The prior and bounds given for '{name}' leave it no values between "
            f"{declared.lower:g} and {declared.upper:g}."
        )
    return prior._replace(lower=lower, upper=upper)


def _held(name: str, setting: Any, shape: tuple[int, ...], declared: Parameter) -> Floats:
    """The values to fix, with NaN for the elements of an array that stay free."""
    held = numbers(f"fix: '{name}'", setting, shape)
    wrong = np.isinf(held) | (held < declared.lower) | (held > declared.upper)
    if wrong.any() or (np.ndim(setting) == 0 and np.isnan(held).any()):
        raise DeclarationError(
            f"fix: '{name}' must be a finite number from {declared.lower:g} to "
            f"{declared.upper:g}, not {setting}."
        )
    return held


def _check_start(name: str, values: Floats, lower: float, upper: float) -> None:
    outside = values[(values <= lower) | (values >= upper)]
    if outside.size:
        raise DeclarationError(
            f"start: '{name}' is {outside[0]:g}, but must lie strictly between {lower:g} and "
            f"{upper:g}."
        )


def _moved_inside(theta: Floats, lower: Floats, upper: Floats) -> Floats:
    """A model's own start may fall outside a user's bounds, which is no mistake of either."""
    edge = np.where(theta <= lower, lower, np.where(theta >= upper, upper, 0.0))
    margin = 0.1 * np.minimum(upper - lower, np.maximum(np.abs(edge), 1.0))
    return np.where(theta <= lower, edge + margin, np.where(theta >= upper, edge - margin, theta))


def _data_array(path: Any, leaf: Any) -> Any:
    array = np.asarray(leaf)
    if array.dtype.kind not in "fiub":
        raise DeclarationError(
            f"data{jax.tree_util.keystr(path)} must hold numbers, not {array.dtype}."
        )
    return array.astype(float, copy=False) if array.dtype.kind == "f" else array
