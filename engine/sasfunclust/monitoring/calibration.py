"""Reference curves to a baseline: set the bad ones aside, and score each of the rest held out."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import Aligned, unaligned
from sasfunclust.arrays import Bools, Floats, Ints, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.model.neighbours import production_order
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.monitoring.baseline import Baseline, Standing
from sasfunclust.monitoring.examples import ANY_GROUP, EXPLAINED, Examples
from sasfunclust.monitoring.extents import BROKEN, Extents, UsualExtents, measure_extents, odd_extents
from sasfunclust.monitoring.held_out import HeldOut
from sasfunclust.monitoring.profiles import measure_profiles, profile_times, scatter_of, side_by_side, units_of
from sasfunclust.monitoring.screening import Screening
from sasfunclust.monitoring.stuck import usual_standstill
from sasfunclust.prediction.known_groups import Known

_MOST_KNOWN = 2000  # a new curve is compared with at most so many, which keeps its cost the same for any reference
_SWOLLEN = 1.5  # a signal whose unit bad curves have raised so far counted for too little, so all is done again
# Alignment may raise this quantile of the scores by so much.
_TAIL = 0.99
_SLIGHTLY = 0.5
_MUCH_CLOSER = 0.6  # of the curves' standard deviation before alignment
_RARE_KIND = 0.25  # a known group with this share set aside is one of unusual curves; no large group can have that
# A known group gets an allowance if so many of its curves, and this share, are unusual. One that also has ordinary
# curves would pass any fault that is put into it.
_FEWEST_FOR_ALLOWANCE = 3
_SHARE_FOR_ALLOWANCE = 0.75
_EXAMPLE_SCORE = 1.0  # that of the worst example of a kind, after its allowance


def measure_baseline(
    as_read: Curves,
    prepared: Curves,
    aligner: Aligner | None = None,
    verdicts: Mapping[str, str] | None = None,
    known: Known | None = None,
    monitor: Monitor = SILENT,
) -> Baseline:
    """`prepared` were aligned by `aligner`, if at all. `verdicts` are by id, and outweigh the screening."""
    extents = [measure_extents(signal) for signal in as_read.signals]
    odd = np.any(list(map(odd_extents, extents)), axis=0)
    odd &= not odd.all()  # some must set the limit
    given = np.array([(verdicts or {}).get(id_, "") for id_ in as_read.ids])
    labels = np.full(len(given), -1) if known is None else known.labels
    judged_bad = (given == "bad") & (labels < 0)  # a label makes it one of a group to learn
    judged_bad &= not (judged_bad | odd).all()
    beyond = np.max([UsualExtents.of(own, ~odd).departures(own) for own in extents], axis=0)
    held_out, screening, baseline = _screened(as_read, prepared, odd | judged_bad, beyond.sum(axis=0), monitor)

    unusual = screening.set_aside | odd | judged_bad
    shares = _unusual_shares(unusual, labels)
    rare = unusual & (shares >= _RARE_KIND)
    taken_back = unusual & (given == "good") & ~rare
    vouched = rare | taken_back
    if vouched.any():
        groups = np.where(rare, labels, ANY_GROUP)
        baseline = _with_examples(baseline, held_out, vouched, groups[vouched], shares[vouched])
    set_aside = unusual & ~vouched
    baseline = _with_extents(baseline, as_read, extents, ~set_aside, vouched)

    scores = np.where(unusual, np.minimum(baseline.held_out, screening.ceiling(baseline.held_out)), baseline.held_out)
    ranked = np.sort(scores[~baseline.broken & (screening.by_chance | ~set_aside)])
    doubtful = screening.doubtful & ~np.isin(given, ["good", "bad"])
    standing = Standing(set_aside, taken_back, judged_bad, doubtful, ranked)
    return replace(baseline, standing=standing, aligner=aligner if baseline.timing else None)


def _screened(
    as_read: Curves, prepared: Curves, kept_out: Bools, beyond: Floats, monitor: Monitor
) -> tuple[HeldOut, Screening, Baseline]:
    """Curves are screened before alignment, which now and then bends a good one far out of shape."""
    times = profile_times(unaligned(prepared))
    signals = list(map(measure_profiles, unaligned(prepared).signals, times, strict=True))
    units = units_of(signals)
    sequence = production_order(as_read, np.arange(len(as_read)), side_by_side(signals, units).filled().values)
    sample = thinned(sequence[~kept_out[sequence]], _MOST_KNOWN)
    for _ in range(2):
        held_out = HeldOut(side_by_side(signals, units), None, times, units, monitor)
        screening = held_out.screened(sample)
        units = units_of(signals, ~(screening.set_aside | kept_out))
        if (held_out.units < _SWOLLEN * units).all():
            break

    baseline = held_out.calibrated(sample, screening, beyond)
    unsampled = ~kept_out & ~np.isin(np.arange(len(as_read)), sample)
    whole = replace(screening, set_aside=screening.set_aside | (unsampled & (baseline.held_out > screening.cut)))
    if isinstance(prepared, Aligned):
        ordinary = ~(whole.set_aside | kept_out)
        scatter = scatter_of(signals, ordinary)
        times = profile_times(prepared)
        signals = list(map(measure_profiles, prepared.signals, times, strict=True))
        units = units_of(signals, ordinary)
        aligned = HeldOut(side_by_side(signals, units), prepared.warps, times, units, monitor)
        after = aligned.calibrated(sample, screening, beyond)
        raised = np.quantile(after.held_out[ordinary], _TAIL) - np.quantile(baseline.held_out[ordinary], _TAIL)
        # The curves that it bends raise the limit. That is worth it only where timing is most of the scatter.
        if raised <= _SLIGHTLY or np.mean(scatter_of(signals, ordinary) / scatter) < _MUCH_CLOSER:
            return aligned, whole, after
    return held_out, whole, baseline


def _unusual_shares(unusual: Bools, labels: Ints) -> Floats:
    """For each curve, that of its known group; 0 without a label."""
    shares = np.bincount(labels + 1, unusual) / np.maximum(np.bincount(labels + 1), 1)
    return np.where(labels < 0, 0, shares[labels + 1])


def _with_examples(baseline: Baseline, scorer: HeldOut, rows: Bools, groups: Ints, shares: Floats) -> Baseline:
    """Each example is scored anew, by the others."""
    own = scorer.profiles.filled().take(np.flatnonzero(rows))
    lateness = scorer.lateness(baseline.timing)[rows]
    examples = Examples.of(own, groups, lateness, baseline.distances)
    allowed = examples.standing_for(groups) & ~np.eye(len(groups), dtype=bool)
    scores = replace(baseline, examples=examples).parts_beside(own, lateness, allowed).sum(axis=0)
    allowances = np.zeros(len(groups))
    for group in np.unique(groups[(groups != ANY_GROUP) & (shares >= _SHARE_FOR_ALLOWANCE)]):
        if (members := groups == group).sum() >= _FEWEST_FOR_ALLOWANCE:
            allowances[members] = max(scores[members].max() - _EXAMPLE_SCORE, 0)
    # Curves that were taken back may be of a kind that scatters more than the ordinary ones, such as another program.
    if (kin := (groups == ANY_GROUP) & (scores < EXPLAINED * baseline.held_out[rows])).any():
        allowances[kin] = max(scores[kin].max() - _EXAMPLE_SCORE, 0)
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
