"""Shows by simulation how salmon reference values, and their ratios, move with sea survival.

It is the experiment of Chaput et al. 2023 (Appendix 1), with replicates where the paper has one
draw. It reads no data, and its results are filed under the stock `simulated_salmon_life_cycle`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ...warehouse.schema.results import QUANTITY, SUMMARY, UNIT, result_table
from ...warehouse.schema.spec import Column
from ..contract.analysis import Analysis, CannotFit, Query, Settings, Task, limit_product
from ..contract.results import Results
from .concerns import REPLICATES_INCOMPLETE
from .life_cycle import LifeCycleSettings, NotNegative

if TYPE_CHECKING:
    from ...models.salmon.ratio_experiment import Outcome

_CASE = (
    Column("curve", "VARCHAR", "The curve fitted.", required=True),
    Column("sea_survival", "DOUBLE", "The simulated first-year survival at sea.", required=True),
    QUANTITY,
)
EXPERIMENT = result_table(
    "ratio_experiment",
    "One row is a reference value over the simulated rivers with one sea survival.",
    *_CASE,
    Column("replicates", "INTEGER", "The rivers that gave a value."),
    Column("estimate", "DOUBLE", "The median over those rivers."),
    Column("sd", "DOUBLE", "The standard deviation over those rivers."),
    *SUMMARY[2:],
    UNIT,
    key=("curve", "sea_survival", "quantity"),
)
REPLICATES = result_table(
    "ratio_replicates",
    "One row is a reference value of one simulated river.",
    *_CASE,
    Column("replicate", "INTEGER", "The river, from 1.", required=True),
    Column("value", "DOUBLE", "The posterior median. Abundances are in eggs per 100 m²."),
    key=("curve", "sea_survival", "quantity", "replicate"),
)
_ABUNDANCES = ("s_star", "r_star", "r_max", "s_lrp")


class RatioSettings(Settings):
    sea_survivals: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = Field(
        (0.02, 0.04, 0.06, 0.08, 0.10), min_length=1, max_length=100
    )
    """The median first-year survivals at sea to try."""
    effort_scales: tuple[NotNegative, ...] = Field((0.2, 1.5, 2.25, 2.75, 3.0), max_length=100)
    """For each, what fishing effort is multiplied by, so that all have years of few spawners."""
    curves: tuple[Literal["ricker", "beverton_holt"], ...] = Field(
        ("ricker", "beverton_holt"), min_length=1, max_length=100
    )
    """The curves to fit."""
    replicates: int = Field(default=50, ge=2, le=10_000)
    """Rivers simulated for each sea survival."""
    years: int = Field(default=110, ge=10, le=1000)
    """Year classes in each."""
    tolerated_risk: float = Field(default=0.25, gt=0, lt=0.5)
    """The chance of recruitment below half its maximum that defines `s_lrp`."""
    life_cycle: LifeCycleSettings = LifeCycleSettings()
    """The life cycle, as in `life_cycle.r_max = 5.0`."""

    @model_validator(mode="after")
    def _scenarios_pair_up(self) -> Self:
        if len(set(self.sea_survivals)) != len(self.sea_survivals):
            raise ValueError("sea_survivals must differ")
        if len(self.effort_scales) != len(self.sea_survivals):
            raise ValueError("effort_scales needs one value for each of sea_survivals")
        limit_product(100_000, sea_survivals=len(self.sea_survivals), replicates=self.replicates)
        return self


def _record(results: Results, outcomes: list[Outcome], **case: Any) -> None:
    from ...models.laplace import Summary

    where = f"At a sea survival of {case['sea_survival']:g}, with the curve {case['curve']}"
    problems = [outcome.problem for outcome in outcomes if outcome.problem]
    if sum(bool(outcome.values) for outcome in outcomes) < 2:
        raise CannotFit(f"{where}, fewer than two rivers could be fitted. {problems[0]}")
    if problems:
        results.caveat(
            REPLICATES_INCOMPLETE(
                count=len(problems), replicates=len(outcomes), reason=problems[0], **case
            )
        )
    for quantity in dict.fromkeys(name for outcome in outcomes for name in outcome.values):
        found = {n: o.values[quantity] for n, o in enumerate(outcomes, 1) if quantity in o.values}
        values = list(found.values())
        results.add(REPLICATES, quantity=quantity, replicate=list(found), value=values, **case)
        if len(values) > 1:
            summary = Summary.from_draws(values)._asdict()
            summary["sd"] = summary.pop("se")
            unit = "eggs per 100 m2" if quantity in _ABUNDANCES else None
            results.add(
                EXPERIMENT, quantity=quantity, replicates=len(values), unit=unit, **case, **summary
            )


def _run(task: Task[RatioSettings], results: Results) -> None:
    from ...models.salmon.ratio_experiment import Replicate, run_replicate

    settings = task.settings
    curves = tuple(dict.fromkeys(settings.curves))
    shared = (settings.life_cycle.life_cycle(), curves, settings.years, settings.tolerated_risk)
    # Every sea survival meets the same random numbers, so that the contrast is sharper.
    seeds = np.random.default_rng(task.seed).integers(2**31, size=settings.replicates).tolist()
    for survival, scale in zip(settings.sea_survivals, settings.effort_scales, strict=True):
        rivers = task.map(run_replicate, [Replicate(*shared, survival, scale, s) for s in seeds])
        for curve in curves:
            _record(results, [river[curve] for river in rivers], curve=curve, sea_survival=survival)
    results.verdict(message=f"{settings.replicates} rivers simulated for each sea survival")


ANALYSIS = Analysis(
    settings=RatioSettings,
    queries={"stocks": Query("SELECT 'simulated_salmon_life_cycle' AS stock")},
    outputs=(EXPERIMENT, REPLICATES),
    run=_run,
)
