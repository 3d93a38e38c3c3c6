"""EM for the two model-based rivals, which differ only in their densities and their M-steps."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.errors import InputError
from sasfunclust.initialisation.partitions import partition
from sasfunclust.monitor import Monitor

# k-means sees only differences in the mean. Random groupings let EM find others.
_RANDOM_STARTS = 9
_FEWEST_AT_START = 3
_MOST_ITERATIONS = 200
_TOLERANCE = 1e-5  # of the log-likelihood, for each curve


class Collapsed(InputError):
    """A group has too few curves, or too little scatter, for its parameters to be estimated."""


class Mixture(Protocol):
    def log_joint(self, points: Floats) -> Floats:
        """Each group's proportion times its density at each point, as logarithms: shape (points, groups)."""


# From the points, their memberships (points, groups) and the last parameters, if any.
type MStep[M: Mixture] = Callable[[Floats, Floats, M | None], M]


def e_step(mixture: Mixture, points: Floats) -> tuple[Floats, float]:
    """The memberships, and the log-likelihood."""
    joint = mixture.log_joint(points)
    totals = scipy.special.logsumexp(joint, axis=1, keepdims=True)
    return np.exp(joint - totals), float(totals.sum())


def run_em[M: Mixture](m_step: MStep[M], points: Floats, memberships: Floats, monitor: Monitor) -> M:
    mixture = m_step(points, memberships, None)
    last = -np.inf
    for _ in range(_MOST_ITERATIONS):
        monitor.check()
        memberships, log_likelihood = e_step(mixture, points)
        if abs(log_likelihood - last) < _TOLERANCE * len(points):
            break
        last = log_likelihood
        mixture = m_step(points, memberships, mixture)
    return mixture


def first_groupings(points: Floats, n_clusters: int, seed: int) -> list[Ints]:
    """That of k-means, then random ones."""
    rng = np.random.default_rng(seed)
    by_means = _without_tiny_groups(points, partition(points, n_clusters, "kmeans", seed), n_clusters)
    return [by_means, *(rng.permutation(len(points)) % n_clusters for _ in range(_RANDOM_STARTS))]


def _without_tiny_groups(points: Floats, labels: Ints, n_clusters: int) -> Ints:
    """A tiny group takes the nearest points that others can spare. Among few curves, random starts get stuck."""
    labels = labels.copy()
    for group in np.unique(labels):
        distances = np.linalg.norm(points - points[labels == group].mean(axis=0), axis=1)
        for row in np.argsort(distances, kind="stable"):
            sizes = np.bincount(labels, minlength=n_clusters)
            if sizes[group] >= _FEWEST_AT_START:
                break
            if sizes[labels[row]] > _FEWEST_AT_START:
                labels[row] = group
    return labels


def fit_mixture[M: Mixture](m_step: MStep[M], points: Floats, n_clusters: int, seed: int, monitor: Monitor) -> M:
    """The likeliest of the starts that do not collapse."""
    fitted = []
    for labels in first_groupings(points, n_clusters, seed):
        with suppress(Collapsed):
            fitted.append(run_em(m_step, points, np.eye(n_clusters)[labels], monitor))
    if not fitted:
        raise Collapsed("From every start, a group was left with too few different curves to estimate its scatter.")
    return max(fitted, key=lambda mixture: e_step(mixture, points)[1])
