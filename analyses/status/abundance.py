"""Finds what a stock's status is judged on, among its tables, in its reference points' unit."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...models.chances import Estimates
from ...models.runs import Run, Stage, in_order
from ..contract.analysis import Task
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns
from .counts import read_estimates, run_from_returns, run_from_spawners, whole_counts
from .reconstructed import reconstructed_run, without_removals
from .settings import StatusSettings


class Abundance(NamedTuple):
    years: Any
    run: Run
    judged_on: Stage


def find_abundance(
    task: Task[StatusSettings], unit: str, stated: Stage | None, results: Results
) -> Abundance | None:
    """Where the stage is not `stated` it is spawners, the lower, unless they are never known."""
    settings, given = task.settings, task.tables["given"]
    assessed = settings.abundance_from or (unit == "kg" and (given["origin"] == "analysis").any())
    if settings.index or assessed or unit == "kg":
        origin = "indices" if settings.index else "analysis" if assessed else "spawner_biomass"
        rows = given[given["origin"] == origin]
        found = _estimated(rows, unit, stated or "spawners")
        if found and not settings.index and not assessed:
            _pass_over(given[given["origin"] != origin], origin, results)
        if found and settings.index:
            results.caveat(concerns.INDEX_ALONE(index=settings.index))
        return found
    counts = whole_counts(given[given["unit"] == "fish"], results) if unit == "fish" else given[:0]
    escaped = counts[counts["origin"] == "spawner_counts"]
    accounts = task.tables[unit]
    fished = not task.tables["removals" if accounts.empty else "fished"].empty
    stage = stated or ("spawners" if fished or len(escaped) else "returns")
    returned = counts[counts["origin"] == "returns"] if accounts.empty else accounts
    if stage == "spawners" or settings.series:
        returned = _other_years(returned, escaped, "spawner_counts", results)
    else:
        escaped = _other_years(escaped, returned, "returns", results)

    pieces = []
    if len(escaped):
        pieces.append(run_from_spawners(escaped, task.tables["removals"], results))
        if task.tables["removals"].empty:
            results.caveat(concerns.NO_REMOVALS())
    if len(returned):
        if accounts.empty:
            years, run = run_from_returns(returned, task.tables["removals"], results)
        else:
            years = returned["year"].to_numpy()
            run = reconstructed_run(returned, task.tables, unit, results)
        pieces.append((years, run if fished else without_removals(run, stage, years, results)))
    return Abundance(*in_order(pieces), stage) if pieces else None


def _estimated(rows: pd.DataFrame, unit: str, stage: Stage) -> Abundance | None:
    """From a series that is of the stage itself, with a removal rate of its own if it has one."""
    chosen = rows[((rows["stage"] == stage) & (rows["unit"] == unit)) | rows["stage"].isna()]
    if chosen.empty:
        return None
    years, count = read_estimates(chosen)
    rates = rows[rows["stage"] == "rate"].set_index("year").reindex(years)
    rate = Estimates(rates["estimate"].to_numpy(float), rates["se"].to_numpy(float))
    return Abundance(years, Run.of_stage(stage, count, rate), stage)


def _other_years(
    rows: pd.DataFrame, preferred: pd.DataFrame, instead: str, results: Results
) -> pd.DataFrame:
    twice = np.isin(rows["year"], preferred["year"])
    _pass_over(rows[twice], instead, results)
    return rows[~twice]


def _pass_over(rows: pd.DataFrame, instead: str, results: Results) -> None:
    if len(rows):
        results.caveat(concerns.PASSED_OVER(years=rows["year"], used=instead, **first_place(rows)))
