"""Bring curves to one grid, on which they can be averaged."""

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.model.resolution import times_by_reach

_FEWEST_TIMES = 55
_MOST_TIMES = 2000
# In steps of the new grid. Across a longer gap, a straight line would stand for values that nobody measured.
_LONGEST_BRIDGE = 3


def on_common_times(signal: Curves) -> Curves:
    """Curves that share their times keep their values. Others are read off beside and between their own points."""
    return signal.remembered(_on_common_times)


def _on_common_times(signal: Curves) -> Curves:
    if signal.grid.ndim == 1 and (np.diff(signal.grid) > 0).all():
        start, end = signal.domain
        used = (signal.grid >= start) & (signal.grid <= end)
        return signal if used.all() else signal.with_values(signal.values[:, used], signal.grid[used])
    if signal.grid.ndim == 1:
        times = np.unique(signal.grid.clip(*signal.domain))
    else:
        usual_count = np.median(signal.n_points[signal.n_points > 0])
        times = np.unique(times_by_reach(signal, int(np.clip(usual_count, _FEWEST_TIMES, _MOST_TIMES))))
    values = np.full((len(signal), len(times)), np.nan)
    for row in np.flatnonzero(signal.n_points).tolist():
        values[row] = _read_off(*signal.curve(row), times)
    return signal.with_values(values, times)


def _read_off(t: Floats, y: Floats, times: Floats) -> Floats:
    t, repeats = np.unique(t, return_inverse=True)
    y = np.bincount(repeats, y) / np.bincount(repeats)
    steps = np.arange(len(times))
    places = np.interp(t, times, steps)
    around = np.r_[-np.inf, places, np.inf]
    after = np.searchsorted(around, steps)
    known = around[after] - around[after - 1] <= _LONGEST_BRIDGE
    known[places.round().astype(int)] = True
    return np.where(known, np.interp(times, t, y), np.nan)
