"""Try the other ways of grouping, and suggest those that show what this one misses.

These are hints, so they are sketched on a sample of the curves, and cost little more for many curves than for few.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.errors import InputError
from sasfunclust.findings.result import Clustering, Legend, Result
from sasfunclust.findings.separation import survey
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import one_thread
from sasfunclust.pipeline import Pipeline
from sasfunclust.settings import Settings

# Groups are nothing new if the present clusters already tell them for this share of the curves.
_ALREADY_TOLD = 0.9
# Alignment is suggested when it leaves less than this share of the scatter.
_TIGHTER = 0.65
# Each way is tried on at most so many curves, and alignment on no fewer than so many for each cluster.
_MOST_REGROUPED = 1000
_MOST_ALIGNED = 150
_FEWEST_TRIED = 5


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
    for way in (_aligned, _regrouped):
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


def _regrouped(result: Result, monitor: Monitor) -> list[Suggestion]:
    way = "values" if result.settings.group_by == "shape" else "shape"
    settings = _otherwise(result.settings, group_by=way)
    rows = sample_rows(result.curves, _MOST_REGROUPED)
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


def _share_told(new: Ints, old: Ints) -> float:
    """For the new group that is told worst, the share of its curves whose old cluster belongs mostly to it."""
    counts = np.zeros((old.max() + 1, new.max() + 1))
    np.add.at(counts, (old, new), 1)
    told = np.where(counts == counts.max(axis=1, keepdims=True), counts, 0)
    return float((told.sum(axis=0) / counts.sum(axis=0)).min())
