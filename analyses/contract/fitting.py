"""What every analysis that uses the engine shares: its settings, and storing verdicts and draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...warehouse.schema.results import DRAWS
from .analysis import Settings, limit_product
from .results import Results

if TYPE_CHECKING:
    from ...models.laplace import Fit

MOST_DRAWS = 200_000


class FitSettings(Settings):
    """The settings of an analysis that fits a model."""

    method: Literal["laplace", "mcmc"] = "laplace"
    """Maximum likelihood with the Laplace approximation, or sampling by NUTS."""
    fix: dict[str, float | Annotated[list[float], Field(max_length=10_000)]] = Field(
        default_factory=dict
    )
    """Parameters to hold at a value, as in `fix = { m = 0.6 }`."""
    priors: dict[str, dict[str, str | float]] = Field(default_factory=dict)
    """Priors, as in `priors.m = { distribution = "lognormal", median = 0.6, sdlog = 0.2 }`."""
    bounds: dict[str, tuple[float, float]] = Field(default_factory=dict)
    """Narrower limits for parameters, as in `bounds = { m = [0.2, 1.0] }`."""
    draws: int | None = Field(default=None, ge=100, le=MOST_DRAWS)
    """The joint draws behind percentiles and probabilities; by default, the model's own number."""
    restarts: int = Field(default=0, ge=0, le=1000)
    """Further searches from jittered starting values, which report any other optimum."""
    chains: int | None = Field(default=None, ge=2, le=64)
    """With MCMC, the number of chains; by default, the engine's."""
    warmup: int | None = Field(default=None, ge=100, le=100_000)
    """With MCMC, the iterations of each chain that tune the sampler; by default, the engine's."""
    target_accept: float | None = Field(default=None, gt=0, lt=1)
    """With MCMC, the acceptance rate to tune for. Raise it to be rid of divergences."""

    @model_validator(mode="after")
    def _tuning_is_within_limits(self) -> Self:
        limit_product(1_000_000, chains=self.chains or 1, iterations_of_warmup=self.warmup or 1)
        return self

    def engine_options(self, seed: int) -> dict[str, Any]:
        """The keyword arguments of `laplace.fit` that these settings decide."""
        from ...models.laplace import Sampler

        tuning = self.model_dump(include={"chains", "warmup", "target_accept"}, exclude_none=True)
        options = self.model_dump(
            include={"method", "fix", "priors", "bounds", "draws", "restarts"}
        )
        return options | {"seed": seed, "sampler": Sampler(**tuning) if tuning else None}


def record_verdict(results: Results, fit: Fit, stock: str | None = None) -> bool:
    """Put a fit's verdict in `results.fits`, and say whether it has estimates."""
    verdict = fit.verdict
    results.verdict(
        stock,
        converged=verdict.converged,
        message=verdict.message,
        max_gradient=verdict.max_gradient,
        objective=verdict.objective,
        method=fit.method,
        aic=verdict.aic,
        dic=verdict.dic,
        elpd_loo=None if verdict.loo is None else -verdict.loo / 2,
        pareto_k=verdict.pareto_k,
        max_r_hat=verdict.r_hat,
        min_ess=verdict.ess,
        divergences=verdict.divergences,
    )
    results.caveat(*(replace(caveat, stock=stock) for caveat in verdict.caveats))
    return verdict.converged


def record_draws(
    results: Results, settings: FitSettings, stock: str, draws: Mapping[str, Any]
) -> None:
    """Put each quantity's draws in `results.draws`, chain after chain, if they are MCMC's.

    Those of `laplace` cost more to keep than to make again.
    """
    import numpy as np

    from ...models.laplace import Sampler

    if settings.method != "mcmc":
        return
    chains = settings.chains or Sampler().chains
    for quantity, values in draws.items():
        number = np.arange(len(values))
        results.add(
            DRAWS,
            stock=stock,
            quantity=quantity,
            chain=number * chains // len(values) + 1,
            draw=number + 1,
            value=np.ma.masked_invalid(np.asarray(values, float)),
        )
