"""Fits a stock's catch curves year by year, and records each sample's fit or its problem."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...models.arrays import Bools, Floats
from ...models.gaspereau.age_checks import first_outlying_age
from ...models.gaspereau.catch_curves import CurveFit, Method, Mortality, fit_catch_curve
from ...models.gaspereau.mortality_status import years_spanned
from ..contract.analysis import CannotFit
from ..contract.places import first_place
from ..contract.results import Results
from ..gaspereau.ages import (
    at_age,
    doubt_oldest_age,
    doubt_proportions,
    doubt_spawnings,
    plus_ages,
    years_of_proportions,
)
from . import concerns
from .status import MortalitySeries
from .tables import CATCH_CURVE_CELLS, CATCH_CURVES

# A change in Z, in standard errors, that its interval does not show.
_MOVED = 1
# A share of late first-time spawners that hardly lowers Z.
_FEW_MATURING = 0.05


def fit_by_year(
    results: Results,
    samples: pd.DataFrame,
    entered: pd.DataFrame,
    method: Method,
    oldest_age: int | None,
) -> MortalitySeries:
    """`samples` has year, age, previous_spawnings, fish, and whether the row is `usable`.

    `entered` are the rows of `ENTERED_AGES`, which have the plus groups.
    """
    if undated := samples.loc[samples["year"].isna(), "fish"].sum():
        results.caveat(concerns.UNDATED(fish=undated))
    sampled = samples.groupby("year")["fish"].sum()
    if sampled.empty:
        raise CannotFit("no sample has a year or a date; a [sources] block can give all rows one")
    years, readings = sampled.index.to_numpy(int), _readings(results, samples, method)
    plus = plus_ages(entered).reindex(years).fillna(np.inf).to_numpy(float)
    if method.curve == "chapman_robson":
        uncounted = np.isin(years, years_of_proportions(entered))
    else:
        uncounted = np.zeros(len(years), bool)
        doubt_proportions(results, entered)

    def fit_rows(rows: pd.DataFrame) -> CurveFit:
        counts = _counts(rows, years, method, oldest_age) * ~uncounted[:, None, None]
        return fit_catch_curve(counts, method, np.where(plus < counts.shape[1], plus, np.inf))

    fit = fit_rows(readings)
    fitted = np.isfinite(fit.mortality.z)
    problems = _problems(results, fit, years, uncounted, method)
    if method.overdispersion and method.curve != "log_linear":
        unchecked = years[fitted & np.isnan(fit.dispersion)]
        if len(unchecked):
            results.caveat(concerns.DISPERSION_UNKNOWN(years=unchecked))
    if method.curve == "previous_spawnings":
        doubt_spawnings(results, entered)
    else:
        _doubt_maturity(results, samples, years, fit, method)
    doubt_oldest_age(results, entered, oldest_age)
    _doubt_outliers(results, readings, entered, years, fit, fit_rows)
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
    mortality = Mortality(z[fitted], se[fitted], df[fitted])
    spans = years_spanned(fit.observed * fit.cells, method.curve == "previous_spawnings")
    return MortalitySeries(years[fitted].tolist(), mortality, fit.fish[fitted], spans[fitted])


def _readings(results: Results, samples: pd.DataFrame, method: Method) -> pd.DataFrame:
    """The rows that the curve can use."""
    aged = samples[samples["usable"]].dropna(subset=["year", "age"])
    if aged.empty:
        raise CannotFit("no fish of the stock has both a year and a usable age")
    if len(others := samples.drop(aged.index).dropna(subset="year").query("fish > 0")):
        results.caveat(concerns.UNUSABLE(fish=others["fish"].sum(), years=others["year"]))
    if method.curve != "previous_spawnings":
        return aged.assign(previous_spawnings=0)
    unread = aged["previous_spawnings"].isna()
    if unread.all():
        raise CannotFit(
            'the samples have no previous_spawnings; for ages alone, set curve = "age" or '
            '"chapman_robson"'
        )
    if len(blank := aged[unread & (aged["fish"] > 0)]):
        results.caveat(concerns.SPAWNINGS_BLANK(fish=blank["fish"].sum(), years=blank["year"]))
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


def _problems(
    results: Results, fit: CurveFit, years: Floats, uncounted: Bools, method: Method
) -> list[str | None]:
    """Why each year has no Z. A stock with no Z in any year fails."""
    z, on_spawnings = fit.mortality.z, method.curve == "previous_spawnings"
    causes = (
        (concerns.NEEDS_COUNTS, uncounted),
        (concerns.NO_FISH, fit.fish == 0),
        (concerns.FEW_AGES, method.curve == "log_linear"),
        (concerns.NO_DECLINE, np.isnan(z)),
        (concerns.NO_REPEAT_SPAWNER if on_spawnings else concerns.ONE_AGE, True),
    )
    left, caveats = ~np.isfinite(z), []
    problems: list[str | None] = [None] * len(years)
    for concern, applies in causes:
        if (these := left & applies).any():
            caveats.append(concern(years=years[these], fish=fit.fish[these].sum()))
            for i in np.flatnonzero(these):
                said = concern(years=years[[i]], fish=fit.fish[i]).message
                problems[i] = said.partition(": ")[2].removesuffix(".")
            left &= ~these
    if not np.isfinite(z).any():
        raise CannotFit(" ".join(f"{caveat.message} {caveat.remedy}" for caveat in caveats))
    results.caveat(*caveats)
    return problems


def _doubt_maturity(
    results: Results, samples: pd.DataFrame, years: Floats, fit: CurveFit, method: Method
) -> None:
    first_age = pd.Series(fit.cells.any(axis=-1).argmax(axis=-1), years)
    read = samples[samples["usable"]].dropna(subset=["year", "age", "previous_spawnings"])
    older = read[read["age"] > read["year"].map(first_age)]
    if older["fish"].sum() > 0:
        share = older["fish"][older["previous_spawnings"] == 0].sum() / older["fish"].sum()
        if share > _FEW_MATURING:
            results.caveat(concerns.STILL_MATURING(share=share))
    elif method.youngest_age is None:
        results.caveat(concerns.MAY_BE_MATURING())


def _doubt_outliers(
    results: Results,
    readings: pd.DataFrame,
    entered: pd.DataFrame,
    years: Floats,
    fit: CurveFit,
    fit_rows: Callable[[pd.DataFrame], CurveFit],
) -> None:
    """Fit again without the fish far older than the rest, and say so if any Z moves."""
    if (age := first_outlying_age(at_age(readings))) is None:
        return
    old = readings["age"] >= age
    without = fit_rows(readings[~old]).mortality
    moved = np.nan_to_num(np.abs(fit.mortality.z - without.z) / without.se, posinf=0)
    if moved[worst := int(np.argmax(moved))] > _MOVED:
        outliers = readings[old & (readings["fish"] > 0)]
        results.caveat(
            concerns.OUTLYING_AGE(
                years=outliers["year"],
                fish=outliers["fish"].sum(),
                age=age,
                oldest=int(readings["age"][~old].max()),
                year=years[worst],
                z=fit.mortality.z[worst],
                without=without.z[worst],
                **first_place(entered[entered["age"] >= age]),
            )
        )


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
