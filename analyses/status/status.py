"""Judges a stock of any species in each year, against adopted reference points or estimated ones.

The points' unit decides what is judged: fish from `returns`, `spawner_counts` or a reconstruction,
eggs from `cohorts.eggs`, and kg from `spawner_biomass` or an assessment. An LRP alone is enough.
Probabilities hold the errors of the abundance and of the reference points, where they have any.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from ...models.caveats import Severity
from ...warehouse.schema.results import REFERENCE_POINTS, SERIES, STATUS
from ...warehouse.schema.status import ADOPTED_POINTS
from ..contract.analysis import Analysis, CannotFit, Query, Task, sql_beside
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns
from .reconstructed import EGGS, FISHED
from .references import REFERENCE_QUERY, read_references
from .settings import StatusSettings
from .supplied_runs import SUPPLIED_RUNS

if TYPE_CHECKING:
    from ...models.runs import Stage
    from ...models.status import Points

_FAR = 100


def _run(task: Task[StatusSettings], results: Results) -> None:
    import pandas as pd

    from .abundance import find_abundance
    from .recording import Basis, record_series, record_status

    settings, place = task.settings, first_place(task.tables["points"])
    (row,) = task.tables["points"].to_dict("records")
    unit, source = row["unit"], row["points_from"]
    if math.isnan(row["lrp"]):
        results.verdict(message=f"no status, because the analysis {source} gives this stock no lrp")
        results.caveat(concerns.NO_LRP(source=source))
        return
    if unit not in ADOPTED_POINTS.column("unit").codes:
        raise CannotFit(
            f"the lrp of the analysis {source} is not known to be in eggs, fish or kg: give its "
            "pairs a spawner_unit and a recruit_unit"
        )
    if settings.reference_points:
        points = read_references(task.tables["references"], source, unit)
    else:
        points = _adopted(row, results)
    stated: Stage | None = settings.judged_on if pd.isna(row["judged_on"]) else row["judged_on"]
    if source != "adopted_points" and not settings.index:
        stated = stated or ("returns" if unit == "eggs" else "spawners")
    found = find_abundance(task, unit, stated, results)
    if found is None:
        results.verdict(message=f"no status, because it has no abundance in {unit}")
        results.caveat(concerns.NO_ABUNDANCE(unit=unit, **place))
        return
    years, run, judged_on = found
    given = task.tables["given"]
    if len(blank := given[(given["origin"] == "blank") & ~given["year"].isin(years)]):
        severity = Severity.caution if blank["year"].max() > years.max() else None
        where = first_place(blank)
        results.caveat(concerns.COUNT_BLANK(years=blank["year"], severity=severity, **where))
    if stated is None:
        results.caveat(concerns.STAGE_UNSTATED(stage=judged_on, **place))
    basis = Basis(unit, judged_on, settings.zone_rule, source)
    judged = record_status(results, years, run, points, basis).judged
    record_series(results, years, run, unit)
    ratios = [each / row["lrp"] for each in judged.abundance.tolist() if each > 0]
    if ratios and (min(ratios) > _FAR or max(ratios) < 1 / _FAR):
        results.caveat(concerns.FAR_FROM_LRP(low=min(ratios), high=max(ratios), unit=unit, **place))
    if unknown := [y for y, each in zip(years, judged.abundance, strict=True) if math.isnan(each)]:
        results.caveat(concerns.STAGE_UNKNOWN(years=unknown, stage=judged_on))


def _adopted(row: dict[Any, Any], results: Results) -> Points:
    """They are stored as the analysis's own, to stand beside the stock's estimated ones."""
    from ...models.chances import Reference
    from ...models.status import Points

    units = dict.fromkeys(("lrp", "usr", "tr"), row["unit"]) | {"rr": "proportion"}
    for name, unit in units.items():
        if not math.isnan(row[name]):
            results.add(REFERENCE_POINTS, quantity=name, estimate=row[name], unit=unit)
    lrp, usr, tr, rr = (Reference(row[name]) for name in units)
    return Points(lrp, usr, tr, rr)


ANALYSIS = Analysis(
    settings=StatusSettings,
    queries={
        "points": Query(sql_beside(__file__, "points.sql")),
        "references": REFERENCE_QUERY,
        "given": Query(sql_beside(__file__, "given.sql")),
        "removals": Query(sql_beside(__file__, "removals.sql")),
        "eggs": Query(EGGS),
        "fish": Query(sql_beside(__file__, "fish.sql")),
        "supplied": SUPPLIED_RUNS,
        "fished": FISHED,
    },
    outputs=(STATUS, SERIES, REFERENCE_POINTS),
    run=_run,
    yearly=True,
    gives={"lrp": "eggs"},
)
