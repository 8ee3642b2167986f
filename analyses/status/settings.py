"""The settings of a status."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from ..contract.analysis import Settings, Upstream


class StatusSettings(Settings):
    reference_points: Annotated[str | None, Upstream(("lrp",))] = None
    """The analysis that gives each stock's `lrp`, and its `usr`, `tr` and `rr` if it has them. The
    default is the table `adopted_points`."""
    judged_on: Literal["returns", "spawners"] | None = None
    """What to judge, unless `adopted_points` says. By default, returns for a salmon's eggs against
    another analysis or `lrp_eggs`, and otherwise spawners where they are known."""
    zone_rule: Literal["probability", "estimate"] = "probability"
    """A boundary is crossed when that is more likely than not, as in DFO 2022; or when the
    estimates say so, as in Gibson and Breau 2024."""
    index: str | None = None
    """A series of `indices` to judge, such as published eggs, in the reference points' unit."""
    abundance_from: Annotated[str | None, Upstream(("ssb",), "kg")] = None
    """The assessment whose estimates to judge, in kg or in spawning fish."""
    series: str | None = None
    """The series of `spawner_counts` to judge, where a stock has several."""

    @model_validator(mode="after")
    def _one_abundance(self) -> Self:
        if sum(each is not None for each in (self.index, self.abundance_from, self.series)) > 1:
            raise ValueError("set only one of index, abundance_from and series")
        return self
