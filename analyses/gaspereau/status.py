"""Records a gaspereau stock's status in each year, which is judged on spawner biomass."""

from typing import Any

import numpy as np
import pandas as pd

from ...models.chances import Estimates, Reference
from ...models.runs import Run
from ...models.status import Points, ZoneRule
from ..contract.results import Results
from ..status import recording


def record_status(
    results: Results,
    series: pd.DataFrame,
    points: dict[str, float],
    draws: dict[str, Any],
    rule: ZoneRule,
) -> None:
    ssb, rate = (
        Estimates(series[name].to_numpy(float), series[f"{name}_se"].to_numpy(float))
        for name in ("ssb_kg", "exploitation_rate")
    )
    lrp, usr, rr = (Reference(points[n], np.asarray(draws[n])) for n in ("lrp", "usr", "rr"))
    recording.record_status(
        results,
        series.year.to_numpy(int),
        Run.of_stage("spawners", ssb, rate),
        Points(lrp, usr, rr=rr, fully_from=points["u_90_msy"]),
        recording.Basis("kg", "spawners", rule),
    )
