"""Try the other ways of grouping, and offer those that show what this one misses."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Ints, thinned
from sasfunclust.findings.result import Clustering, Legend, Result
from sasfunclust.findings.separation import survey
from sasfunclust.monitor import Monitor
from sasfunclust.selection.grids import light_fusion
from sasfunclust.selection.trainer import Trainer
from sasfunclust.selection.training_set import TrainingSet, count_distinct
from sasfunclust.settings import Settings

# Groups are nothing new if the present clusters already tell them for this share of the curves.
_KNOWN = 0.9
# Alignment is offered when it leaves less than this share of the scatter.
_TIGHTER = 0.65
_MOST_TRIED = 150
_FEWEST_TRIED = 5


@dataclass(frozen=True, eq=False)
class Suggestion:
    settings: Settings
    sentence: str
    flags: str  # that ask for it on the command line
    preview: Clustering


def find_suggestions(result: Result, monitor: Monitor) -> list[Suggestion]:
    return [] if result.aligner or result.known else [*_aligned(result, monitor), *_regrouped(result, monitor)]


def _aligned(result: Result, monitor: Monitor) -> list[Suggestion]:
    """Shifting is the milder way, so warping must do plainly better."""
    rows = thinned(np.arange(len(result.curves)), _MOST_TRIED)
    count = result.fit.model.n_clusters
    some = result.curves.take(rows)
    suggestions = []
    if len(some) < _FEWEST_TRIED * count or count_distinct(some, count) < count:
        return []
    before = _scatter(
        Clustering(some, replace(result.fit, probabilities=result.fit.probabilities[rows]), result.legend)
    )
    enough = _TIGHTER
    for way, verb in (("shift", "Shifted"), ("warp", "Warped")):
        settings = replace(result.settings.regrouped(align=way), init="auto", lambda_s=None, lambda_l=None)
        trainer = Trainer(some, settings, monitor.quiet())
        light = trainer.stage(count, monitor.quiet()).training.light_lambda_s
        trained = trainer.train(
            replace(settings, clusters=(count,), lambda_s=(light,), lambda_l=(0.0,)), monitor.quiet()
        )
        preview = Clustering(trained.curves, trained.fit, Legend.plain(count))
        if (after := _scatter(preview)) < enough * before:
            sentence = f"{verb} in time, the curves scatter {1 - after / before:.0%} less about their clusters' means."
            suggestions = [Suggestion(settings, sentence, f"--align {way}", preview)]
            enough = _TIGHTER * after / before
    return suggestions


def _scatter(shown: Clustering) -> float:
    """The root mean square distance of the curves from their clusters' means; its geometric mean over the signals."""
    members = np.eye(shown.fit.model.n_clusters)[shown.fit.labels]
    squares = [np.nanmean(np.square(own.sole_model.residuals(own.curves, members))) for own in shown.signals]
    return float(np.prod(np.power(squares, 0.5 / len(squares))))


def _regrouped(result: Result, monitor: Monitor) -> list[Suggestion]:
    way = "values" if result.settings.group_by == "shape" else "shape"
    settings = replace(result.settings.regrouped(group_by=way), init="auto", lambda_s=None, lambda_l=None)
    training = TrainingSet(result.curves, settings, monitor)
    between_gaps = [gaps.count for gaps in reversed(training.initializer.gaps)]
    for count in dict.fromkeys([*between_gaps, result.fit.model.n_clusters]):
        if count == 1:
            continue
        fitter = training.suited_fitter(count, monitor)
        fit = training.fit(count, fitter, training.light_lambda_s, light_fusion(training, count), monitor.quiet())
        divides = survey(result.curves, fit, result.overview.components, way).divides.values()
        parted = len(divides) == count * (count - 1) // 2 and all(between.parted for between in divides)
        if parted and _foretold(fit.labels, result.fit.labels) < _KNOWN:
            sentence = f"By their {way}, the curves fall into {count} other, well-separated groups."
            preview = Clustering(result.curves, fit, Legend.plain(count))
            return [
                Suggestion(
                    replace(settings, clusters=(count,)), sentence, f"--group-by {way} --clusters {count}", preview
                )
            ]
    return []


def _foretold(new: Ints, old: Ints) -> float:
    """For the new group that is told worst, the share of its curves whose old cluster belongs mostly to it."""
    counts = np.zeros((old.max() + 1, new.max() + 1))
    np.add.at(counts, (old, new), 1)
    return float(((counts * (counts == counts.max(axis=1, keepdims=True))).sum(axis=0) / counts.sum(axis=0)).min())
