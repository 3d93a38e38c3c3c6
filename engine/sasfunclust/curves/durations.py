"""Durations that fall into separate sets, as those of different weld programs do."""

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves

# Between two sets lies a gap of this share of the shorter, of so many steps, and so many times as wide as either set.
_GAP_SHARE = 0.1
_GAP_STEPS = 2.5
_GAP_WIDTHS = 2.0
# A set has so many curves, and this share of the largest. Fewer are welds that were cut short.
_FEWEST = 5
_LEAST_SHARE = 0.05
_MOSTLY = 0.8  # of all the curves lie in a set


def durations_of(curves: Curves) -> Floats:
    """NaN for a curve without points."""
    return np.where(curves.all_points > 0, np.diff(curves.whole_spans)[:, 0], np.nan)


def duration_sets(curves: Curves) -> Floats:
    """The typical duration of each set, in rising order; of one set, if they do not fall apart."""
    durations = durations_of(curves)
    timed = durations > 0
    if not timed.any():
        return np.zeros(1)
    most_points = np.max([signal.n_points for signal in curves.signals], axis=0)
    step = np.median(durations[timed] / np.maximum(most_points[timed] - 1, 1))
    ranked = np.sort(durations[timed])
    cuts = np.diff(ranked) > np.maximum(_GAP_SHARE * ranked[:-1], _GAP_STEPS * step)
    pieces = np.split(ranked, np.flatnonzero(cuts) + 1)
    enough = max(_FEWEST, _LEAST_SHARE * max(map(len, pieces)))
    sets: list[Floats] = []
    for piece in (piece for piece in pieces if len(piece) >= enough):
        if sets and piece[0] - sets[-1][-1] < _GAP_WIDTHS * max(_width(piece), _width(sets[-1])):
            sets[-1] = np.concatenate([sets[-1], piece])
        else:
            sets.append(piece)
    if sum(map(len, sets)) < _MOSTLY * len(ranked):
        sets = [ranked]
    return np.array([np.median(own) for own in sets])


def _width(durations: Floats) -> float:
    return float(np.ptp(np.percentile(durations, [25, 75])))


def nearest_set(curves: Curves, typical: Floats) -> Ints:
    """For each curve, its place among the `typical` durations; -1 for one without points."""
    durations = durations_of(curves)
    return np.where(np.isnan(durations), -1, np.searchsorted((typical[1:] + typical[:-1]) / 2, durations))
