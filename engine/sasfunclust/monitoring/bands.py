"""How widely the curves of each cluster scatter, along time."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.model.fitted import Fit, SignalModel

_BINS = 100
_MOST_VALUES = 200_000
_MOST_FOR_RIPPLE = 40
# The spread of all curves counts as this many values of each cluster, which steadies small clusters.
_POOLED_WEIGHT = 3
# In mean distances from the mean, about 4 standard deviations: one expulsion must not widen the band.
_FARTHEST = 5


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
    return tuple(_of_signal(*pair, fit.labels) for pair in zip(curves.signals, fit.model.signals, strict=True))


def _of_signal(curves: Curves, model: SignalModel, labels: Ints) -> Bands:
    start, end = model.domain
    rows = np.flatnonzero(curves.n_points)[:: -(-curves.values.size // _MOST_VALUES)]
    seen = ~np.isnan(curves.values[rows])
    times = np.nan_to_num(curves.grid if curves.grid.ndim == 1 else curves.grid[rows], nan=start).clip(start, end)
    means = model.mean_curves(times)
    labels = labels[rows]
    residuals = curves.values[rows] - (means[labels] if times.ndim == 1 else means[labels, np.arange(len(rows))])
    times = np.broadcast_to(times, seen.shape)
    bins = np.minimum((times - start) / (end - start) * _BINS, _BINS - 1).astype(int)

    def total(where: Ints, weights: Floats | None, size: int = _BINS) -> Floats:
        return np.asarray(np.bincount(where, weights, size), dtype=float)

    cells = (labels[:, None] * _BINS + bins)[seen]
    counts = total(cells, None, len(model.means) * _BINS).reshape(-1, _BINS)
    typical = total(bins[seen], np.abs(residuals[seen])) / np.maximum(counts.sum(axis=0), 1)
    capped = np.minimum(np.abs(residuals[seen]), _FARTHEST * typical[bins[seen]])
    squares = total(cells, capped**2, counts.size).reshape(-1, _BINS)
    used = counts.any(axis=0)
    pooled = squares.sum(axis=0)[used] / counts.sum(axis=0)[used]
    spread = np.sqrt((squares[:, used] + _POOLED_WEIGHT * pooled) / (counts[:, used] + _POOLED_WEIGHT))
    centres = total(bins[seen], times[seen])[used] / counts.sum(axis=0)[used]

    if curves.grid.ndim == 1 and seen.all():
        where = bins.ravel()
        ripples = ripple_of(model, times[0], residuals.T).T.ravel()
    else:
        some = range(0, len(rows), -(-len(rows) // _MOST_FOR_RIPPLE))
        where = np.concatenate([bins[i, seen[i]] for i in some])
        ripples = np.concatenate([ripple_of(model, times[i, seen[i]], residuals[i, seen[i]]) for i in some])
    ripple = (total(where, ripples**2) + _POOLED_WEIGHT * np.mean(ripples**2)) / (total(where, None) + _POOLED_WEIGHT)
    floor = 1e-6 * model.space.scaling.scale
    return Bands(centres, np.maximum(spread, floor), np.maximum(np.sqrt(ripple[used]), floor))
