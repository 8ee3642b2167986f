"""A simulated stock that is fished and sampled year by year, in many runs at once.

It is the life cycle of Gibson and Breau 2024, section 2, with the two sources of chance in
Billard's strategy evaluation (their section 3.3):

    R = α·S ÷ (1 + S/K) · exp(σ·ε − σ²/2)        logit u = logit(1 − exp(−F)) + σ_u·η
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats
from .per_recruit import exploitation_rate
from .production import Production, equilibrium


@dataclass(frozen=True)
class OperatingModel:
    """`production` gives the mean recruitment, whatever `recruitment_sd` is."""

    production: Production
    recruitment_sd: float
    exploitation_sd: float


class Season(NamedTuple):
    """One year of every run. `returns` is [run, age from 0, previous spawnings], before fishing."""

    returns: Floats
    exploitation_rate: Floats
    escapement_fish: Floats
    ssb_kg: Floats
    yield_fish: Floats
    yield_kg: Floats


class Population:
    """Runs that start at the equilibrium for `f`. A seed gives the same deviates whatever is
    done to the stock, so that strategies are compared on the same luck."""

    def __init__(self, model: OperatingModel, f: float, runs: int, seed: tuple[int, ...]) -> None:
        life = model.production.life
        self._model = model
        self._weight_kg = np.pad(life.weight_kg, (life.recruit_age, 0))
        self._first_spawners = np.pad(life.first_spawners, (life.recruit_age, 0))
        self._nature, self._sampling = np.random.default_rng(seed).spawn(2)
        ages = len(self._weight_kg)
        # Recruits by the age that their year class has reached; the youngest are yet to recruit.
        self._year_classes = np.full((runs, ages), equilibrium(model.production, f).recruits)
        self._returns = np.zeros((runs, ages, len(life.ages)))
        for _ in life.ages:
            self._returns = self._next_returns(self._returns * np.exp(-f))

    def fish(self, f: Floats) -> Season:
        """Fish this year's returns at about `f`, let the rest spawn, and move on a year."""
        production, sd = self._model.production, self._model.recruitment_sd
        recruitment_luck, fishing_luck = self._nature.standard_normal((2, len(f)))
        logit = special.logit(exploitation_rate(f)) + self._model.exploitation_sd * fishing_luck
        rate, spared = special.expit(logit), special.expit(-logit)
        returns = self._returns
        fish, kg = returns.sum(axis=(1, 2)), returns.sum(axis=2) @ self._weight_kg
        ssb = kg * spared
        mean_recruits = production.alpha * ssb / (1 + ssb / production.k)
        self._year_classes[:, 0] = mean_recruits * np.exp(sd * recruitment_luck - sd**2 / 2)
        self._year_classes = np.roll(self._year_classes, 1, axis=1)
        self._returns = self._next_returns(returns * spared[:, None, None])
        return Season(returns, rate, fish * spared, ssb, fish * rate, kg * rate)

    def sample(self, season: Season, fish: int) -> Floats:
        """Age a random sample of each run's returns, without error, and no more than returned."""
        cells = season.returns.reshape(len(season.returns), -1)
        total = cells.sum(axis=1, keepdims=True)
        shares = np.divide(cells, total, out=np.zeros_like(cells), where=total > 0)
        counts = self._sampling.multinomial(np.minimum(total[:, 0], fish).astype(int), shares)
        return counts.reshape(season.returns.shape).astype(float)

    def _next_returns(self, spawners: Floats) -> Floats:
        returns = np.zeros_like(spawners)
        returns[:, 1:, 1:] = spawners[:, :-1, :-1] * np.exp(-self._model.production.life.adult_m)
        returns[:, :, 0] = self._year_classes * self._first_spawners
        return returns
