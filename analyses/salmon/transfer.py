"""Carries each river's limit reference point (LRP) over to its other reference points.

The upper stock reference is USR = LRP × `usr_ratio`, the target is TR = LRP × `tr_ratio`, and the
removal reference `rr` is the same for every river (Chaput et al. 2023, Reference Points). The
ratios are adopted values, or those of a `hierarchical_ricker` analysis. A stock without an LRP gets
no reference points.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, model_validator

from ...models.caveats import Severity
from ...warehouse.schema.results import PARAMETERS, REFERENCE_POINTS
from ..contract.analysis import Analysis, CannotFit, Query, Settings, Task, Upstream
from ..contract.results import Results
from .concerns import NO_LIMIT_TO_CARRY

if TYPE_CHECKING:
    from ...models.laplace import Summary

_RATIOS = ("usr_ratio", "tr_ratio", "rr")


class TransferSettings(Settings):
    usr_ratio: float | None = Field(None, gt=1, le=1000)
    """The adopted USR ÷ LRP."""
    tr_ratio: float | None = Field(None, gt=1, le=1000)
    """The adopted TR ÷ LRP."""
    rr: float | None = Field(None, gt=0, lt=1)
    """The adopted removal reference: the largest share of eggs that fishing may take."""
    ratios_from: Annotated[str | None, Upstream(("usr_ratio", "tr_ratio"))] = None
    """The analysis that gives whichever of those three are not set."""
    lrp_from: Annotated[str | None, Upstream(("lrp",), "eggs")] = None
    """The analysis that gives each stock's LRP. The default is `lrp_eggs` in the table `stocks`."""

    @model_validator(mode="after")
    def _ratios_are_usable(self) -> Self:
        if self.usr_ratio is None and self.ratios_from is None:
            raise ValueError("set usr_ratio, or name a hierarchical_ricker analysis in ratios_from")
        if self.usr_ratio and self.tr_ratio and self.tr_ratio < self.usr_ratio:
            raise ValueError("tr_ratio must not be below usr_ratio")
        return self


def _summary(row: Mapping[Any, Any]) -> Summary:
    from ...models.laplace import Summary

    return Summary(*(None if math.isnan(row[name]) else row[name] for name in Summary._fields))


def _ratios(task: Task[TransferSettings]) -> dict[str, Summary]:
    """An adopted ratio has an estimate alone."""
    from ...models.laplace import Summary

    settings = task.settings
    rows = task.tables["ratios"].to_dict("records")
    ratios = {str(row["quantity"]): _summary(row) for row in rows}
    for name in _RATIOS:
        if (adopted := getattr(settings, name)) is not None:
            ratios[name] = Summary(adopted, *[None] * 6)
        elif settings.ratios_from and name not in ratios:
            raise CannotFit(f"the analysis {settings.ratios_from} has no estimate of {name}")
    usr_ratio = ratios["usr_ratio"].estimate
    if usr_ratio <= 1:
        raise CannotFit(
            f"the analysis {settings.ratios_from} gives a usr_ratio of {usr_ratio:.3g}, which "
            "would put the USR at or below the LRP"
        )
    if "tr_ratio" in ratios and ratios["tr_ratio"].estimate < usr_ratio:
        raise CannotFit("tr_ratio is below usr_ratio, which would put the TR below the USR")
    return ratios


def _run(task: Task[TransferSettings], results: Results) -> None:
    from ...models.salmon.reference_points import transferred

    (limit,) = task.tables["limits"].to_dict("records")
    if math.isnan(limit["estimate"]):
        source = task.settings.lrp_from
        where = f"the analysis {source} gives it no lrp" if source else "it has no lrp_eggs"
        results.verdict(message=f"no reference points, because {where}")
        # By default it is offered every stock of the table, whatever its species.
        severity = None if source or task.settings.stocks else Severity.note
        results.caveat(NO_LIMIT_TO_CARRY(source=source or "stocks.lrp_eggs", severity=severity))
        return

    ratios, lrp = _ratios(task), _summary(limit)
    results.add(REFERENCE_POINTS, quantity="lrp", unit=limit["unit"], **lrp._asdict())
    for point in ("usr", "tr"):
        if ratio := ratios.get(f"{point}_ratio"):
            scaled = transferred(lrp, ratio)._asdict()
            results.add(PARAMETERS, quantity=f"{point}_ratio", **ratio._asdict())
            results.add(REFERENCE_POINTS, quantity=point, unit=limit["unit"], **scaled)
    if "rr" in ratios:
        results.add(REFERENCE_POINTS, quantity="rr", unit="proportion", **ratios["rr"]._asdict())


ANALYSIS = Analysis(
    settings=TransferSettings,
    queries={
        "limits": Query("""
            SELECT stock, lrp_eggs AS estimate, NULL AS se, NULL AS q05, NULL AS q25, NULL AS q50,
                NULL AS q75, NULL AS q95, 'eggs' AS unit
            FROM raw.stocks
            WHERE $lrp_from IS NULL
            UNION ALL
            SELECT stock, estimate, se, q05, q25, q50, q75, q95, unit
            FROM results.reference_points
            WHERE analysis = $lrp_from AND quantity = 'lrp'
        """),
        "ratios": Query(
            """
            SELECT stock, quantity, estimate, se, q05, q25, q50, q75, q95
            FROM results.reference_points
            WHERE analysis = $ratios_from AND stock = 'all'
                AND quantity IN ('usr_ratio', 'tr_ratio', 'rr') AND estimate IS NOT NULL
            """,
            shared=True,
        ),
    },
    outputs=(PARAMETERS, REFERENCE_POINTS),
    run=_run,
    gives={"lrp": "eggs"},
)
