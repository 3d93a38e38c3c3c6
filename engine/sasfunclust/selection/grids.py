"""The values that a search tries when the user gives none. All follow the data, not its units."""

import math

from sasfunclust.means.fusing import Strengths
from sasfunclust.model.specification import Specification
from sasfunclust.selection.training_set import LIGHT_SMOOTHING, TrainingSet

MOST_CLUSTERS = 8
_CURVES_PER_CLUSTER = 4
_RANKS = (1, 2, 3, 4, 6, 8, 11)
# How many times further than the automatic values the sliders go.
_MORE_SMOOTHING = 100
_LESS_FUSION = 8


def cluster_grid(training: TrainingSet) -> tuple[int, ...]:
    most = min(MOST_CLUSTERS, training.n_distinct, max(len(training.sample) // _CURVES_PER_CLUSTER, 2))
    return tuple(range(1, min(most, max(len(training.sample) - 1, 1)) + 1))


def smoothing_grid(training: TrainingSet) -> tuple[float, ...]:
    return tuple(training.fitter.light_lambda_s * 10.0**power for power in range(-1, 5))


def fusion_grid(training: TrainingSet) -> tuple[float, ...]:
    """Doubling from hardly any fusion to nearly all.

    A difference of z standard errors fuses at about lambda_l = q z^2, and z^2 grows with the number of curves.
    """
    doublings = max(math.ceil(math.log2(len(training.sample))), 6)
    return tuple(training.splines * 2.0**power for power in range(-3, doublings - 1))


def light_fusion(training: TrainingSet, n_clusters: int) -> float:
    """Each mean is pulled by all the others, so their number is divided out."""
    return training.splines / max(n_clusters - 1, 1)


def strengths_of(training: TrainingSet, model: Specification) -> Strengths:
    """The light fusion is the one that keeps false regions rare. No automatic smoothing gives a mean more leeway."""
    lambda_s = min(model.lambda_s, training.fitter.heaviest_lambda_s)
    return Strengths(
        smoothing=LIGHT_SMOOTHING * lambda_s / training.fitter.light_lambda_s,
        leeway=max(lambda_s / smoothing_grid(training)[-1], 1.0),
        fusion=model.lambda_l / light_fusion(training, model.clusters),
    )


def slider_ranges(training: TrainingSet, n_clusters: int) -> tuple[tuple[float, float], tuple[float, float]]:
    """Of lambda_s and of lambda_l: from where each starts to act, to where it has done nearly all that it can."""
    smoothing = smoothing_grid(training)
    fusion = fusion_grid(training)
    if training.settings.follows_paper:
        return (smoothing[0], smoothing[-1]), (fusion[0], fusion[-1])
    least_fusion = light_fusion(training, n_clusters) / _LESS_FUSION
    return (smoothing[0], _MORE_SMOOTHING * smoothing[-1]), (least_fusion, fusion[-1])


def coarse_grids(training: TrainingSet) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """A few points of the two grids: enough to compare numbers of clusters."""
    return (training.fitter.light_lambda_s,), fusion_grid(training)[1:6:2]


def rank_grid(training: TrainingSet) -> tuple[int, ...]:
    most = max(min(training.splines // 2, len(training.sample) // _CURVES_PER_CLUSTER), 1)
    return tuple(rank for rank in _RANKS if rank <= most)
