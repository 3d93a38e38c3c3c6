"""The mean and the bands that a curve is set beside, when its score is explained."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Bools, Floats, narrowed
from sasfunclust.curves.curve_set import Curves
from sasfunclust.means.averages import Groups
from sasfunclust.means.fusing import Strengths, fuse
from sasfunclust.model.fitted_model import Fit, SignalModel
from sasfunclust.monitoring.bands import Bands, signal_bands

# Where a cluster has so many curves, a long one can be set beside them, though most have ended.
_ENOUGH = 5


@dataclass(frozen=True, eq=False)
class ClusterNorms:
    signals: tuple[SignalModel, ...]
    bands: tuple[Bands, ...]
    usable: Bools  # the clusters that are not mostly made of curves that were set aside

    @classmethod
    def of(cls, curves: Curves, fit: Fit, ordinary: Bools) -> ClusterNorms:
        """The unfused averages of the `ordinary` curves. They need not be aligned as those of the `fit` were."""
        signals = []
        bands = []
        for signal, model in zip(curves.signals, fit.model.signals, strict=True):
            signal = model.space.within(signal)
            members = np.where(narrowed(signal.n_points > 0, ordinary), fit.labels, -1)
            groups = Groups(signal, members, fit.model.n_clusters, _ENOUGH)
            (means,) = fuse([groups], [model.space.basis], Strengths(fusion=0))
            signals.append(replace(model, fused=means))
            bands.append(signal_bands(signal, signals[-1], members))
        counts = np.bincount(fit.labels[ordinary], minlength=fit.model.n_clusters)
        return cls(tuple(signals), tuple(bands), (2 * counts > fit.sizes) | (counts == counts.max()))

    def mean(self, signal: int, cluster: int, t: Floats) -> Floats:
        """NaN where the cluster has too few curves."""
        means = self.signals[signal].fused
        assert means is not None
        return np.asarray(means.where(means.reached, t)[cluster])

    def cluster_for(self, curve: Curves, own: int) -> int:
        """Its own, or the nearest usable one: beside other bad curves a bad one would look fine."""
        if self.usable[own]:
            return own
        squares = np.zeros(len(self.usable))
        for signal, model, bands in zip(curve.signals, self.signals, self.bands, strict=True):
            t, y = model.space.within(signal).curve(0)
            squares += np.square((y - model.mean_curves(t)) / bands.spread.mean()).sum(axis=1) if len(t) else 0
        return int(np.where(self.usable, squares, np.inf).argmin())
