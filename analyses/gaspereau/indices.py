"""Reads the indices that a catch-at-age model is fitted to."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...models.arrays import Floats
from ...models.caveats import Severity
from ...models.gaspereau.observations import INDICES
from ...warehouse.wording import listed
from ..contract.analysis import CannotFit, Task
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns


def index_rows(task: Task[Any], name: str) -> pd.DataFrame:
    """The rows of a series, whatever the case of its name."""
    supplied = task.tables["indices"]
    return supplied[[each.lower() == name for each in supplied.name]] if len(supplied) else supplied


def read_indices(
    task: Task[Any], yearly: pd.DataFrame, wanted: Sequence[str] | None, results: Results
) -> Floats:
    """A supplied series named cpue replaces that of the logbooks."""
    fitted = INDICES if wanted is None else wanted
    _doubt_others(task, fitted, results)
    values = np.full((len(INDICES), len(yearly)), np.nan)
    for row, name in zip(values, INDICES, strict=True):
        if name not in fitted:
            continue
        supplied = index_rows(task, name)
        for year in supplied.year[supplied.year.duplicated()]:
            raise CannotFit(f"indices has two series named {name} in {year}")
        series = supplied.set_index("year").value.reindex(yearly.index)
        if name == "cpue" and supplied.empty:
            series = yearly.cpue
        elif name == "cpue" and yearly.cpue.notna().any():
            results.caveat(concerns.LOGBOOKS_REPLACED())
        row[:] = series.where(series > 0).to_numpy(float)
        if len(zeros := series.index[series <= 0]):
            place = first_place(supplied[supplied.year.isin(zeros)])
            results.caveat(concerns.INDEX_ZEROS(index=name, years=zeros, **place))
        if np.isnan(row).all():
            if wanted is not None:
                raise CannotFit(f"there is no {name} index in these years, in indices or logbooks")
            if supplied.empty:
                continue
        if supplied.se.notna().any():
            results.caveat(concerns.INDEX_SE_UNUSED(index=name))
        if len(gaps := earlier_gaps(results, name, series.isna())):
            results.caveat(concerns.INDEX_GAPS(index=name, years=gaps))
    return values


def earlier_gaps(results: Results, data: str, is_missing: pd.Series) -> list[int]:
    """The years without these data. If the latest has not come in yet, it is named apart."""
    gaps = list(is_missing.index[is_missing])
    if list(is_missing.iloc[-2:]) == [False, True]:
        results.caveat(concerns.LATEST_YEAR_GAP(data=data, years=[gaps.pop()]))
    return gaps


def _doubt_others(task: Task[Any], fitted: Sequence[str], results: Results) -> None:
    """A series that the setting `indices` leaves out is left out on purpose."""
    supplied = task.tables["indices"]
    others = sorted({name for name in supplied.name if name.lower() not in fitted})
    if others and getattr(task.settings, "indices", None) is None:
        unknown = any(name.lower() not in INDICES for name in others)
        results.caveat(
            concerns.INDEX_NOT_FITTED(
                names=listed(others),
                fitted=listed(fitted),
                severity=None if unknown else Severity.note,
                **first_place(supplied[supplied.name.isin(others)]),
            )
        )
