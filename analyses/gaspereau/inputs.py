"""From the warehouse's tables to the arrays that the catch-at-age models take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.gaspereau.observations import INDICES, Observations
from ...warehouse.wording import listed
from ..contract.analysis import CannotFit, Task
from ..contract.results import Results
from .settings import AssessmentSettings


def assumed_mortality(task: Task[Any], column: str) -> float | None:
    values = task.tables["mortality"][column].dropna()
    return float(values.iloc[0]) if len(values) else None


def required_mortality(task: Task[Any], column: str) -> float:
    value = assumed_mortality(task, column)
    if value is None:
        raise CannotFit(f"the table natural_mortality gives no {column} for {task.stock}")
    return value


def read_observations(
    task: Task[Any], results: Results, indices: Sequence[str] | None
) -> Observations:
    """Whatever is left out, or filled in, is named in a warning."""
    settings: AssessmentSettings = task.settings
    yearly = _years_to_fit(task.tables["landings"].set_index("year"), settings, results)
    in_kg = (yearly.recorded_in != "fish").to_numpy(bool)
    landings = np.where(in_kg, yearly.weight_kg.to_numpy(float), yearly.fish.to_numpy(float))
    ages = _usable_ages(task.tables["catch_at_age"], yearly, settings, results)
    youngest, oldest = settings.ages_at_maturity or (ages.matured.min(), ages.matured.max())
    # An age at maturity beyond any that was seen would only delay every year class's completion.
    oldest = min(oldest, ages.matured.max())
    max_age = settings.max_age or int(np.append(ages.age, task.tables["weights"].age).max())

    proportions = np.zeros((len(yearly), oldest - youngest + 1, ages.previous_spawnings.max() + 1))
    cell = (ages.year - yearly.index[0], ages.matured - youngest, ages.previous_spawnings)
    proportions[tuple(axis.to_numpy(int) for axis in cell)] = ages.proportion
    kept = proportions.sum(axis=(1, 2))
    fish_aged = (yearly.fish_aged * (1 - yearly.share_without_ages)).fillna(0).to_numpy(float)
    observations = Observations(
        first_year=int(yearly.index[0]),
        recruit_age=int(youngest),
        landings=landings,
        in_kg=in_kg,
        proportions=proportions / np.where(kept > 0, kept, 1)[:, None, None],
        sample_size=np.minimum(fish_aged, settings.max_sample_size) * (kept > 0),
        indices=_indices(task.tables["indices"], yearly, indices, results),
        weight_kg=_weights(task.tables["weights"], yearly, range(youngest, max_age + 1), results),
    )
    for what, gaps in (("ages", kept == 0), ("landings", np.isnan(landings))):
        if gaps.any():
            results.warn(f"There are no {what} to fit in {listed(yearly.index[gaps])}.")
    return observations


def _years_to_fit(
    landings: pd.DataFrame, settings: AssessmentSettings, results: Results
) -> pd.DataFrame:
    landed = landings.index[landings.fish.notna() | landings.weight_kg.notna()]
    if landed.empty:
        raise CannotFit("no year has complete landings in harvests, apart from logbooks")
    first, last = settings.first_year or landed.min(), settings.last_year or landed.max()
    if first < landings.index.min() or last > landings.index.max() or first > last:
        raise CannotFit(
            f"the years {first} to {last} are not within those of the data, "
            f"{landings.index.min()} to {landings.index.max()}"
        )
    unasked = [
        year
        for year in landings.index
        if (year < first and not settings.first_year) or (year > last and not settings.last_year)
    ]
    if unasked:
        results.warn(
            f"The data of {listed(unasked)} are left out, as they lie outside the years with "
            "landings. Set first_year or last_year to choose."
        )
    return landings.reindex(range(first, last + 1))


def _usable_ages(
    catch: pd.DataFrame, yearly: pd.DataFrame, settings: AssessmentSettings, results: Results
) -> pd.DataFrame:
    unaged = yearly[["share_without_ages", "share_without_spawnings"]].max(axis=1)
    doubtful = unaged[(unaged > settings.max_share_unaged) & (yearly.fish_aged > 0)]
    for year, share in doubtful.items():
        results.warn(
            f"The ages of {year} are left out: {share:.0%} of its catch or of its scales has no "
            "usable reading, which is above max_share_unaged."
        )
    ages = catch[catch.year.isin(yearly.index.difference(doubtful.index))]
    ages = ages.assign(matured=ages.age - ages.previous_spawnings)
    allowed = ages.matured.between(*(settings.ages_at_maturity or (0, np.inf)))
    allowed &= ages.age <= (settings.max_age or np.inf)
    if not allowed.all():
        outside = ages[~allowed].sort_values("proportion", ascending=False)
        largest = outside.to_dict("records")[0]
        results.warn(
            "Fish outside ages_at_maturity or max_age are left out of the ages of "
            f"{listed(sorted(set(outside.year)))}. The largest class is "
            f"{largest['proportion']:.2%} of {largest['year']}: age {largest['age']}, with "
            f"{largest['previous_spawnings']} previous spawnings."
        )
    if not allowed.any():
        raise CannotFit(f"there are no usable ages from {yearly.index[0]} to {yearly.index[-1]}")
    return ages[allowed]


def _indices(
    supplied: pd.DataFrame, yearly: pd.DataFrame, wanted: Sequence[str] | None, results: Results
) -> Floats:
    """A supplied series named cpue replaces that of the logbooks."""
    supplied = _named_indices(supplied, results, warn=wanted is None)
    values = np.full((len(INDICES), len(yearly)), np.nan)
    for row, name in zip(values, INDICES, strict=True):
        if wanted is not None and name not in wanted:
            continue
        series = supplied[supplied.name == name].set_index("year").value.reindex(yearly.index)
        if name == "cpue" and not (supplied.name == name).any():
            series = yearly.cpue
        row[:] = series.where(series > 0).to_numpy(float)
        if np.isnan(row).all():
            if wanted is not None:
                raise CannotFit(f"there is no {name} index in these years, in indices or logbooks")
            continue
        if supplied.se[supplied.name == name].notna().any():
            results.warn(f"The se of the {name} index is not used: one SD holds for every year.")
        if len(zeros := series.index[series == 0]):
            results.warn(f"The {name} index is zero in {listed(zeros)}: a lognormal cannot fit it.")
        if len(gaps := series.index[series.isna()]):
            results.warn(f"There is no {name} index in {listed(gaps)}.")
    return values


def _named_indices(supplied: pd.DataFrame, results: Results, warn: bool) -> pd.DataFrame:
    """The series that a model can fit, whatever the case of their names."""
    named = supplied.assign(name=[name.lower() for name in supplied.name])
    known = named.name.isin(INDICES)
    if warn and not known.all():
        results.warn(
            f"The series {listed(supplied.name[~known].unique())} in indices is not fitted: only "
            f"those named {' and '.join(INDICES)} are."
        )
    for row in named[known & named.duplicated(["name", "year"])].itertuples():
        raise CannotFit(f"indices has two series named {row.name} in {row.year}")
    return named[known]


def _weights(weights: pd.DataFrame, yearly: pd.DataFrame, ages: range, results: Results) -> Floats:
    if weights.empty:
        raise CannotFit("no aged fish was weighed, and the table weight_at_age has no rows for it")
    table = weights.pivot_table(index="year", columns="age", values="weight_kg")
    table = table.reindex(yearly.index).fillna(table.mean())
    if lacking := [age for age in ages if age not in table.columns]:
        results.warn(f"The weights at age {listed(lacking)} are taken from the nearest ages.")
    return np.array([np.interp(ages, table.columns, row) for row in table.to_numpy(float)])
