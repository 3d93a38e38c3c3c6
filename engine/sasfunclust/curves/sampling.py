"""Orders and samples of curves that owe nothing to their order in the file, to the signals' order, or to units."""

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.padding import zero_if_missing

_ROUNDING = 1e-12


def content_order(curves: Curves) -> Ints:
    if not len(curves):
        return np.arange(0)
    return np.argsort(sum(signal.remembered(_fingerprints) for signal in curves.signals), kind="stable")


def sample_rows(curves: Curves, most: int, among: Bools | None = None) -> Ints:
    """Up to `most` rows, in the order of their content; by default among the curves that have any points."""
    order = content_order(curves)
    return thinned(order[(curves.all_points > 0 if among is None else among)[order]], most)


def _fingerprints(signal: Curves) -> Floats:
    """Each curve's sum under weights that follow no pattern, standardised in a way that wild curves do not upset."""
    values = signal.values
    weights = np.sin(np.arange(1.0, values.shape[1] + 1) ** 2)
    # A missing point counts as a typical low value, which moves with the unit's zero.
    lows = np.zeros(1) if signal.complete else np.fmin.reduce(values, axis=1)[signal.n_points > 0]
    low = np.median(lows) if len(lows) else 0
    sums = np.empty(len(values))
    for block in blocks(*values.shape):
        sums[block] = (values[block] if signal.complete else zero_if_missing(values[block] - low)) @ weights
    offsets = sums - np.median(sums)
    varying = np.abs(offsets[np.abs(offsets) > _ROUNDING * np.abs(sums)])
    return offsets / np.median(varying) if len(varying) else np.zeros(len(sums))
