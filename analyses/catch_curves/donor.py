"""Rebuilds the production model that another analysis estimated, from its results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..contract.analysis import CannotFit, Query, Upstream

if TYPE_CHECKING:
    import pandas as pd

    from ...models.gaspereau.production import Production

PRODUCTION_ANALYSES = Upstream(("alpha_production", "k", "m"))

_QUANTITIES = (
    "m",
    "m_juvenile",
    "sigma",
    "alpha_production",
    "k",
    "u_90_msy",
    "u_msy",
    "lrp",
    "usr",
)


@dataclass(frozen=True)
class StockDynamics:
    """A stock's dynamics and reference points, at their estimates. Biomass is in kg."""

    stock: str
    production: Production
    recruitment_sd: float
    fully_exploited: tuple[float, float]
    lrp: float
    usr: float


def production_queries(*, shared: bool) -> dict[str, Query]:
    names = ", ".join(f"'{name}'" for name in _QUANTITIES)
    return {
        "life_history": Query(
            "SELECT stock, age, weight_kg, maturity FROM results.life_history", shared
        ),
        "production": Query(
            f"""
            SELECT stock, quantity, estimate FROM results.parameters WHERE quantity IN ({names})
            UNION
            SELECT stock, quantity, estimate FROM results.reference_points
            WHERE quantity IN ({names})
            """,
            shared,
        ),
    }


def estimated_stock(
    tables: Mapping[str, pd.DataFrame], analysis: str, stock: str | None
) -> StockDynamics:
    """The named stock of `analysis`, or its only one."""
    from ...models.gaspereau.per_recruit import LifeHistory
    from ...models.gaspereau.production import Production

    ages, estimates = tables["life_history"], tables["production"].dropna()
    stocks = sorted(set(ages["stock"]))
    if stock is None and len(stocks) > 1:
        raise CannotFit(f"{analysis} has several stocks ({', '.join(stocks)}): set donor_stock")
    stock = stock or next(iter(stocks), "any stock")
    ages = ages[ages["stock"] == stock].sort_values("age")
    value = estimates[estimates["stock"] == stock].groupby("quantity")["estimate"].first()
    if ages.empty:
        others = f"; it has them for {', '.join(stocks)}" if stocks else ""
        raise CannotFit(f"{analysis} has no reference points for {stock}{others}")
    if missing := [name for name in _QUANTITIES if name not in value]:
        raise CannotFit(f"{analysis} has no estimate of {', '.join(missing)} for {stock}")
    life = LifeHistory(
        recruit_age=int(ages["age"].iloc[0]),
        weight_kg=ages["weight_kg"].to_numpy(float),
        maturity=ages["maturity"].to_numpy(float),
        adult_m=value["m"],
        juvenile_m=value["m_juvenile"],
    )
    return StockDynamics(
        stock,
        Production(life, value["alpha_production"], value["k"]),
        value["sigma"],
        (value["u_90_msy"], value["u_msy"]),
        value["lrp"],
        value["usr"],
    )
