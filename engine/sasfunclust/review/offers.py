"""Try the other way of grouping, and offer it if it shows groups that this one misses."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Ints
from sasfunclust.monitor import Monitor
from sasfunclust.review.overview import survey
from sasfunclust.review.result import Clustering, Legend, Result
from sasfunclust.selection.grids import light_fusion
from sasfunclust.selection.training import TrainingSet
from sasfunclust.settings import Settings

# Groups are nothing new if the present clusters already tell them for this share of the curves.
_KNOWN = 0.9


@dataclass(frozen=True, eq=False)
class Offer:
    settings: Settings
    sentence: str
    flags: str  # that ask for it on the command line
    preview: Clustering


def find_offers(result: Result, monitor: Monitor) -> list[Offer]:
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
                Offer(replace(settings, clusters=(count,)), sentence, f"--group-by {way} --clusters {count}", preview)
            ]
    return []


def _foretold(new: Ints, old: Ints) -> float:
    """For the new group that is told worst, the share of its curves whose old cluster belongs mostly to it."""
    counts = np.zeros((old.max() + 1, new.max() + 1))
    np.add.at(counts, (old, new), 1)
    return float(((counts * (counts == counts.max(axis=1, keepdims=True))).sum(axis=0) / counts.sum(axis=0)).min())
