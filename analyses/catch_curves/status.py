"""Records what a series of Z implies: exploitation rates and a removal status, but no zone."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from ...models.arrays import Floats
from ...models.caveats import Severity
from ...models.gaspereau.catch_curves import Mortality
from ...models.gaspereau.mortality_status import (
    f_at_ssb,
    mean_mortality,
    rate_from_z,
    rate_se_from_z,
    share_of_unfished,
    unfished_ssb,
    z_at_rate,
)
from ...models.status import VAGUE, removal_status
from ...warehouse.schema.results import PARAMETERS, REFERENCE_POINTS, SERIES, STATUS
from ..contract.analysis import CannotFit
from ..contract.results import Results
from . import concerns
from .donor import StockDynamics
from .tables import BIOMASS_AT_MORTALITY, REMOVAL_STATUS

_PERCENTILES = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_SHARE = "share of unfished biomass"
_CURVE_POINTS = 101
_FEW_FISH = 30
_FEW_SAMPLES = 3
_CLEARLY_BELOW = 0.001


@dataclass(frozen=True)
class MortalitySeries:
    """Z by year. An `se` of NaN is a supplied estimate that came without one."""

    years: list[int]
    mortality: Mortality
    fish: Floats
    """The fish behind each estimate; 0 for a supplied one."""
    spans: Floats
    """How many years of fishing each describes; NaN for a supplied one."""

    def if_known(self, values: Floats) -> Floats:
        """What depends on the standard error is NULL in the years that have none."""
        return np.ma.masked_array(values, np.isnan(self.mortality.se))

    def summary(self, of_z: Callable[[Floats], Floats]) -> dict[str, Any]:
        """The estimate and percentiles of a rising function of Z."""
        return {"year": self.years, "estimate": of_z(self.mortality.z)} | {
            name: self.if_known(of_z(self.mortality.quantile(p)))
            for name, p in _PERCENTILES.items()
        }

    def chance_above(self, z: float) -> Floats:
        return self.if_known(self.mortality.chance_above(z))


def record_mortality(results: Results, series: MortalitySeries) -> None:
    se = series.if_known(series.mortality.se)
    results.add(SERIES, quantity="z", se=se, unit="per year", **series.summary(np.asarray))
    if rising := _years_where(series.years, series.mortality.z <= 0):
        results.caveat(concerns.RISING(years=rising))
    # In a large sample it is a high Z that is vague, and its interval says so.
    vague, few = series.mortality.se > VAGUE, series.fish < _FEW_FISH
    for severity, where in ((None, vague & few), (Severity.note, vague & ~few)):
        if years := _years_where(series.years, where):
            results.caveat(concerns.VAGUE_Z(years=years, limit=VAGUE, severity=severity))


def record_rates(results: Results, series: MortalitySeries, m: float) -> None:
    z, se = series.mortality.z, series.mortality.se
    rates = series.summary(lambda z: rate_from_z(z, m))
    rate_se = series.if_known(rate_se_from_z(z, se, m))
    results.add(SERIES, quantity="exploitation_rate", se=rate_se, unit="proportion", **rates)
    results.add(PARAMETERS, quantity="m", estimate=m, unit="per year")
    if below := _years_where(series.years, z < m):
        # Where little is caught, sampling alone puts half of the estimates below M.
        by_chance = not ((z < m) & ~(series.mortality.chance_above(m) > _CLEARLY_BELOW)).any()
        severity = Severity.note if by_chance else None
        results.caveat(concerns.BELOW_M(m=m, years=below, severity=severity))


def record_removal_status(
    results: Results, series: MortalitySeries, m: float, rates: tuple[float, float], span: int
) -> None:
    """That of each sample, and that of the last `span` years' samples, which is the advice."""
    lower, rr = rates
    results.add(
        REFERENCE_POINTS, quantity=["u_90_msy", "rr"], estimate=[lower, rr], unit="proportion"
    )
    years, yearly = np.array(series.years), series.mortality
    rate, first_years = rate_from_z(yearly.z, m), years - series.spans
    results.add(
        STATUS,
        year=years,
        removal_rate=rate,
        rr=rr,
        p_above_rr=series.chance_above(z_at_rate(rr, m)),
        removal_status=removal_status(rate, rr, lower),
        removal_first_year=[None if np.isnan(year) else int(year) for year in first_years],
        removal_last_year=years - 1,
    )
    recent = years > years.max() - span
    mean = mean_mortality(Mortality(yearly.z[recent], yearly.se[recent], yearly.df[recent]))
    mean_rate, first_year = rate_from_z(mean.z, m), first_years[recent].min()
    uncertain = {
        "q05": rate_from_z(mean.quantile(0.05), m),
        "q95": rate_from_z(mean.quantile(0.95), m),
        "p_above_rr": mean.chance_above(z_at_rate(rr, m)),
    }
    results.add(
        REMOVAL_STATUS,
        first_sample=years[recent].min(),
        last_sample=years.max(),
        samples=recent.sum(),
        samples_over=(rate[recent] > rr).sum(),
        first_year=None if np.isnan(first_year) else int(first_year),
        last_year=years.max() - 1,
        z=mean.z,
        removal_rate=mean_rate,
        rr=rr,
        removal_status=removal_status(mean_rate, rr, lower),
        **{name: np.ma.masked_invalid(value) for name, value in uncertain.items()},
    )
    if recent.sum() < _FEW_SAMPLES:
        results.caveat(concerns.FEW_SAMPLES(years=years[recent]))


def record_equilibrium(results: Results, m: float, donor: StockDynamics) -> None:
    """Where a stock with the donor's dynamics would settle at each Z. It is no status."""
    production = donor.production
    ssb_0 = unfished_ssb(production)
    if ssb_0 <= max(donor.lrp, donor.usr):
        raise CannotFit(f"the donor, {donor.stock}, is not above its LRP and USR even unfished")
    lrp, usr = donor.lrp / ssb_0, donor.usr / ssb_0
    z_lrp, z_usr, z_col = (m + f_at_ssb(production, ssb) for ssb in (donor.lrp, donor.usr, 0))
    results.add(
        REFERENCE_POINTS,
        quantity=["lrp", "usr", "z_lrp", "z_usr"],
        estimate=[lrp, usr, z_lrp, z_usr],
        unit=[_SHARE, _SHARE, "per year", "per year"],
    )
    grid = np.linspace(m, z_col, _CURVE_POINTS)
    results.add(
        BIOMASS_AT_MORTALITY,
        z=grid,
        share_of_ssb_0=share_of_unfished(production, grid - m),
        from_stock=donor.stock,
    )


def _years_where(years: list[int], condition: Iterable[Any]) -> list[int]:
    return list(compress(years, condition))
