"""Residuals too extreme to be chance, such as those of a year given in another unit."""

import numpy as np
from scipy.special import stdtrit

from .arrays import Floats

FALSE_ALARMS = 0.002
"""The share of sound series that have a residual called extreme."""
_FEWEST_OTHERS = 5


def extreme(residuals: Floats, least_sd: float = 0.0, fitted: int = 1) -> dict[int, float]:
    """The positions of extreme residuals, the worst first, with their size in standard deviations.

    Each is held against the mean and scatter of the others, with a Bonferroni limit. The worst few
    are set aside in turn, so that two slips cannot hide each other (Rosner's generalised test).
    `least_sd` is the scatter that the model assumes, and `fitted` its number of parameters.
    """
    left = np.flatnonzero(np.isfinite(residuals))
    tried: list[int] = []
    count = 0
    for _ in range(max(1, min(3, len(left) // 8))):
        if len(left) <= _FEWEST_OTHERS:
            break
        worst = left[np.argmax(np.abs(residuals[left] - np.median(residuals[left])))]
        tried.append(int(worst))
        left = left[left != worst]
        # Trimming shrinks the scatter, so each further step asks for ten times the evidence.
        tail = FALSE_ALARMS / (len(left) + 1) / 2 / 10 ** (len(tried) - 1)
        score = _score(residuals[worst], residuals[left], least_sd, fitted)
        if abs(score) > -stdtrit(len(left) - fitted, tail):
            count = len(tried)
    others = np.delete(residuals, tried[:count])
    others = others[np.isfinite(others)]
    return {i: _score(residuals[i], others, least_sd, fitted) for i in tried[:count]}


def _score(value: float, others: Floats, least_sd: float, fitted: int) -> float:
    sd = max(others.std(ddof=fitted), least_sd, 1e-9)
    return float((value - others.mean()) / sd / np.sqrt(1 + 1 / len(others)))
