"""How numbers and the warehouse's names read in the report."""

import hashlib
import re
import unicodedata
from functools import cache

from .words import all_words

MISSING = "–"

_PERCENTILES = {"q05": "5%", "q25": "25%", "q50": "Median", "q75": "75%", "q95": "95%"}
_CAPITALS = {"lrp", "usr", "tr", "rr", "ssb", "msy", "cpue", "se", "sd", "cv", "vpa", "mcmc", "spr"}
_CAPITALS |= {"dic", "elpd", "loo", "rmse", "msw"}


def label(name: str, *within: str | None) -> str:
    """A column, code or quantity in words. It may have its own `within` a curve or a model."""
    own = all_words()
    for context in within:
        if special := own.names.get(f"{context}.{name}"):
            return special
    if known := own.quantities.get(name) or own.names.get(name) or _PERCENTILES.get(name):
        return known
    if name.removeprefix("unpooled_") in own.quantities:
        return f"{label(name.removeprefix('unpooled_')).rpartition(', ')[2]}, without pooling"
    words = " ".join(word.upper() if word in _CAPITALS else word for word in name.split("_"))
    return words[:1].upper() + words[1:]


def unit_text(unit: str | None) -> str:
    return re.sub(r"\b(k?m)2\b", r"\1²", unit or "")


@cache
def quantity_order(quantity: str) -> tuple[int, str]:
    return [*all_words().quantities, quantity].index(quantity), quantity


def number(value: float | None) -> str:
    """Three significant digits."""
    if value is None:
        return MISSING
    if value == 0:
        return "0"
    scientific = f"{value:.2e}"
    mantissa, _, exponent = scientific.partition("e")
    if not exponent or -5 < int(exponent) < 12:
        text = f"{float(scientific):,.{max(0, 2 - int(exponent or 0))}f}"
    else:
        text = f"{mantissa}e{int(exponent)}"
    return text.replace("-", "−")


def chance(probability: float | None) -> str:
    """A whole percentage that never rounds to a certainty."""
    if probability is None:
        return MISSING
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


def slug(name: str) -> str:
    """A name that is safe in a link and as a file's, on any system, and that no other name has."""
    if re.fullmatch(r"[a-z0-9_]{1,60}", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    return "-".join([*re.findall(r"[a-z0-9_]+", plain[:50]), digest])


def shortened(text: str, most: int) -> str:
    """Names often differ only at one end, so the middle goes."""
    keep = (most - 1) // 2
    return text if len(text) <= most else f"{text[:keep]}…{text[-keep:]}"
