"""Put the resolution where the curves are: a few long ones must not take it from the many short ones."""

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves

# This share of the times is spread evenly, so that the longest curves keep a few.
_EVEN_SHARE = 0.2


def times_by_reach(signal: Curves, count: int) -> Floats:
    """From one end of the domain to the other, closer together where more curves run. Even, if all run throughout."""
    starts, ends = np.sort(signal.spans[signal.n_points > 0], axis=0).T
    edges = np.union1d(starts, ends)
    running = np.searchsorted(starts, edges[:-1], side="right") - np.searchsorted(ends, edges[:-1], side="right")
    if len(edges) <= 2 or not running.any():
        return np.linspace(edges[0], edges[-1], count)
    lengths = np.diff(edges)
    by_reach = running * lengths
    shares = (1 - _EVEN_SHARE) * by_reach / by_reach.sum() + _EVEN_SHARE * lengths / lengths.sum()
    passed = np.r_[0, shares.cumsum()]
    return np.asarray(np.interp(np.linspace(0, passed[-1], count), passed, edges))
