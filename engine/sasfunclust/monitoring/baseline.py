"""How unusual a curve is, on a scale set by the reference curves when each is held out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Bools, Floats, Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.initialisation.outliers import FAR_OUT
from sasfunclust.messages.message import Message
from sasfunclust.messages.scoring import ScoreWarning
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.extents import BROKEN, UsualExtents, measure_extents
from sasfunclust.monitoring.profiles import Profiles, measure_profiles, profile_times, side_by_side, units_of
from sasfunclust.selection.folds import runs_of_neighbours
from sasfunclust.selection.neighbours import production_order

DEFAULT_RATE = 0.01
_FOLDS = 10
_MOST_KNOWN = 2000  # a new curve is compared with at most so many, which keeps its cost the same for any reference
_LOWEST_PART = -2.0  # a curve that is very ordinary in one respect must not be excused in another
_MAD_TO_SD = 1.4826  # of a normal distribution
_LEAST_SCALE = 0.02  # of a distance's logarithm, which is divided by its scale
_LEAST_DISTANCE = 1e-3  # keeps the logarithm finite
# A jolt counts from twice what this share of the reference stays below. In some processes good curves often jolt.
_ORDINARY_JOLTS = 0.97


@dataclass(frozen=True, eq=False)
class Baseline:
    times: tuple[Floats, ...]  # of each signal
    units: Floats
    distances: Distances
    extents: tuple[UsualExtents, ...]
    centres: Floats  # the logarithm of each distance at which it adds nothing to the score
    scales: Floats  # that logarithm's robust standard deviation
    held_out: Floats  # each reference curve's score
    broken: Bools  # reference curves whose duration or gap is like no other's; they have no say in the limit
    renewed: bool = False  # worked out on opening a project that was saved with another score
    timing: UsualTiming | None = None  # of aligned curves

    def parts(self, distances: Floats) -> Floats:
        """Course, neighbours and jolt, as they add to the score."""
        standard = np.maximum((_logarithm(distances) - self.centres[:, None]) / self.scales[:, None], _LOWEST_PART)
        return np.vstack([standard[:2] / 2, np.maximum(standard[2], 0)])

    def measure(self, prepared: Curves) -> Floats:
        """The three parts, and timing."""
        return np.vstack([self.parts(self.distances.of(self._profiles(prepared))), self.lateness(prepared)])

    def blame(self, prepared: Curves) -> Floats:
        """Shape (signals, curves): above 1 where a signal is off, by itself or given the others."""
        return self.distances.blame(self._profiles(prepared), [len(times) for times in self.times])

    def _profiles(self, prepared: Curves) -> Profiles:
        return side_by_side(list(map(measure_profiles, prepared.signals, self.times)), self.units)

    def lateness(self, prepared: Curves) -> Floats:
        if self.timing and isinstance(prepared, Aligned):
            return self.timing.part(prepared.warps)
        return np.zeros(len(prepared))

    @property
    def _unbroken(self) -> Floats:
        return np.asarray(self.held_out[~self.broken])

    def limit(self, rate: float) -> float:
        """The score that a further in-control curve exceeds with probability `rate`, as far as the reference allows."""
        check_rate(rate)
        place = min(math.ceil((len(self._unbroken) + 1) * (1 - rate) - 1e-9), len(self._unbroken))
        return float(np.sort(self._unbroken)[place - 1])

    @property
    def fence(self) -> float:
        """Beyond this a reference curve is an outlier, even if it is the one that sets the limit."""
        lower, upper = np.percentile(self._unbroken, [25, 75])
        return float(upper + FAR_OUT * max(upper - lower, 1.0))

    def flags(self, rate: float) -> Bools:
        """Which of the reference's own curves are flagged."""
        return self.broken | (self.held_out > min(self.limit(rate), self.fence))

    def warnings(self, rate: float) -> list[Message]:
        """Reasons why the limit may not give the rate, or may let bad curves pass."""
        size = len(self._unbroken)
        needed = math.ceil(1 / rate - 1e-9) - 1
        warnings = []
        if size < needed:
            expected = 100 / (size + 1)
            warnings.append(
                ScoreWarning.SMALL_REFERENCE(percent=100 * rate, needed=needed, size=size, expected=expected)
            )
        if self.limit(rate) > self.fence:
            warnings.append(ScoreWarning.RAISED_LIMIT(count=int((self._unbroken > self.fence).sum())))
        if self.renewed:
            warnings.append(ScoreWarning.RENEWED())
        return warnings


def check_rate(rate: float) -> None:
    if not 0 < rate <= 0.5:
        raise InputError(f"The false-alarm rate must be above 0 and at most 0.5 (0.01 is 1%), not {rate:g}.")


def measure_baseline(as_read: Curves, prepared: Curves, monitor: Monitor = SILENT) -> Baseline:
    """Far-out curves in the reference would make their like seem ordinary, so a second pass does without them."""
    times = profile_times(prepared)
    extents = [measure_extents(signal) for signal in as_read.signals]
    signals = list(map(measure_profiles, prepared.signals, times))
    usual = tuple(map(UsualExtents.of, extents))
    units = units_of(signals)
    profiles = side_by_side(signals, units)
    beyond = np.max([own.departures(each) for own, each in zip(usual, extents, strict=True)], axis=0)
    broken = np.asarray((beyond > BROKEN).any(axis=0))
    broken &= not broken.all()  # some must set the limit
    timing = UsualTiming.of(prepared.warps) if isinstance(prepared, Aligned) else None

    def held_out(known: Ints) -> Baseline:
        distances = Distances(profiles.take(known).filled())
        found = _held_out(profiles, known, distances, monitor)
        logarithms = _logarithm(found[:, ~broken])
        centres = np.median(logarithms, axis=1)
        scales = np.maximum(_MAD_TO_SD * np.median(np.abs(logarithms - centres[:, None]), axis=1), _LEAST_SCALE)
        centres[2] = np.quantile(logarithms[2], _ORDINARY_JOLTS) + np.log(2)
        baseline = Baseline(times, units, distances, usual, centres, scales, np.empty(0), broken, timing=timing)
        scores = baseline.parts(found).sum(axis=0) + beyond.sum(axis=0) + baseline.lateness(prepared)
        return replace(baseline, held_out=scores)

    sequence = production_order(as_read, np.arange(len(as_read)), profiles.filled().values)
    known = thinned(sequence[~broken[sequence]], _MOST_KNOWN)
    first = held_out(known)
    ordinary = known[first.held_out[known] <= first.fence]
    return first if len(ordinary) == len(known) else held_out(ordinary)


def _held_out(profiles: Profiles, known: Ints, distances: Distances, monitor: Monitor) -> Floats:
    if len(known) < 2:
        return distances.of(profiles)
    found = np.empty((3, len(profiles.values)))
    others = np.setdiff1d(np.arange(len(profiles.values)), known)
    found[:, others] = distances.of(profiles.take(others))
    for kept, out in runs_of_neighbours(len(known), _FOLDS):
        monitor.check()
        found[:, known[out]] = Distances(profiles.take(known[kept]).filled()).of(profiles.take(known[out]))
    return found


def _logarithm(distances: Floats) -> Floats:
    return np.asarray(np.log(distances + _LEAST_DISTANCE))
