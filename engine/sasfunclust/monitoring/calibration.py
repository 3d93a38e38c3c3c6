"""Reference curves to a baseline: set the bad ones aside, and score each of the rest held out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import Aligned, Warps
from sasfunclust.arrays import Bools, Floats, Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.baseline import JOLT_FACTOR, Baseline, Standing, logarithm
from sasfunclust.monitoring.delays import UsualTiming
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.examples import ANY_GROUP, Examples
from sasfunclust.monitoring.extents import BROKEN, Extents, UsualExtents, measure_extents, odd_extents
from sasfunclust.monitoring.profiles import Profiles, measure_profiles, profile_times, side_by_side, units_of
from sasfunclust.monitoring.screening import FEW, Screening, fence_of, screen_reference
from sasfunclust.monitoring.stuck import usual_standstill
from sasfunclust.prediction.known_groups import Known
from sasfunclust.selection.folds import runs_of_neighbours
from sasfunclust.selection.neighbours import production_order

_FOLDS = 10
_MOST_KNOWN = 2000  # a new curve is compared with at most so many, which keeps its cost the same for any reference
_MAD_TO_SD = 1.4826  # of a normal distribution
_LEAST_SCALE = 0.02  # of a distance's logarithm, which is divided by its scale
# A jolt counts from twice what this share of the reference stays below. In some processes good curves often jolt.
_ORDINARY_JOLTS = 0.97
_FEWEST_LONE = 2  # so many far-out curves are few in a reference of any size
_SWOLLEN = 1.5
_RARE_KIND = 0.25  # a known group with this share set aside is one of unusual curves; no large group can have that
_EXAMPLE_SCORE = 1.0  # that of the worst example of a known group, after its allowance


def measure_baseline(
    as_read: Curves,
    prepared: Curves,
    aligner: Aligner | None = None,
    verdicts: Mapping[str, str] | None = None,
    known: Known | None = None,
    monitor: Monitor = SILENT,
) -> Baseline:
    """`prepared` were aligned by `aligner`, if at all. `verdicts` are by id, and outweigh the screening."""
    times = profile_times(prepared)
    signals = list(map(measure_profiles, prepared.signals, times))
    extents = [measure_extents(signal) for signal in as_read.signals]
    odd = np.any(list(map(odd_extents, extents)), axis=0)
    odd &= not odd.all()  # some must set the limit
    # With known groups, a verdict of bad may be a label: a group to learn, not a curve to keep out.
    given = np.array([(verdicts or {}).get(id_, "") for id_ in as_read.ids])
    judged_bad = (given == "bad") & (True if known is None else known.labels < 0)
    judged_bad &= not (judged_bad | odd).all()

    kept_out = odd | judged_bad
    warps = prepared.warps if isinstance(prepared, Aligned) else None
    units = units_of(signals)
    sequence = production_order(as_read, np.arange(len(as_read)), side_by_side(signals, units).filled().values)
    sample = thinned(sequence[~kept_out[sequence]], _MOST_KNOWN)
    for _ in range(2):  # bad curves may have swollen the unit of their signal, which then counted for too little
        profiles = side_by_side(signals, units)
        holder = _Holder(profiles, warps, times, units, monitor)
        screening, baseline = holder.screened(sample, kept_out)
        units = units_of(signals, ~(screening.set_aside | kept_out))
        if (holder.units < _SWOLLEN * units).all():
            break

    unusual = screening.set_aside | odd | judged_bad
    taken_back = unusual & (given == "good") & ~_in_rare_group(unusual, known)
    vouched = taken_back | _in_rare_group(unusual, known)
    if vouched.any():
        groups = np.where(taken_back, ANY_GROUP, ANY_GROUP if known is None else known.labels)
        baseline = _with_examples(baseline, profiles, np.flatnonzero(vouched), groups, holder.lateness(baseline.timing))
    set_aside = unusual & ~vouched
    baseline = _with_extents(baseline, as_read, extents, ~set_aside, vouched)

    # A clean reference has a few far-out curves too. Unless they count, their like would be false alarms too many.
    lone = screening.set_aside & ~screening.in_groups & set_aside
    counted = ~baseline.broken & (~set_aside | (lone & (lone.sum() <= max(FEW * len(lone), _FEWEST_LONE))))
    ranked = np.sort(np.where(unusual, np.minimum(baseline.held_out, screening.cut), baseline.held_out)[counted])
    standing = Standing(set_aside, taken_back, judged_bad, screening.doubtful & (given != "good"), ranked)
    return replace(baseline, standing=standing, aligner=aligner)


@dataclass(frozen=True, eq=False)
class _Holder:
    """Scores curves against some of them, each without its own run of neighbours."""

    profiles: Profiles
    warps: Warps | None
    times: tuple[Floats, ...]
    units: Floats
    monitor: Monitor

    def screened(self, sample: Ints, kept_out: Bools) -> tuple[Screening, Baseline]:
        """Of all the curves. Those beyond the `sample` are judged by their score alone."""
        some = replace(self, profiles=self.profiles.take(sample), warps=self.warps.take(sample) if self.warps else None)
        tried: dict[bytes, Floats] = {}

        def scorer(core: Bools, typical: Bools) -> Floats:
            if (key := core.tobytes() + typical.tobytes()) not in tried:
                tried[key] = some.baseline(np.flatnonzero(core), typical).held_out
            return tried[key]

        lateness = np.zeros(len(sample)) if some.warps is None else UsualTiming.of(some.warps).sizes(some.warps)
        found = screen_reference(some.profiles.filled(), lateness, scorer)
        ordinary = ~found.set_aside
        scores = scorer(ordinary, ordinary)
        # Far-out curves that were kept count in the limit, but must not make their like seem ordinary.
        known = sample[ordinary & (scores <= fence_of(scores[ordinary]))]

        def everywhere(mask: Bools) -> Bools:
            return np.isin(np.arange(len(kept_out)), sample[mask])

        baseline = self.baseline(known, everywhere(ordinary))
        unscreened = ~everywhere(np.ones(len(sample), dtype=bool)) & ~kept_out
        set_aside = everywhere(found.set_aside) | (unscreened & (baseline.held_out > found.cut))
        return Screening(set_aside, everywhere(found.in_groups), everywhere(found.doubtful), found.cut), baseline

    def baseline(self, known: Ints, typical: Bools) -> Baseline:
        """Against the `known`, on the scale of the `typical`. It says nothing of durations yet."""
        distances = Distances(self.profiles.take(known).filled())
        found = self._held_out(known, distances)
        logarithms = logarithm(found[:, typical])
        centres = np.median(logarithms, axis=1)
        scales = np.maximum(_MAD_TO_SD * np.median(np.abs(logarithms - centres[:, None]), axis=1), _LEAST_SCALE)
        centres[2] = np.quantile(logarithm(found[2, known]), _ORDINARY_JOLTS) + np.log(JOLT_FACTOR)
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


def _in_rare_group(unusual: Bools, known: Known | None) -> Bools:
    """The unusual curves of a known group that has many of them. Being unusual is what marks that group."""
    if known is None:
        return np.zeros(len(unusual), dtype=bool)
    counts = np.bincount(known.labels[unusual & (known.labels >= 0)], minlength=len(known.names))
    return unusual & np.isin(known.labels, np.flatnonzero(counts >= _RARE_KIND * known.counts))


def _with_examples(baseline: Baseline, profiles: Profiles, rows: Ints, groups: Ints, lateness: Floats) -> Baseline:
    """Each example is scored anew, by the others."""
    own = profiles.filled().take(rows)
    groups = groups[rows]
    examples = Examples.of(own, groups, lateness[rows], baseline.distances)
    allowed = examples.standing_for(groups) & ~np.eye(len(rows), dtype=bool)
    scores = replace(baseline, examples=examples).parts_beside(own, lateness[rows], allowed).sum(axis=0)
    allowances = np.zeros(len(rows))
    for group in set(groups.tolist()) - {ANY_GROUP}:
        allowances[groups == group] = max(scores[groups == group].max() - _EXAMPLE_SCORE, 0)
    held_out = baseline.held_out.copy()
    held_out[rows] = np.where(allowances > 0, np.maximum(scores - allowances, 0), scores)
    return replace(baseline, examples=replace(examples, allowances=allowances), held_out=held_out)


def _with_extents(baseline: Baseline, as_read: Curves, extents: list[Extents], kept: Bools, vouched: Bools) -> Baseline:
    usual = tuple(
        replace(UsualExtents.of(own, kept, vouched), standstill=usual_standstill(signal, kept))
        for own, signal in zip(extents, as_read.signals, strict=True)
    )
    beyond = np.max([own.departures(each) for own, each in zip(usual, extents, strict=True)], axis=0)
    broken = np.asarray((beyond > BROKEN).any(axis=0))
    broken &= not broken[kept].all()
    return replace(baseline, extents=usual, broken=broken, held_out=baseline.held_out + beyond.sum(axis=0))
