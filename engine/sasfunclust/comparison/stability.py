"""How much of a fit comes back when the curves are drawn again, with replacement."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.initialisation.partitions import match_clusters
from sasfunclust.initialisation.starts import find_start
from sasfunclust.means.averages import group_signals
from sasfunclust.means.fusing import fuse
from sasfunclust.model.fitted_model import Model
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import differences
from sasfunclust.model.posterior import Signals, most_probable
from sasfunclust.model.regions import fused_spans
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import gather
from sasfunclust.selection.grids import strengths_of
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


class _Refit(NamedTuple):
    rows: Ints  # that were drawn, in the training set's order
    labels: Ints  # of those, numbered as the clusters that they match
    overlap: Floats
    informative: Bools  # by the mixture's means


def resample(
    training: TrainingSet, model: Model, resamples: int, executor: Executor | None, monitor: Monitor
) -> Stability:
    """Each resample is fitted afresh to the model's specification, start included."""
    labels = most_probable(training.sample, model.parameters)
    refit = partial(_refit, training.sample, labels, model.specification, training.fitter.roughly(), training.settings)
    refits = gather([partial(refit, number) for number in range(resamples)], executor, monitor, "Resampling")
    overlaps = np.array([found.overlap for found in refits])
    informative = []
    for done, found in enumerate(refits):
        monitor.progress("Comparing the resamples' means", done, resamples)
        informative.append(_informative(training, model, found, monitor) if model.fused else found.informative)
    shares = np.mean(informative, axis=0)
    return Stability(resamples, overlaps.mean(axis=0), (overlaps >= RECOVERED).mean(axis=0), shares)


def _refit(
    signals: Signals,
    labels: Ints,
    model: Specification,
    fitter: Fitter,
    settings: Settings,
    number: int,
    monitor: Monitor,
) -> _Refit:
    rows = np.sort(np.random.default_rng([settings.seed, number]).integers(len(signals), size=len(signals)))
    drawn = signals.take(rows)
    state = fitter.climb(drawn, find_start(drawn, model, fitter, settings, monitor), model.unfused, monitor)
    if model.lambda_l:
        state = fitter.climb(drawn, state.parameters, model, monitor)
    order, overlap = match_clusters(labels, most_probable(signals, state.parameters), model.clusters)
    members = np.argsort(order)[state.labels] if drawn.known is None else drawn.known
    parts = zip(model.bases, state.parameters.signals, strict=True)
    informative = ~np.hstack([fused_spans(basis, signal.means[order]) for basis, signal in parts])
    return _Refit(rows, members, overlap, informative)


def _informative(training: TrainingSet, model: Model, refit: _Refit, monitor: Monitor) -> Bools:
    """By the fused means of the curves that were drawn, in the middle of each knot span.

    Each curve counts once. Its copies would pass for further evidence.
    """
    members = np.full(len(training.curves), -1)
    members[training.order[refit.rows]] = refit.labels
    groups = group_signals(training.curves, members, model.n_clusters)
    fused = fuse(groups, training.usual_bases, strengths_of(training, model.specification), monitor)
    found = []
    for means, basis in zip(fused, model.specification.bases, strict=True):
        middles = np.convolve(basis.breaks, [0.5, 0.5], "valid")
        found.append(np.abs(differences(means.where(means.reached, middles))) > 0)
    return np.hstack(found)
