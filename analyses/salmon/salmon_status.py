"""Judges a salmon stock in each year against its reference points.

The zone is judged on eggs in returns, before fishing, and reported for eggs in spawners too. The
LRP is breached when the chance of being at or below it exceeds 0.5. The share of eggs lost is held
against the removal reference. Probabilities are given for the years whose returns have a standard
error, and take in the uncertainty of the reference points where those have any.
"""

from __future__ import annotations

import re

import numpy as np

from ...warehouse.schema.results import SERIES, STATUS
from ..contract.analysis import Analysis, Query, Task
from ..contract.places import first_place
from ..contract.results import Results
from ..status.concerns import NO_LRP, NO_USR, ZONE_WITHHELD
from ..status.references import REFERENCE_QUERY, ReferenceSettings, read_references
from . import concerns
from .supplied_runs import SUPPLIED_RUNS, egg_shapes

_OTHER_SPECIES = re.compile(r"alewife|gasp[ae]reau|herring|shad|alos[ae]|smelt|\beel", re.I)


def _run(task: Task[ReferenceSettings], results: Results) -> None:
    from ...models.salmon import status
    from ...models.status import zone_of
    from ..status.doubts import doubt_zones

    points = read_references(task.tables["references"], task.settings.reference_points)
    if np.isnan(points["lrp"].estimate):
        cause = f"the analysis {task.settings.reference_points} gives this stock no lrp"
        results.verdict(message=f"no status, because {cause}")
        results.caveat(NO_LRP(source=task.settings.reference_points))
        return
    table = task.tables["eggs"]
    names = ("return_eggs", "return_eggs_se", "spawner_eggs", "spawner_eggs_se")
    years, lost = table["year"].to_numpy(), _share_lost(task, results)
    eggs = status.Eggs._make([*(table[name].to_numpy(float) for name in names), {}])
    shapes = egg_shapes(task.tables["supplied"])
    eggs = eggs._replace(shapes={i: shapes[y] for i, y in enumerate(years) if y in shapes})
    lrp, usr, rr = (points[name].estimate for name in ("lrp", "usr", "rr"))

    numbers = {"abundance": eggs.returns, "spawners": eggs.spawners, "removal_rate": lost}
    numbers |= {name: np.full(len(years), point.estimate) for name, point in points.items()}
    for name in ("lrp", "usr", "tr"):
        point, inclusive = points[name], name == "lrp"
        numbers[f"p_below_{name}"] = status.returns_below(eggs, point, inclusive)
        numbers[f"p_spawners_below_{name}"] = status.spawners_below(eggs, point, inclusive)
    numbers["p_above_rr"] = np.where(
        np.isnan(lost), np.nan, status.removals_above(eggs, points["rr"])
    )

    results.add(
        STATUS,
        year=years,
        unit="eggs",
        zone=status.zones(eggs.returns, numbers["p_below_lrp"], numbers["p_below_usr"], lrp, usr),
        spawner_zone=status.zones(
            eggs.spawners,
            numbers["p_spawners_below_lrp"],
            numbers["p_spawners_below_usr"],
            lrp,
            usr,
        ),
        removal_status=status.removal_status(lost, numbers["p_above_rr"], rr),
        **{name: _with_gaps(values) for name, values in numbers.items()},
    )
    for quantity, (estimate, se, q05, q95) in status.intervals(eggs).items():
        results.add(
            SERIES,
            quantity=quantity,
            year=years,
            unit="eggs",
            estimate=_with_gaps(estimate),
            se=_with_gaps(se),
            q05=_with_gaps(q05),
            q95=_with_gaps(q95),
        )
    by_estimate = zone_of(eggs.returns, lrp, usr)
    chances = numbers["p_below_lrp"], numbers["p_below_usr"]
    doubt_zones(results, years, by_estimate, status.log_sd(eggs), chances, ZONE_WITHHELD)
    if np.isnan(usr):
        results.caveat(NO_USR())
    _doubt_data(task, results)


def _share_lost(task: Task[ReferenceSettings], results: Results) -> np.ndarray:
    """No record of any loss is not a record of none."""
    lost = task.tables["eggs"]["share_lost"].to_numpy(float)
    if task.tables["fished"].empty:
        results.caveat(concerns.NO_REMOVALS())
        return np.full_like(lost, np.nan)
    return lost


def _doubt_data(task: Task[ReferenceSettings], results: Results) -> None:
    for note, rows in task.tables["eggs"].groupby("assumed", sort=False):
        results.caveat(concerns.ASSUMED_RATE(years=rows["year"], note=note))
    stock = task.tables["species"]
    for species in stock["species"].dropna():
        if _OTHER_SPECIES.search(species):
            years = task.tables["eggs"]["year"]
            results.caveat(
                concerns.NOT_A_SALMON(species=species, years=years, **first_place(stock))
            )


def _with_gaps(values: np.ndarray) -> list[float | None]:
    return [None if value != value else value for value in values.tolist()]


ANALYSIS = Analysis(
    settings=ReferenceSettings,
    queries={
        "eggs": Query("""
            SELECT stock, year, return_eggs, return_eggs_se, spawner_eggs, spawner_eggs_se,
                share_lost, note AS assumed
            FROM cohorts.eggs
            WHERE return_eggs IS NOT NULL OR spawner_eggs IS NOT NULL
        """),
        "supplied": SUPPLIED_RUNS,
        "fished": Query("""
            SELECT stock FROM cohorts.losses
            UNION
            SELECT stock FROM raw.angling_catches
            UNION
            SELECT parent_stock FROM raw.stocks JOIN cohorts.losses USING (stock)
            WHERE parent_stock IS NOT NULL
        """),
        "species": Query(
            "SELECT stock, species, source_file, source_sheet, source_row FROM raw.stocks"
        ),
        "references": REFERENCE_QUERY,
    },
    outputs=(STATUS, SERIES),
    run=_run,
    yearly=True,
)
