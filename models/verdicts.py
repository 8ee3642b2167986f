"""Lets a model add what it knows to the engine's verdict on a fit."""

from dataclasses import replace
from typing import Any

from .laplace import Fit


def amended(result: Fit, **changes: Any) -> Fit:
    """The fit with these fields of its verdict changed."""
    return replace(result, verdict=replace(result.verdict, **changes))


def warned(result: Fit, *warnings: str) -> Fit:
    return amended(result, warnings=(*result.verdict.warnings, *warnings))
