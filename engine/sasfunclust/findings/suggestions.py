"""Try the other ways of grouping and the other starts, and suggest those that show what this one misses.

These are hints, so they are sketched, and mostly on a sample of the curves.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import comb

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Clustering, Legend, Result
from sasfunclust.findings.separation import survey
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted_model import Fit
from sasfunclust.model.posterior import most_probable, posterior
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import one_thread
from sasfunclust.pipeline import Pipeline
from sasfunclust.selection.held_out_scores import Score
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

# Groups are nothing new if the present clusters already tell them for this share of the curves.
_ALREADY_TOLD = 0.9
# Alignment is suggested when it leaves less than this share of the scatter.
_TIGHTER = 0.65
# Each way is tried on at most so many curves, and alignment on no fewer than so many for each cluster.
_MOST_REGROUPED = 1000
_MOST_ALIGNED = 150
_FEWEST_TRIED = 5
# Another start's clusters are quite other below this adjusted Rand index, and fit worse by so many standard errors.
_QUITE_OTHER = 0.5
_CLEARLY = 2.0


@dataclass(frozen=True, eq=False)
class Suggestion:
    settings: Settings
    sentence: str
    flags: str  # that ask for it on the command line
    preview: Clustering


@one_thread()
def find_suggestions(result: Result, monitor: Monitor = SILENT) -> list[Suggestion]:
    if result.aligner or result.known or result.measured:
        return []
    suggestions = []
    for way in (_aligned, _other_clusters):
        with suppress(InputError):  # a sample may not bear a fit that all the curves do; then there is no hint
            suggestions += way(result, monitor.quiet())
    return suggestions


def _otherwise(settings: Settings, **changes: str) -> Settings:
    return replace(settings.regrouped(**changes), init="auto", lambda_s=None, lambda_l=None)


def _preview(pipeline: Pipeline, settings: Settings, monitor: Monitor) -> Clustering:
    fitted = pipeline.run(settings, monitor, search=False)
    return Clustering(fitted.curves, fitted.fit, Legend.plain(fitted.fit.model.n_clusters))


def _aligned(result: Result, monitor: Monitor) -> list[Suggestion]:
    """Shifting is the milder way, so warping must do plainly better."""
    rows = sample_rows(result.curves, _MOST_ALIGNED)
    some = result.curves.take(rows)
    count = result.fit.model.n_clusters
    if len(some) < _FEWEST_TRIED * count or some.count_distinct(count) < count:
        return []
    before = _scatter(
        Clustering(some, replace(result.fit, probabilities=result.fit.probabilities[rows]), result.legend)
    )
    least = before
    suggestions = []
    for way, verb in (("shift", "Shifted"), ("warp", "Warped")):
        settings = _otherwise(result.settings, align=way)
        unfused = replace(settings, clusters=(count,), lambda_l=(0.0,))
        preview = _preview(Pipeline(some, settings, monitor, sketch=True), unfused, monitor)
        if (after := _scatter(preview)) < _TIGHTER * least:
            sentence = f"{verb} in time, the curves scatter {1 - after / before:.0%} less about their clusters' means."
            suggestions = [Suggestion(settings, sentence, f"--align {way}", preview)]
            least = after
    return suggestions


def _scatter(shown: Clustering) -> float:
    """The root mean square distance of the curves from their clusters' means; its geometric mean over the signals."""
    members = np.eye(shown.fit.model.n_clusters)[shown.fit.labels]
    squares = [np.nanmean(np.square(own.sole_model.residuals(own.curves, members))) for own in shown.signals]
    return float(np.prod(np.power(squares, 0.5 / len(squares))))


def _other_clusters(result: Result, monitor: Monitor) -> list[Suggestion]:
    """Most other starts are made from the shapes, so they may only find the regrouping again."""
    rows = sample_rows(result.curves, _MOST_REGROUPED)
    regrouped = _regrouped(result, rows, monitor)
    restarted = _restarted(result, monitor)
    if regrouped and restarted and not _differ(regrouped[0].preview.fit.labels, restarted[0].preview.fit.labels[rows]):
        return regrouped
    return restarted + regrouped


