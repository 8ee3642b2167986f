"""Finds what the families declare, so that nothing lists them.

`FAMILY/NAME.py` is the model NAME if it assigns `ANALYSIS`. Figures are in `FAMILY/figures.py` or
`FAMILY/figures/`, and words in `FAMILY/words.py`. No analysis imports those, so an edit of one
refits nothing.
"""

import importlib
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from .contract.analysis import Analysis, Upstream

T = TypeVar("T")


def family_files(*patterns: str) -> dict[str, Path]:
    """The families' modules that match these patterns, by name."""
    return {
        ".".join((__package__, *path.relative_to(root).with_suffix("").parts)): path
        for root in sys.modules[__package__].__path__
        for pattern in patterns
        for path in sorted(Path(root).glob(f"*/{pattern}"))
        if path.stem != "__init__"
    }


def declared(kind: type[T], *patterns: str) -> list[T]:
    """Every value of this type in those modules."""
    values = (
        value
        for name in family_files(*patterns)
        for value in vars(importlib.import_module(name)).values()
    )
    return list({id(value): value for value in values if isinstance(value, kind)}.values())


@cache
def _modules() -> Mapping[str, str]:
    return {
        path.stem: name
        for name, path in family_files("*.py").items()
        if "\nANALYSIS = " in path.read_text(encoding="utf-8")
    }


def model_names() -> list[str]:
    return sorted(_modules())


def model_module(model: str) -> str:
    return _modules()[model]


def analysis_kind(model: str) -> Analysis[Any]:
    kind: Analysis[Any] = importlib.import_module(model_module(model)).ANALYSIS
    return kind


def models_giving(need: Upstream) -> list[str]:
    return [model for model in model_names() if need.met_by(analysis_kind(model))]
