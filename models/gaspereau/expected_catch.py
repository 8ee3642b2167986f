"""The F that maximises the expected equilibrium catch (Gibson and Breau 2024, section 2.5).

    E[C(F)] = ∬ C(F, α, K) L(α, K) dα dK / ∬ L(α, K) dα dK

L is the lognormal likelihood of the spawner-recruit pairs, with σ at its best value for each α
and K. It does not vanish as α or K grows, so the answer depends on where the integrals stop.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .per_recruit import (
    LifeHistory,
    f_at_spr,
    marginal_yield_per_recruit,
    spawners_per_recruit,
    yield_per_recruit,
)
from .production import f_of_highest

_K_NODES = 600
_ALPHA_NODES = 300
# Nodes this far below the highest log weight add nothing that a double can hold.
_NEGLIGIBLE = 30.0


def f_max_expected_catch(
    life: LifeHistory,
    spawners_kg: Floats,
    recruits: Floats,
    *,
    alpha_max: float,
    k_max: float,
    mean_corrected: bool,
) -> float | None:
    """The weighting is flat over α up to `alpha_max` and K up to `k_max`.

    With `mean_corrected`, the catch at each point uses α exp(σ²/2), with that point's own σ.
    Far from the data that factor outgrows the fall in the likelihood. If it does so within 8
    standard errors of α, as with few or very scattered pairs, there is no answer: None.
    """
    near, far = (
        _best_f(life, _nodes(spawners_kg, recruits, alpha_max, k_max, reach), mean_corrected)
        for reach in ((6, 8) if mean_corrected else (30, 40))
    )
    return far if abs(far - near) <= 0.01 * far else None


class _Nodes(NamedTuple):
    alpha: Floats
    k: Floats
    variance: Floats
    weight: Floats


def _best_f(life: LifeHistory, nodes: _Nodes, mean_corrected: bool) -> float:
    alpha, k, variance, weight = nodes
    if mean_corrected:
        alpha = alpha * np.exp(variance / 2)
    # The catch is K (α YPR − (exp F − 1)) wherever α SPR > 1, so it needs only two running sums.
    order = np.argsort(-alpha)
    descending, weighted_k = alpha[order], (weight * k)[order]
    sum_k = np.concatenate([[0], np.cumsum(weighted_k)])
    sum_alpha_k = np.concatenate([[0], np.cumsum(weighted_k * descending)])
    collapse_spr = 1 / descending

    def catch(f: Floats) -> Floats:
        viable = np.searchsorted(collapse_spr, spawners_per_recruit(life, f))
        per_recruit = yield_per_recruit(life, f)
        return np.asarray(sum_alpha_k[viable] * per_recruit - sum_k[viable] * np.expm1(f))

    def slope(f: Floats) -> Floats:
        viable = np.searchsorted(collapse_spr, spawners_per_recruit(life, f))
        gain = sum_alpha_k[viable] * marginal_yield_per_recruit(life, f)
        return np.asarray(gain - sum_k[viable] * np.exp(f))

    return float(f_of_highest(catch, slope, f_at_spr(life, collapse_spr[0])))


def _nodes(
    spawners: Floats, recruits: Floats, alpha_max: float, k_max: float, standard_errors: float
) -> _Nodes:
    """Midpoint nodes in ln K, and in ln α within so many standard errors of its best for that K."""
    count = len(spawners)
    # α K is about the mean recruitment, so α passes its limit well above this K.
    lowest, highest = np.log(min(recruits.min() / alpha_max, k_max)) - 5, np.log(k_max)
    # The second pass spends all the nodes where the first found weight, however sharp the peak.
    for _ in range(2):
        step = (highest - lowest) / _K_NODES
        log_k = (lowest + step * (np.arange(_K_NODES) + 0.5))[:, None]
        implied = np.log(recruits / spawners) + np.log1p(spawners / np.exp(log_k))
        centre, spread = implied.mean(axis=1, keepdims=True), implied.var(axis=1, keepdims=True)
        reach = standard_errors * np.sqrt(spread / count)
        top = np.minimum(centre + reach, np.log(alpha_max))
        width = (top - np.minimum(centre - reach, top - reach)) / _ALPHA_NODES
        log_alpha = top - width * (np.arange(_ALPHA_NODES) + 0.5)
        variance = spread + (log_alpha - centre) ** 2
        log_weight = -count / 2 * np.log(variance) + log_alpha + log_k + np.log(width)
        kept = log_weight > log_weight.max() - _NEGLIGIBLE
        held = log_k[kept.any(axis=1)]
        lowest, highest = held.min() - step, min(held.max() + step, np.log(k_max))
    weight = np.exp(log_weight[kept] - log_weight.max())
    k = np.broadcast_to(np.exp(log_k), kept.shape)[kept]
    return _Nodes(np.exp(log_alpha[kept]), k, variance[kept], weight / weight.sum())
