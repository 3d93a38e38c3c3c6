"""Keep the fused means of known groups near their curves.

Where curves vary together, a broad difference adds little to the likelihood, and a small wiggle predicts as well. So
fusion could remove what anyone can see in a plot, and leave the wiggle.
"""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.initialisation.first_parameters import close_coefficients
from sasfunclust.selection.cross_validation import Trial
from sasfunclust.selection.rules import SPARE_GAIN, simplest
from sasfunclust.selection.training_set import TrainingSet

_LEAST_VARIANCE = 0.01  # of a signal's mean variance: where all curves agree, a tiny difference must not count
_BEYOND_CHANCE = 4  # standard deviations of the miss, which is skewed: chance goes further about once in a hundred


def simplest_faithful(trials: Sequence[Trial], name: str, margin: float, averages: "GroupAverages") -> Trial:
    """The `simplest`, unless its means miss the groups' averages beyond doubt. Then the simplest of the near ones."""
    choice = simplest(trials, name, margin)
    near = averages.usual_miss + SPARE_GAIN * averages.between_groups
    if averages.miss_of(choice) <= max(near, averages.usual_miss + _BEYOND_CHANCE * averages.spread_of_miss):
        return choice
    misses = list(map(averages.miss_of, trials))
    near = max(near, min(misses))
    return simplest([trial for trial, miss in zip(trials, misses, strict=True) if miss <= near], name, margin)


def not_oversmoothed(trials: Sequence[Trial], averages: "GroupAverages") -> list[Trial]:
    """Beside the lightest smoothing, they move no mean by more than its curves scatter, even briefly."""
    lightest = min(trials, key=lambda trial: trial.model.lambda_s)
    return [trial for trial in trials if (np.abs(trial.means - lightest.means) <= averages.scatter).all()]


class GroupAverages:
    """Of the labelled curves of each group. A miss is a sum of squares, in standard errors of each coefficient."""

    def __init__(self, training: TrainingSet) -> None:
        known = training.nearly.known
        assert known is not None
        self._groups, labels, self._counts = np.unique(known[known >= 0], return_inverse=True, return_counts=True)
        signals = [own[known >= 0] for own in close_coefficients(training.nearly, training.bases)]
        averages = [np.array([own[labels == g].mean(axis=0) for g in range(len(self._groups))]) for own in signals]
        residuals = [own - average[labels] for own, average in zip(signals, averages, strict=True)]
        self._averages = np.hstack(averages)
        self.scatter = np.concatenate([np.full(own.shape[1], own.std()) for own in residuals])  # of each one's signal
        self._precisions = np.concatenate(list(map(_precisions, residuals)))

        # What equal means would give by chance.
        standardised = np.hstack(residuals) * np.sqrt(self._precisions)
        correlations = standardised.T @ standardised / len(labels)
        freedom = len(self._groups) - 1
        self.usual_miss = freedom * float(np.trace(correlations))
        self.spread_of_miss = float(np.sqrt(2 * freedom * np.square(correlations).sum()))
        self.between_groups = self._miss(np.average(self._averages, axis=0, weights=self._counts))

    def miss_of(self, trial: Trial) -> float:
        return self._miss(trial.means[self._groups])

    def _miss(self, means: Floats) -> float:
        return float(self._counts @ np.square(self._averages - means) @ self._precisions)


def _precisions(residuals: Floats) -> Floats:
    variances = np.square(residuals).mean(axis=0)
    floored = np.maximum(variances, _LEAST_VARIANCE * variances.mean())
    return np.asarray(np.divide(1, floored, out=np.zeros_like(floored), where=floored > 0))
