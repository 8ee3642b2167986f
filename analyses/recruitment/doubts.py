"""The checks of a fitted curve that do not depend on which model gave it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ...models.caveats import Caveat, Severity
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns

if TYPE_CHECKING:
    import pandas as pd

    from ...models.recruitment.curves import Pairs
    from ...models.recruitment.residuals import ResidualChecks
    from ...models.recruitment.year_classes import YearClasses


def residual_caveats(
    stock: str, pairs: Pairs, fitted: YearClasses, checks: ResidualChecks, rows: pd.DataFrame
) -> Iterator[Caveat]:
    from ...models.outliers import extreme
    from ...models.recruitment.residuals import CLEAR

    residuals = fitted.residuals.estimate
    if found := extreme(fitted.even, fitted=2):
        worst, score = next(iter(found.items()))
        yield concerns.EXTREME_RESIDUAL(
            stock=stock,
            years=pairs.years[list(found)],
            year=pairs.years[worst],
            ratio=math.exp(residuals[worst]),
            residual=residuals[worst],
            score=score,
            **first_place(rows[rows["year_class"] == pairs.years[worst]]),
        )
    if checks.trending():
        severity = None if checks.trending(CLEAR) else Severity.note
        yield concerns.TREND(stock=stock, severity=severity, trend=checks.trend, p=checks.trend_p)
    if checks.autocorrelated():
        yield (
            concerns.AUTOCORRELATION_LEFT if fitted.autocorrelated else concerns.AUTOCORRELATION
        )(
            stock=stock,
            severity=None if checks.autocorrelated(CLEAR) else Severity.note,
            autocorrelation=checks.autocorrelation,
            p=checks.autocorrelation_p,
        )


def doubt_lrp(results: Results, stock: str, lrp: float, area_m2: float, **place: Any) -> None:
    """Hold an LRP in eggs against the wetted area, if that is known."""
    from ...models.salmon.pooling import HABITAT_UNIT_M2
    from ...models.salmon.reference_points import is_possible_lrp

    density = lrp / area_m2 * HABITAT_UNIT_M2
    if not math.isnan(density) and not is_possible_lrp(density):
        results.caveat(
            concerns.IMPOSSIBLE_LRP(stock=stock, lrp=lrp, area=area_m2, density=density, **place)
        )
