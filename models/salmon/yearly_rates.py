"""What the models of a trap's efficiency and of the anglers' catchability share.

Each has one random effect a year, x_y ~ Normal(μ, σ), seen only in the years that measure it. For
an effect called NAME the parameters are `mean_NAME`, `sd_NAME` and `NAME`.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from ..laplace import Fit, Model, Parameter, Random, fit, pad
from ..verdicts import worded


class YearlyEffect(NamedTuple):
    name: str
    mean_prior_sd: float
    starting_sd: float

    @property
    def parameters(self) -> dict[str, Parameter | Random]:
        mean_prior = {"distribution": "normal", "mean": 0, "sd": self.mean_prior_sd}
        # The gamma prior keeps σ off zero, where a few similar years would otherwise put it.
        sd_prior = {"distribution": "gamma", "shape": 2, "rate": 2}
        return {
            f"mean_{self.name}": Parameter(prior=mean_prior),
            f"sd_{self.name}": Parameter(lower=0, prior=sd_prior),
            self.name: Random(),
        }

    def fit(
        self,
        model: Model,
        years: NDArray[np.int64],
        columns: Mapping[str, Floats],
        guess: Floats,
        settings: Mapping[str, Any],
    ) -> Fit:
        """Fit the measured years. The model's data are `columns`, padded, and the mask `real`."""
        data = {name: pad(values.astype(float))[0] for name, values in columns.items()}
        padded, real = pad(guess)
        start = {
            f"mean_{self.name}": guess.mean(),
            f"sd_{self.name}": self.starting_sd,
            self.name: padded,
        }
        labels = dict.fromkeys((self.name, *model.observations), pad(years)[0].tolist())
        active = {self.name: real}
        result = fit(model, data | {"real": real}, start, active=active, labels=labels, **settings)
        words = dict.fromkeys(model.observations, "the data of {}")
        return worded(result, words | {self.name: f"the {self.name.partition('_')[2]} of {{}}"})

    def by_year(
        self, result: Fit, count: int, here: Any, there: Any, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Draws and estimates for `count` years. Those at `here` are the fit's own, at `there`,
        and the others come from the distribution over years.
        """
        mean, sd = (result.draws[f"{of}_{self.name}"][:, None] for of in ("mean", "sd"))
        draws = mean + sd * rng.standard_normal((len(mean), count))
        draws[:, here] = result.draws[self.name][:, there]
        estimates = np.full(count, result.estimates[f"mean_{self.name}"])
        estimates[here] = result.estimates[self.name][there]
        return draws, estimates
