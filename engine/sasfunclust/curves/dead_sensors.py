"""Signals that hold nothing but noise, as from a dead or loose lead.

A flat curve can be a result too, such as that of a part that does not leak. So it counts as dead only where the
usual curves have a course in common, and lie elsewhere.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.padding import zero_if_missing
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.messages.reading import Guess

COMPUTED_RESISTANCE = "Resistance"  # the name of a weld's voltage over its current
_SAMPLED = 300
_STAGES = 48  # at which the usual curves are looked at
_FEWEST_POINTS = 8
# The quantile of the curves that is taken to be alive. Beside other signals, most of one may be dead.
_ALIVE_ALONE = 0.5
_ALIVE_BESIDE_OTHERS = 0.75
# A dead signal has at most this share of the usual size; or of the usual variation, at a level off by this factor.
_COLLAPSED = 0.08
_FLATTENED = 0.1
_OTHER_LEVEL = 2.0
# Its course is at most so many times its noise; or, if it has collapsed, correlated no more than this with the usual.
_ONLY_NOISE = 1.0
_MOSTLY_NOISE = 2.0
_UNRELATED = 0.5
# The usual course lies so many times the noise from it, for this share of the time. Alone, all on one side.
_FAR = 5.0
_AWAY_ALONE = 0.8
_AWAY_BESIDE_OTHERS = 0.25
_LAST_PART = 0.25  # of a curve, for which a lead that comes off during it must have been dead
_ROUNDING = 1e-12
_VARIANCE_KEPT = 6 * 0.62  # by the smaller nine tenths of the second differences of white noise


class Outage(NamedTuple):
    row: int
    signal: int
    start: float
    end: float
    level: float
    certain: bool = True  # else another program could look like that, and be sound
    operand: Axis | None = None  # the channel at fault, if the signal was computed from that


@dataclass(frozen=True, eq=False)
class Usual:
    """What the living curves of one signal are like."""

    size: float  # root mean square
    variation: float  # standard deviation along the curve
    living: Curves
    alone: bool  # there is no other signal

    @classmethod
    def of(cls, signal: Curves, alive: float, *, alone: bool) -> Usual | None:
        rows = sample_rows(signal, _SAMPLED)
        if not len(rows):
            return None
        sizes, variations = (own[rows] for own in signal.remembered(_sizes))
        size = float(np.quantile(sizes, alive, method="lower"))
        variation = float(np.quantile(variations, alive, method="lower"))
        living = (sizes > 2 * _COLLAPSED * size) & (variations >= 2 * _FLATTENED * variation)
        return cls(size, variation, signal.take(rows[living]), alone) if living.any() else None

    # The rest is worked out only once a curve is under suspicion.

    @cached_property
    def _values(self) -> list[Floats]:
        return [self.living.curve(row)[1].astype(float) for row in range(len(self.living))]

    @cached_property
    def _courses(self) -> Floats:
        return np.array(list(map(_at_stages, self._values)))

    @cached_property
    def course(self) -> Floats:
        return np.asarray(np.median(self._courses, axis=0))

    @cached_property
    def noise(self) -> float:
        return float(np.median(list(map(_noise, self._values))))

    @cached_property
    def _has_common_course(self) -> bool:
        """Without one, nothing can be said of a flat curve."""
        scatter = np.median(np.sqrt(np.mean((self._courses - self.course) ** 2, axis=1)))
        return bool(_size(self.course) > max(scatter, _FAR * self.noise))

    def dead_throughout(self, signal: Curves, number: int) -> list[Outage]:
        sizes, variations = signal.remembered(_sizes)
        judged = signal.n_points >= _FEWEST_POINTS
        collapsed = judged & (sizes < _COLLAPSED * self.size)
        flattened = judged & (variations < _FLATTENED * self.variation)
        if not ((collapsed | flattened).any() and self._has_common_course):
            return []
        usual = _size(self.course)
        flattened &= _FAR * self.noise < self.variation
        flattened &= (_OTHER_LEVEL * sizes < usual) | (sizes > _OTHER_LEVEL * usual) | (variations == 0)
        outages = []
        for row in np.flatnonzero(collapsed | flattened).tolist():
            t, y = signal.curve(row)
            if self._is_dead(y.astype(float), collapsed=bool(collapsed[row])):
                certain = bool(collapsed[row] or np.ptp(y) == 0)
                outages.append(Outage(row, number, float(t[0]), float(t[-1]), float(np.median(y)), certain))
        return outages

    def _is_dead(self, y: Floats, *, collapsed: bool) -> bool:
        noise = _noise(y)
        course = np.sqrt(np.maximum(y.var() - noise**2, 0)) if np.ptp(y) else 0.0
        featureless = course <= (_MOSTLY_NOISE if collapsed else _ONLY_NOISE) * noise
        featureless |= collapsed and self._likeness(y) < _UNRELATED
        return bool(featureless) and self._lies_away(float(y.mean()), _FAR * max(float(y.std()), self.noise))

    def _likeness(self, y: Floats) -> float:
        own, usual = (course - course.mean() for course in (_at_stages(y), self.course))
        return float(abs(own @ usual) / (np.linalg.norm(own) * np.linalg.norm(usual) or np.inf))

    def _lies_away(self, level: float, margin: float) -> bool:
        above = float(np.mean(self.course > level + margin))
        below = float(np.mean(self.course < level - margin))
        return max(above, below) >= _AWAY_ALONE if self.alone else above + below >= _AWAY_BESIDE_OTHERS

    def dying(self, signal: Curves, number: int) -> list[Outage]:
        """Those that collapse during the curve, and stay so, where the usual curves go on."""
        bar = _COLLAPSED * self.size
        ending = _ending_below(signal, bar)
        if not (len(ending) and self._has_common_course and abs(self.course[-1]) > _FAR * bar):
            return []
        outages = []
        for row in ending.tolist():
            t, y = signal.curve(row)
            first = len(y) - int((np.abs(y[::-1]) >= bar).argmax())
            if len(y) - first >= max(_LAST_PART * len(y), _FEWEST_POINTS):
                going_on = np.abs(self.course[first * _STAGES // len(y) :]) > _FAR * bar
                if going_on.mean() >= _AWAY_ALONE:
                    level = float(np.median(y[first:]))
                    outages.append(Outage(row, number, float(t[first]), float(t[-1]), level, certain=False))
        return outages


def _ending_below(signal: Curves, bar: float) -> Ints:
    values = signal.values
    last = np.full(len(values), values.shape[1] - 1)
    for block in () if signal.complete else blocks(*values.shape):
        last[block] -= np.isnan(values[block, ::-1]).argmin(axis=1)
    return np.flatnonzero(np.abs(values[np.arange(len(values)), last]) < bar)


def _size(y: Floats) -> float:
    return float(np.sqrt(np.mean(y**2)))


def _sizes(signal: Curves) -> tuple[Floats, Floats]:
    """Each curve's root mean square, and its standard deviation."""
    means = np.empty(len(signal))
    variances = np.empty(len(signal))
    for block in blocks(*signal.values.shape):
        values = signal.values[block].astype(float, copy=False)
        counts = np.maximum(signal.n_points[block], 1)
        means[block] = (values if signal.complete else zero_if_missing(values.copy())).sum(axis=1) / counts
        centred = values - means[block, None]
        centred = centred if signal.complete else zero_if_missing(centred)
        variances[block] = np.vecdot(centred, centred) / counts
    variances[variances < (_ROUNDING * means) ** 2] = 0
    return np.sqrt(means**2 + variances), np.sqrt(variances)


