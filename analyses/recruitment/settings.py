"""The settings that the analyses with a stock-recruit curve share."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..contract.analysis import MOST_STOCKS
from ..contract.fitting import FitSettings


class PairSettings(FitSettings):
    first_year_class: int | None = None
    """The first year class of the stock-recruit curve; by default, the first there is."""
    last_year_class: int | None = None
    """The last year class of the stock-recruit curve."""
    zero_recruits: Literal["fail", "omit"] = "fail"
    """A lognormal error cannot give zero recruits, and omitting them overstates productivity."""
    residuals: Literal["independent", "autocorrelated"] = "independent"
    """Whether the curve's residuals are independent, or an AR(1) process."""
    spawner_errors: bool | None = None
    """Whether the curve allows for errors in the spawners. By default it does wherever they have
    standard errors. `false` takes them as exact, and `true` insists on an error for each."""
    spawner_cv: float | None = Field(None, gt=0)
    """The CV of spawners that have no standard error; by default, the median of the others'."""

    @property
    def autocorrelated(self) -> bool:
        return self.residuals == "autocorrelated"

    @model_validator(mode="after")
    def _spawner_cv_is_used(self) -> Self:
        if self.spawner_cv is not None and self.spawner_errors is False:
            raise ValueError("spawner_cv has no effect with spawner_errors = false")
        return self

    @model_validator(mode="after")
    def _window_is_in_order(self) -> Self:
        first, last = self.first_year_class, self.last_year_class
        if first is not None and last is not None and first > last:
            raise ValueError("first_year_class must not be after last_year_class")
        return self


class LimitSettings(PairSettings):
    lrp_risk: float = Field(0.25, gt=0, lt=0.5)
    """`s_lrp` is where the chance of recruitment below half its maximum falls to this."""


class YieldSettings(LimitSettings):
    usr_fraction: float = Field(0.8, gt=0, le=1)
    """The upper stock reference, as a share of the recruitment at maximum sustainable yield."""


class PooledSettings(LimitSettings):
    unmonitored_stocks: tuple[str, ...] = Field((), max_length=MOST_STOCKS)
    """Stocks in the table `stocks` to predict from their covariates; `*` matches any text."""
