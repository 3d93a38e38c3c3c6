"""Signals that measure nothing: a sensor that stands still, or a dead lead that gives only noise.

A flat curve can be a result too, such as that of a part that does not leak. So it counts as dead only where the
usual curves have a clear course, and lie elsewhere.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks, runs
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import listed, stretch, with_unit

_SAMPLED = 300
_STAGES = 48  # at which the usual curves are looked at
_FEWEST_POINTS = 8
_FEWEST_REPEATS = 5  # coarse rounding gives fewer by chance
# The quantile of the curves that is taken to be alive. Beside other signals, most of one may be dead.
_ALIVE_ALONE = 0.5
_ALIVE_BESIDE_OTHERS = 0.75
# A dead signal has at most this share of the usual size, or else of the usual variation.
_COLLAPSED = 0.08
_FLATTENED = 0.1
# Its course is at most so many times its noise; or, if it has collapsed, correlated no more than this with the usual.
_ONLY_NOISE = 1.0
_MOSTLY_NOISE = 2.0
_UNRELATED = 0.5
# The usual curves lie so many times the noise from it, for this share of the time. Alone, all on one side.
_FAR = 5.0
_AWAY_ALONE = 0.8
_AWAY_BESIDE_OTHERS = 0.25
# A signal is stuck if it stands still for this share of its points, where nearly all others never do for the second.
_STUCK = 0.25
_BRIEFLY = 0.06
_FEWEST_STUCK = 16  # points; a quiet signal that is coarsely rounded keeps its value for fewer
_MOST_BETWEEN = 0.05  # of the curves may lie between the two
_MOST_STUCK = 0.45
_FEWEST_PADDED = 5
_MOST_SPELLS = 8  # that a warning names
_VARIANCE_KEPT = 6 * 0.62  # by the smaller nine tenths of the second differences of white noise


class Outage(NamedTuple):
    row: int
    signal: int
    start: float
    end: float
    level: float


@dataclass(frozen=True, eq=False)
class _Usual:
    """What the living curves of one signal are like."""

    size: float  # root mean square
    variation: float  # standard deviation along the curve
    noise: float
    course: Floats  # their median at each stage
    alone: bool  # there is no other signal

    @classmethod
    def of(cls, signal: Curves, *, alone: bool) -> "_Usual | None":
        """None if they have no course in common, so that nothing can be said of a flat one."""
        some = signal.take(sample_rows(signal, _SAMPLED))
        sizes, variations = _sizes(some)
        alive = _ALIVE_ALONE if alone else _ALIVE_BESIDE_OTHERS
        size = float(np.quantile(sizes, alive, method="lower"))
        variation = float(np.quantile(variations, alive, method="lower"))
        living = np.flatnonzero((sizes > 2 * _COLLAPSED * size) & (variations >= 2 * _FLATTENED * variation))
        values = [some.curve(row)[1].astype(float) for row in living.tolist()]
        if not values:
            return None
        courses = np.array(list(map(_at_stages, values)))
        course = np.median(courses, axis=0)
        noise = float(np.median(list(map(_noise, values))))
        scatter = np.median(np.sqrt(np.mean((courses - course) ** 2, axis=1)))
        common = np.sqrt(np.mean(course**2)) > max(scatter, _FAR * noise)
        return cls(size, variation, noise, course, alone) if common else None

    def suspects(self, signal: Curves) -> Ints:
        sizes, variations = _sizes(signal)
        small = (sizes < _COLLAPSED * self.size) | (variations < _FLATTENED * self.variation)
        return np.flatnonzero(small & (signal.n_points >= _FEWEST_POINTS))

    def finds_dead(self, y: Floats) -> bool:
        noise = _noise(y)
        course = np.sqrt(max(y.var() - noise**2, 0))
        if np.sqrt(np.mean(y**2)) < _COLLAPSED * self.size:
            featureless = course <= _MOSTLY_NOISE * noise or self._likeness(y) < _UNRELATED
        else:
            featureless = course <= _ONLY_NOISE * noise and _FAR * self.noise < self.variation
        return bool(featureless) and self._lies_away(float(y.mean()), _FAR * max(float(y.std()), self.noise))

    def _likeness(self, y: Floats) -> float:
        own, usual = (course - course.mean() for course in (_at_stages(y), self.course))
        return float(abs(own @ usual) / (np.linalg.norm(own) * np.linalg.norm(usual) or np.inf))

    def _lies_away(self, level: float, margin: float) -> bool:
        above = float(np.mean(self.course > level + margin))
        below = float(np.mean(self.course < level - margin))
        return max(above, below) >= _AWAY_ALONE if self.alone else above + below >= _AWAY_BESIDE_OTHERS


def _sizes(signal: Curves) -> tuple[Floats, Floats]:
    """Each curve's root mean square, and its standard deviation."""
    means = np.empty(len(signal))
    variances = np.empty(len(signal))
    for block in blocks(*signal.values.shape):
        values = signal.values[block].astype(float, copy=False)
        counts = np.maximum(signal.n_points[block], 1)
        means[block] = (values if signal.complete else np.nan_to_num(values)).sum(axis=1) / counts
        centred = values - means[block, None]
        centred = centred if signal.complete else np.nan_to_num(centred)
        variances[block] = np.vecdot(centred, centred) / counts
    return np.sqrt(means**2 + variances), np.sqrt(variances)


