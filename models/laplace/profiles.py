"""Likelihood profiles: the objective, and each of its parts, as one parameter is held in turn."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .declaration import DeclarationError, Flags, Floats, Model, Parameter, check_names, numbers
from .fitting import fit
from .problem import Settings
from .result import Fit


@dataclass(frozen=True)
class Profile:
    """One fit for each of `values`. `objective` and `parts` are NaN where a fit failed."""

    name: str
    values: Floats
    fits: tuple[Fit, ...]
    objective: Floats
    parts: Mapping[str, Floats]

    @property
    def converged(self) -> Flags:
        return np.array([result.converged for result in self.fits])


def profile(
    model: Model,
    data: Any,
    start: Settings,
    name: str,
    values: Any,
    *,
    index: int | tuple[int, ...] = (),
    **settings: Any,
) -> Profile:
    """Refit with the fixed effect `name` (its element `index`, if an array) at each of `values`.

    `settings` are those of `fit`. The fits go outwards from the start, each from its neighbour.
    """
    fixed = [key for key, declared in model.parameters.items() if isinstance(declared, Parameter)]
    check_names("profile", [name], fixed)
    grid = np.atleast_1d(numbers("profile: values", values))
    fix = dict(settings.pop("fix", None) or {})
    priors = dict(settings.pop("priors", None) or {})
    if name not in start and name not in fix:
        raise DeclarationError(f"'{name}' has no starting value.")
    origin = numbers(f"start: '{name}'", start.get(name, fix.get(name)))
    held = numbers(f"fix: '{name}'", fix.get(name, np.nan), origin.shape)
    if origin.ndim == 0:
        priors.pop(name, None)
    settings = {"draws": 0, "check": False} | settings
    fits: dict[int, Fit] = {}
    order = np.argsort(grid)
    above = grid[order] >= origin[index]
    for side in (order[above], order[~above][::-1]):
        nearest = start
        for i in side:
            held[index] = grid[i]
            fits[i] = fit(model, data, nearest, fix=fix | {name: held}, priors=priors, **settings)
            nearest = fits[i].last if fits[i].converged else nearest
    ordered = tuple(fits[i] for i in range(grid.size))
    parts = [dict(result.parts) if result.converged else {} for result in ordered]
    names = dict.fromkeys(key for row in parts for key in row)
    return Profile(
        name,
        grid,
        ordered,
        np.array([sum(row.values()) if row else np.nan for row in parts]),
        {key: np.array([row.get(key, np.nan) for row in parts]) for key in names},
    )
