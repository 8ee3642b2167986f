"""Checks the aged fish as they were entered, for catch curves and catch at age alike."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..contract.analysis import Query, sql_beside
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns

if TYPE_CHECKING:
    import pandas as pd

    from ...models.arrays import Floats

ENTERED_AGES = Query(sql_beside(__file__, "entered_ages.sql"))


def at_age(rows: pd.DataFrame) -> Floats:
    import numpy as np

    return np.asarray(np.bincount(rows["age"].to_numpy(int), rows["fish"].to_numpy(float)), float)


def plus_ages(entered: pd.DataFrame) -> pd.Series[int]:
    """The youngest age that is declared a plus group, in the years that have one."""
    return entered.dropna(subset="plus_age").groupby("year")["plus_age"].min().astype(int)


def years_of_proportions(entered: pd.DataFrame) -> list[int]:
    from ...models.gaspereau.age_checks import are_proportions

    years = entered.groupby("year")["fish"]
    return [int(str(year)) for year, fish in years if are_proportions(fish.to_numpy(float))]


def doubt_proportions(results: Results, entered: pd.DataFrame) -> None:
    if years := years_of_proportions(entered):
        rows = entered[entered["year"] == years[0]]
        place = _earliest(rows)
        results.caveat(concerns.PROPORTIONS(years=years, total=rows["fish"].sum(), **place))


def doubt_spawnings(results: Results, entered: pd.DataFrame) -> None:
    from ...models.gaspereau.age_checks import lacks_first_spawners

    read = entered.dropna(subset="previous_spawnings")
    first = read["fish"].where(read["previous_spawnings"] == 0, 0)
    if not lacks_first_spawners(first.sum(), read["fish"].sum()):
        by_year = (fish.groupby(read["year"]).sum() for fish in (first, read["fish"]))
        lacking = next(by_year).combine(next(by_year), lacks_first_spawners)
        read = read[read["year"].isin(lacking.index[lacking.to_numpy(bool)])]
    if len(read):
        years, fish = read["year"], read["fish"].sum()
        results.caveat(concerns.NO_FIRST_SPAWNERS(years=years, fish=fish, **_earliest(read)))


def doubt_oldest_age(results: Results, entered: pd.DataFrame, oldest_fitted: int | None) -> None:
    """The years without a declared plus group are tried together, and then each alone."""
    from ...models.gaspereau.age_checks import likely_plus_group, repeated_plus_group

    rows = entered[~entered["year"].isin(plus_ages(entered).index)]
    age = likely_plus_group(at_age(rows))
    if age is None:
        by_year = {year: likely_plus_group(at_age(sample)) for year, sample in rows.groupby("year")}
        age = repeated_plus_group(list(by_year.values()))
        rows = rows[rows["year"].isin([year for year, found in by_year.items() if found == age])]
    if age is not None and age <= (oldest_fitted or age):
        rows = rows[rows["age"] == age]
        results.caveat(concerns.LIKELY_PLUS_GROUP(years=rows["year"], age=age, **_earliest(rows)))


def _earliest(rows: pd.DataFrame) -> dict[str, Any]:
    return first_place(rows.sort_values(["source_file", "source_row"]))
