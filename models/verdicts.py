"""Lets a model add what it knows to the engine's verdict on a fit, and say it in its own words."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .caveats import Caveat
from .laplace import Fit


def amended(result: Fit, **changes: Any) -> Fit:
    """The fit with these fields of its verdict changed."""
    return replace(result, verdict=replace(result.verdict, **changes))


def doubted(result: Fit, *caveats: Caveat) -> Fit:
    return replace(result, verdict=result.verdict.doubted(*caveats))


def worded(result: Fit, words: Mapping[str, str]) -> Fit:
    """The fit with the engine's names for elements put in a biologist's words.

    With `{"recruits": "the {} year class"}`, `recruits[2009]` reads "the 2009 year class". The
    field takes the label of the first axis.
    """
    verdict = result.verdict
    if verdict.converged and not verdict.caveats:
        return result
    element = re.compile(rf"\b({'|'.join(words)})\[(.+?)(?:, \d+)*\]")

    def plain(text: str) -> str:
        return element.sub(lambda found: words[found[1]].format(found[2]), text)

    def sentence(text: str) -> str:
        said = plain(text)
        return said[0].upper() + said[1:] if element.match(text) else said

    caveats = (
        replace(
            caveat,
            message=sentence(caveat.message),
            values={k: plain(v) if isinstance(v, str) else v for k, v in caveat.values.items()},
        )
        for caveat in verdict.caveats
    )
    bare = amended(result, message=sentence(verdict.message), warnings=(), caveats=())
    return doubted(bare, *caveats)
