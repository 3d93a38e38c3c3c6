"""Small groups of curves that stand apart together, such as welds with the same fault.

Each member is close to the others and has entered the covariance, so none looks unusual by itself. But once the curves
are whitened, the members all point the same way, and few other curves do.
"""

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.monitoring.distances import Distances, shrunk_root, spread_of
from sasfunclust.monitoring.profiles import Profiles

SMALL = 1 / 8  # what more of the reference than this share does is part of the process
FEWEST = 5  # fewer curves point the same way by chance, and cannot hide one another anyway
_LEAST_SHARE = 0.012
_MOST_SEEDS = 150
_ROUNDS = 6
# The distance between a group's mean and the others', over the sum of their standard deviations.
# The mere tail of a normal or an exponential distribution gives about 1.8.
_APART = 2.4
_ADDED_JOLT = 0.5  # of the usual, so that the logarithm does not make much of a very calm stretch
_LEAST_SPREAD = 1e-3  # of such logarithms


def whitened(profiles: Profiles) -> Floats:
    """Values and jolts together, so that a kink or added noise gives a direction too."""
    distances = Distances(profiles)
    jolts = profiles.jolts / distances.jolts_at(0.5)
    jolts = np.log(np.column_stack([jolts, jolts.max(axis=1)]) + _ADDED_JOLT)
    jolts = (jolts - jolts.mean(axis=0)) / spread_of(jolts, _LEAST_SPREAD)
    standard = np.hstack([distances.standard, jolts])
    return np.asarray(scipy.linalg.solve_triangular(shrunk_root(standard), standard.T, lower=True).T)


def find_small_groups(white: Floats) -> list[Ints]:
    """The rows of each, the plainest group first. Each outlying curve is tried as the seed of one."""
    count = len(white)
    sizes = np.arange(max(FEWEST, round(_LEAST_SHARE * count)), int(SMALL * count) + 1)
    if not len(sizes):
        return []
    likeness = white @ white.T
    seeds = np.argsort(-likeness.diagonal(), kind="stable")[: min(count // 3, _MOST_SEEDS)]
    np.fill_diagonal(likeness, 0)  # no curve vouches for itself

    members, apart = _best_cut(likeness[seeds], sizes, first=True)
    for _ in range(_ROUNDS - 1):
        fellows = members.sum(axis=1, keepdims=True) - members
        members, apart = _best_cut(members @ likeness / fellows, sizes, first=False)

    # The best cut is a tight one. A straggler would hide its like, so each curve goes to the nearer side.
    projections = members @ likeness / (members.sum(axis=1, keepdims=True) - members)
    sides = [np.mean(projections, axis=1, where=side, keepdims=True) for side in (members, ~members)]
    members |= projections > np.mean(sides, axis=0)

    groups: list[Ints] = []
    taken = np.zeros(count, dtype=bool)
    for seed in np.argsort(-(apart - _APART) * np.sqrt(members.sum(axis=1)), kind="stable"):
        own = members[seed] & ~taken
        if apart[seed] > _APART and own.sum() >= sizes[0]:
            groups.append(np.flatnonzero(own))
            taken |= own
    return groups


def _best_cut(projections: Floats, sizes: Ints, *, first: bool) -> tuple[Bools, Floats]:
    """For each row of projections: the curves at its top that stand apart best, and how far.

    One seed gives a rough direction, so the `first` cut is the steadier one of k-means.
    """
    order = np.argsort(-projections, axis=1, kind="stable")
    falling = np.take_along_axis(projections, order, axis=1)
    sums = np.cumsum([falling, falling**2], axis=2)
    rest = falling.shape[1] - sizes
    mean, square = sums[:, :, sizes - 1] / sizes
    rest_mean, rest_square = (sums[:, :, -1:] - sums[:, :, sizes - 1]) / rest
    rest_spread = np.sqrt(np.maximum(rest_square - rest_mean**2, 1e-12))
    spread = np.sqrt(np.maximum(square - mean**2, rest_spread**2))  # a few may lie close together by chance
    apart = (mean - rest_mean) / (spread + rest_spread)
    best = ((mean - rest_mean) ** 2 * sizes * rest if first else apart).argmax(axis=1)
    return order.argsort(axis=1) < sizes[best, None], apart[np.arange(len(best)), best]
