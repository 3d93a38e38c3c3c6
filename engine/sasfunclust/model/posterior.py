"""The signals of one set of curves. Within a cluster they are taken as independent, so their log densities add."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.few_grids import FewGrids
from sasfunclust.model.parameters import Parameters, SignalParameters
from sasfunclust.model.projected_curves import Sample

# Keeps every membership positive, and far above the subnormal numbers that slow BLAS down.
_LOWEST_LOG_RATIO = -100.0


@dataclass(frozen=True, eq=False)
class Signals:
    samples: tuple[Sample, ...]
    known: Ints | None = None  # each curve's group, or -1
    counted: Floats | None = None  # in a stack, (folds, curves): 1 for the curves that each fold is fitted to

    def __len__(self) -> int:
        return len(self.samples[0])

    @cached_property
    def n_counted(self) -> float:
        return len(self) if self.counted is None else float(self.counted.sum())

    def stack(self, folds: Sequence[Ints]) -> Signals:
        """The same curves once for each fold, in which only its rows count."""
        counted = np.array([np.bincount(rows, minlength=len(self)) for rows in folds], dtype=float)
        samples = tuple(FewGrids(*own.grids(), own.rss, own.n_points, counted) for own in self.samples)
        return Signals(samples, self.known, counted)

    def take(self, rows: Ints) -> Signals:
        return Signals(tuple(s.take(rows) for s in self.samples), None if self.known is None else self.known[rows])

    def beside(self, parameters: Parameters) -> Iterator[tuple[Sample, SignalParameters]]:
        return zip(self.samples, parameters.signals, strict=True)

    def baselines(self, parameters: Parameters) -> Floats:
        return np.asarray(sum(sample.baselines(own.covariance) for sample, own in self.beside(parameters)))

    def total_baseline(self, parameters: Parameters) -> float:
        return sum(sample.total_baseline(own.covariance) for sample, own in self.beside(parameters))


def posterior(signals: Signals, parameters: Parameters) -> tuple[Floats, Floats]:
    """The E-step: memberships (..., G, curves), and each curve's log density less its baseline; 0 if not counted."""
    scores, *others = (sample.affinities(own.means, own.covariance) for sample, own in signals.beside(parameters))
    for other in others:
        scores += other
    scores += np.log(parameters.proportions)[..., None]
    if signals.known is not None:
        scores[..., (signals.known >= 0) & (signals.known != np.arange(scores.shape[-2])[:, None])] = -np.inf
    top = scores.max(axis=-2)
    scores -= top[..., None, :]
    np.exp(np.maximum(scores, _LOWEST_LOG_RATIO, out=scores), out=scores)
    total = scores.sum(axis=-2)
    counted = 1.0 if signals.counted is None else signals.counted
    scores *= (counted / total)[..., None, :]
    return scores, counted * (top + np.log(total))


def most_probable(signals: Signals, parameters: Parameters) -> Ints:
    return np.asarray(posterior(signals, parameters)[0].argmax(axis=0))


def tempered(probabilities: Floats, temperature: float) -> Floats:
    """Probabilities (curves, clusters) made less sure, or below 1 surer, in the same order."""
    if temperature == 1:
        return probabilities
    powers = probabilities ** (1 / temperature)
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))
