"""Wording that the analyses' warnings and refusals share."""

from collections.abc import Iterable


def listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))
