"""How often 90% intervals hold a simulated truth: the table of docs/coverage.md.

    python benchmarks/coverage.py [PATTERN ...] [--replicates 200]

Replicate i of every design has the seed 20,000 + i. The models are called as the analyses call
them. Each design is saved as it ends, in build/bench/coverage_NAME.json.
"""

import argparse
import fnmatch
import json
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from commands import RESULTS
from simulated_alewife import LIFE, SCENARIO

from fishway.models.gaspereau.assessment import assess
from fishway.models.gaspereau.catch_curves import Curve as CatchCurve
from fishway.models.gaspereau.catch_curves import Method, fit_catch_curve
from fishway.models.gaspereau.observations import Assumptions, SpawnerCounts, UnusableData
from fishway.models.gaspereau.observations import Form as AssessmentForm
from fishway.models.gaspereau.simulate import simulate
from fishway.models.laplace import Summary
from fishway.models.recruitment.curves import Curve, Pairs
from fishway.models.recruitment.errors import Errors, true_spawners
from fishway.models.recruitment.estimate import CurveEstimate
from fishway.models.recruitment.fit import fit_curve
from fishway.models.recruitment.limit import limit_if_known
from fishway.models.recruitment.model import Form
from fishway.models.recruitment.simulation import simulate_pairs
from fishway.models.salmon import hierarchical_ricker
from fishway.models.salmon.pooling import River

FIRST_SEED = 20_000
YEARS = range(1975, 2015)
MISSING = 0.2
SPAWNER_CV = 0.3
AUTOCORRELATION = 0.6
DRIFT_SD = 0.15
RIVERS = 8
COUNT_CV = 0.1
CURVE_QUANTITIES = ("h_star", "s_star", "r_max")

Found = dict[str, tuple[Any, Summary]]
"""The truth and the summary of each quantity. Empty for a fit that failed."""


def of_curve(truth: Curve, estimate: CurveEstimate, with_limit: bool = True) -> Found:
    found = {name: (getattr(truth, name), estimate.summary(name)) for name in CURVE_QUANTITIES}
    if not with_limit:
        return found
    limit = estimate.limit_summary(1.0, 0.25)
    return found | {"s_lrp": (limit_if_known(truth, 0.25), limit._replace(estimate=limit.q50))}


def one_curve(form: Form, seed: int, gaps: bool = False, **process: Any) -> Found:
    truth, rng = Curve(form.curve, 5.0, 0.002, 0.4), np.random.default_rng(seed)
    pairs = simulate_pairs(truth, YEARS, rng, long_term=True, **process)
    if gaps:
        kept = rng.random(len(YEARS)) > MISSING
        pairs = Pairs(pairs.years[kept], pairs.spawners[kept], pairs.recruits[kept])
    errors = Errors(process.get("spawner_cv", 0.0))
    estimate = fit_curve(form, pairs, errors=errors, seed=seed).estimate
    # With drift, the true limit depends on the walk that each series happened to take.
    return {} if estimate is None else of_curve(truth, estimate, "drift_sd" not in process)


def pooled_curves(seed: int, **process: Any) -> Found:
    """The first of eight rivers of 30 year classes."""
    rng, truths, rivers = np.random.default_rng(seed), [], []
    for number in range(RIVERS):
        h_star = 1 / (1 + np.exp(-rng.normal(0.4, 0.3)))
        truths.append(Curve.ricker_from_yield(h_star, 120 * rng.lognormal(0, 0.3), 0.35))
        pairs = simulate_pairs(truths[-1], YEARS[:30], rng, contrast=0.5, **process)
        cv = process.get("spawner_cv")
        spawners = true_spawners(pairs.spawners, Errors(cv)) if cv else None
        rivers.append(River(str(number), pairs, (rng.normal(14, 0.8),), spawners))
    form = hierarchical_ricker.Form(autocorrelated="autocorrelation" in process)
    pooled = hierarchical_ricker.fit_hierarchical_ricker(rivers, form, seed=seed, draws=1000)
    return of_curve(truths[0], pooled.rivers[0]) if pooled.rivers else {}


def catch_at_age(
    form: AssessmentForm,
    indices: tuple[bool, bool],
    seed: int,
    gaps: bool = False,
    counts: bool = False,
    m: float | None = 0.6,
) -> Found:
    rng = np.random.default_rng(seed)
    seen, truth = simulate(SCENARIO, 1985, rng)
    # Stocks with as many columns of previous spawnings share a compilation.
    unseen = ((0, 0), (0, 0), (0, len(LIFE.ages) - seen.proportions.shape[2]))
    aged, *measured = rng.random((3, SCENARIO.years)) > MISSING * gaps
    seen = replace(
        seen,
        proportions=np.pad(seen.proportions, unseen) * aged[:, None, None],
        sample_size=seen.sample_size * aged,
        indices=np.where(np.array(indices)[:, None] & measured, seen.indices, np.nan),
    )
    if counts:
        fish = (truth.spawners * rng.lognormal(0, COUNT_CV, SCENARIO.years))[:, None]
        ladder = SpawnerCounts(("ladder",), fish, np.full_like(fish, COUNT_CV), np.zeros(1, bool))
        seen = replace(seen, counts=ladder)
    index_sd = (None, None) if form == "vpa" else (0.3, 0.3)
    try:
        fitted = assess(seen, Assumptions(form, m, LIFE.juvenile_m, index_sd=index_sd))
    except UnusableData:
        return {}
    if not fitted.fit.converged:
        return {}
    ssb, rate = fitted.abundance("ssb"), fitted.exploitation_rate
    return {
        "ssb": (truth.ssb_kg, ssb),
        "rate": (truth.rate, rate),
        "last_ssb": (truth.ssb_kg[-1], ssb.at(-1)),
        "last_rate": (truth.rate[-1], rate.at(-1)),
    }


