"""Reads the reference points that another analysis gave a stock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from ..contract.analysis import CannotFit, Query, Settings, Upstream

if TYPE_CHECKING:
    import pandas as pd

    from ...models.status import Points

_PERCENTILES = ("q05", "q25", "q50", "q75", "q95")
REFERENCE_QUERY = Query(f"""
    SELECT stock, quantity, estimate, unit, {", ".join(_PERCENTILES)}
    FROM results.reference_points
    WHERE analysis = $reference_points AND quantity IN ('lrp', 'usr', 'tr', 'rr', 'u_90_msy')
        AND estimate IS NOT NULL
""")


class ReferenceSettings(Settings):
    reference_points: Annotated[str, Upstream(("lrp",), "eggs")]
    """The analysis that gives each stock's `lrp`, and its `usr`, `tr` and `rr` if it has them."""


def read_references(table: pd.DataFrame, analysis: str, unit: str = "eggs") -> Points:
    """From the rows of `REFERENCE_QUERY`. A point that it lacks is NaN."""
    from ...models.chances import Reference
    from ...models.status import Points

    points = {}
    for _, quantity, estimate, its_unit, *percentiles in table.to_numpy().tolist():
        share = quantity in ("rr", "u_90_msy")
        if not share and its_unit != unit:
            raise CannotFit(f"the {quantity} of the analysis {analysis} is not in {unit}")
        given = dict(zip(_PERCENTILES, percentiles, strict=True))
        points[quantity] = Reference.from_percentiles(estimate, given, share)
    fully_from = points.pop("u_90_msy", Reference()).estimate
    return Points(**points, fully_from=fully_from)
