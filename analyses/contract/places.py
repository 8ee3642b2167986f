"""Where the rows that a query gave came from, for a caveat to name."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...warehouse.schema.common import WHEREABOUTS

if TYPE_CHECKING:
    import pandas as pd


def first_place(rows: pd.DataFrame) -> dict[str, Any]:
    """The file, sheet and row of the first row that has them, as a `Concern` takes them."""
    if "source_file" not in rows or (placed := rows.dropna(subset="source_file")).empty:
        return {}
    names = [name for name in WHEREABOUTS if name in rows]
    return {str(name): cell for name, cell in placed[names].iloc[0].dropna().items()}
