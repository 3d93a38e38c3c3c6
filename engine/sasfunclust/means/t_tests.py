"""Tests of two averages at each time alone. They need few curves, and nothing of the covariance between times."""

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.means.averages import Averages, moderated


def chances_anywhere(averages: Averages, a: int, b: int, fusion: float, path: float = np.inf) -> Floats:
    """For each time, the chance of so large a t at any of the times. The curves count as `fusion` times fewer.

    It is the lower of Bonferroni's bound, and of Hotelling's for noise whose `path_length` is known.
    """
    error, freedom = averages.error(a, b)
    # A few curves of rounded values often agree exactly at some time.
    error = np.maximum(error, np.sqrt(np.mean(error**2)) / (freedom + 1))
    t = np.abs(averages.values[a] - averages.values[b]) / error / np.sqrt(fusion)
    alone = 2 * scipy.special.stdtr(freedom, -t)
    with np.errstate(divide="ignore", invalid="ignore"):
        crossings = path / np.pi * (1 + t**2 / freedom) ** ((1 - freedom) / 2)
    return np.asarray(np.fmin(len(t) * alone, alone + crossings))


def path_length(residuals: Floats) -> float:
    """The sum of the angles between neighbouring columns. The more alike they are, the fewer tries has chance."""
    units = residuals / (np.linalg.norm(residuals, axis=0) + 1e-300)
    return float(np.arccos((units[:, :-1] * units[:, 1:]).sum(axis=0).clip(-1, 1)).sum())


def welch(pair: Averages, fusion: float) -> Floats:
    """The size of t at each time, where each of the two groups has a variance of its own."""
    parts = moderated(pair.variances, pair.pooled_variances, pair.counts) / pair.counts + pair.rounding**2
    return np.asarray(np.abs(pair.values[0] - pair.values[1]) / np.sqrt(fusion * parts.sum(axis=0)))
