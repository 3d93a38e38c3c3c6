"""Read curves off at other times."""

import numpy as np

from sasfunclust.arrays import Floats


def averaged_at(t: Floats, y: Floats, times: Floats) -> Floats:
    """Rows `y`, observed at `t`, at rising `times`. Beyond its ends a row keeps its first and last value.

    Where several points fall to one time, all count: their mean has less noise, and misses no spike.
    """
    places = np.interp(times, t, np.arange(len(t)))
    left = places.astype(int)
    share = places % 1
    values = y[:, left] * (1 - share) + y[:, np.minimum(left + 1, len(t) - 1)] * share
    firsts = np.searchsorted(t, np.r_[-np.inf, (times[:-1] + times[1:]) / 2, np.inf])
    counts = np.diff(firsts)
    sums = np.diff(np.pad(np.cumsum(y - y[:, :1], axis=1), ((0, 0), (1, 0)))[:, firsts])
    return np.where(counts > 2, y[:, :1] + sums / np.maximum(counts, 1), values)
