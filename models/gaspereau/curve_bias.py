"""How far catch curves stray from a known Z, by sample size (Gibson and Breau 2024, Figure 22)."""

from typing import NamedTuple

import numpy as np

from .catch_curves import Method, fit_catch_curve
from .operating_model import OperatingModel, Population
from .per_recruit import fishing_mortality

# Enough turnovers of the stock for it to forget that it started without any variation.
_LIFESPANS_OF_BURN_IN = 3


class Trial(NamedTuple):
    """One sample from each of `samples` independent stocks. No `fish_aged` ages the whole run."""

    model: OperatingModel
    exploitation_rate: float
    fish_aged: int | None
    methods: tuple[Method, ...]
    samples: int
    seed: int


class Accuracy(NamedTuple):
    """All but the first three describe the samples that gave an estimate, if any did."""

    true_z: float
    samples: int
    estimates: int
    median_bias: float | None = None
    rmse: float | None = None
    coverage: float | None = None
    q05: float | None = None
    q25: float | None = None
    q50: float | None = None
    q75: float | None = None
    q95: float | None = None


def run_trial(trial: Trial) -> list[Accuracy]:
    """Each method's accuracy on the same samples."""
    life = trial.model.production.life
    f = fishing_mortality(trial.exploitation_rate)
    true_z = f + float(life.adult_m)
    population = Population(trial.model, f, trial.samples, (trial.seed,))
    for _ in range(_LIFESPANS_OF_BURN_IN * life.ages[-1]):
        season = population.fish(np.full(trial.samples, f))
    counts = (
        season.returns if trial.fish_aged is None else population.sample(season, trial.fish_aged)
    )
    accuracies = []
    for method in trial.methods:
        mortality = fit_catch_curve(counts, method).mortality
        z = mortality.z[np.isfinite(mortality.z)]
        if not len(z):
            accuracies.append(Accuracy(true_z, trial.samples, 0))
            continue
        covered = (mortality.quantile(0.05) <= true_z) & (true_z <= mortality.quantile(0.95))
        accuracies.append(
            Accuracy(
                true_z,
                trial.samples,
                len(z),
                float(np.median(z) / true_z - 1),
                float(np.sqrt(np.mean((z - true_z) ** 2))),
                float(covered.sum() / len(z)),
                *np.quantile(z, [0.05, 0.25, 0.5, 0.75, 0.95]).tolist(),
            )
        )
    return accuracies
