"""Reads a river's covariates: the numeric columns of `stocks`, and those of the user's own."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from ...warehouse.wording import fold
from ..contract.analysis import CannotFit

COLUMNS = (
    "drainage_area_km2",
    "lacustrine_area_ha",
    "latitude",
    "mean_smolt_age",
    "prop_eggs_msw",
    "covariates",
)


def numbers_of(attributes: Mapping[Any, Any]) -> dict[str, float]:
    """Every covariate that the stock has, by its name."""
    try:
        own = json.loads(attributes["covariates"])
    except (TypeError, ValueError):
        own = {}
    given = (own if isinstance(own, dict) else {}) | {
        name: attributes[name] for name in ("wetted_area_m2", *COLUMNS[:-1])
    }
    return {k: float(v) for k, v in given.items() if isinstance(v, int | float) and v == v}


def covariates_of(attributes: Mapping[Any, Any], names: Iterable[str]) -> tuple[float, ...]:
    """Names match in any case or spacing, as a file's headers do."""
    numbers = {fold(name): value for name, value in numbers_of(attributes).items()}
    for name in names:
        if fold(name) not in numbers:
            raise CannotFit(
                f"it has no number for {name} in the table stocks, and this model needs it"
            )
    return tuple(numbers[fold(name)] for name in names)
