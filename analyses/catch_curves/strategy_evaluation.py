"""Management by catch curves, simulated in closed loop: what each rule yields, and what it risks.

Every combination of rule, starting exploitation rate, schedule and sample size is a strategy.
"""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from ...warehouse.schema.results import REFERENCE_POINTS
from ..contract.analysis import Analysis, Block, Task, limit_product
from .concerns import NO_ESTIMATES
from .settings import CurveName, Distinct, Rate, RateRange, SampleSize
from .simulation import SIMULATION_QUERIES, SimulationSettings, simulated_stock
from .tables import STRATEGIES, STRATEGY_SERIES

if TYPE_CHECKING:
    from ...models.gaspereau.strategies import Projection
    from ..contract.results import Results


class Schedule(Block):
    assess_every: int = Field(default=2, ge=1, le=1000)
    """Years between assessments."""
    manage_every: int = Field(default=6, ge=1, le=1000)
    """Years between decisions, each made on the mean of the assessments since the last."""


class ReferenceLevels(Block):
    lrp: float = Field(gt=0)
    """The limit reference point."""
    usr: float = Field(gt=0)
    """The upper stock reference."""
    unit: Literal["kg", "fish"]
    """Whether they are spawner biomass or escapement."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.lrp > self.usr:
            raise ValueError("lrp must not be above usr")
        return self


class StrategySettings(SimulationSettings):
    rules: Distinct[Annotated[int, Field(ge=0, le=4)]] = (0, 1, 2, 3, 4)
    """Rules 1 and 2 always aim at the top of `fully_exploited`; 3 and 4 act only outside it, and
    aim at its middle. Rules 1 and 3 correct in full, 2 and 4 by half, and 0 not at all."""
    starting_exploitation_rates: Distinct[Rate] = (0.2, 0.53, 0.8)
    """The exploitation rates before management starts."""
    schedules: Distinct[Schedule] = (Schedule(),)
    """How often the stock is assessed and managed."""
    sample_sizes: Distinct[SampleSize] = (500,)
    """Fish aged for each assessment."""
    curve: CurveName = "previous_spawnings"
    """The catch curve that the assessments use."""
    assumed_m: float | None = Field(None, gt=0)
    """The natural mortality that the assessments assume. The default is the true one."""
    fully_exploited: RateRange | None = None
    """The rules' range of exploitation rates. The default is the stock's `u_90_msy` to `u_msy`."""
    max_increase: float = Field(4, ge=1, le=100)
    """The most by which one decision may multiply F."""
    reference_levels: ReferenceLevels | None = None
    """What risk and recovery are measured against. The default is the stock's LRP and USR."""
    exploitation_sd: float = Field(0.5, ge=0, le=5)
    """Yearly variation in the exploitation rate, as the standard deviation of its logit."""
    runs: int = Field(100, ge=1, le=10_000)
    """Runs of each strategy."""
    years: int = Field(60, ge=2, le=500)
    """Years in each run."""
    management_starts: int = Field(25, ge=1, le=500)
    """The year of the first assessment and decision."""

    @model_validator(mode="after")
    def _leaves_years_to_judge(self) -> Self:
        if self.management_starts >= self.years:
            raise ValueError("management_starts must be below years")
        return self

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        choices = (self.rules, self.starting_exploitation_rates, self.schedules, self.sample_sizes)
        strategies = math.prod(map(len, choices))
        limit_product(500_000, strategies=strategies, years=self.years)
        limit_product(30_000_000, strategies=strategies, runs=self.runs, years=self.years)
        return self


def _run(task: Task[StrategySettings], results: Results) -> None:
    from ...models.gaspereau import strategies
    from ...models.gaspereau.catch_curves import Method
    from ...models.gaspereau.operating_model import OperatingModel

    settings = task.settings
    stock = simulated_stock(task, settings.starting_exploitation_rates)
    model = OperatingModel(stock.production, stock.recruitment_sd, settings.exploitation_sd)
    zone = settings.fully_exploited or stock.fully_exploited
    levels = settings.reference_levels or ReferenceLevels.model_construct(
        lrp=stock.lrp, usr=stock.usr, unit="kg"
    )
    results.add(
        REFERENCE_POINTS,
        quantity=["lrp", "usr", "u_90_msy", "rr"],
        estimate=[levels.lrp, levels.usr, *zone],
        unit=[levels.unit, levels.unit, "proportion", "proportion"],
    )
    choices = product(
        settings.rules,
        settings.starting_exploitation_rates,
        settings.schedules,
        settings.sample_sizes,
    )
    plans = []
    for rule, rate, schedule, fish_aged in choices:
        strategy = strategies.Strategy(
            strategies.numbered_rule(rule, zone, settings.max_increase),
            rate,
            settings.management_starts,
            schedule.assess_every,
            schedule.manage_every,
            fish_aged,
            Method(settings.curve),
            settings.assumed_m or float(stock.production.life.adult_m),
        )
        plans.append((rule, strategy))
    projections = strategies.evaluate(
        model,
        [strategy for _, strategy in plans],
        years=settings.years,
        runs=settings.runs,
        seed=task.seed,
        mapper=task.map,
    )
    for number, ((rule, strategy), projection) in enumerate(
        zip(plans, projections, strict=True), 1
    ):
        record = strategies.performance(
            projection,
            strategy.first_year,
            lrp=levels.lrp,
            usr=levels.usr,
            in_fish=levels.unit == "fish",
        )
        results.add(
            STRATEGIES,
            strategy=number,
            rule=rule,
            starting_exploitation_rate=strategy.starting_rate,
            assess_every=strategy.assess_every,
            manage_every=strategy.manage_every,
            fish_aged=strategy.fish_aged,
            management_starts=strategy.first_year,
            **record._asdict(),
        )
        _record_series(results, number, projection, levels)
    results.verdict(converged=True, message=f"simulated {settings.runs} runs of each strategy")


def _record_series(
    results: Results, strategy: int, projection: Projection, levels: ReferenceLevels
) -> None:
    import numpy as np

    for quantity, values, unit in (
        ("escapement", projection.escapement_fish, "fish"),
        ("ssb", projection.ssb_kg, "kg"),
        ("yield", projection.yield_kg, "kg"),
        ("exploitation_rate", projection.exploitation_rate, "proportion"),
        ("estimated_exploitation_rate", projection.estimated_rate, "proportion"),
    ):
        years = np.flatnonzero(~np.isnan(values).all(axis=1))
        if not len(years):
            results.caveat(NO_ESTIMATES(strategy=strategy))
            continue
        q10, q50, q90 = np.nanquantile(values[years], [0.1, 0.5, 0.9], axis=1)
        results.add(
            STRATEGY_SERIES,
            strategy=strategy,
            quantity=quantity,
            simulated_year=years + 1,
            mean=np.nanmean(values[years], axis=1),
            q10=q10,
            q50=q50,
            q90=q90,
            unit=unit,
        )
    spawners = projection.spawners(in_fish=levels.unit == "fish")
    results.add(
        STRATEGY_SERIES,
        strategy=strategy,
        quantity="p_below_lrp",
        simulated_year=range(1, len(spawners) + 1),
        mean=np.mean(spawners <= levels.lrp, axis=1),
    )


ANALYSIS = Analysis(
    StrategySettings, SIMULATION_QUERIES, (STRATEGIES, STRATEGY_SERIES, REFERENCE_POINTS), _run
)