def _noise(y: Floats) -> float:
    """From second differences. The largest tenth of them may be true kinks."""
    squares = np.sort(np.diff(y, 2) ** 2)
    kept = squares[: len(squares) - len(squares) // 10]
    return float(np.sqrt(kept.mean() / _VARIANCE_KEPT)) if len(kept) else 0.0


def _at_stages(y: Floats) -> Floats:
    return np.interp(np.linspace(0, len(y) - 1, _STAGES), np.arange(len(y)), y)


def _usual_of(reference: Curves) -> list[Usual | None]:
    alone = not reference.several_signals
    return [
        Usual.of(signal, _ALIVE_ALONE if alone else _ALIVE_BESIDE_OTHERS, alone=alone) for signal in reference.signals
    ]


def dead_signals(curves: Curves, reference: Curves) -> list[Outage]:
    """Beside the same signals of the `reference`."""
    throughout = []
    dying = []
    for number, (signal, usual) in enumerate(zip(curves.signals, reference.remembered(_usual_of), strict=True)):
        if usual:
            throughout += usual.dead_throughout(signal, number)
            dying += usual.dying(signal, number) if curves.several_signals else []
    return throughout + _of_one_lead(dying, curves)


def _of_one_lead(dying: list[Outage], curves: Curves) -> list[Outage]:
    """Where several measured signals end together, so has the weld."""
    computed = {own.fact("name") for own in curves.messages if own.kind in (Guess.RATIO, Guess.PRODUCT)}
    computed |= {COMPUTED_RESISTANCE for own in curves.messages if own.kind is Guess.RESISTANCE}
    measured = [own for own in dying if curves.signal_names[own.signal] not in computed]
    counts = Counter(own.row for own in measured)
    return [own for own in measured if counts[own.row] == 1 < len(set(curves.signal_names) - computed)]
