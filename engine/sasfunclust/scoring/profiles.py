"""What the score looks at in a curve. Each curve is measured by itself."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.data.curves import Curves

_MOST_TIMES = 256
_STRETCHES = 24


@dataclass(frozen=True, eq=False)
class Profiles:
    values: Floats  # (curves, times); beyond its ends a curve keeps its first and last value
    jolts: Floats  # (curves, stretches): the largest second difference in each

    def take(self, rows: Ints) -> "Profiles":
        return Profiles(self.values[rows], self.jolts[rows])


def profile_times(reference: Curves) -> Floats:
    start, end = reference.domain
    if reference.grid.ndim == 1 and len(reference.grid) <= _MOST_TIMES:
        return reference.grid[(reference.grid >= start) & (reference.grid <= end)]
    return np.linspace(start, end, int(np.clip(np.median(reference.n_points), 2, _MOST_TIMES)))


def measure_profiles(curves: Curves, times: Floats) -> Profiles:
    values, jolts = np.empty((len(curves), len(times))), np.zeros((len(curves), _STRETCHES))
    if curves.complete:
        for block in blocks(*curves.values.shape):
            values[block], jolts[block] = _profiles(curves.grid, curves.values[block].astype(float), times)
    else:
        for row in range(len(curves)):
            t, y = curves.curve(row)
            values[row : row + 1], jolts[row : row + 1] = _profiles(t, y[None].astype(float), times)
    return Profiles(values, jolts)


def _profiles(t: Floats, y: Floats, times: Floats) -> tuple[Floats, Floats]:
    values = _interpolated(t, y, times)
    # Where several points fall to one time, all count: their mean has less noise, and misses no spike.
    firsts = np.searchsorted(t, np.r_[-np.inf, (times[:-1] + times[1:]) / 2, np.inf])
    counts, sums = np.diff(firsts), np.diff(np.pad(np.cumsum(y - y[:, :1], axis=1), ((0, 0), (1, 0)))[:, firsts])
    values = np.where(counts > 2, y[:, :1] + sums / np.maximum(counts, 1), values)
    jolts = np.zeros((len(y), _STRETCHES))
    if len(t) > 2:
        steps = np.maximum(np.diff(t), 1e-300)
        # How far a point lies off the line through its neighbours. Across missing points that says nothing.
        off = np.abs(y[:, 1:-1] - (y[:, :-2] * steps[1:] + y[:, 2:] * steps[:-1]) / (steps[1:] + steps[:-1]))
        off[:, np.maximum(steps[1:], steps[:-1]) > 1.9 * np.minimum(steps[1:], steps[:-1])] = 0
        where = np.clip((t[1:-1] - times[0]) / (times[-1] - times[0]) * _STRETCHES, 0, _STRETCHES - 1).astype(int)
        used, starts = np.unique(where, return_index=True)
        jolts[:, used] = np.maximum.reduceat(off, starts, axis=1)
    return values, jolts


def _interpolated(t: Floats, y: Floats, times: Floats) -> Floats:
    places = np.interp(times, t, np.arange(len(t)))
    left, share = places.astype(int), places % 1
    return np.asarray(y[:, left] * (1 - share) + y[:, np.minimum(left + 1, len(t) - 1)] * share)
