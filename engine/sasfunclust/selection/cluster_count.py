"""Decide the number of clusters, and say how far the answer can be trusted.

Held-out scores cannot do it alone. Real curves are more correlated than the covariance allows, and every further
cluster makes up for a little of that, so the score rises without end even for a single population.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sasfunclust.initialisation.gaps import Gaps
from sasfunclust.initialisation.partitions import between_groups, is_one_population, is_tiny
from sasfunclust.initialisation.starts import keeps
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.model.fitter import ROUGHER
from sasfunclust.model.specification import Specification
from sasfunclust.phrases import counted
from sasfunclust.selection.covariances import PATIENCE, suited_covariance
from sasfunclust.selection.cross_validation import CrossValidator, Trial
from sasfunclust.selection.grids import rank_grid
from sasfunclust.selection.rules import best_of, distinct_only, elbow, is_better, simplest

# Log-likelihood, for each spline, that more clusters must add over all the curves.
_LEAST_GAIN = 0.25
# So many of the lowest ranks are tried first: they are cheap, and mostly settle it.
_LOW_RANKS = 4
# Standard errors by which a score must win to overrule gaps. One curve that outlasts the rest can ruin a factor's.
_OVER_GAPS = 2.0


class Count(NamedTuple):
    clusters: int
    reason: str
    warnings: tuple[Message, ...] = ()


def choose_count(validator: CrossValidator, profile: Sequence[Trial], margin: float, *, automatic: bool) -> Count:
    """`profile` has the best trial for each G. A given list of G is kept to, and never judged by its elbow."""
    groupings = validator.training.starts.groupings
    allowed = [trial.model.clusters for trial in profile]
    peak = _peak(profile, len(validator.training.sample), margin, automatic=automatic)
    clusters = peak.model.clusters
    by_score = Count(clusters, f"Beyond {counted(clusters, 'cluster')}, no sizeable group clearly improves the score.")
    kept = [gaps for gaps in groupings.gaps if (automatic or gaps.count in allowed) and _is_kept(validator, gaps)]
    gaps = kept[-1] if kept else None
    if gaps is None and (clusters == 1 or 1 not in allowed):
        return by_score
    still_rising = automatic and peak is profile[-1]
    if not still_rising and _are_overlapping_groups(validator, peak, gaps):
        return by_score
    if gaps is not None:
        how = "are well separated" if gaps.plain else "are separate, but overlap a little"
        return Count(gaps.count, f"The curves form {gaps.count} groups that {how}.")
    if is_one_population(groupings.points):
        return Count(1, "The curves vary as one population of correlated curves does.", (FitWarning.ONE_POPULATION(),))
    return _by_elbow(validator, profile) if automatic else by_score


def contenders(profile: Sequence[Trial], n_curves: int, margin: float, *, automatic: bool) -> list[Specification]:
    """Of numbers of clusters that were tried with hardly any fusion, those that more of it could make the peak.

    Fusion wins back what it costs to estimate the means. That is half a unit of log-likelihood for each coefficient;
    twice as much is allowed for.
    """
    best = best_of(_eligible(profile, n_curves, automatic=automatic))

    def is_in_reach(trial: Trial) -> bool:
        reach = (trial.model.clusters + _LEAST_GAIN) * trial.model.n_splines / n_curves
        return trial.score.mean + reach + margin * trial.score.error(best.score) >= best.score.mean

    return [trial.model for trial in profile if is_in_reach(trial)]


def _peak(profile: Sequence[Trial], n_curves: int, margin: float, *, automatic: bool) -> Trial:
    # A surplus cluster that is almost wholly fused costs nothing, so it wins by a hair half of the time.
    slack = _LEAST_GAIN * profile[0].model.n_splines / n_curves
    return simplest(_eligible(profile, n_curves, automatic=automatic), "clusters", margin, slack=slack)


def _eligible(profile: Sequence[Trial], n_curves: int, *, automatic: bool) -> Sequence[Trial]:
    trials = distinct_only(profile)
    if automatic:
        trials = [trial for trial in trials if not is_tiny(trial.smallest_share * n_curves, n_curves)]
    return trials or profile[:1]


def _is_kept(validator: CrossValidator, gaps: Gaps) -> bool:
    form = suited_covariance(validator.training, gaps.count, validator.monitor)
    return keeps(validator.training.starts.best(form, validator.monitor).labels, gaps)


def _are_overlapping_groups(validator: CrossValidator, peak: Trial, gaps: Gaps | None) -> bool:
    """Groups that overlap are real if they predict better than fewer groups of correlated curves do."""
    training = validator.training
    points = training.starts.groupings.points
    groups = [points[gaps.labels == g] for g in range(gaps.count)] if gaps else [points]
    # Alignment leaves small marks, such as held ends, which the score alone would take for groups.
    if peak.model.clusters <= len(groups) or (training.aligner and all(map(is_one_population, groups))):
        return False
    fewer = suited_covariance(training, len(groups), validator.monitor)
    factor = replace(fewer, covariance="factor", lambda_s=training.fitter.light_lambda_s)
    path = tuple(replace(factor, rank=rank) for rank in (0, *rank_grid(training)))
    for length in range(_LOW_RANKS, len(path) + _LOW_RANKS, PATIENCE):
        rivals = validator.run([path[:length]], "Measuring correlation", ROUGHER, fewer)
        if not all(is_better(peak, rival, _OVER_GAPS if gaps else 0) for rival in rivals):
            return False
        if best_of(rivals) not in rivals[-PATIENCE:]:  # further factors would only fit noise
            break
    return True


def _by_elbow(validator: CrossValidator, profile: Sequence[Trial]) -> Count:
    starts = validator.training.starts
    labels = [starts.best(trial.model, validator.monitor).labels for trial in profile]
    explained = np.array([between_groups(starts.groupings.points, own) for own in labels])
    clusters = elbow([trial.model.clusters for trial in profile], explained)
    reason = f"Beyond {clusters} clusters, each further one explains little more of the variation."
    return Count(clusters, reason, (FitWarning.CONTINUUM(clusters=clusters),))
