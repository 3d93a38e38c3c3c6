"""First groupings of smoothed coefficients, from which the mixture sets out."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.components import principal_components

# Of k-means, from other first centres; the few are for folds, resamples and side questions.
TRIES = 10
FEW_TRIES = 3
# One population is tested in so many principal components, against mixtures of up to so many, with so many curves each.
_TESTED_COMPONENTS = 3
_MOST_MIXED = 4
_CURVES_PER_MIXED = 8
# In BIC: very strong evidence, and for each curve more than a slight skew would give.
_STRONG_EVIDENCE = 10
_SKEW_EVIDENCE = 0.05
# A cluster is tiny with fewer curves than this, or than one in so many.
_FEWEST_CURVES = 3
_ONE_IN = 100
# Two groupings are the same, but for a few curves, when each group shares this much with its match.
KEPT = 0.85


@contextmanager
def need_not_converge() -> Iterator[None]:
    """For scikit-learn's clusterers, where their result is only a start or a comparison."""
    # scikit-learn is imported late throughout: it takes a second, and opening the window or scoring needs none of it.
    from sklearn.exceptions import ConvergenceWarning

    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        yield


@need_not_converge()
def partition(points: Floats, n_clusters: int, method: str, seed: int, tries: int = TRIES) -> Ints:
    """Labels from 0 by `kmeans`, `ward` or `mixture`. Duplicate points may leave a cluster empty."""
    from sklearn.cluster import KMeans
    from sklearn.mixture import GaussianMixture

    spread = float(points.var(axis=0).mean())
    if n_clusters == 1 or spread == 0:
        return np.zeros(len(points), dtype=int)
    points = (points - points.mean(axis=0)) / np.sqrt(spread)
    if method == "ward":
        tree = scipy.cluster.hierarchy.linkage(points, "ward")
        return np.asarray(scipy.cluster.hierarchy.fcluster(tree, n_clusters, "maxclust") - 1)
    if method == "kmeans":
        return np.asarray(KMeans(n_clusters, n_init=tries, random_state=seed).fit(points).labels_)
    mixture = GaussianMixture(n_clusters, covariance_type="diag", reg_covar=1e-3, max_iter=2 * tries, random_state=seed)
    return np.asarray(mixture.fit_predict(points))


@need_not_converge()
def is_one_population(points: Floats) -> bool:
    """Whether the leading principal components, which one Gaussian population keeps Gaussian, need no mixture."""
    from sklearn.mixture import GaussianMixture

    scores = principal_components(points, _TESTED_COMPONENTS).standardised
    counts = range(1, min(len(points) // _CURVES_PER_MIXED, _MOST_MIXED) + 1)
    if not (counts and scores.size):
        return True
    mixtures = [GaussianMixture(count, covariance_type="tied", n_init=FEW_TRIES, random_state=0) for count in counts]
    criteria = [mixture.fit(scores).bic(scores) for mixture in mixtures]
    return bool(criteria[0] - min(criteria) <= max(_STRONG_EVIDENCE, _SKEW_EVIDENCE * len(points)))


def is_tiny(size: float, n_curves: int) -> bool:
    """Whether a cluster is more likely a few outliers than a group."""
    return round(size) < max(_FEWEST_CURVES, n_curves / _ONE_IN)


def between_groups(points: Floats, labels: Ints) -> float:
    """The sum of squares between the groups."""
    centred = points - points.mean(axis=0)
    return sum(float(np.square(centred[labels == g].sum(axis=0)).sum() / (labels == g).sum()) for g in set(labels))


def nearest_centre(points: Floats, centres: Floats) -> Ints:
    return np.asarray((np.square(centres).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1))


def agreement(labels: Ints, other: Ints) -> float:
    """The share of its curves that the worst-kept group of `labels` shares with its match, of their union.

    Curves that either leaves without a group, as -1, do not count.
    """
    grouped = (labels >= 0) & (other >= 0)
    labels, other = labels[grouped], other[grouped]
    return float(match_clusters(labels, other, int(max(labels.max(initial=0), other.max(initial=0))) + 1)[1].min())


def match_clusters(labels: Ints, other: Ints, n_clusters: int) -> tuple[Ints, Floats]:
    """For each cluster of `labels`, the cluster of `other` that stands for it, and their Jaccard index."""
    shared = np.bincount(labels * n_clusters + other, minlength=n_clusters**2).reshape(n_clusters, n_clusters)
    jaccard = shared / np.maximum(shared.sum(axis=0) + shared.sum(axis=1)[:, None] - shared, 1)
    rows, columns = scipy.optimize.linear_sum_assignment(jaccard, maximize=True)
    return columns, jaccard[rows, columns]
