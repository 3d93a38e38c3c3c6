"""How well a model does on held-out curves: their likelihood, and for known groups the prediction of their labels."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.posterior import tempered
from sasfunclust.prediction.classifier import confusion_of, softened_targets

_TEMPERATURES = 2 ** np.arange(-2, 8.5, 0.5)


@dataclass(frozen=True, eq=False)
class Score:
    """A weighted mean over held-out curves. Higher is better."""

    values: Floats
    weights: Floats | None = None  # they sum to 1; by default all are equal

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.weights))

    def error(self, other: Score | None = None) -> float:
        """The standard error; or that of the difference from `other`, which is free of the spread between curves."""
        values = self.values - other.values if other else self.values
        count = len(values)
        weights = np.full(count, 1 / count) if self.weights is None else self.weights
        return float(np.linalg.norm(weights * (values - weights @ values)) * np.sqrt(count / max(count - 1, 1)))


@dataclass(frozen=True, eq=False)
class Prediction:
    score: Score  # 1 less half the Brier score, with all groups counting the same
    temperature: float
    confusion: Ints  # by known and by predicted group


def judge_prediction(truth: Ints, probabilities: Floats) -> Prediction:
    n_groups = probabilities.shape[1]
    weights = 1 / np.bincount(truth)[truth] / len(set(truth))
    certain = np.eye(n_groups)[truth]
    targets = softened_targets(truth, n_groups)

    def cross_entropy(temperature: float) -> float:
        return float(-weights @ (targets * np.log(tempered(probabilities, temperature))).sum(axis=1))

    temperature = float(min(_TEMPERATURES, key=cross_entropy))
    brier = np.square(tempered(probabilities, temperature) - certain).sum(axis=1)
    confusion = confusion_of(truth, probabilities.argmax(axis=1), n_groups)
    return Prediction(Score(1 - brier / 2, weights), temperature, confusion)
