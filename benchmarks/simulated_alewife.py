"""The simulated alewife stock of the example, the tests and the catch-at-age benchmark.

Run this file to write the example's data again.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from fishway.models.gaspereau.observations import INDICES, Observations
from fishway.models.gaspereau.per_recruit import LifeHistory
from fishway.models.gaspereau.production import Production
from fishway.models.gaspereau.simulate import Scenario, Truth, simulate

EXAMPLE = Path(__file__).resolve().parent.parent / "cli/example/simulated_alewife/data/simulated"
LIFE = LifeHistory(
    recruit_age=2,
    weight_kg=np.array([0.12, 0.18, 0.24, 0.28, 0.31, 0.34, 0.36, 0.37]),
    maturity=np.array([0.05, 0.6, 0.9, 1, 1, 1, 1, 1]),
    adult_m=0.6,
    juvenile_m=0.4,
)
SCENARIO = Scenario(
    production=Production(LIFE, alpha=50.0, k=100_000.0),
    years=37,
    recruitment_sd=0.5,
    maturity_sd=0.3,
    mean_rate=0.65,
    rate_sd=0.8,
    rate_autocorrelation=0.8,
    cpue_power=0.7,
    landings_sd=0.05,
    index_sd=(0.3, 0.3),
    fish_aged=200,
)


def stock(seed: int = 1) -> tuple[Observations, Truth]:
    return simulate(SCENARIO, 1985, np.random.default_rng(seed))


def input_files(seen: Observations, name: str = "simulated_alewife") -> dict[str, str]:
    """The text of a CSV file for each input table."""
    t, k, p = np.nonzero(seen.proportions)
    tables = {
        "age_samples": {
            "year": seen.years[t],
            "age": seen.recruit_age + k + p,
            "previous_spawnings": p,
            "fish": np.round(seen.proportions[t, k, p] * seen.sample_size[t]).astype(int),
        },
        "harvests": {"year": seen.years, "weight_kg": np.round(seen.landings).astype(int)},
        "indices": {
            "name": np.repeat(INDICES, len(seen.years)),
            "year": np.tile(seen.years, len(INDICES)),
            "value": seen.indices.ravel().round(3),
        },
        "weight_at_age": {"age": LIFE.ages, "weight_kg": LIFE.weight_kg},
    }
    return {
        table: pd.DataFrame({"stock": name} | columns).to_csv(index=False, lineterminator="\n")
        for table, columns in tables.items()
    }


if __name__ == "__main__":
    EXAMPLE.mkdir(parents=True, exist_ok=True)
    for table, text in input_files(stock()[0]).items():
        (EXAMPLE / f"simulated_alewife_{table}.csv").write_bytes(text.encode())
