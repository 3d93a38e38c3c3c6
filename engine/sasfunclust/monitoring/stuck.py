"""A new curve's sensor that is dead, or keeps the very same value far longer than in any ordinary reference curve."""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Bools, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.dead_sensors import dead_signals
from sasfunclust.curves.outages import level_of, noted_outages, one_for_each, standstills
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.messages.scoring import Fault, RowMessages
from sasfunclust.monitoring.extents import UsualExtents
from sasfunclust.phrases import stretch, with_unit

_MOST_SAMPLED = 2000
# A standstill is a fault from so many times the reference's longest and this share of the duration, or from the last.
_TIMES_LONGEST = 2
_ADDED_SHARE = 0.15
_NEARLY_ALL = 0.98
_AT_REST = 0.8  # a signal that stands still for this share of the time in the reference too is never stuck


def usual_standstill(signal: Curves, ordinary: Bools) -> float:
    rows = sample_rows(signal, _MOST_SAMPLED, ordinary)
    found = (standstills(signal.take(rows[block])) for block in blocks(len(rows), signal.values.shape[1]))
    return max((float(np.diff(own[:, :2]).max()) for own in found), default=0.0)


def stuck_signals(curves: Curves, usual: Sequence[UsualExtents]) -> RowMessages:
    faults = []
    for number, (signal, own) in enumerate(zip(curves.signals, usual, strict=True)):
        duration = float(np.median(own.durations))
        if own.standstill is None or own.standstill > _AT_REST * duration:
            continue
        longest = min(_TIMES_LONGEST * own.standstill + _ADDED_SHARE * duration, _NEARLY_ALL * duration)
        found = standstills(signal)
        for row in np.flatnonzero(found[:, 1] - found[:, 0] > longest).tolist():
            start, end, value = found[row]
            when = stretch(start, end, (0, duration), curves.time_axis.unit)
            fault = Fault.STUCK(value=with_unit(value, signal.value_axis.unit), stretch=when)
            faults.append((row, curves.about(number, fault)))
    return faults


def failed_sensors(curves: Curves, as_read: Curves, usual: Sequence[UsualExtents], *, keep_flat: bool) -> RowMessages:
    """The stuck signals, and those that hold only noise beside the reference's curves `as_read`."""
    faults = stuck_signals(curves, usual)
    told = {(row, fault.signal) for row, fault in faults}
    outages = [] if keep_flat else one_for_each([*noted_outages(curves), *dead_signals(curves, as_read)])
    for outage in outages:
        if (outage.row, curves.mention(outage.signal)) not in told:
            when = stretch(outage.start, outage.end, (outage.start, outage.end), curves.time_axis.unit)
            faults.append(
                (outage.row, curves.about(outage.signal, Fault.DEAD(value=level_of(outage, curves), stretch=when)))
            )
    return faults
