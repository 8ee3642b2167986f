"""Catch at age: `speed` times fits once compiled, and `truth [REPLICATES]` measures their errors.

Both use the simulated stock of simulated_alewife.py, over 37 years, with M fixed unless stated.
"""

import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from commands import save
from simulated_alewife import LIFE, stock

from fishway.models.gaspereau import diagnostics
from fishway.models.gaspereau.assessment import Assessment, assess
from fishway.models.gaspereau.observations import Assumptions, Form, Observations, UnusableData
from fishway.models.gaspereau.residuals import residuals

FORMS: tuple[Form, ...] = ("state_space", "multinomial", "normal", "vpa")
PEELS = 7


def fitted(seen: Observations, form: Form, estimate_m: bool = False) -> Assessment:
    """The normal form has no index, as in the paper, and the VPA has CPUE alone."""
    used = {"normal": [False, False], "vpa": [True, False]}.get(form, [True, True])
    seen = replace(seen, indices=np.where(np.array(used)[:, None], seen.indices, np.nan))
    m = None if estimate_m else float(LIFE.adult_m)
    index_sd = (None, None) if form == "vpa" else (0.3, 0.3)
    return assess(seen, Assumptions(form, m, LIFE.juvenile_m, index_sd=index_sd))


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return round(float(np.median(times)), 3)


def with_peels(seen: Observations, form: Form) -> None:
    base = fitted(seen, form)
    assert base.fit.converged, base.fit.verdict.message
    for years in range(1, PEELS + 1):
        diagnostics.peel(base, years)


def speed() -> dict[str, object]:
    seen, _ = stock()
    figures: dict[str, object] = {
        form: {
            "first_fit_seconds": seconds(partial(fitted, seen, form), repeats=1),
            "fit_seconds": seconds(partial(fitted, seen, form)),
            "with_7_peels_seconds": seconds(partial(with_peels, seen, form)),
        }
        for form in FORMS
    }
    base = fitted(seen, "state_space")
    return figures | {"one_step_ahead_seconds": seconds(partial(residuals, base, 1), repeats=2)}


def errors(form: Form, estimate_m: bool, replicates: int) -> dict[str, float]:
    """Each replicate is a new stock, with its own recruitment and exploitation."""
    ssb, rate, m = [], [], []
    for seed in range(1000, 1000 + replicates):
        seen, truth = stock(seed)
        try:
            result = fitted(seen, form, estimate_m)
        except UnusableData:
            continue
        if result.fit.converged:
            ssb.append(diagnostics.recovery(truth.ssb_kg, [result.abundance("ssb")]))
            rate.append(diagnostics.recovery(truth.rate, [result.exploitation_rate]))
            m.append(result.fit.estimates["m"])
    error, covered = np.moveaxis(ssb, 1, 0)
    figures = {
        "replicates": replicates,
        "converged": len(m),
        "ssb_median_bias": np.median(error),
        "ssb_coverage": covered.mean(),
        "last_ssb_median_bias": np.median(error[..., -1]),
        "last_ssb_coverage": covered[..., -1].mean(),
        "rate_coverage": np.mean([one.covered for one in rate]),
        "median_m": np.median(m),
    }
    return {name: round(float(value), 4) for name, value in figures.items()}


if __name__ == "__main__":
    if sys.argv[1:2] == ["truth"]:
        count = int(sys.argv[2]) if sys.argv[2:] else 200
        found = {str(form): errors(form, False, count) for form in FORMS}
        found["state_space_with_m_estimated"] = errors("state_space", True, count)
        save("catch_at_age_truth", found)
    else:
        save("catch_at_age", speed())
