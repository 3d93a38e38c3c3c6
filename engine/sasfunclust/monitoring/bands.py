"""How widely the curves of each cluster scatter, along time."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.model.fitted_model import Fit, SignalModel

_BINS = 100
_MOST_VALUES = 200_000
_MOST_FOR_RIPPLE = 40
_POOLED_WEIGHT = 3  # the spread of all curves counts as this many values of each cluster, which steadies small ones
_FARTHEST = 5  # in mean distances from the mean, about 4 standard deviations: one expulsion must not widen the band
_LEAST_SPREAD = 1e-6  # of the signal's scale, since departures are divided by the spread


@dataclass(frozen=True, eq=False)
class Bands:
    """Standard deviations in the user's units."""

    times: Floats
    spread: Floats  # (clusters, times): about the cluster's mean
    ripple: Floats  # about each curve's own smooth course

    def spread_at(self, cluster: int, t: Floats) -> Floats:
        return np.asarray(np.interp(t, self.times, self.spread[cluster]))


def ripple_of(model: SignalModel, t: Floats, residuals: Floats) -> Floats:
    """The part of residuals at times `t` that is too quick for the splines."""
    design = model.space.basis.design(t)
    return residuals - design @ np.linalg.lstsq(design, residuals, rcond=1e-6)[0]


def measure_bands(curves: Curves, fit: Fit) -> tuple[Bands, ...]:
    return tuple(signal_bands(*pair, fit.labels) for pair in zip(curves.signals, fit.model.signals, strict=True))


def signal_bands(signal: Curves, model: SignalModel, labels: Ints) -> Bands:
    start, end = model.domain
    n_clusters = len(model.means)
    rows = sample_rows(signal, max(_MOST_VALUES // signal.values.shape[1], 1))
    some = signal.take(rows)
    residuals = model.residuals(some, np.eye(n_clusters)[labels[rows]])
    seen = ~np.isnan(some.values)
    times = np.nan_to_num(some.times, nan=start).clip(start, end)
    # Only bins that hold a value are numbered.
    bins = np.minimum((times - start) / (end - start) * _BINS, _BINS - 1).astype(int)
    bins = np.searchsorted(np.unique(bins[seen]), bins)
    centres = np.bincount(bins[seen], times[seen]) / np.bincount(bins[seen])
    spread = _spread(residuals[seen], bins[seen], labels[rows].repeat(some.n_points), n_clusters)
    if some.complete:
        where = bins.ravel()
        ripples = ripple_of(model, times[0], residuals.T).T.ravel()
    else:
        few = range(0, len(rows), -(-len(rows) // _MOST_FOR_RIPPLE))
        where = np.concatenate([bins[i, seen[i]] for i in few])
        ripples = np.concatenate([ripple_of(model, times[i, seen[i]], residuals[i, seen[i]]) for i in few])
    ripple = _steadied(where, ripples**2, len(centres), float(np.mean(ripples**2)))
    floor = _LEAST_SPREAD * model.space.scaling.scale
    return Bands(centres, np.maximum(spread, floor), np.maximum(ripple, floor))


def _spread(residuals: Floats, bins: Ints, labels: Ints, n_clusters: int) -> Floats:
    """Shape (clusters, bins), from the bin and the cluster of each residual."""
    counts = np.bincount(bins)
    typical = np.bincount(bins, np.abs(residuals)) / counts
    squares = np.minimum(np.abs(residuals), _FARTHEST * typical[bins]) ** 2
    members = [labels == g for g in range(n_clusters)]
    pooled = np.sum([np.bincount(bins[own], squares[own], len(counts)) for own in members], axis=0) / counts
    return np.array([_steadied(bins[own], squares[own], len(counts), pooled) for own in members])


def _steadied(bins: Ints, squares: Floats, n_bins: int, pooled: Floats | float) -> Floats:
    """The root mean square in each bin, drawn towards a pooled mean square."""
    sums = np.bincount(bins, squares, n_bins) + _POOLED_WEIGHT * pooled
    return np.asarray(np.sqrt(sums / (np.bincount(bins, minlength=n_bins) + _POOLED_WEIGHT)))
