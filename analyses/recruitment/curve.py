"""Stores a fitted curve: its parameters, reference values, residuals, and what a figure needs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ...models.caveats import Concern, Severity
from ...warehouse.schema.results import PARAMETERS, REFERENCE_POINTS, SERIES, SUMMARY
from ...warehouse.schema.spec import Table
from ..contract.fitting import FitSettings, record_draws
from ..contract.places import first_place
from ..contract.results import Results
from . import concerns
from .doubts import doubt_lrp, residual_caveats
from .scale import Scale
from .tables import RECRUITMENT_CURVES, RECRUITMENT_PAIRS, RESIDUAL_CHECKS

if TYPE_CHECKING:
    import pandas as pd

    from ...models.laplace import Summary
    from ...models.recruitment.curves import Pairs
    from ...models.recruitment.estimate import CurveEstimate
    from ...models.recruitment.year_classes import YearClasses

_FAR_BEYOND = 2
_CURVE_POINTS = 30

Row = tuple[str, Iterable[Any], str | None]
"""A quantity, the first columns of `SUMMARY`, and a unit."""


def add_rows(results: Results, table: Table, stock: str, rows: Iterable[Row]) -> None:
    """Add summaries. A column that is not given, or is infinite, is NULL."""
    quantities, summaries, units = zip(*rows, strict=True)
    cells: list[list[Any]] = [[*summary, *[None] * len(SUMMARY)] for summary in summaries]
    columns = {
        column.name: [None if row[i] is None or math.isinf(row[i]) else row[i] for row in cells]
        for i, column in enumerate(SUMMARY)
    }
    results.add(table, stock=stock, quantity=quantities, unit=units, **columns)


@dataclass(frozen=True)
class CurveRecorder:
    """Writes the rows of one stock's curve."""

    results: Results
    stock: str
    estimate: CurveEstimate
    scale: Scale
    rows: pd.DataFrame
    """The pairs as their query gave them, with their places in the files."""

    def parameters(self, others: Iterable[Row] = ()) -> None:
        scale = self.scale
        units = {"alpha": scale.slope, "alpha_mean": scale.slope, "beta": f"1 / ({scale.spawners})"}
        rows = self._rows(units | {"k": scale.spawners, "sigma": None})
        by_name = {row[0]: row for row in (*rows, *others)}
        add_rows(self.results, PARAMETERS, self.stock, by_name.values())

    def limit(
        self, tolerated: float, most_spawners: float = math.inf, total: bool = True
    ) -> float | None:
        """Store Rmax and the spawners that it asks for. Return s_lrp, if there is one."""
        from ...models.recruitment.limit import find_limit

        scale = self.scale
        limit = find_limit(self.estimate.draws, tolerated)
        rows = self._rows({"r_max": scale.recruits, "s_half_rmax": scale.spawners})
        if limit.spawners is None:
            rows.append(("s_lrp", (), scale.spawners))
            rows.append(("s_lowest_risk", (limit.safest_spawners,), scale.spawners))
            rows.append(("lowest_risk", (limit.lowest_risk,), "probability"))
            self._doubt(concerns.NO_LIMIT, tolerated=tolerated, lowest=limit.lowest_risk)
        else:
            summary = self.estimate.limit_summary(limit.spawners, tolerated)
            rows.append(("s_lrp", summary, scale.spawners))
            if (ratio := limit.spawners / most_spawners) > 1:
                self._doubt(concerns.EXTRAPOLATED, serious=ratio > _FAR_BEYOND, ratio=ratio)
        if total and scale.gives_eggs:
            lrp = limit.spawners and limit.spawners * scale.to_total
            spread = [value and value * scale.to_total for value in summary] if lrp else ()
            rows.append(("lrp", spread, scale.total))
            if lrp:
                doubt_lrp(self.results, self.stock, lrp, scale.area_m2, **first_place(self.rows))
        add_rows(self.results, REFERENCE_POINTS, self.stock, rows)
        return limit.spawners

    def yields(self, s_lrp: float | None, usr_fraction: float, total: bool = True) -> None:
        """Store the values at maximum sustainable yield, which need recruits in spawners' units."""
        from ...models.salmon.reference_points import ratios, upper_points

        scale = self.scale
        units = {"h_star": "proportion", "s_star": scale.spawners, "s_rep": scale.spawners}
        rows = self._rows(units | {"r_star": scale.recruits, "c_star": scale.recruits})
        if s_lrp is not None:
            rows += [(*ratio, None) for ratio in ratios(self.estimate, usr_fraction, s_lrp).items()]
        points = upper_points(self.estimate, usr_fraction, scale.to_total)
        if total and scale.gives_eggs:
            rows += [("usr", points.usr, scale.total), ("tr", points.tr, scale.total)]
            rows.append(("rr", points.rr, "proportion"))

        alpha = self.estimate.summary("alpha")
        if alpha.estimate <= 1:
            rows = [(quantity, (), unit) for quantity, _, unit in rows]
            self._doubt(concerns.BELOW_REPLACEMENT, alpha=alpha.estimate)
        elif alpha.q05 <= 1:
            below = (self.estimate.draws.alpha <= 1).mean()
            self._doubt(concerns.MAY_BE_BELOW_REPLACEMENT, chance=below)
        if alpha.estimate > 1 and s_lrp and points.usr.estimate <= s_lrp * scale.to_total:
            self._doubt(concerns.USR_NOT_ABOVE)
        add_rows(self.results, REFERENCE_POINTS, self.stock, rows)

    def curve(self, reach: float) -> None:
        """Store the curve to a little beyond `reach`, most closely where it bends."""
        import numpy as np

        spawners = 1.1 * reach * (np.arange(1, _CURVE_POINTS + 1) / _CURVE_POINTS) ** 1.7
        band = self.estimate.band(spawners)
        self.results.add(
            RECRUITMENT_CURVES,
            spawners=spawners,
            predicted_q05=band.predicted.q05,
            predicted_q95=band.predicted.q95,
            risk=band.risk,
            **band.median._asdict(),
            **self._labels,
        )

    def year_classes(self, pairs: Pairs, fitted: YearClasses) -> None:
        """Store the residuals and the other series, and check what the model takes to be noise."""
        import numpy as np

        from ...models.recruitment.residuals import check_residuals

        residuals = fitted.residuals
        self._series("residual", pairs, residuals, None)
        for quantity, summary in fitted.series.items():
            unit = self.scale.spawners if quantity == "spawners" else self.scale.slope
            self._series(quantity, pairs, summary, unit)
        self.results.add(
            RECRUITMENT_PAIRS,
            year_class=pairs.years,
            spawners=pairs.spawners,
            recruits=pairs.recruits,
            fitted_recruits=pairs.recruits * np.exp(-residuals.estimate),
            residual=residuals.estimate,
            **self._labels,
        )
        checks = check_residuals(pairs.years, fitted.noise)
        raised = residual_caveats(self.stock, pairs, fitted, checks, self.rows)
        self.results.caveat(*raised)
        self.results.add(
            RESIDUAL_CHECKS,
            stock=self.stock,
            year_classes=len(pairs.years),
            non_stationary=checks.non_stationary,
            **checks._asdict(),
        )

    def _series(self, quantity: str, pairs: Pairs, summary: Summary, unit: str | None) -> None:
        where = {"stock": self.stock, "quantity": quantity, "year": pairs.years, "unit": unit}
        self.results.add(SERIES, **where, **summary._asdict())

    def draws(self, settings: FitSettings, others: Mapping[str, Any] | None = None) -> None:
        curve = self.estimate.draws
        values = {"alpha": curve.alpha, "beta": curve.beta, "sigma": curve.sigma}
        record_draws(self.results, settings, self.stock, {**values, **(others or {})})

    @property
    def _labels(self) -> dict[str, str]:
        scale = self.scale
        return {"stock": self.stock, "spawner_unit": scale.spawners, "recruit_unit": scale.recruits}

    def _rows(self, units: Mapping[str, str | None]) -> list[Row]:
        return [(name, self.estimate.summary(name), unit) for name, unit in units.items()]

    def _doubt(self, concern: Concern, serious: bool = True, **values: Any) -> None:
        severity = None if serious else Severity.note
        self.results.caveat(concern(stock=self.stock, severity=severity, **values))
