"""Pareto-smoothed importance sampling (Vehtari et al. 2024), for many sets of ratios at once."""

import math

import numpy as np

from .declaration import Floats

# Above this k, an importance-sampling estimate cannot be trusted.
K_LIMIT = 0.7


def smooth(log_ratios: Floats) -> tuple[Floats, Floats]:
    """Normalised smoothed weights, and the tail's shape k, for each row of log ratios."""
    draws = log_ratios.shape[1]
    size = min(draws // 5, int(3 * math.sqrt(draws)))
    weights = np.exp(log_ratios - log_ratios.max(axis=1, keepdims=True))
    rows = np.arange(len(weights))[:, None]
    largest = np.argpartition(weights, -size - 1, axis=1)[:, -size - 1 :]
    largest = largest[rows, np.argsort(weights[rows, largest], axis=1)]
    cutoff = weights[rows, largest[:, :1]]
    excess = weights[rows, largest[:, 1:]] - cutoff
    # Ratios that are equal but for rounding have no tail at all.
    level = excess[:, -1] < 1e-6
    excess[level] = np.arange(1, size + 1)
    k, sigma = _generalised_pareto(np.maximum(excess, 1e-200))
    survival = 1 - (np.arange(size) + 0.5) / size
    tail = cutoff + sigma[:, None] * np.expm1(-k[:, None] * np.log(survival)) / k[:, None]
    tail = np.where(level[:, None], weights[rows, largest[:, 1:]], np.minimum(tail, 1.0))
    weights[rows, largest[:, 1:]] = tail
    return weights / weights.sum(axis=1, keepdims=True), np.where(level, 0.0, k)


def _generalised_pareto(excess: Floats) -> tuple[Floats, Floats]:
    """Shape and scale for each sorted row, by Zhang and Stephens' (2009) estimator."""
    n = excess.shape[1]
    points = 30 + int(math.sqrt(n))
    quartile = excess[:, int(n / 4 + 0.5) - 1, None]
    grid = (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile) + 1 / excess[:, -1:]
    shapes = np.log1p(-grid[:, :, None] * excess[:, None, :]).mean(axis=2)
    likelihood = n * (np.log(-grid / shapes) - shapes - 1)
    weights = np.exp(likelihood - likelihood.max(axis=1, keepdims=True))
    b = (grid * weights).sum(axis=1) / weights.sum(axis=1)
    k = np.log1p(-b[:, None] * excess).mean(axis=1)
    # A weak prior, worth ten draws, pulls k towards one half.
    return (n * k + 5) / (n + 10), -k / b
