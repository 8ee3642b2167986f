"""The stock that a simulation stands on: an assessed one, or one made of assumptions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from ..contract.analysis import Block, CannotFit, Query, Settings, Task
from .donor import PRODUCTION_ANALYSES, StockDynamics, estimated_stock, production_queries


class Recruitment(Block):
    alpha: float = Field(gt=0)
    """Mean recruits per kg of spawners, at the origin of the Beverton-Holt curve."""
    r_max: float = Field(gt=0)
    """The curve's asymptote, in fish."""
    sigma: float = Field(ge=0, le=5)
    """The standard deviation of log recruitment."""


class SimulationSettings(Settings):
    assessment: Annotated[str | None, PRODUCTION_ANALYSES] = None
    """The analysis whose life history and recruitment curve are taken as the truth."""
    recruitment: Recruitment | None = None
    """In place of `assessment`, an assumed curve. The life history then comes from the tables
    `weight_at_age`, `maturity_at_age` and `natural_mortality`."""

    @model_validator(mode="after")
    def _has_one_truth(self) -> Self:
        if (self.assessment is None) == (self.recruitment is None):
            raise ValueError("give either assessment or recruitment, to say what to simulate")
        return self


_IF_ASSUMED = "WHERE $assessment IS NULL"

SIMULATION_QUERIES = {
    "stocks": Query(f"""
        SELECT stock FROM results.life_history
        UNION
        SELECT stock FROM raw.maturity_at_age {_IF_ASSUMED}
    """),
    "weights": Query(f"SELECT stock, age, weight_kg FROM raw.weight_at_age {_IF_ASSUMED}"),
    "maturity": Query(f"SELECT stock, age, maturity FROM raw.maturity_at_age {_IF_ASSUMED}"),
    "mortality": Query(
        f"SELECT stock, adult_m, juvenile_m FROM raw.natural_mortality {_IF_ASSUMED}"
    ),
    **production_queries(shared=False),
}


def simulated_stock(task: Task[Any], exploitation_rates: Sequence[float]) -> StockDynamics:
    """Runs start at equilibrium, so the stock must have one at each of the rates."""
    from ...models.gaspereau.mortality_status import f_at_ssb
    from ...models.gaspereau.per_recruit import exploitation_rate

    settings: SimulationSettings = task.settings
    if settings.recruitment is None:
        stock = estimated_stock(task.tables, str(settings.assessment), task.stock)
    else:
        stock = _assumed_stock(task, settings.recruitment)
    collapse = exploitation_rate(f_at_ssb(stock.production, 0))
    if collapse == 0:
        raise CannotFit("the stock cannot replace itself even unfished; is alpha in fish per kg?")
    if max(exploitation_rates) >= collapse:
        raise CannotFit(
            f"the stock dies out at exploitation rates from {collapse:.3f}, so it has no "
            f"equilibrium to start from at {max(exploitation_rates):g}: choose lower rates"
        )
    return stock


def _assumed_stock(task: Task[Any], curve: Recruitment) -> StockDynamics:
    from ...models.gaspereau.production import Production, reference_points
    from ...models.gaspereau.status import framework_points
    from ..gaspereau.supplied import assumed_life_history

    k = curve.r_max / curve.alpha
    production = Production(assumed_life_history(task), curve.alpha, k)
    points = reference_points(production)
    fully_exploited = (float(points.u_90_msy), float(points.u_msy))
    lrp, usr = (float(framework_points(production, points)[name]) for name in ("lrp", "usr"))
    return StockDynamics(task.stock, production, curve.sigma, fully_exploited, lrp, usr)
