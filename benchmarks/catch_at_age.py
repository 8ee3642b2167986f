"""The time of each catch-at-age form, on the stock of simulated_alewife.py with M fixed."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from commands import save
from simulated_alewife import LIFE, stock

from fishway.models.gaspereau import diagnostics
from fishway.models.gaspereau.assessment import Assessment, assess
from fishway.models.gaspereau.observations import Assumptions, Form, Observations
from fishway.models.gaspereau.residuals import residuals

FORMS: tuple[Form, ...] = ("state_space", "multinomial", "normal", "vpa")
PEELS = 7


def fitted(seen: Observations, form: Form) -> Assessment:
    """The normal form has no index, as in the paper, and the VPA has CPUE alone."""
    used = {"normal": [False, False], "vpa": [True, False]}.get(form, [True, True])
    seen = replace(seen, indices=np.where(np.array(used)[:, None], seen.indices, np.nan))
    m = float(LIFE.adult_m)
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


if __name__ == "__main__":
    save("catch_at_age", speed())
