"""A trap's efficiency, pooled over years, and the runs that follow from it.

The share of year y's run that the trap catches is θ_y, with logit θ_y ~ Normal(μ, σ). Of T fish
trapped, M are marked and D removed, and R marks are found again:

- in a second sample of C fish upstream, R ~ Binomial(C, M ÷ (T ÷ θ − D));
- or in the trap itself, after release where they must pass it again, R ~ Binomial(M, θ).

The run is T ÷ θ. A year without marks draws its θ from the distribution of the others. Runs are not
pooled, so a trend in abundance is not flattened.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln
from numpy.typing import NDArray
from scipy.special import expit, logit

from ..arrays import Bools, Floats
from ..laplace import Blocks, Fit, Model, Summary, masked, normal_nll
from .yearly_rates import YearlyEffect


class Seasons(NamedTuple):
    """One entry a year. NaN is missing: `examined` where the trap itself recaptures the marks."""

    years: NDArray[np.int64]
    trapped: Floats
    trapped_se: Floats
    removed: Floats
    marked: Floats
    examined: Floats
    recaptured: Floats

    @property
    def trials(self) -> Floats:
        return np.where(np.isnan(self.examined), self.marked, self.examined)

    @property
    def has_marks(self) -> Bools:
        return (self.marked > 0) & (self.trials > 0) & ~np.isnan(self.recaptured)

    @property
    def has_second_sample(self) -> Bools:
        return self.has_marks & ~np.isnan(self.examined)

    @property
    def caught(self) -> Floats:
        """The trap's catch. Without a count, a second sample needs only the fish handled."""
        handled = np.where(self.has_second_sample, self.marked + self.removed, np.nan)
        return np.where(np.isnan(self.trapped), handled, self.trapped)


def _nll(p: Mapping[str, jax.Array], data: Mapping[str, jax.Array]) -> dict[str, jax.Array]:
    x, n, found = p["logit_efficiency"], data["trials"], data["recaptured"]
    # Marked and unmarked fish upstream, each times θ.
    log_marked = jnp.log(data["marked"]) + jax.nn.log_sigmoid(x)
    handled = data["marked"] + data["removed"]
    log_unmarked = jnp.log(data["passed"] + handled * jax.nn.sigmoid(-x))
    log_upstream = jnp.logaddexp(log_marked, log_unmarked)
    ways = gammaln(n + 1) - gammaln(found + 1) - gammaln(n - found + 1)
    recaptures = n * log_upstream - found * log_marked - (n - found) * log_unmarked - ways
    spread = normal_nll(x, p["mean_logit_efficiency"], p["sd_logit_efficiency"])
    return {
        "efficiency": masked(spread, data["real"]),
        "recaptures": masked(recaptures, data["real"]),
    }


_EFFICIENCY = YearlyEffect("logit_efficiency", mean_prior_sd=5, starting_sd=0.5)
MODEL = Model(_nll, _EFFICIENCY.parameters, Blocks(), observations=("recaptures",))


def fit_efficiency(seasons: Seasons, **settings: Any) -> Fit:
    """Fit the years with marks. `settings` are those of the engine's `fit`."""
    used, second = seasons.has_marks, seasons.has_second_sample
    # A trap that recaptures its own marks is the same binomial with M = T = 1 and D = 0.
    columns = {
        "trials": seasons.trials,
        "recaptured": seasons.recaptured,
        "marked": np.where(second, seasons.marked, 1),
        "removed": np.where(second, seasons.removed, 0),
        "passed": np.where(second, seasons.caught - seasons.marked - seasons.removed, 0).clip(0),
    }
    measured = {name: values[used] for name, values in columns.items()}
    guess = logit((seasons.recaptured + 0.5) / (seasons.trials + 1))[used]
    return _EFFICIENCY.fit(MODEL, seasons.years[used], measured, guess, settings)


class Runs(NamedTuple):
    """By year, in the order of the seasons. A run is NaN where the trap has no count."""

    fish: Summary
    efficiency: Summary
    mean_efficiency: Summary
    new_year_fish: Summary | None


def estimate_runs(seasons: Seasons, result: Fit, rng: np.random.Generator) -> Runs:
    """Raise each year's catch by its efficiency, over the fit's joint draws."""
    used, caught = seasons.has_marks, seasons.caught
    logits, centre = _EFFICIENCY.by_year(result, len(used), used, slice(used.sum()), rng)

    catches = (caught + seasons.trapped_se * rng.standard_normal(logits.shape)).clip(0)
    # Without a second sample θ is a chance, not the share caught: the fish that slip by are
    # negative binomial, drawn here as a gamma with the same mean and variance.
    missed_share = expit(-logits)
    shape = np.nan_to_num(catches).clip(0.5) * missed_share
    by_chance = catches + rng.gamma(shape) / expit(logits)
    fish = np.where(seasons.has_second_sample, catches / expit(logits), by_chance)
    seen = seasons.marked + seasons.removed + seasons.examined - seasons.recaptured
    fewest = np.where(seasons.has_second_sample, seen, 0)
    fish = np.maximum(fish, fewest)

    mean, sd = (result.draws[f"{of}_logit_efficiency"][:, None] for of in ("mean", "sd"))
    nodes, weights = np.polynomial.hermite_e.hermegauss(31)
    return Runs(
        Summary.from_draws(fish, np.maximum(caught / expit(centre), fewest)),
        Summary.from_draws(expit(logits), expit(centre)),
        Summary.from_draws(expit(mean + sd * nodes) @ weights / weights.sum()),
        _new_year(fish[:, caught > 0], rng),
    )


def _new_year(fish: Floats, rng: np.random.Generator) -> Summary | None:
    """The run of a year without data, were runs lognormal: Student's t on the log scale."""
    draws, years = fish.shape
    if years < 5:
        return None
    logs = np.log(fish)
    scale = logs.std(axis=1, ddof=1) * np.sqrt(1 + 1 / years)
    return Summary.from_draws(np.exp(logs.mean(axis=1) + scale * rng.standard_t(years - 1, draws)))
