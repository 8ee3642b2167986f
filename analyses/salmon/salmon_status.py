"""Judges a salmon stock in each year against the reference points of another analysis.

It is the model `status`, held to the eggs of `cohorts.eggs`. The zone is judged on eggs in returns,
before fishing, and reported for eggs in spawners too. The share of eggs lost is held against the
removal reference.
"""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Literal

from ...warehouse.schema.results import SERIES, STATUS
from ..contract.analysis import Analysis, Query, Task
from ..contract.places import first_place
from ..contract.results import Results
from ..status.concerns import NO_LRP
from ..status.reconstructed import EGGS, FISHED, reconstructed_run, without_removals
from ..status.references import REFERENCE_QUERY, ReferenceSettings, read_references
from ..status.supplied_runs import SUPPLIED_RUNS
from . import concerns

if TYPE_CHECKING:
    from ...models.runs import Stage

_OTHER_SPECIES = re.compile(r"alewi|gasp[ae]reau|herring|shad|alos[ae]|smelt|\beel", re.I)


class SalmonStatusSettings(ReferenceSettings):
    zone_rule: Literal["probability", "estimate"] = "probability"
    """A boundary is crossed when that is more likely than not, as in DFO 2022; or when the
    estimates say so."""


def _run(task: Task[SalmonStatusSettings], results: Results) -> None:
    from ..status.recording import Basis, record_series, record_status

    source = task.settings.reference_points
    points = read_references(task.tables["references"], source)
    if math.isnan(points.lrp.estimate):
        results.verdict(message=f"no status, because the analysis {source} gives this stock no lrp")
        results.caveat(NO_LRP(source=source))
        return
    years, judged_on = task.tables["eggs"]["year"].to_numpy(), _judged_on(task, results)
    run = reconstructed_run(task.tables["eggs"], task.tables, "eggs", results)
    if task.tables["fished"].empty:
        run = without_removals(run, judged_on, years, results)
    basis = Basis("eggs", judged_on, task.settings.zone_rule, source)
    record_status(results, years, run, points, basis)
    record_series(results, years, run, "eggs")


def _judged_on(task: Task[SalmonStatusSettings], results: Results) -> Stage:
    """The reference points of other species are set on what escapes the fishery."""
    stock = task.tables["species"]
    for species in stock["species"].tolist():
        if isinstance(species, str) and _OTHER_SPECIES.search(species):
            years = task.tables["eggs"]["year"]
            results.caveat(
                concerns.NOT_A_SALMON(species=species, years=years, **first_place(stock))
            )
            return "spawners"
    return "returns"


ANALYSIS = Analysis(
    settings=SalmonStatusSettings,
    queries={
        "eggs": Query(EGGS),
        "supplied": SUPPLIED_RUNS,
        "fished": FISHED,
        "species": Query(
            "SELECT stock, species, source_file, source_sheet, source_row FROM raw.stocks"
        ),
        "references": REFERENCE_QUERY,
    },
    outputs=(STATUS, SERIES),
    run=_run,
    yearly=True,
)