def catch_curve(curve: CatchCurve, fish: int, seed: int) -> Found:
    """The last year's sample, at a steady rate of 0.5, so that there is one true Z."""
    scenario = replace(SCENARIO, years=1, fish_aged=fish, mean_rate=0.5, rate_sd=0.0)
    seen, _ = simulate(scenario, 1985, np.random.default_rng(seed))
    counts = np.zeros((LIFE.ages[-1] + 1, len(LIFE.ages)))
    for (k, p), share in np.ndenumerate(seen.proportions[0]):
        if share:
            counts[seen.recruit_age + k + p, p] = share * fish
    z = fit_catch_curve(counts, Method(curve)).mortality
    if not np.isfinite(z.z):
        return {}
    summary = Summary(z.z, z.se, z.quantile(0.05), None, None, None, z.quantile(0.95))
    return {"z": (LIFE.adult_m + np.log(2), summary)}


def designs() -> dict[str, Callable[[int], Found]]:
    all_: dict[str, Callable[[int], Found]] = {}
    memory, errors = {"autocorrelation": AUTOCORRELATION}, {"spawner_cv": SPAWNER_CV}
    for curve in ("ricker", "beverton_holt"):
        cases: dict[str, tuple[Form, dict[str, Any]]] = {
            "plain": (Form(curve), {}),
            "gaps": (Form(curve), {"gaps": True}),
            "estimated": (Form(curve, spawner_errors=True), errors),
            "estimated_as_exact": (Form(curve), errors),
            "autocorrelated": (Form(curve, autocorrelated=True), memory),
            "autocorrelated_as_independent": (Form(curve), memory),
            "all_three": (Form(curve, True, False, True), {"gaps": True} | errors | memory),
            "drifting": (Form(curve, drifting=True), {"drift_sd": DRIFT_SD}),
        }
        all_ |= {f"{curve}_{n}": partial(one_curve, f, **how) for n, (f, how) in cases.items()}
    all_["pooled_estimated"] = partial(pooled_curves, **errors)
    all_["pooled_autocorrelated"] = partial(pooled_curves, **memory)
    both, cpue, neither = (True, True), (True, False), (False, False)
    all_ |= {
        "age_state_space": partial(catch_at_age, "state_space", both),
        "age_state_space_gaps": partial(catch_at_age, "state_space", both, gaps=True),
        "age_state_space_counts": partial(catch_at_age, "state_space", neither, counts=True),
        "age_state_space_free_m": partial(catch_at_age, "state_space", both, m=None),
        "age_sca_1": partial(catch_at_age, "multinomial", both),
        "age_sca_2": partial(catch_at_age, "multinomial", neither),
        "age_sca_3": partial(catch_at_age, "multinomial", cpue),
        "age_sca_4": partial(catch_at_age, "normal", neither),
        "age_vpa": partial(catch_at_age, "vpa", cpue),
    }
    for kind in ("previous_spawnings", "age", "chapman_robson", "log_linear"):
        all_ |= {f"z_{kind}_{fish}": partial(catch_curve, kind, fish) for fish in (100, 500)}
    return all_


def measure(design: Callable[[int], Found], replicates: int) -> dict[str, Any]:
    """Each quantity's coverage and median relative error, over the fits that gave estimates."""
    covered, errors, fitted = defaultdict(list), defaultdict(list), 0
    for seed in range(FIRST_SEED, FIRST_SEED + replicates):
        found = design(seed)
        fitted += bool(found)
        for name, (truth, summary) in found.items():
            covered[name].append((summary.q05 <= truth) & (truth <= summary.q95))
            errors[name].append(summary.estimate / truth - 1)
    return {"replicates": replicates, "fitted": fitted} | {
        name: [round(float(np.mean(covered[name])), 3), round(float(np.median(errors[name])), 3)]
        for name in covered
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"])
    parser.add_argument("--replicates", type=int, default=200)
    given = parser.parse_args()
    RESULTS.mkdir(parents=True, exist_ok=True)
    for pattern in given.patterns:
        for name in fnmatch.filter(every := designs(), pattern):
            start = time.process_time()
            figures = measure(every[name], given.replicates)
            text = json.dumps(figures | {"cpu_seconds": round(time.process_time() - start)})
            (RESULTS / f"coverage_{name}.json").write_text(text + "\n", encoding="utf-8")
            print(name, text, flush=True)


if __name__ == "__main__":
    main()
