"""The paper's seven simple rivals, and how far they agree with a fit and with each other."""

import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.initialisation.partitions import match_clusters, partition
from sasfunclust.model.smoothing import Smoothed
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.selection.training_set import TrainingSet

OURS = "SaS-Funclust"
RIVALS = {
    "B-HC": "Ward's hierarchy on spline coefficients",
    "B-KM": "k-means on spline coefficients",
    "B-FMM": "Gaussian mixture on spline coefficients",
    "FPCA-HC": "Ward's hierarchy on functional principal components",
    "FPCA-KM": "k-means on functional principal components",
    "FPCA-FMM": "Gaussian mixture on functional principal components",
    "DIS-KM": "k-means on the L2 distance between curves",
}
_VARIANCE_KEPT = 0.9
_MOST_CURVES = 4000


@dataclass(frozen=True, eq=False)
class Comparison:
    methods: tuple[str, ...]
    labels: Ints  # (methods, curves)
    agreement: Floats  # adjusted Rand index of each pair of methods


def adjusted_rand(first: Ints, second: Ints) -> float:
    from sklearn.metrics import adjusted_rand_score

    return float(adjusted_rand_score(first, second))


def rival_labels(
    curves: Curves, training: TrainingSet, n_clusters: int, seed: int, monitor: Monitor = SILENT
) -> dict[str, Ints]:
    pairs = list(zip(training.sample.samples, (space.basis for space in training.spaces), strict=True))
    signals = [Smoothed.of(*pair) for pair in pairs]
    weights = [np.linalg.norm(own.root) / np.linalg.norm(signals[0].root) for own in signals]
    parts = [own.coefficients * weight for own, weight in zip(signals, weights, strict=True)]
    # Euclidean distance between these rows is L2 distance between the smoothed curves.
    roots = [np.linalg.qr(basis.design(np.linspace(*basis.domain, 20 * basis.size))).R.T for _, basis in pairs]
    coefficients = np.hstack(parts)
    functions = np.hstack([own @ root for own, root in zip(parts, roots, strict=True)])
    left, sizes, _ = np.linalg.svd(functions - functions.mean(axis=0), full_matrices=False)
    kept = int(np.searchsorted(np.cumsum(sizes**2), _VARIANCE_KEPT * np.sum(sizes**2))) + 1
    features = {"B": coefficients, "FPCA": left[:, :kept] * sizes[:kept], "DIS": functions}
    features = {name: training.in_file_order(points) for name, points in features.items()}
    if not curves.several_signals and curves.complete:
        features["DIS"] = curves.values * np.sqrt(np.abs(np.gradient(curves.grid)))
    labels = {}
    for done, name in enumerate(RIVALS):
        monitor.progress("Comparing", done, len(RIVALS))
        source, kind = name.split("-")
        labels[name] = _cluster(features[source], n_clusters, kind, seed)
    return labels


def _cluster(points: Floats, n_clusters: int, kind: str, seed: int) -> Ints:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    if kind == "KM" or n_clusters == 1:
        return partition(points, n_clusters, "kmeans", seed)
    points = (points - points.mean(axis=0)) / (points.std(axis=0).max() or 1.0)
    some = points[np.sort(np.random.default_rng(seed).permutation(len(points))[:_MOST_CURVES])]
    if kind == "HC":
        labels = partition(some, n_clusters, "ward", seed)
        if len(some) == len(points):
            return labels
        return np.asarray(
            scipy.spatial.distance.cdist(points, [some[labels == g].mean(axis=0) for g in np.unique(labels)]).argmin(
                axis=1
            )
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        forms = ("spherical", "diag", "tied", "full")
        mixtures = [
            GaussianMixture(n_clusters, covariance_type=f, n_init=2, random_state=seed).fit(some) for f in forms
        ]
    return np.asarray(min(mixtures, key=lambda mixture: mixture.bic(some)).predict(points))


def compare(ours: Ints, rivals: dict[str, Ints]) -> Comparison:
    """The rivals' clusters are renumbered to match ours."""
    count = int(max(ours.max(), *(labels.max() for labels in rivals.values()))) + 1
    labels = np.array([ours, *(match_clusters(other, ours, count)[0][other] for other in rivals.values())])
    return Comparison((OURS, *rivals), labels, np.array([[adjusted_rand(a, b) for b in labels] for a in labels]))
