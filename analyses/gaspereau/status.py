"""Records a gaspereau stock's status in each year."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.gaspereau import status
from ...models.status import zone_of
from ...warehouse.schema.results import STATUS
from ..contract.results import Results
from ..status.concerns import ZONE_DISPUTED
from ..status.doubts import doubt_zones
from .concerns import STATUS_AS_EXACT


def record_status(
    results: Results,
    series: pd.DataFrame,
    points: dict[str, float],
    draws: dict[str, Any],
) -> None:
    """Zones compare estimates, as in the paper. The chances carry the errors of both sides."""
    ssb, rate = series.ssb_kg.to_numpy(float), series.exploitation_rate.to_numpy(float)
    ssb_se, rate_se = (
        series[name].fillna(0).to_numpy(float) for name in ("ssb_kg_se", "exploitation_rate_se")
    )
    by_biomass: dict[str, Any] = {
        "abundance": ssb,
        "zone": zone_of(ssb, points["lrp"], points["usr"]),
        "p_below_lrp": status.chance_below(ssb, ssb_se, np.asarray(draws["lrp"])),
        "p_below_usr": status.chance_below(ssb, ssb_se, draws["usr"]),
    }
    by_removals = {
        "removal_rate": rate,
        "removal_status": status.removal_status(rate, points["u_90_msy"], points["rr"]),
        "p_above_rr": status.chance_rate_above(rate, rate_se, draws["rr"]),
    }
    results.add(
        STATUS,
        year=series.year.astype(int),
        unit="kg",
        **{name: points[name] for name in ("lrp", "usr", "rr")},
        **{name: np.ma.array(cells, mask=np.isnan(ssb)) for name, cells in by_biomass.items()},
        **{name: np.ma.array(cells, mask=np.isnan(rate)) for name, cells in by_removals.items()},
    )
    for name in ("ssb_kg", "exploitation_rate"):
        if (exact := series[name].notna() & series[f"{name}_se"].isna()).any():
            results.caveat(STATUS_AS_EXACT(column=f"{name}_se", years=series.year[exact]))
    below_lrp, below_usr = (
        np.where(np.isnan(ssb), np.nan, by_biomass[f"p_below_{name}"]) for name in ("lrp", "usr")
    )
    log_sd = ssb_se / np.where(ssb > 0, ssb, np.nan)
    zones = by_biomass["zone"]
    doubt_zones(results, series.year, zones, log_sd, (below_lrp, below_usr), ZONE_DISPUTED)
