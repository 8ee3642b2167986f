"""Reads the reference points of a salmon stock that another analysis gave."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated

from ..contract.analysis import CannotFit, Query, Settings, Upstream

if TYPE_CHECKING:
    import pandas as pd

    from ...models.salmon.status import Reference

REFERENCE_QUERY = Query("""
    SELECT stock, quantity, estimate, q05, q95, unit
    FROM results.reference_points
    WHERE analysis = $reference_points AND quantity IN ('lrp', 'usr', 'tr', 'rr')
        AND estimate IS NOT NULL
""")


class ReferenceSettings(Settings):
    reference_points: Annotated[str, Upstream(("lrp",), "eggs")]
    """The analysis that gives each stock's `lrp`, and its `usr`, `tr` and `rr` if it has them."""


def read_references(table: pd.DataFrame, analysis: str) -> dict[str, Reference]:
    """The four reference points from the rows of `REFERENCE_QUERY`, NaN where there is none."""
    from ...models.salmon.status import Reference

    points = dict.fromkeys(("lrp", "usr", "tr", "rr"), Reference(math.nan))
    columns = (table[name].tolist() for name in ("quantity", "estimate", "q05", "q95", "unit"))
    for quantity, estimate, q05, q95, unit in zip(*columns, strict=True):
        if quantity != "rr" and unit != "eggs":
            raise CannotFit(f"the {quantity} of the analysis {analysis} is not in eggs")
        points[quantity] = Reference(estimate, q05, q95)
    return points
