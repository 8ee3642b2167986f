"""Writes a stock's status by year, and what is in doubt about it, for any species."""

from typing import Any, NamedTuple

import numpy as np

from ...models.arrays import Floats
from ...models.caveats import Severity
from ...models.runs import Run, Stage
from ...models.status import Points, Status, ZoneRule, judge
from ...warehouse.schema.results import SERIES, STATUS
from ..contract.results import Results
from . import concerns


class Basis(NamedTuple):
    unit: str
    judged_on: Stage
    rule: ZoneRule
    points_from: str | None = None
    """None where the analysis estimated the reference points itself."""


def record_status(results: Results, years: Any, run: Run, points: Points, basis: Basis) -> Status:
    status = judge(run, points, basis.judged_on, basis.rule)
    judged, spawners = status.judged, status.spawners
    numbers = {
        "abundance": judged.abundance,
        "spawners": spawners.abundance,
        "removal_rate": status.removal_rate,
        "p_above_rr": status.p_above_rr,
    }
    levels = {}
    for name in ("lrp", "usr", "tr"):
        numbers[f"p_below_{name}"] = getattr(judged, f"p_below_{name}")
        numbers[f"p_spawners_below_{name}"] = getattr(spawners, f"p_below_{name}")
    for name in ("lrp", "usr", "tr", "rr"):
        if not np.isnan(level := getattr(points, name).estimate):
            levels[name] = level
    results.add(
        STATUS,
        year=years,
        unit=basis.unit,
        judged_on=basis.judged_on,
        points_from=basis.points_from,
        zone=judged.zones,
        zone_rule=status.rules,
        other_zone=judged.other_zones,
        spawner_zone=spawners.zones,
        removal_status=status.removal_status,
        **levels,
        **{name: _with_gaps(values) for name, values in numbers.items()},
    )
    _doubt(results, years, run, status, basis.rule)
    if "usr" not in levels:
        results.caveat(concerns.NO_USR())
    return status


def record_series(results: Results, years: Any, run: Run, unit: str) -> None:
    """The returns and spawners that were judged, with their intervals."""
    stages: tuple[Stage, ...] = ("returns", "spawners")
    for stage in stages:
        if not np.isnan(run.line(stage)[0]).all():
            columns = zip(("estimate", "se", "q05", "q95"), run.summary(stage), strict=True)
            results.add(
                SERIES,
                quantity=f"{stage.removesuffix('s')}_{unit}",
                year=years,
                unit=unit,
                **{name: _with_gaps(values) for name, values in columns},
            )


def _doubt(results: Results, years: Any, run: Run, status: Status, rule: ZoneRule) -> None:
    judged = status.judged
    if judged.vague.any():
        results.caveat(concerns.TOO_VAGUE(years=years[judged.vague]))
    if judged.disputed.any():
        severity = Severity.caution if judged.latest_is_lifted else None
        disputed = years[judged.disputed]
        results.caveat(concerns.RULES_DISAGREE(years=disputed, rule=rule, severity=severity))
    exact = np.isnan(run.counted.se) & ~np.isnan(np.fmax(judged.p_below_lrp, judged.p_below_usr))
    exact |= np.isnan((run.rate or run.counted).se) & ~np.isnan(status.p_above_rr)
    if exact.any():
        results.caveat(concerns.TAKEN_AS_EXACT(years=years[exact]))


def _with_gaps(values: Floats) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]
