"""Small groups of curves that stand apart together, such as welds with the same fault.

Each member is close to the others and has entered the covariance, so none looks unusual by itself. But once the curves
are whitened, the members all point the same way, and few other curves do.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.monitoring.distances import Distances, shrunk_root, spread_of
from sasfunclust.monitoring.profiles import Profiles

SMALL = 1 / 8  # what more of the reference than this share does is part of the process
_FEWEST = 3
_LEAST_SHARE = 0.012
_MOST_SEEDS = 150
_ROUNDS = 6
# Whitening finds a slight fault in a direction in which good curves never vary. But with many noisy points it also
# evens out a plain one, so that is sought with the correlations nearly ignored.
_SHRINKAGES = 0.1, 0.9
# The distance between a group's mean and the others', over the sum of their standard deviations.
# The mere tail of a normal or an exponential distribution gives about 1.8.
_APART = 2.4
_ADDED_JOLT = 0.5  # of the usual, so that the logarithm does not make much of a very calm stretch
_LEAST_SPREAD = 1e-3  # of such logarithms


def whitened(profiles: Profiles) -> list[Floats]:
    """For each shrinkage. Values and jolts go together, so that a kink or added noise gives a direction too."""
    distances = Distances(profiles)
    jolts = profiles.jolts / distances.jolts_at(0.5)
    jolts = np.log(np.column_stack([jolts, jolts.max(axis=1)]) + _ADDED_JOLT)
    jolts -= jolts.mean(axis=0)
    jolts /= spread_of(jolts, _LEAST_SPREAD)
    standard = np.hstack([distances.standard, jolts])
    return [scipy.linalg.solve_triangular(shrunk_root(standard, own), standard.T, lower=True).T for own in _SHRINKAGES]


def find_small_groups(views: Sequence[Floats]) -> list[Ints]:
    """The rows of each, the plainest group first. No curve is in two."""
    count = len(views[0])
    sizes = np.arange(max(_FEWEST, round(_LEAST_SHARE * count)), int(SMALL * count) + 1)
    if not len(sizes):
        return []
    members, apart = map(np.concatenate, zip(*(_candidates(white, sizes) for white in views), strict=True))
    groups: list[Ints] = []
    taken = np.zeros(count, dtype=bool)
    for seed in np.argsort(-(apart - _APART) * np.sqrt(members.sum(axis=1)), kind="stable"):
        own = members[seed] & ~taken
        if apart[seed] > _APART and own.sum() >= sizes[0]:
            groups.append(np.flatnonzero(own))
            taken |= own
    return groups


def _candidates(white: Floats, sizes: Ints) -> tuple[Bools, Floats]:
    """Each outlying curve is the seed of one: its members, and how far they stand apart."""
    likeness = white @ white.T
    seeds = np.argsort(-likeness.diagonal(), kind="stable")[: min(len(white) // 3, _MOST_SEEDS)]
    np.fill_diagonal(likeness, 0)  # no curve vouches for itself

    projections = likeness[seeds]
    for round_ in range(_ROUNDS):
        members, apart = _best_cut(projections, sizes, first=not round_)
        projections = members @ likeness / (members.sum(axis=1, keepdims=True) - members)

    # The best cut is a tight one. A straggler would hide its like, so each curve goes to the nearer side.
    sides = [np.vecdot(projections, side) / np.maximum(side.sum(axis=1), 1) for side in (members, ~members)]
    nearer = projections > np.mean(sides, axis=0)[:, None]
    # Noise gives sets that point at other curves than their own, and so never settle.
    settled = (members ^ nearer).sum(axis=1) <= members.sum(axis=1) / 2
    return members | nearer, np.where(settled, apart, 0)


def _best_cut(projections: Floats, sizes: Ints, *, first: bool) -> tuple[Bools, Floats]:
    """For each row of projections: the curves at its top that stand apart best, and how far.

    One seed gives a rough direction, so the `first` cut is the steadier one of k-means.
    """
    falling = -np.sort(-projections, axis=1)[:, : sizes[-1]]
    sums = np.cumsum([falling, falling**2], axis=2)[:, :, sizes - 1]
    totals = np.array([projections.sum(axis=1), np.vecdot(projections, projections)])[:, :, None]
    rest = projections.shape[1] - sizes
    mean, square = sums / sizes
    rest_mean, rest_square = (totals - sums) / rest
    rest_spread = np.sqrt(np.maximum(rest_square - rest_mean**2, 1e-12))
    spread = np.sqrt(np.maximum(square - mean**2, rest_spread**2))  # a few may lie close together by chance
    apart = (mean - rest_mean) / (spread + rest_spread)
    best = ((mean - rest_mean) ** 2 * sizes * rest if first else apart).argmax(axis=1)
    rows = np.arange(len(best))
    return projections >= falling[rows, sizes[best] - 1, None], apart[rows, best]
