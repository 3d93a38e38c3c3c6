"""Smooth a group's average, but keep all in it that is more than chance.

Splines alone would ring beside a step, flatten a spike, and miss the jump where some of the curves end.
"""

from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.means.averages import FEWEST_FOR_SPREAD, Groups
from sasfunclust.model.basis import Basis

# Detail is kept from so many standard errors at a single time, or from this mean square of them over a few times.
_SURE_POINT = 3.0
_SURE_RUN = 2.0
_RUN = 9
# A smoothing that only keeps splines without points in place.
_NONE = 1e-8
# The splines are said to follow an average only if it has so many more times, and misses them by no more than so
# many standard deviations of what chance gives.
_FEWEST_SPARE = 10
_BEYOND_CHANCE = 4


class _Split(NamedTuple):
    smooth: Floats
    detail: Floats  # the average, less the smooth part
    squares: Floats  # of the detail, in its standard errors


def smooth_average(groups: Groups, group: int, basis: Basis, smoothing: float, leeway: float = 1.0) -> Floats:
    """Within three standard errors of the average, times the `leeway`. At 1, `smoothing` weighs as much as the data."""
    smooth, detail, squares = _split(groups, group, basis, smoothing)
    squares = squares / leeway**2
    in_runs = scipy.ndimage.convolve1d(squares, np.full(_RUN, 1 / _RUN))
    sureness = np.maximum(squares / _SURE_POINT**2, in_runs / _SURE_RUN)
    return np.asarray(smooth + detail * (1 - 1 / np.maximum(sureness, 1)))  # Breiman's garrote


def splines_follow(groups: Groups, group: int, basis: Basis) -> bool:
    """Whether the average has no detail beyond the splines, but for chance."""
    measured = groups.averages.counts[group] > 1
    spare = int(measured.sum()) - basis.size
    if spare < _FEWEST_SPARE:
        return False
    squares = _split(groups, group, basis, 0.0).squares[measured]
    return bool(squares.mean() <= 1 + _BEYOND_CHANCE * np.sqrt(2 / spare))


def _split(groups: Groups, group: int, basis: Basis, smoothing: float) -> _Split:
    averages = groups.averages
    average = averages.values[group]
    counts = averages.counts[group]
    if not counts.any():
        return _Split(average, np.zeros(len(average)), np.zeros(len(average)))
    design = basis.design(groups.times.clip(*basis.domain))
    gram = design.T * counts @ design
    penalty = max(smoothing, _NONE) * basis.roughness * gram.trace() / basis.roughness.trace()
    to_coefficients = np.linalg.lstsq(gram + penalty, design.T * counts, rcond=1e-14)[0]
    level = average.mean()
    smooth = level + design @ (to_coefficients @ (average - level))

    # Smooth curves differ widely in level and hardly in detail, so the detail has a standard error of its own.
    influences = groups.influences[group]
    details = influences - influences @ to_coefficients.T @ design.T
    squares = np.minimum(np.square(details).sum(axis=0), np.square(influences).sum(axis=0))
    variances = squares / max(len(influences) - 1, 1) / groups.sizes[group]
    usual = np.median((variances * counts)[counts >= min(counts.max(), 2)])
    variances = np.where(counts < FEWEST_FOR_SPREAD, np.maximum(variances, usual / counts.clip(1)), variances)
    detail = average - smooth
    return _Split(smooth, detail, detail**2 / (variances + averages.rounding**2))