def _noise(y: Floats) -> float:
    """From second differences. The largest tenth of them may be true kinks."""
    squares = np.sort(np.diff(y, 2) ** 2)
    kept = squares[: len(squares) - len(squares) // 10]
    return float(np.sqrt(kept.mean() / _VARIANCE_KEPT)) if len(kept) else 0.0


def _at_stages(y: Floats) -> Floats:
    return np.interp(np.linspace(0, len(y) - 1, _STAGES), np.arange(len(y)), y)


def _usual_of(reference: Curves) -> list[_Usual | None]:
    alone = not reference.several_signals
    return [_Usual.of(signal, alone=alone) if signal.n_points.any() else None for signal in reference.signals]


def dead_signals(curves: Curves, reference: Curves) -> list[Outage]:
    """Those that hold nothing but noise throughout, beside the same signal of the `reference`."""
    outages = []
    for number, (signal, usual) in enumerate(zip(curves.signals, reference.remembered(_usual_of), strict=True)):
        for row in usual.suspects(signal).tolist() if usual else ():
            t, y = signal.curve(row)
            if usual and usual.finds_dead(y.astype(float)):
                outages.append(Outage(row, number, float(t[0]), float(t[-1]), float(np.median(y))))
    return outages


def standstills(signal: Curves, least_share: float = 0.0) -> Floats:
    """The start, end and value of each curve's longest; zeros for a curve without any.

    Those shorter than `least_share` of a curve's points may be overlooked, which saves time.
    """
    found = np.zeros((len(signal), 3))
    for block in blocks(*signal.values.shape):
        values = signal.values[block]
        missing = np.isnan(values)
        # Missing points may lie between equal ones.
        repeats = (values[:, 1:] == values[:, :-1]).sum(axis=1) + (missing[:, 1:] > missing[:, :-1]).sum(axis=1)
        enough = np.maximum(_FEWEST_REPEATS, least_share * signal.n_points[block])
        for row in (block.start + np.flatnonzero(repeats >= enough)).tolist():
            t, y = signal.curve(row)
            changes = np.flatnonzero(np.diff(y, prepend=np.nan, append=np.nan))
            if len(y) and np.diff(changes).max() > _FEWEST_REPEATS:
                longest = np.diff(changes).argmax()
                found[row] = t[changes[longest]], t[changes[longest + 1] - 1], y[changes[longest]]
    return found


def _stuck_signals(curves: Curves) -> list[Outage]:
    """Long standstills in a signal that otherwise keeps moving, unless the whole record has ended."""
    found = np.array([standstills(signal, _BRIEFLY) for signal in curves.signals])
    spans = np.array([signal.spans for signal in curves.signals])
    lengths = found[:, :, 1] - found[:, :, 0]
    shares = np.divide(lengths, np.diff(spans)[:, :, 0], out=np.zeros(lengths.shape), where=lengths > 0)
    at_the_end = (shares > _BRIEFLY) & (shares < 1) & (found[:, :, 1] == spans[:, :, 1])
    padded = at_the_end.all(axis=0) & (curves.several_signals or _filled_up(found[0]))
    outages = []
    for number, own in enumerate(np.where(padded, 0, shares)):
        having = np.count_nonzero(curves.signals[number].n_points)
        stuck = (own >= _STUCK) & (own * curves.signals[number].n_points >= _FEWEST_STUCK)
        between = np.count_nonzero((own > _BRIEFLY) & ~stuck)
        if stuck.sum() <= _MOST_STUCK * having and between <= _MOST_BETWEEN * having:
            outages += [Outage(row, number, *found[number, row].tolist()) for row in np.flatnonzero(stuck).tolist()]
    return outages


def _filled_up(found: Floats) -> Bools:
    """Short records are often padded: with zeros, or with their last value from a time that many of them share."""
    _, places, counts = np.unique(found[:, 0], return_inverse=True, return_counts=True)
    return np.asarray((found[:, 2] == 0) | (counts[places] >= _FEWEST_PADDED))


def find_outages(reference: Curves) -> list[Outage]:
    """The dead and the stuck signals of reference curves, which have only one another to be held against."""
    found = {(own.signal, own.row): own for own in [*_stuck_signals(reference), *dead_signals(reference, reference)]}
    return [found[key] for key in sorted(found)]


def without_outages(curves: Curves, outages: list[Outage]) -> Curves:
    """Those signals count as lacking. A curve that has no other goes."""
    if not outages:
        return curves
    signals = []
    for number, signal in enumerate(curves.signals):
        lacking = np.isin(np.arange(len(curves)), [own.row for own in outages if own.signal == number])
        signals.append(signal.with_values(np.where(lacking[:, None], np.nan, signal.values)))
    cleared = curves.with_signals(signals)
    return cleared if cleared.all_points.all() else cleared.take(cleared.all_points > 0).trimmed()


def outage_warnings(curves: Curves, outages: list[Outage]) -> list[Message]:
    kind = FitWarning.DEAD_SIGNAL if curves.several_signals else FitWarning.DEAD_CURVES
    warnings = []
    for number, signal in enumerate(curves.signals):
        if own := [outage for outage in outages if outage.signal == number]:
            rows, _, starts, ends, levels = np.transpose(own)
            warning = kind(
                count=len(own),
                spells=spells_of(curves.ids, np.isin(np.arange(len(curves)), rows)),
                stretch=stretch(starts.min(), ends.max(), signal.domain, curves.time_axis.unit),
                level=with_unit(float(np.median(levels)), signal.value_axis.unit),
                duration=float(ends.max() - starts.min()),
                ids=[curves.ids[outage.row] for outage in own],
            )
            warnings.append(curves.about(number, warning))
    return warnings


def spells_of(ids: tuple[str, ...], rows: Bools) -> str:
    """Such as "W7, W20 to W49"."""
    spells: list[str] = []
    for start, stop in runs(rows):
        spells += [f"{ids[start]} to {ids[stop - 1]}"] if stop - start > 2 else ids[start:stop]
    return listed(spells, _MOST_SPELLS)
