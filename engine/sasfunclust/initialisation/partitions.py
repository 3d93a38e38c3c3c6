"""First groupings of smoothed coefficients, from which the mixture sets out."""

import warnings

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints


def partition(points: Floats, n_clusters: int, kind: str, seed: int, tries: int = 10) -> Ints:
    """Labels from 0 by `kmeans`, `ward` or `mixture`. Duplicate points may leave a cluster empty."""
    # Imported late: opening the window or scoring needs none of these, and they take a second to load.
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    spread = float(points.var(axis=0).mean())
    if n_clusters == 1 or spread == 0:
        return np.zeros(len(points), dtype=int)
    points = (points - points.mean(axis=0)) / np.sqrt(spread)
    if kind == "ward":
        return np.asarray(
            scipy.cluster.hierarchy.fcluster(scipy.cluster.hierarchy.linkage(points, "ward"), n_clusters, "maxclust")
            - 1
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a start need not be perfect
        if kind == "kmeans":
            return np.asarray(KMeans(n_clusters, n_init=tries, random_state=seed).fit(points).labels_)
        mixture = GaussianMixture(
            n_clusters, covariance_type="diag", reg_covar=1e-3, max_iter=2 * tries, random_state=seed
        )
        return np.asarray(mixture.fit_predict(points))


def is_one_population(points: Floats) -> bool:
    """Whether the leading principal components, which one Gaussian population keeps Gaussian, need no mixture."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    scores = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0][:, :3] * np.sqrt(len(points))
    counts = range(1, min(len(points) // 8, 4) + 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        mixtures = [GaussianMixture(g, covariance_type="tied", n_init=3, random_state=0).fit(scores) for g in counts]
    criteria = [mixture.bic(scores) for mixture in mixtures]
    # Very strong evidence, and more than a slight skew in many curves would give.
    return not (criteria and criteria[0] - min(criteria) > max(10, len(points) / 20))


def is_tiny(size: float, n_curves: int) -> bool:
    """Whether a cluster is more likely a few outliers than a group."""
    return round(size) < max(3, n_curves / 100)


def explained(points: Floats, labels: Ints) -> float:
    """The sum of squares between the groups."""
    centred = points - points.mean(axis=0)
    return sum(float(np.square(centred[labels == g].sum(axis=0)).sum() / (labels == g).sum()) for g in set(labels))


def principal_components(points: Floats, most: int) -> Floats:
    """The leading scores, each signed so that its largest loading is positive."""
    left, sizes, right = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    signs = np.sign(right[np.arange(len(right)), np.abs(right).argmax(axis=1)])
    return np.asarray((left * sizes * signs)[:, :most])


def nearest_centre(points: Floats, centres: Floats) -> Ints:
    return np.asarray((np.square(centres).sum(axis=1) - 2 * points @ centres.T).argmin(axis=1))


def agreement(labels: Ints, other: Ints) -> float:
    """The share of its curves that the worst-kept group of `labels` shares with its match, of their union."""
    return float(match_clusters(labels, other, int(max(labels.max(), other.max())) + 1)[1].min())


def match_clusters(labels: Ints, other: Ints, n_clusters: int) -> tuple[Ints, Floats]:
    """For each cluster of `labels`, the cluster of `other` that stands for it, and their Jaccard index."""
    shared = np.bincount(labels * n_clusters + other, minlength=n_clusters**2).reshape(n_clusters, n_clusters)
    jaccard = shared / np.maximum(shared.sum(axis=0) + shared.sum(axis=1)[:, None] - shared, 1)
    rows, columns = scipy.optimize.linear_sum_assignment(jaccard, maximize=True)
    return columns, jaccard[rows, columns]
