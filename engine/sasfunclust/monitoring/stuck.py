"""A sensor that stands still: the very same value, for far longer than in any ordinary reference curve."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Bools, Floats, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.messages.scoring import Fault, RowMessages
from sasfunclust.monitoring.extents import UsualExtents
from sasfunclust.phrases import stretch, with_unit

_FEWEST_REPEATS = 5  # coarse rounding gives fewer by chance
_MOST_SAMPLED = 2000
# A standstill is a fault from so many times the reference's longest and this share of the duration, or from the last.
_TIMES_LONGEST = 2
_ADDED_SHARE = 0.15
_NEARLY_ALL = 0.98
_AT_REST = 0.8  # a signal that stands still for this share of the time in the reference too is never stuck


def usual_standstill(signal: Curves, ordinary: Bools) -> float:
    some = signal.take(sample_rows(signal, _MOST_SAMPLED, ordinary))
    return float(np.diff(_standstills(some)[:, :2]).max(initial=0))


def stuck_signals(curves: Curves, usual: Sequence[UsualExtents]) -> RowMessages:
    faults = []
    for number, (signal, own) in enumerate(zip(curves.signals, usual, strict=True)):
        duration = float(np.median(own.durations))
        if own.standstill is None or own.standstill > _AT_REST * duration:
            continue
        longest = min(_TIMES_LONGEST * own.standstill + _ADDED_SHARE * duration, _NEARLY_ALL * duration)
        found = _standstills(signal)
        for row in np.flatnonzero(found[:, 1] - found[:, 0] > longest).tolist():
            start, end, value = found[row]
            when = stretch(start, end, (0, duration), curves.time_axis.unit)
            fault = Fault.STUCK(value=with_unit(value, signal.value_axis.unit), stretch=when)
            faults.append((row, curves.about(number, fault)))
    return faults


def _standstills(signal: Curves) -> Floats:
    """The start, end and value of each curve's longest; zeros for a curve without any."""
    found = np.zeros((len(signal), 3))
    for block in blocks(*signal.values.shape):
        values = signal.values[block]
        # Missing points may lie between equal ones.
        repeats = (values[:, 1:] == values[:, :-1]).sum(axis=1) + np.isnan(values).sum(axis=1)
        for row in (block.start + np.flatnonzero(repeats >= _FEWEST_REPEATS)).tolist():
            t, y = signal.curve(row)
            changes = np.flatnonzero(np.diff(y, prepend=np.nan, append=np.nan))
            if len(y) and np.diff(changes).max() > _FEWEST_REPEATS:
                longest = np.diff(changes).argmax()
                found[row] = t[changes[longest]], t[changes[longest + 1] - 1], y[changes[longest]]
    return found
