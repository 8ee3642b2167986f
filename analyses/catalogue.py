"""Finds the kinds of analysis: `FAMILY/NAME.py` is the model NAME if it assigns `ANALYSIS`."""

import importlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from .contract.analysis import Analysis


@cache
def _modules() -> Mapping[str, str]:
    return {
        path.stem: f"{__package__}.{path.parent.name}.{path.stem}"
        for path in Path(__file__).parent.glob("*/*.py")
        if "\nANALYSIS = " in path.read_text(encoding="utf-8")
    }


def model_names() -> list[str]:
    return sorted(_modules())


def model_module(model: str) -> str:
    return _modules()[model]


def analysis_kind(model: str) -> Analysis[Any]:
    kind: Analysis[Any] = importlib.import_module(model_module(model)).ANALYSIS
    return kind
