"""Decide the number of clusters, and say how far the answer can be trusted.

Held-out scores cannot do it alone. Real curves are more correlated than the covariance allows, and every further
cluster makes up for a little of that, so the score rises without end even for a single population.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.initialisation.gaps import Gaps
from sasfunclust.initialisation.partitions import is_one_population, is_tiny
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import counted
from sasfunclust.selection.cross_validation import CrossValidator, Trial
from sasfunclust.selection.grids import rank_grid
from sasfunclust.selection.rules import best_of, distinct_only, elbow, simplest
from sasfunclust.selection.training_set import TrainingSet

# Log-likelihood, for each spline, that more clusters must add over all the curves.
_LEAST_GAIN = 0.25


class Count(NamedTuple):
    clusters: int
    reason: str
    warnings: tuple[Message, ...] = ()


def choose_count(
    training: TrainingSet,
    validator: CrossValidator,
    profile: Sequence[Trial],
    margin: float,
    monitor: Monitor,
    *,
    automatic: bool,
) -> Count:
    """`profile` has the best trial for each G. A given list of G is kept to, and never judged by its elbow."""
    # A surplus cluster that is almost wholly fused costs nothing, so it wins by a hair half of the time.
    slack = _LEAST_GAIN * profile[0].fitter.size / len(training.sample)
    sizeable = [t for t in distinct_only(profile) if not (automatic and is_tiny(t.smallest, len(training.sample)))]
    peak = simplest(sizeable or profile[:1], lambda t: -t.clusters, margin, paired=True, slack=slack)
    by_score = Count(
        peak.clusters, f"Beyond {counted(peak.clusters, 'cluster')}, no sizeable group clearly improves the score."
    )
    allowed = [trial.clusters for trial in profile]
    parted = [g for g in training.initializer.gaps if (automatic or g.count in allowed) and _kept(training, g, monitor)]
    fewest = parted[-1].count if parted else 1
    if not parted and (peak.clusters == 1 or 1 not in allowed):
        return by_score
    # Groups that overlap are real if they predict better than fewer groups of correlated curves do.
    # Alignment leaves small marks, such as held ends, which the score alone would take for groups.
    marks = training.aligned and _only_marks(training.initializer.points, parted)
    if peak.clusters > fewest and not (automatic and peak is profile[-1]) and not marks:
        ranks = (0, *rank_grid(training))
        stages = dict.fromkeys([ranks[:4], ranks])  # the low ranks are cheap, and mostly settle it
        if all(peak.score > best_of(validator.run_ranks(fewest, stage, monitor)).score for stage in stages):
            return by_score
    if parted:
        return _by_gaps(parted[-1])
    if is_one_population(training.initializer.points):
        return Count(
            1,
            "The curves vary as one population of correlated curves does.",
            (FitWarning.ONE_POPULATION(),),
        )
    if not automatic:
        return by_score
    form = peak.fitter.covariance, peak.fitter.rank
    clusters = elbow(allowed, np.array([training.initializer.explained(g, form, monitor) for g in allowed]))
    doubt = FitWarning.CONTINUUM(clusters=clusters)
    return Count(
        clusters, f"Beyond {clusters} clusters, each further one explains little more of the variation.", (doubt,)
    )


def _only_marks(points: Floats, parted: Sequence[Gaps]) -> bool:
    groups = [points[parted[-1].labels == g] for g in range(parted[-1].count)] if parted else [points]
    return all(map(is_one_population, groups))


def _kept(training: TrainingSet, gaps: Gaps, monitor: Monitor) -> bool:
    fitter = training.suited_fitter(gaps.count, monitor)
    return training.initializer.keeps(gaps, (fitter.covariance, fitter.rank), monitor)


def _by_gaps(gaps: Gaps) -> Count:
    if gaps.plain:
        return Count(gaps.count, f"Plain gaps part the curves into {gaps.count} groups.")
    return Count(gaps.count, f"The curves thin out clearly between {gaps.count} groups.")
