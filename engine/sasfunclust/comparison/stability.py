"""How much of a fit comes back when the curves are drawn again, with replacement."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.initialisation.partitions import match_clusters
from sasfunclust.initialisation.starts import find_start
from sasfunclust.model.fitted_model import Model
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.posterior import Signals, most_probable
from sasfunclust.model.regions import fused_spans
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import gather
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings

# A cluster has come back when its match shares this much of their union (Jaccard's index).
RECOVERED = 0.75


@dataclass(frozen=True, eq=False)
class Stability:
    resamples: int
    overlap: Floats  # each cluster's mean Jaccard index with its match
    recovered: Floats  # the share of resamples in which each cluster came back
    informative: Floats  # (pairs, knot spans of signal after signal): the share in which the pair differs there


def resample(
    training: TrainingSet, model: Model, resamples: int, executor: Executor | None, monitor: Monitor
) -> Stability:
    """Each resample is fitted afresh to the model's specification, start included."""
    labels = most_probable(training.sample, model.parameters)
    refit = partial(_refit, training.sample, labels, model.specification, training.fitter.roughly(), training.settings)
    found = gather([partial(refit, number) for number in range(resamples)], executor, monitor, "Resampling")
    overlaps, informative = map(np.array, zip(*found, strict=True))
    return Stability(resamples, overlaps.mean(axis=0), (overlaps >= RECOVERED).mean(axis=0), informative.mean(axis=0))


def _refit(
    signals: Signals,
    labels: Ints,
    model: Specification,
    fitter: Fitter,
    settings: Settings,
    number: int,
    monitor: Monitor,
) -> tuple[Floats, Bools]:
    rows = np.random.default_rng([settings.seed, number]).integers(len(signals), size=len(signals))
    drawn = signals.take(np.sort(rows))
    state = fitter.climb(drawn, find_start(drawn, model, fitter, settings, monitor), model.unfused, monitor)
    if model.lambda_l:
        state = fitter.climb(drawn, state.parameters, model, monitor)
    order, overlap = match_clusters(labels, most_probable(signals, state.parameters), model.clusters)
    parts = zip(model.bases, state.parameters.signals, strict=True)
    return overlap, ~np.hstack([fused_spans(basis, own.means[order]) for basis, own in parts])
