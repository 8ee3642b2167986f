"""The reference points of a gaspereau stock (Gibson and Breau 2024, section 2.6 and Table 2)."""

from typing import Any

from .production import Production, ReferencePoints

FRAMEWORK = {"lrp": "k", "usr": "ssb_msy", "rr": "u_msy"}
"""The quantity that each reference point is: K, and the biomass and exploitation rate at MSY."""


def framework_points(model: Production, points: ReferencePoints) -> dict[str, Any]:
    values = points._asdict() | {"k": model.k}
    return {point: values[name] for point, name in FRAMEWORK.items()}
