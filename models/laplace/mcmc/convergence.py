"""Rank-normalised split R-hat and effective sample sizes (Vehtari et al. 2021).

Draws are arrays of (quantity, chain, iteration).
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, special

from ..declaration import Floats


class Mixing(NamedTuple):
    r_hat: Floats
    bulk_ess: Floats
    tail_ess: Floats


def mixing(draws: Floats) -> Mixing:
    half = draws.shape[2] // 2
    halves = np.concatenate([draws[:, :, :half], draws[:, :, half : 2 * half]], axis=1)
    scores = _normal_scores(halves)
    low, median, high = np.quantile(halves, [0.05, 0.5, 0.95], axis=(1, 2), keepdims=True)
    return Mixing(
        np.maximum(_r_hat(scores), _r_hat(_normal_scores(np.abs(halves - median)))),
        effective_size(scores),
        np.minimum(effective_size(1.0 * (halves <= low)), effective_size(1.0 * (halves <= high))),
    )


def effective_size(draws: Floats) -> Floats:
    """From the chains' autocorrelations, summed by Geyer's initial monotone sequence."""
    _, chains, n = draws.shape
    means = draws.mean(axis=2, keepdims=True)
    size = fft.next_fast_len(2 * n, real=True)
    power = (np.abs(fft.rfft(draws - means, size)) ** 2).mean(axis=1)
    autocovariance = fft.irfft(power, size)[:, : n - n % 2] / n
    within = autocovariance[:, :1] * n / (n - 1)
    correlation = 1 - (within - autocovariance) / (autocovariance[:, :1] + means.var(1, ddof=1))
    correlation[:, 0] = 1.0
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
    time = 2 * np.maximum(pairs, 0).sum(axis=1) - 1
    return np.asarray(chains * n / np.maximum(time, 1 / np.log10(chains * n)))


def _r_hat(draws: Floats) -> Floats:
    n = draws.shape[2]
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    return np.asarray(np.sqrt((n - 1) / n + draws.mean(axis=2).var(axis=1, ddof=1) / within))


def _normal_scores(draws: Floats) -> Floats:
    """Ranks over all chains, as normal quantiles. Tied draws share their mean rank."""
    flat = draws.reshape(len(draws), -1)
    n = flat.shape[1]
    by_doubled_rank = special.ndtri((np.arange(2 * n - 1) / 2 + 0.625) / (n + 0.25))
    scores = np.empty_like(flat)
    for row, values in zip(scores, flat, strict=True):
        order = np.argsort(values)
        edges = np.flatnonzero(np.diff(values[order], prepend=np.nan, append=np.nan) != 0)
        row[order] = np.repeat(by_doubled_rank[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(draws.shape)
