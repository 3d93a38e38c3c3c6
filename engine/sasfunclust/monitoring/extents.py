"""How long a curve lasts and how much of it is missing, judged on the curve as read.

No recipe can then hide that a weld was cut short, and no limit can excuse it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Bools, Floats, blocks, narrowed
from sasfunclust.curves.curve_set import Curves
from sasfunclust.messages.message import Message
from sasfunclust.messages.scoring import Fault, RowMessages
from sasfunclust.monitoring.small_groups import SMALL
from sasfunclust.phrases import rounded, stretch, with_unit

BROKEN = 6.0  # a curve this many units from the reference's own is broken, whatever its score
_TOLD = 1.0  # from this many, its fault is named
_LEAST_UNIT = 0.01  # of the median duration, for a reference whose curves are all alike
_MOST_DURATIONS = 2000
# So many of the reference's curves, or this share, make a duration or a gap an ordinary one.
_FEWEST_ALIKE = 3
_SHARE_ALIKE = 0.03


@dataclass(frozen=True, eq=False)
class Extents:
    durations: Floats  # NaN for a curve that lacks the signal
    gaps: Floats  # the longest time between two points
    gap_starts: Floats
    steps: Floats  # the median time between two points; NaN for a single point


def measure_extents(curves: Curves) -> Extents:
    table = np.zeros((3, len(curves)))
    if curves.complete and len(curves.grid) > 1:
        steps = np.diff(curves.grid)
        table[:] = np.array([steps.max(), curves.grid[steps.argmax()], np.median(steps)])[:, None]
    elif curves.values.shape[1] > 1:
        for block in blocks(*curves.values.shape):
            t = _observed_times(curves, block)
            steps = np.diff(t)
            rows = np.arange(len(t))
            longest = np.fmax(steps, 0).argmax(axis=1)
            table[0, block] = np.fmax(steps[rows, longest], 0)
            table[1, block] = t[rows, longest]
            steps.sort()
            table[2, block] = steps[rows, np.maximum(curves.n_points[block] - 2, 0) // 2]
    return Extents(np.where(curves.n_points > 0, np.diff(curves.spans)[:, 0], np.nan), *table)


def _observed_times(curves: Curves, block: slice) -> Floats:
    """With the gaps closed up, and NaN after them."""
    missing = np.isnan(curves.values[block])
    times = np.where(missing, np.nan, curves.times[block])
    gapped = (missing[:, :-1] > missing[:, 1:]).any(axis=1)
    times[gapped] = np.sort(times[gapped])
    return times


@dataclass(frozen=True, eq=False)
class UsualExtents:
    durations: Floats  # of reference curves, in rising order
    gap: float  # the longest that is ordinary
    step: float
    standstill: float | None = None  # the longest time for which an ordinary curve keeps its value
    vouched: Floats | None = None  # further durations that are ordinary
    leniency: float = 1.0  # by which their spread is taken to be wider than it shows

    @classmethod
    def of(cls, extents: Extents, kept: Bools | None = None, vouched: Bools | None = None) -> UsualExtents:
        """Of the `kept` curves. One that the user `vouched` for is enough to make its like ordinary."""
        has = extents.durations >= 0
        kept = narrowed(has, kept)
        durations = np.sort(extents.durations[kept])
        gap = np.sort(extents.gaps[kept])[-_enough_alike(len(durations))]
        steps = extents.steps[extents.steps > 0]
        some = np.linspace(0, len(durations) - 1, min(len(durations), _MOST_DURATIONS)).round().astype(int)
        usual = cls(durations[some], float(gap), float(np.median(steps)) if len(steps) else 1.0)
        if vouched is None or not (vouched & has).any():
            return usual
        gap = max(gap, extents.gaps[vouched].max())
        return replace(usual, gap=float(gap), vouched=np.unique(extents.durations[vouched & has]))

    def departures(self, extents: Extents, share: float = _SHARE_ALIKE) -> Floats:
        """Duration and gap beyond the ordinary, shape (2, curves). A point more or less counts for nothing."""
        usual = self.durations
        first, median, third = np.percentile(usual, [25, 50, 75])
        # The distance to the k-th nearest, so that two programs of different length are both ordinary.
        beyond = _kth_nearest(usual, extents.durations, _enough_alike(len(usual), share)) - self.step
        for duration in () if self.vouched is None else self.vouched:
            beyond = np.minimum(beyond, np.abs(extents.durations - duration) - self.step)
        longer = extents.gaps - max(self.gap, self.step) - self.step
        least_unit = max(_LEAST_UNIT * median, self.step / 4)
        duration_unit = max(self.leniency * (third - first) / 5, least_unit)
        gap_unit = max(self.gap / 4, least_unit)
        return np.fmax([beyond / duration_unit, longer / gap_unit], 0)

    def faults(self, extents: Extents, departures: Floats, row: int, unit: str) -> list[Message]:
        """For those of a curve's departures that weigh on its score."""
        faults = []
        duration = extents.durations[row]
        typical = float(np.median(self.durations))
        if departures[0, row] > _TOLD:
            faults.append(self._duration_fault(duration, unit))
        if departures[1, row] > _TOLD:
            start = extents.gap_starts[row]
            faults.append(Fault.GAP(stretch=stretch(start, start + extents.gaps[row], (0, typical), unit)))
        return faults

    def _duration_fault(self, duration: float, unit: str) -> Message:
        low, high = np.percentile(self.durations, [2, 98])
        lasts = with_unit(duration, unit)
        if low <= duration <= high:  # between two programs
            middle = np.searchsorted(self.durations, duration)
            k = _enough_alike(len(self.durations))
            shorter, longer = self.durations.take([middle - k, middle + k - 1], mode="clip").tolist()
            return Fault.ODD_DURATION(duration=lasts, shorter=with_unit(shorter, unit), longer=with_unit(longer, unit))
        mostly = f"mostly {stretch(low, high, (0, high), unit)}"
        usual = with_unit(high, unit) if rounded(low) == rounded(high) else mostly
        return (Fault.CUT_SHORT if duration < low else Fault.TOO_LONG)(duration=lasts, usual=usual)


