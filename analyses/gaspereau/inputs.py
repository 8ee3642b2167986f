"""From the warehouse's tables to the arrays that the catch-at-age models take."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.caveats import Severity
from ...models.gaspereau.observations import Observations
from ...warehouse.wording import listed
from ..contract.analysis import CannotFit, Task
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns
from .ages import doubt_oldest_age, doubt_proportions, doubt_spawnings, plus_ages
from .counts import read_counts
from .indices import earlier_gaps, read_indices
from .settings import AssessmentSettings

# A share of a year's fish that is too small to move the estimates.
_TRIFLING = 0.02
_MOST_YEARS = 500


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
    """Whatever is left out, or filled in, is named in a caveat."""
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
        indices=read_indices(task, yearly, indices, results),
        weight_kg=_weights(task.tables["weights"], yearly, range(youngest, max_age + 1), results),
        counts=read_counts(task, yearly.index, results),
    )
    for what, lacking in (("ages", kept == 0), ("landings", np.isnan(landings))):
        if gaps := earlier_gaps(results, what, pd.Series(lacking, yearly.index)):
            results.caveat(concerns.YEAR_GAPS(data=what, years=gaps))
    _doubt_ages(results, task.tables["entered"], yearly.index, settings.max_age)
    return observations


def _doubt_ages(results: Results, entered: pd.DataFrame, years: Any, max_age: int | None) -> None:
    entered = entered[entered["year"].isin(years)]
    doubt_proportions(results, entered)
    doubt_spawnings(results, entered)
    doubt_oldest_age(results, entered, max_age)
    grouped = entered[
        (entered["age"] >= entered["year"].map(plus_ages(entered))) & (entered.fish > 0)
    ]
    if len(grouped):
        share = (grouped.groupby("year").fish.sum() / entered.groupby("year").fish.sum()).max()
        values = {"age": grouped["age"].min(), "share": share} | first_place(grouped)
        severity = None if share > _TRIFLING else Severity.note
        results.caveat(concerns.PLUS_AS_EXACT(years=grouped["year"], severity=severity, **values))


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
    if last - first >= _MOST_YEARS:
        raise CannotFit(
            f"its years run from {first} to {last}, and the limit is {_MOST_YEARS} years: check "
            "them, or set first_year and last_year"
        )
    unasked = [
        year
        for year in landings.index
        if (year < first and not settings.first_year) or (year > last and not settings.last_year)
    ]
    if unasked:
        # Samples from before the landings were recorded leave today's status as it is.
        severity = None if max(unasked) > last else Severity.note
        results.caveat(concerns.YEARS_OUTSIDE(years=unasked, severity=severity))
    return landings.reindex(range(first, last + 1))


def _usable_ages(
    catch: pd.DataFrame, yearly: pd.DataFrame, settings: AssessmentSettings, results: Results
) -> pd.DataFrame:
    unaged = yearly[["share_without_ages", "share_without_spawnings"]].max(axis=1)
    doubtful = unaged[(unaged > settings.max_share_unaged) & (yearly.fish_aged > 0)]
    if len(doubtful):
        results.caveat(concerns.AGES_UNREAD(years=doubtful.index, share=doubtful.max()))
    ages = catch[catch.year.isin(yearly.index.difference(doubtful.index))]
    ages = ages.assign(matured=ages.age - ages.previous_spawnings)
    allowed = ages.matured.between(*(settings.ages_at_maturity or (0, np.inf)))
    allowed &= ages.age <= (settings.max_age or np.inf)
    if not allowed.all():
        outside = ages[~allowed].sort_values("proportion", ascending=False)
        largest = outside.to_dict("records")[0]
        values = {name: largest[name] for name in ("year", "age", "previous_spawnings")}
        values["share"] = largest["proportion"]
        trifling = outside.groupby("year").proportion.sum().max() <= _TRIFLING
        severity = Severity.note if trifling else None
        results.caveat(concerns.AGES_OUTSIDE(years=outside.year, severity=severity, **values))
    if not allowed.any():
        raise CannotFit(f"there are no usable ages from {yearly.index[0]} to {yearly.index[-1]}")
    return ages[allowed]


def _weights(weights: pd.DataFrame, yearly: pd.DataFrame, ages: range, results: Results) -> Floats:
    if weights.empty:
        raise CannotFit("no aged fish was weighed, and the table weight_at_age has no rows for it")
    table = weights.pivot_table(index="year", columns="age", values="weight_kg")
    table = table.reindex(yearly.index).fillna(table.mean())
    if lacking := [age for age in ages if age not in table.columns]:
        results.caveat(concerns.WEIGHTS_BORROWED(ages=listed(lacking)))
    return np.array([np.interp(ages, table.columns, row) for row in table.to_numpy(float)])