def _differ(labels: Ints, other: Ints) -> bool:
    from sklearn.metrics import adjusted_rand_score

    return bool(adjusted_rand_score(labels, other) < _QUITE_OTHER)


def _regrouped(result: Result, rows: Ints, monitor: Monitor) -> list[Suggestion]:
    way = "values" if result.settings.group_by == "shape" else "shape"
    settings = _otherwise(result.settings, group_by=way)
    pipeline = Pipeline(result.curves.take(rows), settings, monitor, sketch=True)
    components = result.overview.components
    components = replace(components, scores=components.scores[rows])
    counts = [*(gaps.count for gaps in reversed(pipeline.neutral.starts.groupings.gaps)), result.fit.model.n_clusters]
    for count in dict.fromkeys(count for count in counts if 1 < count <= pipeline.neutral.n_distinct):
        settings = replace(settings, clusters=(count,))
        preview = _preview(pipeline, settings, monitor)
        overview = survey(preview.curves, preview.fit, components, way)
        divides = overview.divides.values()
        parted = len(divides) == count * (count - 1) // 2 and all(between.parted for between in divides)
        if parted and _share_told(preview.fit.labels, result.fit.labels[rows]) < _ALREADY_TOLD:
            other = "other" if overview.split_clusters else "other, well-separated"
            sentence = f"By their {way}, the curves fall into {count} {other} groups."
            return [Suggestion(settings, sentence, f"--group-by {way} --clusters {count}", preview)]
    return []


def _restarted(result: Result, monitor: Monitor) -> list[Suggestion]:
    """On all the curves, since a start of the same number may find other groups in a sample."""
    model = result.fit.model.specification
    if model.clusters == 1 or result.settings.init != "auto" or result.settings.start_number is not None:
        return []
    training = Pipeline(result.curves, result.settings, monitor, sketch=True).neutral
    for number, fit in _rival_fits(training, result.fit, monitor):
        overview = survey(result.curves, fit, result.overview.components, result.settings.group_by)
        # Any cut through a continuum fits about as well as any other, and is not worth a look.
        if overview.n_parted < min(result.overview.n_parted + 1, comb(model.clusters, 2)):
            continue
        settings = replace(
            result.pinned(), lambda_s=result.settings.lambda_s, lambda_l=result.settings.lambda_l, start_number=number
        )
        sentence = f"From another start, the curves fall into {model.clusters} other clusters that fit about as well."
        rank = f" --rank {model.rank}" if model.rank else ""
        flags = f"--clusters {model.clusters} --covariance {model.covariance}{rank} --start-number {number}"
        return [Suggestion(settings, sentence, flags, Clustering(result.curves, fit, Legend.plain(model.clusters)))]
    return []


def _rival_fits(training: TrainingSet, fit: Fit, monitor: Monitor) -> Iterator[tuple[int, Fit]]:
    """The start numbers that give quite other clusters, about as likely or as tight. The likeliest comes first."""
    starts = training.starts
    signals = starts.signals
    form = fit.model.specification.unpenalised
    unfused = replace(form, lambda_s=training.fitter.light_lambda_s)

    def score(state: State) -> Score:
        return Score(posterior(signals, state.parameters)[1] + signals.baselines(state.parameters))

    labels = most_probable(signals, fit.model.parameters)
    present = score(training.fitter.climb(signals, fit.model.parameters, unfused, monitor))
    for number, state in sorted(starts.numbered(form, monitor), key=lambda pair: -pair[1].objective):
        rival = score(state)
        as_likely = rival.mean >= present.mean - _CLEARLY * rival.error(present)
        if (as_likely or starts.explains_enough(state.labels, form.clusters)) and _differ(labels, state.labels):
            on_all = training.fitter.climb(training.sample, state.parameters, unfused, monitor)
            yield number, training.as_fit(unfused, on_all)


def _share_told(new: Ints, old: Ints) -> float:
    """For the new group that is told worst, the share of its curves whose old cluster belongs mostly to it."""
    counts = np.zeros((old.max() + 1, new.max() + 1))
    np.add.at(counts, (old, new), 1)
    told = np.where(counts == counts.max(axis=1, keepdims=True), counts, 0)
    return float((told.sum(axis=0) / counts.sum(axis=0)).min())
