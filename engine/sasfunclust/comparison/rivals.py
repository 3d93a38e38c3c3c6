"""The paper's seven simple rivals, and how far they agree with a fit and with each other."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.initialisation.partitions import match_clusters, nearest_centre, need_not_converge, partition
from sasfunclust.model.basis import Basis
from sasfunclust.model.components import principal_components
from sasfunclust.model.smoothing import Smoothed, weighted_coefficients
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
# Ward's method and the mixtures learn from so many, and assign the rest.
_MOST_CURVES = 4000
_POINTS_PER_SPLINE = 20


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
    weighted = weighted_coefficients(list(map(Smoothed.of, training.sample.samples, training.bases)))
    # Euclidean distance between these rows is L2 distance between the smoothed curves.
    functions = np.hstack([own @ _l2_root(basis) for own, basis in zip(weighted, training.bases, strict=True)])
    components = principal_components(functions)
    kept = int(np.searchsorted(np.cumsum(components.shares), _VARIANCE_KEPT)) + 1
    features = {"B": np.hstack(weighted), "FPCA": components.scores[:, :kept], "DIS": functions}
    if not curves.several_signals and curves.complete:
        features["DIS"] = curves.values[training.order] * np.sqrt(np.abs(np.gradient(curves.grid)))
    labels = {}
    for done, name in enumerate(RIVALS):
        monitor.progress("Comparing", done, len(RIVALS))
        source, kind = name.split("-")
        labels[name] = training.in_file_order(_cluster(features[source], n_clusters, kind, seed))
    return labels


def _l2_root(basis: Basis) -> Floats:
    return np.linalg.qr(basis.design(np.linspace(*basis.domain, _POINTS_PER_SPLINE * basis.size))).R.T


@need_not_converge()
def _cluster(points: Floats, n_clusters: int, kind: str, seed: int) -> Ints:
    from sklearn.mixture import GaussianMixture

    if kind == "KM" or n_clusters == 1:
        return partition(points, n_clusters, "kmeans", seed)
    points = (points - points.mean(axis=0)) / (points.std(axis=0).max() or 1.0)
    some = points[np.sort(np.random.default_rng(seed).permutation(len(points))[:_MOST_CURVES])]
    if kind == "HC":
        labels = partition(some, n_clusters, "ward", seed)
        centres = np.array([some[labels == g].mean(axis=0) for g in np.unique(labels)])
        return labels if len(some) == len(points) else nearest_centre(points, centres)
    forms = ("spherical", "diag", "tied", "full")
    mixtures = [GaussianMixture(n_clusters, covariance_type=form, n_init=2, random_state=seed) for form in forms]
    return np.asarray(min(mixtures, key=lambda mixture: mixture.fit(some).bic(some)).predict(points))


def compare(ours: Ints, rivals: dict[str, Ints]) -> Comparison:
    """The rivals' clusters are renumbered to match ours."""
    count = int(max(ours.max(), *(labels.max() for labels in rivals.values()))) + 1
    labels = np.array([ours, *(match_clusters(other, ours, count)[0][other] for other in rivals.values())])
    return Comparison((OURS, *rivals), labels, np.array([[adjusted_rand(a, b) for b in labels] for a in labels]))
