"""The settings of the gaspereau analyses."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from ..recruitment.settings import PairSettings

Age = Annotated[int, Field(gt=0, le=100)]


class ProductionSettings(PairSettings):
    mean_corrected: bool = True
    """Whether equilibria use mean recruitment, α exp(σ²/2), as the paper does; or the median."""
    alpha_max: float = Field(default=1e4, gt=0)
    """The highest α, in recruits per kg, that `f_max_expected_catch` averages over."""
    k_max: float = Field(default=1e7, gt=0)
    """The highest K, in kg, that `f_max_expected_catch` averages over."""
    zone_rule: Literal["estimate", "probability"] = "estimate"
    """A boundary is crossed when the estimates say so, as in the paper; or when that is more likely
    than not."""


class AssessmentSettings(ProductionSettings):
    first_year: int | None = None
    """The first year to fit; by default, the first with landings."""
    last_year: int | None = None
    """The last year to fit; by default, the last with landings."""
    ages_at_maturity: tuple[Age, Age] | None = None
    """The youngest and oldest age of first spawning; by default, those in the catch at age."""
    max_age: Age | None = None
    """The oldest age that a fish reaches; by default, the oldest with a catch or a weight."""
    max_share_unaged: float = Field(default=0.5, ge=0, le=1)
    """Ages are left out of a year with more `share_without_ages` or `share_without_spawnings`."""
    max_sample_size: float = Field(default=100, ge=1)
    """The most fish that a year's ages count as, since fish sampled together are alike."""
    landings_sd: float = Field(default=0.05, gt=0)
    """The standard deviation of ln landings."""
    count_cv: float = Field(default=0.1, gt=0)
    """The CV of a row of `spawner_counts` that has neither `cv` nor `se`."""
    terminal_rate_sd: float = Field(default=0.5, gt=0)
    """With free rates, the SD of the last logit rate about the three before it. It does not apply
    where a larval index or a count measures the last year's spawners."""
    reference_points: bool = True
    """Whether to go on to the stock-recruit curve, reference points and status."""
    peels: int = Field(default=5, ge=0, le=100)
    """The retrospective refits, each with one year fewer."""
    profile_m: tuple[PositiveFloat, ...] | None = Field(default=None, max_length=200)
    """The values of M to refit at, or `[]` for none; by default, 8 from a quarter to twice M."""
    self_test: int = Field(default=0, ge=0, le=10_000)
    """The data sets to simulate from the fit and refit."""

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year must not be after last_year")
        youngest, oldest = self.ages_at_maturity or (0, 0)
        if youngest > oldest:
            raise ValueError("ages_at_maturity must give the youngest age first")
        if self.max_age and self.max_age < oldest:
            raise ValueError("max_age must not be below the oldest of ages_at_maturity")
        m = self.fix.get("m", 1.0)
        if isinstance(m, list) or m <= 0:
            raise ValueError("fix.m must be one number above 0")
        if "m" in self.fix and self.constrains_m:
            raise ValueError("m is both fixed and given a prior or bounds: choose one")
        return self

    @property
    def constrains_m(self) -> bool:
        """Whether M has a prior or bounds, which only an estimate can use."""
        return "m" in self.priors or "m" in self.bounds


class VpaSettings(AssessmentSettings):
    @model_validator(mode="after")
    def _m_is_held(self) -> Self:
        if self.constrains_m:
            raise ValueError("a VPA cannot estimate m, so m takes no prior or bounds: use fix")
        return self


class CatchAtAgeSettings(AssessmentSettings):
    form: Literal["state_space", "multinomial", "normal"] = "state_space"
    """Random first-time spawners and exploitation rates; or free ones, with either error."""
    indices: tuple[Literal["cpue", "larval"], ...] | None = Field(default=None, max_length=10)
    """The indices to fit, or `[]` for none; by default, those that the stock has."""
    estimate_m: bool = False
    """Estimate M although `natural_mortality` gives `adult_m`. Without that, or with a prior or
    bounds on `m`, it always is."""
    cpue_sd: PositiveFloat | Literal["estimate"] = 0.3
    """The standard deviation of ln CPUE."""
    larval_sd: PositiveFloat | Literal["estimate"] = 0.3
    """The standard deviation of the larval index's logarithm."""

    @model_validator(mode="after")
    def _m_is_fixed_or_free(self) -> Self:
        if self.estimate_m and "m" in self.fix:
            raise ValueError("m is both fixed and to be estimated: choose one")
        return self
