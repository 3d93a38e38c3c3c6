"""The signals of one set of curves. Within a cluster they are taken as independent, so their log densities add."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.parameters import Parameters, SignalParameters
from sasfunclust.model.projected_curves import Sample

# Keeps every membership positive, and far above the subnormal numbers that slow BLAS down.
_LOWEST_LOG_RATIO = -100.0


@dataclass(frozen=True, eq=False)
class Signals:
    samples: tuple[Sample, ...]
    known: Ints | None = None  # each curve's group, or -1

    def __len__(self) -> int:
        return len(self.samples[0])

    def take(self, rows: Ints) -> "Signals":
        return Signals(tuple(s.take(rows) for s in self.samples), None if self.known is None else self.known[rows])

    def beside(self, parameters: Parameters) -> Iterator[tuple[Sample, SignalParameters]]:
        return zip(self.samples, parameters.signals, strict=True)

    def baselines(self, parameters: Parameters) -> Floats:
        return np.asarray(sum(sample.baselines(own.covariance) for sample, own in self.beside(parameters)))

    def total_baseline(self, parameters: Parameters) -> float:
        return sum(sample.total_baseline(own.covariance) for sample, own in self.beside(parameters))


def posterior(signals: Signals, parameters: Parameters) -> tuple[Floats, Floats]:
    """The E-step: memberships (G, curves), and each curve's log density less its baseline."""
    scores, *others = (sample.affinities(own.means, own.covariance) for sample, own in signals.beside(parameters))
    for other in others:
        scores += other
    scores += np.log(parameters.proportions)[:, None]
    if signals.known is not None:
        scores[(signals.known >= 0) & (signals.known != np.arange(len(scores))[:, None])] = -np.inf
    top = scores.max(axis=0)
    scores -= top
    np.exp(np.maximum(scores, _LOWEST_LOG_RATIO, out=scores), out=scores)
    total = scores.sum(axis=0)
    scores /= total
    return scores, top + np.log(total)


def most_probable(signals: Signals, parameters: Parameters) -> Ints:
    return np.asarray(posterior(signals, parameters)[0].argmax(axis=0))


def tempered(probabilities: Floats, temperature: float) -> Floats:
    """Probabilities (curves, clusters) made less sure, or below 1 surer, in the same order."""
    if temperature == 1:
        return probabilities
    powers = probabilities ** (1 / temperature)
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))
