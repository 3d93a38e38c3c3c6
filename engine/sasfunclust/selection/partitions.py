"""First groupings of smoothed coefficients, from which the mixture sets out."""

import warnings

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints

_SHAPE_STARTS = 3
# Splitting mere noise leaves more than this share of the sum of squares within groups.
_REAL_SPLIT = 0.85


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


def shape_partitions(points: Floats, n_clusters: int, seed: int) -> list[Ints]:
    """Groupings along minor principal components, which distance misses when one mode, such as level, dominates."""
    components = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0]
    firsts = range(1, min(_SHAPE_STARTS + 1, components.shape[1]))
    return [partition(components[:, i : i + n_clusters - 1], n_clusters, "kmeans", seed, tries=3) for i in firsts]


def plainly_grouped(points: Floats, seed: int) -> bool:
    """Whether the leading principal components, which one Gaussian population keeps Gaussian, fall into groups."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    scores = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[0][:, :3] * np.sqrt(len(points))
    counts = range(1, min(len(points) // 8, 4) + 1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        mixtures = [GaussianMixture(g, covariance_type="tied", n_init=3, random_state=seed).fit(scores) for g in counts]
    criteria = [mixture.bic(scores) for mixture in mixtures]
    # Very strong evidence, and more than a slight skew in many curves would give.
    return bool(criteria and criteria[0] - min(criteria) > max(10, len(points) / 5))


def is_tiny(size: float, n_curves: int) -> bool:
    """Whether a cluster is more likely a few outliers than a group."""
    return round(size) < max(3, n_curves / 100)


def regroup_without_outliers(points: Floats, labels: Ints, n_clusters: int, seed: int) -> list[Ints]:
    """If `labels` spend clusters on outliers while the other curves hold more groups, a grouping of those."""
    tiny = [g for g, size in enumerate(np.bincount(labels)) if is_tiny(size, len(labels))]
    kept = ~np.isin(labels, tiny)
    if not tiny or kept.sum() < 3 * n_clusters:
        return []
    ordinary = points[kept]
    regrouped = partition(ordinary, n_clusters, "kmeans", seed)
    total = float(np.square(ordinary - ordinary.mean(axis=0)).sum())
    if total - explained(ordinary, regrouped) >= _REAL_SPLIT * (total - explained(ordinary, labels[kept])):
        return []
    centres = np.array([ordinary[regrouped == g].mean(axis=0) for g in np.unique(regrouped)])
    return [np.square(points[:, None] - centres).sum(axis=2).argmin(axis=1)]


def explained(points: Floats, labels: Ints) -> float:
    """The sum of squares between the groups."""
    centred = points - points.mean(axis=0)
    return sum(float(np.square(centred[labels == g].sum(axis=0)).sum() / (labels == g).sum()) for g in set(labels))
