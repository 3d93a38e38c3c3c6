"""Read curves off at other times."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from sasfunclust.arrays import Floats

_FEWEST_POINTS = 5
_CROWDED = 0.3  # in usual steps
_EVEN = 0.1
_LOST_NOISE = 0.16  # halfway between two points; it brings the variance of white noise back to what it was


def averaged_at(t: Floats, y: Floats, times: Floats) -> Floats:
    """Rows `y`, observed at `t`, at rising `times`. Beyond its ends a row keeps its first and last value.

    Where several points fall to one time, all count: their mean has less noise, and misses no spike.
    """
    places = np.interp(times, t, np.arange(len(t)))
    left = places.astype(int)
    share = places - left
    values = y.take(left, axis=1) * (1 - share) + y.take(left + 1, axis=1, mode="clip") * share
    firsts = np.concatenate([[0], t.searchsorted((times[:-1] + times[1:]) / 2), [len(t)]])
    counts = firsts[1:] - firsts[:-1]
    crowded = counts > 2
    if not crowded.any():
        return np.asarray(values)
    running = np.zeros((len(y), len(t) + 1), dtype=y.dtype)
    np.cumsum(y - y[:, :1], axis=1, out=running[:, 1:])
    before = running.take(firsts, axis=1)
    sums = before[:, 1:] - before[:, :-1]
    return np.asarray(np.where(crowded, y[:, :1] + sums / np.maximum(counts, 1), values))


def keeping_noise(t: Floats, y: Floats, times: Floats) -> Floats:
    """One curve at other times, as rough as it was measured.

    Any line between points averages their noise, and the curve would seem more ordinary than it is. A cubic spline
    loses least, and the rest is put back from the nearest point's own noise.
    """
    steps = np.diff(t)
    nearest = np.searchsorted(t[:-1] + steps / 2, times)
    if len(t) < _FEWEST_POINTS:
        return np.asarray(np.interp(times, t, y))
    step = np.median(steps)
    offsets = np.minimum(np.abs(times.clip(t[0], t[-1]) - t[nearest]) / step, 0.5)
    if offsets.max() < 1e-6 or steps.min() < _CROWDED * step:  # between crowded points a spline would swing
        return np.asarray(np.interp(times, t, y))
    # The fourth difference holds nothing of a smooth course, as long as the steps are even.
    even = np.ptp(sliding_window_view(steps, 4), axis=1) < _EVEN * step
    noise = np.pad(np.where(even, np.diff(y, 4) / 6, 0), 2)
    course = scipy.interpolate.CubicSpline(t, y)(times.clip(t[0], t[-1]))
    return np.asarray(course + _LOST_NOISE * np.sin(np.pi * offsets) ** 2 * noise[nearest])
