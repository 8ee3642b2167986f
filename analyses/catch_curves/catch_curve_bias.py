"""The bias and precision of catch curves by sample size, on a simulated stock whose Z is known."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from ..contract.analysis import Analysis, Task, limit_product
from .settings import CurveName, Distinct, Rate, SampleSize
from .simulation import SIMULATION_QUERIES, SimulationSettings, simulated_stock
from .tables import CATCH_CURVE_BIAS

if TYPE_CHECKING:
    from ..contract.results import Results


class BiasSettings(SimulationSettings):
    curves: Distinct[CurveName] = ("previous_spawnings", "age")
    """The catch curves to compare, all on the same samples."""
    exploitation_rates: Distinct[Rate] = (0.5, 0.75)
    """The exploitation rates to simulate."""
    sample_sizes: Distinct[SampleSize] = (100, 200, 300, 500, 1000)
    """Fish aged in a sample. The whole run is always tried as well."""
    empty_cells: Literal["keep", "drop"] = "keep"
    """Whether the Poisson models count classes without fish."""
    exploitation_sd: float = Field(0, ge=0, le=5)
    """Yearly variation in the exploitation rate, as the standard deviation of its logit. The
    true Z is that of the median rate."""
    samples: int = Field(1000, ge=1, le=20_000)
    """Samples of each size at each rate."""

    @model_validator(mode="after")
    def _is_within_limits(self) -> Self:
        rates, sizes = len(self.exploitation_rates), len(self.sample_sizes)
        limit_product(
            10_000_000, exploitation_rates=rates, sample_sizes=sizes, samples=self.samples
        )
        return self


def _run(task: Task[BiasSettings], results: Results) -> None:
    from ...models.gaspereau.catch_curves import Method
    from ...models.gaspereau.curve_bias import Trial, run_trial
    from ...models.gaspereau.operating_model import OperatingModel

    settings = task.settings
    stock = simulated_stock(task, settings.exploitation_rates)
    model = OperatingModel(stock.production, stock.recruitment_sd, settings.exploitation_sd)
    keep = settings.empty_cells == "keep"
    methods = tuple(Method(curve, keep_empty_cells=keep) for curve in settings.curves)
    trials = [
        Trial(model, rate, fish_aged, methods, settings.samples, task.seed)
        for rate, fish_aged in product(settings.exploitation_rates, (*settings.sample_sizes, None))
    ]
    for trial, accuracies in zip(trials, task.map(run_trial, trials), strict=True):
        for curve, accuracy in zip(settings.curves, accuracies, strict=True):
            results.add(
                CATCH_CURVE_BIAS,
                curve=curve,
                exploitation_rate=trial.exploitation_rate,
                fish_aged=trial.fish_aged,
                **accuracy._asdict(),
            )
    results.verdict(converged=True, message=f"simulated {settings.samples} samples of each size")


ANALYSIS = Analysis(BiasSettings, SIMULATION_QUERIES, (CATCH_CURVE_BIAS,), _run)
