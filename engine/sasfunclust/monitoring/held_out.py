"""Score the reference's curves against some of them, each without its own run of neighbours."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sasfunclust.alignment.warps import Warps
from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.monitor import Monitor
from sasfunclust.monitoring.baseline import Baseline, logarithm
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.profiles import Profiles
from sasfunclust.monitoring.screening import Screening, fence_of, screen_reference
from sasfunclust.monitoring.tails import in_the_tail
from sasfunclust.selection.folds import runs_of_neighbours

_FOLDS = 10
_MAD_TO_SD = 1.4826  # of a normal distribution
_LEAST_SCALE = 0.02  # of a distance's logarithm, which is divided by its scale
# A jolt counts from twice what this share of the reference stays below. In some processes good curves often jolt.
_ORDINARY_JOLTS = 0.97


@dataclass(frozen=True, eq=False)
class HeldOut:
    profiles: Profiles
    warps: Warps | None
    times: tuple[Floats, ...]
    units: Floats
    monitor: Monitor
    _tried: dict[bytes, tuple[Distances, Floats]] = field(default_factory=dict, init=False)

    def screened(self, sample: Ints) -> Screening:
        """Of all the curves; but only those of the `sample` are looked at."""
        found = screen_reference(self.profiles.take(sample).filled(), partial(self._scores_within, sample))
        masks = {name: self._mask(sample[getattr(found, name)]) for name in ("set_aside", "in_groups", "doubtful")}
        return Screening(**masks, cut=found.cut, leniency=found.leniency)

    def calibrated(self, sample: Ints, screening: Screening, beyond: Floats) -> Baseline:
        """`beyond` is what duration and gap add to each score."""
        ordinary = ~screening.set_aside[sample]
        scores = self._scores_within(sample, ordinary, ordinary) + beyond[sample]
        # Far-out curves that were kept count in the limit, but must not make their like seem ordinary.
        far_out = ordinary & (scores > fence_of(scores[ordinary]))
        tail = in_the_tail(self.profiles.take(sample).filled(), ordinary & ~far_out, far_out)
        known = sample[(ordinary & ~far_out) | tail]
        typical = self._mask(sample[ordinary]) | screening.by_chance
        return self._baseline(known, typical, typical, np.arange(len(typical)))

    def _mask(self, rows: Ints) -> Bools:
        return np.isin(np.arange(len(self.profiles.values)), rows)

    def _scores_within(self, sample: Ints, core: Bools, typical: Bools) -> Floats:
        baseline = self._baseline(sample[core], self._mask(sample[typical]), self._mask(sample[core]), sample)
        return baseline.held_out[sample]

    def _baseline(self, known: Ints, typical: Bools, calm: Bools, wanted: Ints) -> Baseline:
        """Against the `known`, on the scale of the `typical` and with the jolts of the `calm`.

        Only the `wanted` curves are scored, and without their durations.
        """
        distances, found = self._held_out(self._whole_ones(known), wanted)
        logarithms = logarithm(found[:, typical])
        centres = np.median(logarithms, axis=1)
        deviations: Floats = np.abs(logarithms - centres[:, None])
        scales = np.maximum(_MAD_TO_SD * np.median(deviations, axis=1), _LEAST_SCALE)
        centres[2] = np.quantile(logarithm(found[2, calm]), _ORDINARY_JOLTS) + np.log(2)
        timing = UsualTiming.of(self.warps.take(typical)) if self.warps else None
        nobody = np.zeros(len(typical), dtype=bool)
        baseline = Baseline(self.times, self.units, distances, (), centres, scales, np.empty(0), nobody, timing=timing)
        return replace(baseline, held_out=baseline.parts(found).sum(axis=0) + self.lateness(timing))

    def _whole_ones(self, rows: Ints) -> Ints:
        """If they are most. A lacking signal would be filled with the mean, which narrows the scatter."""
        whole = rows[~np.isnan(self.profiles.values[rows]).any(axis=1)]
        return whole if 2 * len(whole) > len(rows) else rows

    def lateness(self, timing: UsualTiming | None) -> Floats:
        return timing.part(self.warps) if timing and self.warps else np.zeros(len(self.profiles.values))

    def _held_out(self, known: Ints, wanted: Ints) -> tuple[Distances, Floats]:
        """The search often comes back to the same `known`, so what was found is kept."""
        profiles = self.profiles
        if known.tobytes() not in self._tried:
            found = np.full((3, len(profiles.values)), np.nan)
            for kept, out in runs_of_neighbours(len(known), _FOLDS) if len(known) > 1 else ():
                self.monitor.check()
                found[:, known[out]] = Distances(profiles.take(known[kept]).filled()).of(profiles.take(known[out]))
            self._tried[known.tobytes()] = Distances(profiles.take(known).filled()), found
        distances, found = self._tried[known.tobytes()]
        others = wanted[np.isnan(found[0, wanted])]
        found[:, others] = distances.of(profiles.take(others))
        return distances, found
