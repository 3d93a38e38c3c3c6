"""The mean and the bands that a curve is set beside, when its score is explained."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, narrowed
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.model.fitted_model import Fit, SignalModel
from sasfunclust.monitoring.bands import Bands, signal_bands

_MOST_VALUES = 200_000
_TIMES_PER_SPAN = 10
_RIDGE = 1e-3  # in points: where a cluster has none, its fitted mean stays


@dataclass(frozen=True, eq=False)
class ClusterNorms:
    signals: tuple[SignalModel, ...]
    bands: tuple[Bands, ...]
    usable: Bools  # the clusters that are not mostly made of curves that were set aside

    @classmethod
    def of(cls, curves: Curves, fit: Fit, ordinary: Bools) -> "ClusterNorms":
        """Of the `ordinary` curves alone. They need not be aligned as those of the `fit` were."""
        signals = []
        bands = []
        for signal, model in zip(curves.signals, fit.model.signals, strict=True):
            signal = model.space.within(signal)
            among = narrowed(signal.n_points > 0, ordinary)
            rows = sample_rows(signal, max(_MOST_VALUES // signal.values.shape[1], 1), among)
            some = signal.take(rows)
            signals.append(_recentred(model, some, fit.labels[rows]))
            bands.append(signal_bands(some, signals[-1], fit.labels[rows]))
        counts = np.bincount(fit.labels[ordinary], minlength=fit.model.n_clusters)
        return cls(tuple(signals), tuple(bands), (2 * counts > fit.sizes) | (counts == counts.max()))

    def cluster_for(self, curve: Curves, own: int) -> int:
        """Its own, or the nearest usable one: beside other bad curves a bad one would look fine."""
        if self.usable[own]:
            return own
        squares = np.zeros(len(self.usable))
        for signal, model, bands in zip(curve.signals, self.signals, self.bands, strict=True):
            t, y = model.space.within(signal).curve(0)
            squares += np.square((y - model.mean_curves(t)) / bands.spread.mean()).sum(axis=1) if len(t) else 0
        return int(np.where(self.usable, squares, np.inf).argmin())


def _recentred(model: SignalModel, signal: Curves, labels: Ints) -> SignalModel:
    """With each mean moved by the least-squares spline through its curves' residuals."""
    basis = model.space.basis
    residuals = model.residuals(signal, np.eye(len(model.means))[labels]) / model.space.scaling.scale
    times: Floats = np.linspace(*model.domain, _TIMES_PER_SPAN * len(basis.breaks))
    design = basis.design(times)
    means = model.means.copy()
    for cluster in np.unique(labels):
        seen = ~np.isnan(residuals) & (labels == cluster)[:, None]
        nearest = np.interp(signal.times[seen], times, np.arange(len(times))).round().astype(int)
        counts = np.bincount(nearest, minlength=len(times))
        sums = np.bincount(nearest, residuals[seen], len(times))
        means[cluster] += np.linalg.solve(design.T * counts @ design + _RIDGE * np.eye(basis.size), design.T @ sums)
    return replace(model, means=means)
