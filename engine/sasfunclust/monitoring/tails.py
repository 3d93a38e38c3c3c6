"""Tell the mere tail of a process from its faults.

Where curves vary in a few main ways and have little noise, those at the edge have no close neighbours, and score high.
Setting them aside would lay the next ones bare, and good new curves would be flagged. So they are judged as in
principal-component monitoring too: by Hotelling's T² in the main ways, and by what those leave unexplained.
"""

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.profiles import Profiles

_MAIN_SHARE = 0.015  # of the variance, for a component to be a main way
_MOST_WAYS = 6
_BENDING_WAYS = 3
_BY_CHANCE = 0.5  # curves of a clean reference lie beyond the bar for T², on average
_RESIDUAL_BOXES = 3.0  # above the upper quartile
_JOLT_TIMES = 2.0  # of what is usual
_ROUNDS = 3
# The correlation of neighbouring points in what the main ways leave. With more, a process has many further ways to
# vary, among which a mild fault would pass; and its edge does not stand out.
_ONLY_NOISE = 0.4
_TINY = 1e-6


def in_the_tail(profiles: Profiles, ordinary: Bools, suspects: Bools) -> Bools:
    """Those of the `suspects` that differ from the `ordinary` curves only as these differ from one another."""
    if not suspects.any():
        return np.zeros(len(ordinary), dtype=bool)
    jolts = (profiles.jolts / Distances(profiles.take(np.flatnonzero(ordinary))).usual_jolts).max(axis=1)
    suspects = suspects & (jolts <= _JOLT_TIMES)
    tail = np.zeros(len(ordinary), dtype=bool)
    for _ in range(_ROUNDS if suspects.any() else 0):  # without its tail, a process seems narrower than it is
        found = suspects & _within_limits(profiles.values, ordinary | tail)
        if np.array_equal(found, tail):
            break
        tail = found
    return tail


def _within_limits(values: Floats, known: Bools) -> Bools:
    count = int(known.sum())
    centred = values - values[known].mean(axis=0)
    variances, directions = np.linalg.eigh(centred[known].T @ centred[known] / count)
    ways = min(int((variances > _MAIN_SHARE * variances.sum()).sum()), _MOST_WAYS)
    if not ways:
        return np.zeros(len(values), dtype=bool)
    places = centred @ directions[:, -ways:]
    hotelling = (places**2 / variances[-ways:]).sum(axis=1)
    left = _unexplained(centred, places / np.sqrt(variances[-ways:]), known)
    residuals = np.linalg.norm(left, axis=1)
    if np.median(np.vecdot(left[known, 1:], left[known, :-1])) > _ONLY_NOISE * np.median(residuals[known]) ** 2:
        return np.zeros(len(values), dtype=bool)
    lower, upper = np.percentile(residuals[known], [25, 75])
    usual = residuals <= upper + _RESIDUAL_BOXES * (upper - lower)
    return np.asarray(usual & (hotelling <= scipy.special.chdtri(ways, _BY_CHANCE / len(values))))


def _unexplained(centred: Floats, places: Floats, known: Bools) -> Floats:
    """Each curve less what its places predict, on one scale whether it is `known` or not.

    A peak that moves in time takes the curves along a bent path, so the fit is quadratic in the largest ways.
    """
    bending = places[:, -_BENDING_WAYS:]
    first, second = np.triu_indices(bending.shape[1])
    design = np.column_stack([np.ones(len(places)), places, bending[:, first] * bending[:, second]])
    inverse = np.linalg.pinv(design[known])
    residuals = centred - design @ (inverse @ centred[known])
    hat = design @ inverse
    leverages = np.vecdot(hat, hat)
    variances = np.maximum(1 + np.where(known, -leverages, np.minimum(leverages, 1)), _TINY)
    return np.asarray(residuals / np.sqrt(variances)[:, None])
