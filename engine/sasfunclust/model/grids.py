"""The values that a search tries when the user gives none. All follow the data, not its units."""

import math

from sasfunclust.model.problem import Problem

MOST_CLUSTERS = 8
_CURVES_PER_CLUSTER = 4
_RANKS = (1, 2, 3, 4, 6, 8, 11)


def cluster_grid(problem: Problem) -> tuple[int, ...]:
    most = min(MOST_CLUSTERS, problem.n_distinct, max(len(problem.sample) // _CURVES_PER_CLUSTER, 2))
    return tuple(range(1, min(most, max(len(problem.sample) - 1, 1)) + 1))


def smoothing_grid(problem: Problem) -> tuple[float, ...]:
    return tuple(problem.light_lambda_s * 10.0**power for power in range(-1, 5))


def fusion_grid(problem: Problem) -> tuple[float, ...]:
    """Doubling from hardly any fusion to nearly all.

    A difference of z standard errors fuses at about lambda_l = q z^2, and z^2 grows with the number of curves.
    """
    doublings = max(math.ceil(math.log2(len(problem.sample))), 6)
    return tuple(problem.space.basis.size * 2.0**power for power in range(-3, doublings - 1))


def light_fusion(problem: Problem, n_clusters: int) -> float:
    """Each mean is pulled by all the others, so their number is divided out."""
    return problem.space.basis.size / max(n_clusters - 1, 1)


def coarse_grids(problem: Problem) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """A few points of the two grids: enough to compare numbers of clusters."""
    return smoothing_grid(problem)[0:3:2], fusion_grid(problem)[1:6:2]


def rank_grid(problem: Problem) -> tuple[int, ...]:
    most = max(min(problem.space.basis.size // 2, len(problem.sample) // _CURVES_PER_CLUSTER), 1)
    return tuple(rank for rank in _RANKS if rank <= most)
