"""The settings of the salmon life cycle. The defaults are Appendix 1 of Chaput et al. 2023."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from ..contract.analysis import Block

if TYPE_CHECKING:
    from ...models.salmon.life_cycle import LifeCycle

Share = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]


class LifeCycleSettings(Block):
    alpha: Positive = 0.088
    """Smolts per egg at low density."""
    r_max: Positive = 3.9
    """The most smolts that 100 m² produce."""
    sigma: float = Field(default=0.317, ge=0, le=2)
    """The standard deviation of ln smolts about the curve."""
    wetted_area_m2: Positive = 16_787_700
    """The river's wetted area."""
    smolt_ages: tuple[Annotated[int, Field(ge=1, le=10)], ...] = Field(
        default=(2, 3, 4), max_length=10
    )
    """The ages at which smolts leave."""
    smolt_proportions: tuple[Share, ...] = Field(default=(0.40, 0.55, 0.05), max_length=10)
    """The share of a year class that leaves at each of them."""
    sea_survival_cv: NotNegative = 0.10
    """The coefficient of variation of the logit of first-year sea survival."""
    proportion_maturing_1sw: Share = 0.6
    """The share of survivors that return after one sea winter."""
    second_year_survival: Share = 0.72
    """The survival of the others in their second year at sea."""
    kelt_survival_1sw: Share = 0.10
    """The survival of one-sea-winter fish after spawning."""
    kelt_survival_2sw: Share = 0.30
    """The survival of two-sea-winter fish after spawning."""
    proportion_consecutive: Share = 0.7
    """The share of those survivors that spawn again the next year."""
    alternate_survival: Share = 0.6
    """The survival of the others in their further year at sea."""
    eggs_small: Positive = 867
    """Eggs per small salmon."""
    eggs_large: Positive = 6016
    """Eggs per large salmon."""
    catchability: NotNegative = 0.10
    """q in the exploitation rate 1 − exp(−q × effort × effort scale)."""
    effort_ranges: tuple[tuple[NotNegative, NotNegative], ...] = Field(
        default=((3, 5), (5, 7), (1, 3)), min_length=1, max_length=1000
    )
    """The ranges from which effort is drawn, in periods of equal length."""

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if len(set(self.smolt_ages)) != len(self.smolt_ages):
            raise ValueError("smolt_ages must differ")
        if len(self.smolt_proportions) != len(self.smolt_ages):
            raise ValueError("smolt_proportions needs one share for each of smolt_ages")
        if not math.isclose(sum(self.smolt_proportions), 1):
            raise ValueError("smolt_proportions must add up to 1")
        if any(low > high for low, high in self.effort_ranges):
            raise ValueError("each of effort_ranges must run from low to high")
        return self

    def life_cycle(self) -> LifeCycle:
        from ...models.salmon.life_cycle import LifeCycle

        return LifeCycle(**self.model_dump(include=set(LifeCycleSettings.model_fields)))
