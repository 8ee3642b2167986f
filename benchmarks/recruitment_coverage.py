"""How often the 90% intervals of one stock's curve, by Laplace, cover a simulated truth."""

from collections import Counter
from typing import Any

import numpy as np
from commands import save

from fishway.models.recruitment.curves import Curve
from fishway.models.recruitment.fit import fit_curve
from fishway.models.recruitment.limit import limit_if_known
from fishway.models.recruitment.model import Form
from fishway.models.recruitment.simulation import simulate_pairs

REPLICATES = 400
YEARS = range(1975, 2015)
QUANTITIES = ("alpha", "sigma", "h_star", "s_star", "r_max")
CASES: dict[str, tuple[Form, dict[str, float]]] = {
    "ricker": (Form("ricker"), {}),
    "beverton_holt": (Form("beverton_holt"), {}),
    "autocorrelation_ignored": (Form("ricker"), {"autocorrelation": 0.6}),
    "autocorrelation": (Form("ricker", autocorrelated=True), {"autocorrelation": 0.6}),
    "drift_ignored": (Form("ricker"), {"drift_sd": 0.15}),
    "drift": (Form("ricker", drifting=True), {"drift_sd": 0.15}),
    "spawner_errors_ignored": (Form("ricker"), {"spawner_cv": 0.3}),
    "spawner_errors": (Form("ricker", spawner_errors=True), {"spawner_cv": 0.3}),
}


def coverage(form: Form, process: dict[str, float]) -> dict[str, Any]:
    truth, rng = Curve(form.curve, 5.0, 0.002, 0.4), np.random.default_rng(1)
    true_limit = limit_if_known(truth, 0.25)
    covered, fitted = Counter[str](), 0
    for seed in range(REPLICATES):
        pairs = simulate_pairs(truth, YEARS, rng, **process)
        estimate = fit_curve(
            form, pairs, spawner_cv=process.get("spawner_cv", 0), seed=seed
        ).estimate
        if estimate is None:
            continue
        fitted += 1
        for name in QUANTITIES:
            summary = estimate.summary(name)
            covered[name] += bool(summary.q05 <= getattr(truth, name) <= summary.q95)
        summary = estimate.limit_summary(1.0, 0.25)
        covered["s_lrp"] += bool(summary.q05 <= true_limit <= summary.q95)
    return {"fitted": fitted} | {name: round(count / fitted, 3) for name, count in covered.items()}


if __name__ == "__main__":
    save("recruitment_coverage", {name: coverage(*case) for name, case in CASES.items()})
