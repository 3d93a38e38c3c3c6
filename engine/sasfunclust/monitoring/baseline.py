"""How unusual a curve is, on a scale set by the reference curves when each is held out."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Bools, Floats, Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.initialisation.outliers import FAR_OUT
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.extents import BROKEN, UsualExtents, measure_extents
from sasfunclust.monitoring.profiles import Profiles, measure_profiles, profile_times, side_by_side, units_of
from sasfunclust.phrases import counted
from sasfunclust.selection.folds import runs_of_neighbours

DEFAULT_RATE = 0.01
_FOLDS = 10
# A new curve is compared with at most so many, which keeps its cost the same for any reference.
_MOST_KNOWN = 2000
# A curve that is very ordinary in one respect must not be excused in another.
_LOWEST_PART = -2.0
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
        return (
            self.timing.part(prepared.warps)
            if self.timing and isinstance(prepared, Aligned)
            else np.zeros(len(prepared))
        )

    @property
    def _whole(self) -> Floats:
        return np.asarray(self.held_out[~self.broken])

    def limit(self, rate: float) -> float:
        """The score that a further in-control curve exceeds with probability `rate`, as far as the reference allows."""
        check_rate(rate)
        place = min(math.ceil((len(self._whole) + 1) * (1 - rate) - 1e-9), len(self._whole))
        return float(np.sort(self._whole)[place - 1])

    @property
    def fence(self) -> float:
        """Beyond this a reference curve is an outlier, even if it is the one that sets the limit."""
        lower, upper = np.percentile(self._whole, [25, 75])
        return float(upper + FAR_OUT * max(upper - lower, 1.0))

    def flags(self, rate: float) -> Bools:
        """Which of the reference's own curves are flagged."""
        return self.broken | (self.held_out > min(self.limit(rate), self.fence))

    def warnings(self, rate: float) -> list[str]:
        """Reasons why the limit may not give the rate, or may let bad curves pass."""
        size = len(self._whole)
        needed = math.ceil(1 / rate - 1e-9) - 1
        warnings = []
        if size < needed:
            warnings.append(
                f"The reference is too small for a false-alarm rate of {100 * rate:g}%: that takes {needed:,} curves, "
                f"and it has {size:,}. Expect about {100 / (size + 1):.2g}%."
            )
        if self.limit(rate) > self.fence:
            outliers = counted(int((self._whole > self.fence).sum()), "far-out curve")
            warnings.append(f"The limit is raised by {outliers} in the reference. Leave out the flagged and refit.")
        if self.renewed:
            warnings.append(
                "This project was saved with an earlier score. Its scores and limit were worked out anew, so they may "
                "differ from those of an earlier report."
            )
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
    profiles = side_by_side(signals, units := units_of(signals))
    beyond = np.max([own.departures(each) for own, each in zip(usual, extents, strict=True)], axis=0)
    broken = np.asarray((beyond > BROKEN).any(axis=0))
    broken &= not broken.all()
    timing = UsualTiming.of(prepared.warps) if isinstance(prepared, Aligned) else None

    def held_out(known: Ints) -> Baseline:
        distances = Distances(profiles.take(known).filled())
        found = _held_out(profiles, known, distances, monitor)
        logarithms = _logarithm(found[:, ~broken])
        centres = np.median(logarithms, axis=1)
        scales = np.maximum(1.4826 * np.median(np.abs(logarithms - centres[:, None]), axis=1), 0.02)
        centres[2] = np.quantile(logarithms[2], _ORDINARY_JOLTS) + np.log(2)
        baseline = Baseline(times, units, distances, usual, centres, scales, np.empty(0), broken, timing=timing)
        return replace(
            baseline, held_out=baseline.parts(found).sum(axis=0) + beyond.sum(axis=0) + baseline.lateness(prepared)
        )

    first = held_out(known := thinned(np.flatnonzero(~broken), _MOST_KNOWN))
    ordinary = known[first.held_out[known] <= first.fence]
    return first if len(ordinary) == len(known) else held_out(ordinary)


def _held_out(profiles: Profiles, known: Ints, distances: Distances, monitor: Monitor) -> Floats:
    found = np.empty((3, len(profiles.values)))
    others = np.setdiff1d(np.arange(len(profiles.values)), known if len(known) > 1 else [])
    found[:, others] = distances.of(profiles.take(others))
    for kept, out in runs_of_neighbours(len(known), _FOLDS) if len(known) > 1 else ():
        monitor.check()
        found[:, known[out]] = Distances(profiles.take(known[kept]).filled()).of(profiles.take(known[out]))
    return found


def _logarithm(distances: Floats) -> Floats:
    return np.asarray(np.log(distances + 1e-3))
