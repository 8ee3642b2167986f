"""Writes this part's simulated egg-to-egg rivers: run it as a module."""

from pathlib import Path

import numpy as np
from scipy.special import expit

from ....models.recruitment.curves import Curve, Pairs
from ....models.recruitment.simulation import simulate_pairs

FOLDER = Path(__file__).with_name("data") / "simulated"
H_STAR, S_STAR_PER_M2, SIGMA = 0.6, 1.2, 0.3
DRIFT_SD, SPAWNER_CV = 0.12, 0.15


def simulated_files() -> dict[str, str]:
    rng = np.random.default_rng(2023)
    stocks, rows = ["stock,wetted_area_m2"], ["stock,year_class,spawners,recruits,spawners_se"]

    def add(stock: str, area: float, pairs: Pairs, cv: float = 0.0) -> None:
        stocks.append(f"{stock},{area:.0f}")
        for year, spawners, recruits in zip(*pairs, strict=True):
            se = f"{cv * spawners:.0f}" if cv else ""
            rows.append(f"{stock},{year},{spawners:.0f},{recruits:.0f},{se}")

    for number, area in enumerate(np.geomspace(500_000, 8_000_000, 8).round(-4), 1):
        h_star = expit(rng.normal(np.log(H_STAR / (1 - H_STAR)), 0.2))
        curve = Curve.ricker_from_yield(h_star, S_STAR_PER_M2 * area * rng.lognormal(0, 0.3), SIGMA)
        pairs = simulate_pairs(curve, range(1985, 2015), rng, contrast=0.5)
        add(f"simulated_adult_{number}", area, pairs)

    area = 2_000_000
    curve = Curve.ricker_from_yield(H_STAR, S_STAR_PER_M2 * area, SIGMA)
    options = {"drift_sd": DRIFT_SD, "spawner_cv": SPAWNER_CV, "contrast": 0.5}
    pairs = simulate_pairs(curve, range(1965, 2015), rng, long_term=False, **options)
    add("simulated_drifting", area, pairs, SPAWNER_CV)
    return {"adult_rivers.csv": "\n".join(stocks) + "\n", "adult_pairs.csv": "\n".join(rows) + "\n"}


if __name__ == "__main__":
    for name, text in simulated_files().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
