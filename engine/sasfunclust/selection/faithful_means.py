"""Keep the fused means of known groups near their curves.

Where curves vary together, a broad difference adds little to the likelihood, and a small wiggle predicts as well. So
fusion could remove what anyone can see in a plot, and leave the wiggle.
"""

from collections.abc import Sequence

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.initialisation.first_parameters import close_coefficients
from sasfunclust.selection.cross_validation import Trial
from sasfunclust.selection.rules import SPARE_GAIN
from sasfunclust.selection.training_set import TrainingSet

_LEAST_VARIANCE = 0.01  # of a signal's mean variance: where all curves agree, a tiny difference must not count


def faithful_trials(trials: Sequence[Trial], training: TrainingSet) -> list[Trial]:
    """Those whose means lie near the groups' own averages, or else the nearest.

    They may miss by chance, and by a part of what separates the groups, in standard deviations at each time.
    """
    if len(trials) == 1:
        return list(trials)
    labels = training.nearly.known
    assert labels is not None
    signals = [own[labels >= 0] for own in close_coefficients(training.nearly, training.bases)]
    groups, labels, counts = np.unique(labels[labels >= 0], return_inverse=True, return_counts=True)
    averages = [np.array([own[labels == g].mean(axis=0) for g in range(len(groups))]) for own in signals]
    precisions = np.concatenate([_precisions(own - mean[labels]) for own, mean in zip(signals, averages, strict=True)])
    observed = np.hstack(averages)

    def miss_of(means: Floats) -> float:
        return float(counts @ np.square(observed - means) @ precisions)

    misses = [miss_of(trial.means[groups]) for trial in trials]
    by_chance = (len(groups) - 1) * np.count_nonzero(precisions)
    between_groups = miss_of(np.average(observed, axis=0, weights=counts))
    allowed = max(by_chance + SPARE_GAIN * between_groups, min(misses))
    return [trial for trial, miss in zip(trials, misses, strict=True) if miss <= allowed]


def _precisions(residuals: Floats) -> Floats:
    variances = np.square(residuals).mean(axis=0)
    floored = np.maximum(variances, _LEAST_VARIANCE * variances.mean())
    return np.asarray(np.divide(1, floored, out=np.zeros_like(floored), where=floored > 0))
