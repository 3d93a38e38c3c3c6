"""How unusual a curve is, on a scale set by the reference curves when each is held out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import Aligned, unaligned
from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.scoring import ReferenceWarning, ScoreWarning
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.examples import ANY_GROUP, EXPLAINED, Examples
from sasfunclust.monitoring.extents import UsualExtents
from sasfunclust.monitoring.profiles import Profiles, measure_profiles, side_by_side
from sasfunclust.monitoring.screening import fence_of

DEFAULT_RATE = 0.01
_LOWEST_PART = -2.0  # a curve that is very ordinary in one respect must not be excused in another
_LEAST_DISTANCE = 1e-3  # keeps the logarithm finite
_ORDINARY_SCORE = 1.0  # up to here a curve needs no example to excuse it, and rounding cannot take a copy further
_FIRM_SCALE = 8  # with fewer curves, the unit of the scores is itself a guess
_FIRM_LIMIT = 20
_FIRM_DURATIONS = 50


@dataclass(frozen=True, eq=False)
class Standing:
    """What became of each reference curve."""

    set_aside: Bools  # no other curve is compared with them
    taken_back: Bools  # would have been set aside, but for a verdict of good
    judged_bad: Bools  # set aside by their verdict
    doubtful: Bools  # a small group that stands apart, but not far enough for this process
    ranked: Floats  # the scores that set the limit, in rising order

    def awaiting_a_run(self, verdicts: Sequence[str]) -> Bools:
        """The curves whose verdict is not yet in force."""
        good = np.array(verdicts) == "good"
        bad = np.array(verdicts) == "bad"
        withdrawn = (self.taken_back & ~good) | (self.judged_bad & ~bad)
        return np.asarray((self.set_aside & good) | (bad & ~self.set_aside) | withdrawn)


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
    # A project of format 2 has none of these. Its score is of the curves as their clusters aligned them.
    standing: Standing | None = None
    examples: Examples | None = None
    widened: bool = False  # where the curves are too few for a rate, the limit lies beyond their highest score
    aligner: Aligner | None = None  # to the one mean of all, so that the clusters have no say in the score

    def as_scored(self, prepared: Curves, monitor: Monitor = SILENT) -> Curves:
        """What `measure` and `blame` take."""
        if self.aligner:
            return self.aligner.align(unaligned(prepared), monitor)
        return unaligned(prepared) if self.standing else prepared

    def parts(self, distances: Floats) -> Floats:
        """Course, neighbours and jolt, as they add to the score."""
        standard = np.maximum((logarithm(distances) - self.centres[:, None]) / self.scales[:, None], _LOWEST_PART)
        return np.vstack([standard[:2] / 2, np.maximum(standard[2], 0)])

    def measure(self, curves: Curves, labels: Ints) -> Floats:
        """The three parts, and timing. The `labels` matter only to the examples of a known group."""
        profiles = self._profiles(curves)
        lateness = (
            self.timing.part(curves.warps) if self.timing and isinstance(curves, Aligned) else np.zeros(len(curves))
        )
        return self.parts_beside(profiles, lateness, self.examples.standing_for(labels) if self.examples else None)

    def parts_beside(self, profiles: Profiles, lateness: Floats, allowed: Bools | None) -> Floats:
        """As `measure`. Each curve may be excused by the examples that it is `allowed`."""
        parts = np.vstack([self.parts(self.distances.of(profiles)), lateness])
        if self.examples is None or allowed is None:
            return parts
        rows = np.flatnonzero(allowed.any(axis=1) & (parts.sum(axis=0) > _ORDINARY_SCORE))
        discounted, nearest = self.examples.discounted(profiles.take(rows), allowed[rows], self.distances)
        later = np.maximum(lateness[rows] - self.examples.lateness[nearest], 0)
        excused = np.vstack([self.parts(self.distances.of(discounted)), later])
        of_their_kind = excused.sum(axis=0) < EXPLAINED * parts[:, rows].sum(axis=0)
        of_their_kind |= self.examples.groups[nearest] != ANY_GROUP  # the model has put it into their group
        excused[0] -= np.clip(excused.sum(axis=0), 0, np.where(of_their_kind, self.examples.allowances[nearest], 0))
        parts[:, rows] = np.where(excused.sum(axis=0) < parts[:, rows].sum(axis=0), excused, parts[:, rows])
        return parts

    def blame(self, curve: Curves, without: Sequence[int] = ()) -> Floats:
        """For each signal of one curve: above 1 where it is off, by itself or given the others."""
        return self.distances.blame(self._profiles(curve).values[0], [len(times) for times in self.times], without)

    def _profiles(self, curves: Curves) -> Profiles:
        return side_by_side(list(map(measure_profiles, curves.signals, self.times, strict=True)), self.units)

    @property
    def set_aside(self) -> Bools:
        return self.standing.set_aside if self.standing else np.zeros(len(self.broken), dtype=bool)

    @property
    def found_bad(self) -> Bools:
        """Set aside for what they are, not by a verdict."""
        return self.standing.set_aside & ~self.standing.judged_bad if self.standing else self.set_aside

    @property
    def _ranked(self) -> Floats:
        return self.standing.ranked if self.standing else np.sort(self.held_out[~self.broken])

    @property
    def _has_spread(self) -> bool:
        return bool(self.centres[0] > np.log(2 * _LEAST_DISTANCE))

    def with_margins(self) -> Baseline:
        """For a reference that may be small. A few curves show neither the tail of the scores nor of the durations."""
        extents = tuple(replace(own, leniency=max(_FIRM_DURATIONS / len(own.durations), 1.0)) for own in self.extents)
        return replace(self, widened=True, extents=extents)

    def limit(self, rate: float) -> float:
        """The score that a further in-control curve exceeds with probability `rate`, as far as the reference allows."""
        check_rate(rate)
        ranked = self._ranked
        limit = float(ranked[min(math.ceil((len(ranked) + 1) * (1 - rate) - 1e-9), len(ranked)) - 1])
        limit += self._margin(rate)
        return limit if self._has_spread else max(limit, _ORDINARY_SCORE)

    def _margin(self, rate: float) -> float:
        """The highest of n scores is exceeded once in n + 1. Beyond it, that chance falls by about e for each unit."""
        size = len(self._ranked)
        shortfall = max(-math.log((size + 1) * rate), 0.0)
        return shortfall * max(_FIRM_SCALE / size, 1.0) if self.widened else 0.0

    def expected_rate(self, rate: float) -> float:
        """A small reference cannot give a low one, unless its limit is widened."""
        return rate if self.widened else max(rate, 1 / (len(self._ranked) + 1))

    @property
    def fence(self) -> float:
        """Beyond this a reference curve is an outlier, even if it is the one that sets the limit."""
        return fence_of(self._ranked)

    def flags(self, rate: float) -> Bools:
        """Which of the reference's own curves are flagged."""
        return self.broken | self.found_bad | (self.held_out > min(self.limit(rate), self.fence))

    def reference_warnings(self, ids: Sequence[str]) -> list[Message]:
        """What was found in the reference, whose curves have these `ids`."""
        warnings = [] if self._has_spread else [ReferenceWarning.NO_SPREAD()]
        if self.standing is None:
            return warnings
        kinds = {ReferenceWarning.SET_ASIDE: self.found_bad, ReferenceWarning.DOUBTFUL: self.standing.doubtful}
        for kind, rows in kinds.items():
            if rows.any():
                warnings.append(kind(count=int(rows.sum()), total=len(rows), ids=list(compress(ids, rows))))
        return warnings

    def warnings(self, rate: float) -> list[Message]:
        """Reasons why the limit may not give the rate, or may let bad curves pass."""
        size = len(self._ranked)
        needed = math.ceil(1 / rate - 1e-9) - 1
        warnings = []
        if size < needed and self.widened:
            kind = ScoreWarning.ROUGH_LIMIT if size < _FIRM_LIMIT else ScoreWarning.WIDENED_LIMIT
            warnings.append(kind(percent=100 * rate, needed=needed, size=size))
        elif size < needed and self._has_spread:
            expected = 100 * self.expected_rate(rate)
            warnings.append(
                ScoreWarning.SMALL_REFERENCE(percent=100 * rate, needed=needed, size=size, expected=expected)
            )
        if self.limit(rate) - self._margin(rate) > self.fence + _ORDINARY_SCORE:
            warnings.append(ScoreWarning.RAISED_LIMIT(count=int((self._ranked > self.fence).sum())))
        if self.renewed:
            warnings.append(ScoreWarning.RENEWED())
        return warnings


def check_rate(rate: float) -> None:
    if not 0 < rate <= 0.5:
        raise InputError(f"The false-alarm rate must be above 0 and at most 0.5 (0.01 is 1%), not {rate:g}.")


def logarithm(distances: Floats) -> Floats:
    return np.asarray(np.log(distances + _LEAST_DISTANCE))
