"""Total mortality by year from ages alone, and the removal status of the latest years."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from ...warehouse.schema.results import PARAMETERS, REFERENCE_POINTS, SERIES, STATUS
from ...warehouse.wording import counted
from ..contract.analysis import Analysis, CannotFit, Query, Settings, Task
from ..contract.places import first_place
from ..gaspereau.ages import ENTERED_AGES
from . import concerns
from .donor import PRODUCTION_ANALYSES, estimated_stock, production_queries
from .settings import CurveName, RateRange
from .tables import BIOMASS_AT_MORTALITY, CATCH_CURVE_CELLS, CATCH_CURVES, REMOVAL_STATUS

if TYPE_CHECKING:
    import pandas as pd

    from ..contract.results import Results
    from .status import MortalitySeries

_FOR_FITTING = {
    "ages_from",
    "youngest_age",
    "oldest_age",
    "plus_group",
    "empty_cells",
    "overdispersion",
    "year_class_sd",
}


class CatchCurveSettings(Settings):
    curve: Literal[CurveName, "supplied"] = "previous_spawnings"
    """The Poisson model on `previous_spawnings` or on `age`, `chapman_robson`, `log_linear`
    regression on age, or Z as `supplied` in the table `total_mortality`."""
    ages_from: Literal["samples", "catch_at_age"] = "samples"
    """Count the aged fish as they are, or, if they were chosen by length or week, in the
    proportions of the raised catch at age."""
    youngest_age: int | None = Field(None, ge=0, le=200)
    """The youngest age fitted. By default, a curve on age starts at each year's commonest."""
    oldest_age: int | None = Field(None, ge=1, le=200)
    """The oldest age fitted, empty or not. The default is the oldest in the stock's record."""
    plus_group: int | None = Field(None, ge=1, le=200)
    """The age that stands for that age and older, in every year. An age written `7+` needs none."""
    empty_cells: Literal["keep", "drop"] = "keep"
    """Whether the Poisson models count classes without fish. Dropping them lowers Z."""
    overdispersion: bool = True
    """Widen Z's errors where the counts vary more than sampling explains."""
    year_class_sd: float = Field(0.5, ge=0, le=5)
    """With `overdispersion`, the SD of ln strength among year classes that Z's errors allow for."""
    donor: Annotated[str | None, PRODUCTION_ANALYSES] = None
    """The analysis that lends its natural mortality, reference points and dynamics."""
    donor_stock: str | None = None
    """The donor's stock, if it has several."""
    m: float | None = Field(None, gt=0)
    """Natural mortality of adults, per year. The default is the donor's."""
    fully_exploited: RateRange | None = None
    """The lowest and highest rates that count as fully exploited. The default is the donor's
    `u_90_msy` and `u_msy`."""
    status_years: int = Field(10, ge=1, le=1000)
    """The removal status rests on the samples of this many years, up to the latest."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.oldest_age is not None and self.oldest_age <= (self.youngest_age or 0):
            raise ValueError("oldest_age must be above youngest_age")
        if self.plus_group is not None and self.plus_group <= (self.youngest_age or 0):
            raise ValueError("plus_group must be above youngest_age")
        if self.donor_stock is not None and self.donor is None:
            raise ValueError("donor_stock needs a donor: the analysis that assessed that stock")
        if self.fully_exploited and self.m is None and self.donor is None:
            raise ValueError("fully_exploited needs m or a donor, to turn Z into a rate")
        fields = type(self).model_fields
        idle = sorted(name for name in _FOR_FITTING if getattr(self, name) != fields[name].default)
        if self.curve == "supplied" and idle:
            raise ValueError(f"{', '.join(idle)} cannot apply to a supplied Z")
        return self


def _run(task: Task[CatchCurveSettings], results: Results) -> None:
    from .status import record_equilibrium, record_mortality, record_rates, record_removal_status

    settings = task.settings
    series = _supplied(task, results) if settings.curve == "supplied" else _fitted(task, results)
    record_mortality(results, series)
    m, rates, donor = settings.m, settings.fully_exploited, None
    if settings.donor is not None:
        donor = estimated_stock(task.tables, settings.donor, settings.donor_stock)
        m, rates = m or float(donor.production.life.adult_m), rates or donor.fully_exploited
    if m is not None:
        record_rates(results, series, m)
        if rates is not None:
            record_removal_status(results, series, m, rates, settings.status_years)
        if donor is not None:
            record_equilibrium(results, m, donor)


def _supplied(task: Task[CatchCurveSettings], results: Results) -> MortalitySeries:
    import numpy as np

    from ...models.gaspereau.catch_curves import Mortality
    from .status import MortalitySeries

    rows = task.tables["supplied"]
    if len(blank := rows[rows["z"].isna()]):
        results.caveat(concerns.Z_BLANK(years=blank["year"], **first_place(blank)))
    rows = rows.dropna(subset="z")
    if rows.empty:
        raise CannotFit("total_mortality gives no z")
    z, se = rows["z"].to_numpy(float), rows["z_se"].to_numpy(float)
    mortality = Mortality(z, se, np.full_like(z, np.inf))
    return MortalitySeries(rows["year"].tolist(), mortality, np.zeros_like(z), z * np.nan)


def _fitted(task: Task[CatchCurveSettings], results: Results) -> MortalitySeries:
    from ...models.gaspereau.catch_curves import Method
    from .fitting import fit_by_year

    settings = task.settings
    assert settings.curve != "supplied"
    method = Method(
        settings.curve,
        settings.youngest_age,
        settings.empty_cells == "keep",
        settings.overdispersion,
        settings.year_class_sd,
    )
    entered = task.tables["entered"]
    if settings.plus_group:
        entered = entered.assign(
            plus_age=entered["plus_age"].fillna(settings.plus_group).clip(upper=settings.plus_group)
        )
    series = fit_by_year(results, _samples(task, results), entered, method, settings.oldest_age)
    results.verdict(message=f"Z estimated for {counted(len(series.years), 'year')}")
    return series


def _samples(task: Task[CatchCurveSettings], results: Results) -> pd.DataFrame:
    if task.settings.ages_from == "catch_at_age":
        raised = task.tables["raised"]
        if raised.empty:
            raise CannotFit(
                "it has no catch at age, which needs ages with previous_spawnings, and rows in "
                "harvests"
            )
        if unraised := set(task.tables["samples"]["year"].dropna()) - set(raised["year"]):
            results.caveat(concerns.NOT_RAISED(years=unraised))
        return raised
    if not task.tables["measured"].empty:
        results.caveat(concerns.CHOSEN_BY_LENGTH())
    return task.tables["samples"]


ANALYSIS = Analysis(
    CatchCurveSettings,
    {
        "stocks": Query(
            """
            SELECT stock FROM staging.sampled_fish WHERE age IS NOT NULL AND $curve <> 'supplied'
            UNION
            SELECT stock FROM raw.total_mortality WHERE $curve = 'supplied'
            """
        ),
        "samples": Query(
            """
            SELECT
                stock, year, age, previous_spawnings,
                of_stock IS NOT NULL AND NOT ruled_out AS usable,
                sum(fish) AS fish
            FROM staging.sampled_fish
            WHERE coalesce(of_stock, TRUE) AND $curve <> 'supplied'
            GROUP BY stock, year, age, previous_spawnings, of_stock, ruled_out
            UNION ALL
            -- A class that is listed with no fish was looked for, so the cells reach to it.
            SELECT DISTINCT stock, year, age, previous_spawnings, TRUE AS usable, fish
            FROM raw.age_samples
            WHERE fish = 0 AND life_stage = 'adult' AND coalesce(previous_spawnings < age, TRUE)
                AND $curve <> 'supplied'
            """
        ),
        "raised": Query(
            """
            SELECT
                stock, year, age, previous_spawnings, TRUE AS usable, proportion * fish_aged AS fish
            FROM staging.catch_composition
            WHERE $ages_from = 'catch_at_age'
            """
        ),
        "entered": ENTERED_AGES,
        "measured": Query(
            "SELECT DISTINCT stock FROM raw.length_frequencies WHERE $curve <> 'supplied'"
        ),
        "supplied": Query(
            """
            SELECT stock, year, z, z_se, source_file, source_sheet, source_row
            FROM raw.total_mortality
            WHERE $curve = 'supplied'
            """
        ),
        **production_queries(shared=True),
    },
    (
        SERIES,
        PARAMETERS,
        REFERENCE_POINTS,
        STATUS,
        CATCH_CURVES,
        CATCH_CURVE_CELLS,
        BIOMASS_AT_MORTALITY,
        REMOVAL_STATUS,
    ),
    _run,
    yearly=True,
)
