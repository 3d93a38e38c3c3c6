"""How much of a fit comes back when the curves are drawn again, with replacement."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.initialisation.partitions import match_clusters
from sasfunclust.initialisation.starts import find_start
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.regions import fused_spans
from sasfunclust.model.signals import Signals, posterior
from sasfunclust.monitor import Monitor
from sasfunclust.parallel import gather

# A cluster has come back when its match shares this much of their union (Jaccard's index).
RECOVERED = 0.75


@dataclass(frozen=True, eq=False)
class Stability:
    resamples: int
    overlap: Floats  # each cluster's mean Jaccard index with its match
    recovered: Floats  # the share of resamples in which each cluster came back
    informative: (
        Floats  # (pairs, knot spans, signal after signal): the share of resamples in which the pair differs there
    )


def resample(
    sample: Signals,
    parameters: Parameters,
    fitter: Fitter,
    lambdas: tuple[float, float],
    resamples: int,
    executor: Executor | None,
    monitor: Monitor,
) -> Stability:
    """Each resample is fitted afresh, start included. `lambdas` are standardised."""
    labels = posterior(sample, parameters)[0].argmax(axis=0)
    fitter = fitter.roughly()
    tasks = [partial(_refit, sample, labels, len(parameters.proportions), fitter, lambdas, i) for i in range(resamples)]
    overlaps, informative = map(np.array, zip(*gather(tasks, executor, monitor, "Resampling"), strict=True))
    return Stability(resamples, overlaps.mean(axis=0), (overlaps >= RECOVERED).mean(axis=0), informative.mean(axis=0))


def _refit(
    sample: Signals,
    labels: Ints,
    n_clusters: int,
    fitter: Fitter,
    lambdas: tuple[float, float],
    number: int,
    monitor: Monitor,
) -> tuple[Floats, Bools]:
    rows = np.random.default_rng([fitter.seed, number]).integers(len(sample), size=len(sample))
    drawn = sample.take(np.sort(rows))
    parameters = fitter.fit(drawn, find_start(drawn, n_clusters, fitter, monitor), *lambdas, monitor).parameters
    order, overlap = match_clusters(labels, posterior(sample, parameters)[0].argmax(axis=0), n_clusters)
    fused = [fused_spans(basis, own.means[order]) for basis, own in zip(fitter.bases, parameters.signals, strict=True)]
    return overlap, ~np.hstack(fused)
