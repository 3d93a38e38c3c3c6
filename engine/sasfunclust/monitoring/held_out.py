"""Score the reference's curves against some of them, each without its own run of neighbours."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.warps import Warps
from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.monitor import Monitor
from sasfunclust.monitoring.baseline import Baseline, logarithm
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.profiles import Profiles
from sasfunclust.monitoring.screening import Screening, fence_of, screen_reference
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

    def screened(self, sample: Ints, kept_out: Bools, beyond: Floats) -> tuple[Screening, Baseline]:
        """Of all the curves. Those outside the `sample` are judged by their score alone.

        `beyond` is what duration and gap add to each score.
        """
        some = replace(self, profiles=self.profiles.take(sample), warps=self.warps.take(sample) if self.warps else None)
        tried: dict[bytes, Floats] = {}

        def scorer(core: Bools, typical: Bools) -> Floats:
            if (key := core.tobytes() + typical.tobytes()) not in tried:
                tried[key] = some.baseline(np.flatnonzero(core), typical, calm=core).held_out
            return tried[key]

        lateness = np.zeros(len(sample)) if some.warps is None else UsualTiming.of(some.warps).sizes(some.warps)
        found = screen_reference(some.profiles.filled(), lateness, scorer)
        ordinary = ~found.set_aside
        scores = scorer(ordinary, ordinary) + beyond[sample]
        # Far-out curves that were kept count in the limit, but must not make their like seem ordinary.
        known = sample[ordinary & (scores <= fence_of(scores[ordinary]))]

        def everywhere(mask: Bools) -> Bools:
            return np.isin(np.arange(len(kept_out)), sample[mask])

        typical = everywhere(ordinary | found.by_chance)
        baseline = self.baseline(known, typical, calm=typical)
        unscreened = ~everywhere(np.ones(len(sample), dtype=bool)) & ~kept_out
        set_aside = everywhere(found.set_aside) | (unscreened & (baseline.held_out > found.cut))
        in_groups = everywhere(found.in_groups)
        return replace(found, set_aside=set_aside, in_groups=in_groups, doubtful=everywhere(found.doubtful)), baseline

    def baseline(self, known: Ints, typical: Bools, calm: Bools) -> Baseline:
        """Against the `known`, on the scale of the `typical` and with the jolts of the `calm`. Durations come later."""
        distances = Distances(self.profiles.take(known).filled())
        found = self._held_out(known, distances)
        logarithms = logarithm(found[:, typical])
        centres = np.median(logarithms, axis=1)
        scales = np.maximum(_MAD_TO_SD * np.median(np.abs(logarithms - centres[:, None]), axis=1), _LEAST_SCALE)
        centres[2] = np.quantile(logarithm(found[2, calm]), _ORDINARY_JOLTS) + np.log(2)
        timing = UsualTiming.of(self.warps.take(typical)) if self.warps else None
        nobody = np.zeros(len(typical), dtype=bool)
        baseline = Baseline(self.times, self.units, distances, (), centres, scales, np.empty(0), nobody, timing=timing)
        return replace(baseline, held_out=baseline.parts(found).sum(axis=0) + self.lateness(timing))

    def lateness(self, timing: UsualTiming | None) -> Floats:
        return timing.part(self.warps) if timing and self.warps else np.zeros(len(self.profiles.values))

    def _held_out(self, known: Ints, distances: Distances) -> Floats:
        profiles = self.profiles
        if len(known) < 2:
            return distances.of(profiles)
        found = np.empty((3, len(profiles.values)))
        others = np.setdiff1d(np.arange(len(profiles.values)), known)
        found[:, others] = distances.of(profiles.take(others))
        for kept, out in runs_of_neighbours(len(known), _FOLDS):
            self.monitor.check()
            found[:, known[out]] = Distances(profiles.take(known[kept]).filled()).of(profiles.take(known[out]))
        return found
