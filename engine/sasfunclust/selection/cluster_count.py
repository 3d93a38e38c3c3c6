"""Decide the number of clusters from held-out scores, and say how far the answer can be trusted.

Real curves are more correlated than a diagonal covariance allows, and every further cluster makes up
for a little of that. The score then rises without end, even for a single population.
"""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import thinned
from sasfunclust.model.sample import posterior
from sasfunclust.model.smoothing import smooth_coefficients
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import counted
from sasfunclust.selection.crossval import CrossValidator, Trial
from sasfunclust.selection.grids import rank_grid
from sasfunclust.selection.partitions import is_tiny, plainly_grouped
from sasfunclust.selection.resampling import RECOVERED, resample
from sasfunclust.selection.rules import best_of, distinct_only, elbow, simplest
from sasfunclust.selection.training import TrainingSet

_RESAMPLES = 8
_CURVES_JUDGED = 2000
# A cluster beyond the elbow needs more than the usual stability.
_HIGHLY_STABLE = 0.85
# Log-likelihood, for each spline, that more clusters must add over all the curves.
_LEAST_GAIN = 0.25
# Standard errors by which groups must beat a single population.
_EVIDENCE = 1.0
# Clusters this stable, with hardly a doubtful member, are separate groups whatever the score does beyond them.
_SURE = 0.95


class Count(NamedTuple):
    clusters: int
    reason: str
    warnings: tuple[str, ...] = ()


def choose_count(
    training: TrainingSet,
    validator: CrossValidator,
    profile: Sequence[Trial],
    margin: float,
    executor: Executor | None,
    monitor: Monitor,
    *,
    automatic: bool,
) -> Count:
    """`profile` has the best trial for each G. Only an `automatic` grid is judged by its elbow."""
    # A surplus cluster that is almost wholly fused costs nothing, so it wins by a hair half of the time.
    slack = _LEAST_GAIN * training.space.basis.size / len(training.sample)
    groups = [t for t in distinct_only(profile) if not (automatic and is_tiny(t.smallest, len(training.sample)))]
    chosen = simplest(groups or profile[:1], lambda t: -t.clusters, margin, paired=True, slack=slack)
    reason = f"Beyond {counted(chosen.clusters, 'cluster')}, no sizeable group clearly improves the held-out score."
    count = Count(chosen.clusters, reason)
    if chosen.clusters == 1 or profile[0].clusters > 1:
        return count
    single = best_of(validator.run_ranks(1, rank_grid(training), monitor))
    if _beats(chosen, single, 0.0):
        return (
            count if not automatic or chosen is not profile[-1] else _by_stability(training, profile, executor, monitor)
        )
    counts = sorted({2, min(elbow(profile), chosen.clusters)})
    if not _has_groups(training, validator, single, counts, monitor):
        return Count(
            1,
            "One population of correlated curves predicts held-out curves as well as any grouping does.",
            ("The curves vary smoothly, with no sign of separate groups. To divide them anyway, set the clusters.",),
        )
    still_rising = best_of(profile).clusters >= profile[-1].clusters - 1 and len(profile) > 3
    return _by_stability(training, profile, executor, monitor) if automatic and still_rising else count


def _beats(trial: Trial, rival: Trial, errors: float) -> bool:
    return trial.score - rival.score > errors * trial.error_against(rival)


def _has_groups(
    training: TrainingSet, validator: CrossValidator, single: Trial, counts: Sequence[int], monitor: Monitor
) -> bool:
    """Whether groups show along the main modes, or some mixture beats one population when both may be correlated."""
    some = training.ordinary.take(thinned(np.arange(len(training.ordinary)), _CURVES_JUDGED))
    if plainly_grouped(smooth_coefficients(some, training.space.basis), single.fitter.seed):
        return True
    ranks = rank_grid(training)
    for n_clusters in counts:
        # G means can pass for G - 1 more factors, which the single population must be allowed too.
        most = max(min(single.fitter.rank, ranks[-1] - n_clusters + 1), 0)
        allowed = [*(rank for rank in ranks if rank < most), most]
        if _beats(best_of(validator.run_ranks(n_clusters, allowed, monitor)), single, _EVIDENCE):
            return True
    return False


def _by_stability(
    training: TrainingSet, profile: Sequence[Trial], executor: Executor | None, monitor: Monitor
) -> Count:
    """The most clusters near the elbow that all come back under resampling."""
    bend, most = elbow(profile), profile[-1].clusters
    overlaps: dict[int, float] = {}
    starts = {}
    for trial in reversed([t for t in profile if max(bend - 1, 2) <= t.clusters <= bend + 1]):
        starts[trial.clusters] = start = training.start(trial.clusters, trial.fitter, monitor)
        lambdas = trial.fitter.light_smoothing, 0.0
        stability = resample(training.ordinary, start, trial.fitter, lambdas, _RESAMPLES, executor, monitor)
        overlaps[trial.clusters] = float(stability.overlap.min())
        if overlaps[trial.clusters] >= (_HIGHLY_STABLE if trial.clusters > bend else RECOVERED):
            clusters = trial.clusters
            break
    else:
        clusters = max(overlaps, key=overlaps.__getitem__)
    reason = (
        f"The score has no clear peak up to {most} clusters and bends at {bend}. Near that bend, {clusters} clusters "
        f"hold up under resampling: the weakest keeps {overlaps[clusters]:.0%} of its curves."
    )
    memberships = posterior(training.ordinary, starts[clusters])[0]
    if overlaps[clusters] >= _SURE and np.mean(memberships.max(axis=0) < 0.9) < 0.02:
        return Count(clusters, f"{reason} Hardly any curve lies between them.")
    doubt = (
        f"The number of clusters is uncertain: the score has no clear peak up to {most}, the edge of its grid. "
        f"Take {clusters} as a useful summary, not as the number of separate groups, and try its neighbours."
    )
    return Count(clusters, reason, (doubt,))
