"""Fits a stock's catch curves year by year, and records each sample's fit or its problem."""

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.gaspereau.catch_curves import CurveFit, Method, Mortality, fit_catch_curve
from ...warehouse.wording import listed
from ..contract.analysis import CannotFit
from ..contract.results import Results
from .status import MortalitySeries
from .tables import CATCH_CURVE_CELLS, CATCH_CURVES


def fit_by_year(
    results: Results, samples: pd.DataFrame, method: Method, oldest_age: int | None
) -> MortalitySeries:
    """`samples` has year, age, previous_spawnings, fish, and whether the row is `usable`."""
    if undated := samples.loc[samples["year"].isna(), "fish"].sum():
        results.warn(f"{undated:g} sampled fish have no year, and are left out.")
    sampled = samples.groupby("year")["fish"].sum()
    if sampled.empty:
        raise CannotFit("no sample has a year or a date; a [sources] block can give all rows one")
    years = sampled.index.to_numpy(int)
    counts = _counts(_readings(results, samples, method), years, method, oldest_age)
    fit = fit_catch_curve(counts, method)
    fitted = np.isfinite(fit.mortality.z)
    problems = [_problem(z, n, method) for z, n in zip(fit.mortality.z, fit.fish, strict=True)]
    notes = [f"{year} has no Z: {why}" for year, why in zip(years, problems, strict=True) if why]
    if not fitted.any():
        raise CannotFit("; ".join(notes))
    for note in notes:
        results.warn(f"{note}.")
    if method.overdispersion and method.curve != "log_linear":
        unchecked = years[fitted & np.isnan(fit.dispersion)]
        if len(unchecked):
            results.warn(
                f"Too few classes hold fish in {listed(unchecked)} to measure overdispersion, so "
                "Z's errors there reflect sampling alone."
            )
    results.add(
        CATCH_CURVES,
        year=years,
        curve=method.curve,
        fish=fit.fish,
        fish_left_out=np.maximum(np.round(sampled.to_numpy() - fit.fish, 6), 0),
        dispersion=np.ma.masked_invalid(fit.dispersion),
        problem=problems,
    )
    _record_cells(results, fit, years, method)
    z, se, df = fit.mortality.z, fit.mortality.se, fit.mortality.df
    return MortalitySeries(years[fitted].tolist(), Mortality(z[fitted], se[fitted], df[fitted]))


def _readings(results: Results, samples: pd.DataFrame, method: Method) -> pd.DataFrame:
    """The rows that the curve can use."""
    aged = samples[samples["usable"]].dropna(subset=["year", "age"])
    if aged.empty:
        raise CannotFit("no fish of the stock has both a year and a usable age")
    if method.curve != "previous_spawnings":
        return aged.assign(previous_spawnings=0)
    unread = aged["previous_spawnings"].isna()
    if unread.all():
        raise CannotFit(
            'the samples have no previous_spawnings; for ages alone, set curve = "age" or '
            '"chapman_robson"'
        )
    for year, fish in aged[unread & (aged["fish"] > 0)].groupby("year")["fish"].sum().items():
        results.warn(
            f"{fish:g} aged fish of {year:.0f} have no previous_spawnings, and are left out. "
            "If a blank means a first spawning, write 0, or Z will be too low."
        )
    return aged[~unread]


def _counts(rows: pd.DataFrame, years: Floats, method: Method, oldest_age: int | None) -> Floats:
    """Counts by year, age and previous spawnings.

    The cells reach as far as the stock's whole record does. Stopping at each year's last fish
    would drop that year's emptiest cells, and so lower its Z.
    """
    age, spawnings = (rows[name].to_numpy(int) for name in ("age", "previous_spawnings"))
    oldest = age.max() if oldest_age is None else oldest_age
    to_oldest = oldest_age is not None and method.curve == "previous_spawnings"
    counts = np.zeros((len(years), oldest + 1, 1 + (oldest if to_oldest else spawnings.max())))
    within = age <= oldest
    cells = (np.searchsorted(years, rows["year"])[within], age[within], spawnings[within])
    np.add.at(counts, cells, rows["fish"].to_numpy()[within])
    return counts


def _problem(z: float, fish: float, method: Method) -> str | None:
    if np.isfinite(z):
        return None
    if fish == 0:
        return "it has no usable fish within the curve's ages"
    if method.curve == "log_linear":
        return "fewer than three ages on the descending limb hold fish"
    if np.isnan(z):
        return "its fish show no decline to measure"
    survivor = "a repeat spawner" if method.curve == "previous_spawnings" else "past the first age"
    return f"none of its {fish:g} fish is {survivor}, so Z may be too high to measure"


def _record_cells(results: Results, fit: CurveFit, years: Floats, method: Method) -> None:
    cells = fit.cells & np.isfinite(fit.mortality.z)[:, None, None]
    year, age, spawnings = np.nonzero(cells)
    results.add(
        CATCH_CURVE_CELLS,
        year=years[year],
        age=age,
        previous_spawnings=spawnings if method.curve == "previous_spawnings" else None,
        observed=fit.observed[cells],
        expected=fit.expected[cells],
    )
