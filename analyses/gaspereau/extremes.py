"""Names the observations that a catch-at-age model cannot explain, with their rows."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models.caveats import Caveat
from ...models.gaspereau.observations import Observations
from ...models.gaspereau.residuals import TOTALS, Residuals
from ...models.outliers import extreme
from ..contract.analysis import Task
from ..contract.places import first_place
from . import concerns
from .indices import index_rows


def extreme_residuals(task: Task[Any], seen: Observations, found: Residuals) -> Iterator[Caveat]:
    """A slip also spoils what is predicted from it, so only the first of a year or two is named."""
    named: set[int] = set()
    for caveat in sorted(_by_data_set(task, seen, found), key=lambda caveat: caveat.years[0]):
        if not named.issuperset(caveat.years):
            yield caveat
        named.update(year + after for year in caveat.years for after in (0, 1))


def _by_data_set(task: Task[Any], seen: Observations, found: Residuals) -> Iterator[Caveat]:
    counts = task.tables["counts"]
    sources = [("landings", task.tables["harvest_rows"])]
    sources += [(name, index_rows(task, name)) for name in TOTALS[1:]]
    sources += [(f"spawner_counts ({n})", counts[counts.series == n]) for n in seen.counted.names]
    totals = (seen.landings, *seen.indices, *seen.counted.fish.T)
    for (name, rows), observed, residuals in zip(sources, totals, found.totals.T, strict=True):
        if odd := list(extreme(residuals, least_sd=1)):
            if found.totals_kind == "one_step_ahead":
                odd.sort()
            year = seen.years[odd[0]]
            yield concerns.EXTREME_TOTAL(
                data=name,
                years=seen.years[odd],
                year=year,
                observed=round(observed[odd[0]], 4),
                residual=residuals[odd[0]],
                **first_place(rows[rows["year"] == year]),
            )
    # The other kinds have long tails in rare classes, even where the model is right.
    if found.ages_kind == "one_step_ahead" and (odd := list(extreme(found.ages.ravel(), 1))):
        t, k, p = np.unravel_index(odd, found.ages.shape)
        worst, rows = (t[0], k[0], p[0]), task.tables["entered"]
        cell = {
            "year": seen.years[t[0]],
            "age": seen.recruit_age + k[0] + p[0],
            "previous_spawnings": p[0],
        }
        yield concerns.EXTREME_AGES(
            years=seen.years[t],
            observed=seen.proportions[worst],
            residual=found.ages[worst],
            **(cell | first_place(rows[(rows[list(cell)] == list(cell.values())).all(axis=1)])),
        )