def _kth_nearest(rising: Floats, numbers: Floats, k: int) -> Floats:
    """How far each of the `numbers` lies from it."""
    distinct, places = np.unique(numbers, return_inverse=True)
    padded = np.pad(rising, k, constant_values=np.inf)
    found = np.empty(len(distinct))
    for block in blocks(len(distinct), 2 * k):
        window = np.searchsorted(rising, distinct[block])[:, None] + np.arange(2 * k)
        distances = np.abs(padded[window] - distinct[block, None])
        found[block] = np.partition(distances, k - 1, axis=1)[:, k - 1]
    return found[places]


def odd_extents(extents: Extents) -> Bools:
    """The reference curves whose duration or gap is far from that of any large part of the reference."""
    has = extents.durations >= 0
    usual = UsualExtents.of(extents)
    usual = replace(usual, gap=float(np.quantile(extents.gaps[has], 1 - SMALL)))
    core = usual.departures(extents, SMALL).max(axis=0) <= BROKEN
    return np.asarray((UsualExtents.of(extents, core).departures(extents) > BROKEN).any(axis=0))


def judge_extents(
    curves: Curves, extents: Sequence[Extents], usual: Sequence[UsualExtents]
) -> tuple[Floats, RowMessages]:
    """Each curve's departures and faults in its worst signal, which is named unless all signals are at fault."""
    beyond = np.array([own.departures(each) for own, each in zip(usual, extents, strict=True)])
    at_fault = beyond.max(axis=1) > _TOLD
    faults: RowMessages = []
    starts = curves.whole_spans[:, 0]
    for row in np.flatnonzero(at_fault.any(axis=0)).tolist():
        worst = int(beyond[:, :, row].sum(axis=1).argmax())
        own = usual[worst].faults(extents[worst], beyond[worst], row, curves.time_axis.unit)
        lead = curves.signals[worst].spans[row, 0] - starts[row]
        if (
            own
            and own[0].kind is Fault.CUT_SHORT
            and 2 * lead > np.median(usual[worst].durations) - extents[worst].durations[row]
        ):
            own[0] = Fault.STARTS_LATE(delay=with_unit(lead, curves.time_axis.unit))
        if own and not at_fault[:, row].all():
            own[0] = curves.about(worst, own[0])
        faults += [(row, fault) for fault in own]
    return beyond.max(axis=0), faults


def _enough_alike(count: int, share: float = _SHARE_ALIKE) -> int:
    return min(max(_FEWEST_ALIKE, round(share * count)), (count + 1) // 2)
