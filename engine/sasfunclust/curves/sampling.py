"""Orders and samples of curves that owe nothing to their order in the file, to the signals' order, or to units."""

from weakref import WeakKeyDictionary

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, thinned
from sasfunclust.curves.curve_set import Channel, Curves

_ROUNDING = 1e-12
_FOUND: WeakKeyDictionary[Channel, Floats] = WeakKeyDictionary()


def content_order(curves: Curves) -> Ints:
    return np.argsort(sum(map(_fingerprints, curves.signals)) if len(curves) else [], kind="stable")


def sample_rows(curves: Curves, most: int, among: Bools | None = None) -> Ints:
    """Up to `most` rows, in the order of their content; by default among the curves that have any points."""
    order = content_order(curves)
    return thinned(order[(curves.all_points > 0 if among is None else among)[order]], most)


def _fingerprints(signal: Curves) -> Floats:
    """Each curve's sum under weights that follow no pattern, standardised in a way that wild curves do not upset."""
    (channel,) = signal.channels
    if channel not in _FOUND:
        values = channel.values
        weights = np.sin(np.arange(1.0, values.shape[1] + 1) ** 2)
        if signal.complete:
            sums = np.vecdot(values, weights.astype(values.dtype)).astype(float)
        else:  # a missing point counts as a typical low value, which moves with the unit's zero
            low = np.median(np.fmin.reduce(values, axis=1)[signal.n_points > 0]) if signal.n_points.any() else 0
            sums = np.concatenate([np.nan_to_num(values[block] - low) @ weights for block in blocks(*values.shape)])
        offsets = sums - np.median(sums)
        varying = np.abs(offsets[np.abs(offsets) > _ROUNDING * np.abs(sums)])
        _FOUND[channel] = offsets / np.median(varying) if len(varying) else np.zeros(len(sums))
    return _FOUND[channel]
