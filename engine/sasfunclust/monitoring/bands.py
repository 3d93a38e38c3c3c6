"""How widely the curves of each cluster scatter, along time."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.model.basis import Basis
from sasfunclust.model.fitted_model import SignalModel
from sasfunclust.model.resolution import times_by_reach

_BINS = 100
_ROUNDING = 1e-6  # of a bin: a time on an edge belongs to the later one, in any unit
_MOST_VALUES = 200_000
_MOST_FOR_RIPPLE = 40
_POOLED_WEIGHT = 3  # the spread of all curves counts as this many values of each cluster, which steadies small ones
_FARTHEST = 5  # in mean distances from the mean, about 4 standard deviations: one expulsion must not widen the band
_LEAST_SPREAD = 1e-6  # of the signal's scale, since departures are divided by the spread
_FAINTEST = 1e-6  # of the strongest; a spline that a curve barely reaches explains nothing of it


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
    return _unexplained(_even_splines(model).design(t), residuals)


def _even_splines(model: SignalModel) -> Basis:
    """The model's own may lie so close that they follow a short curve's noise, but not a long one's."""
    basis = model.space.basis
    return Basis.even(basis.domain, basis.size, basis.order, basis.penalised_derivative)


def _unexplained(design: Floats, residuals: Floats) -> Floats:
    """By least squares. The normal equations are several times quicker, and a second pass makes them as exact."""
    strengths, directions = np.linalg.eigh(design.T @ design)
    shown = strengths > _FAINTEST**2 * strengths[-1]
    root = directions[:, shown] / np.sqrt(strengths[shown])
    for _ in range(2):
        residuals = residuals - design @ (root @ (root.T @ (design.T @ residuals)))
    return residuals


def signal_bands(signal: Curves, model: SignalModel, labels: Ints) -> Bands:
    """A curve with the label -1 is left out."""
    start, end = model.domain
    n_clusters = len(model.means)
    rows = sample_rows(signal, max(_MOST_VALUES // signal.values.shape[1], 1), labels >= 0)
    some = signal.take(rows)
    residuals = model.residuals(some, np.eye(n_clusters)[labels[rows]])
    seen = ~np.isnan(some.values)
    grid = np.nan_to_num(some.grid, nan=start).clip(start, end)
    times = np.broadcast_to(grid, seen.shape)
    places = np.interp(grid, times_by_reach(signal, _BINS + 1), np.arange(_BINS + 1))
    bins = np.minimum(places + _ROUNDING, _BINS - 1).astype(int)
    # Only bins that hold a value are numbered.
    used = np.bincount(np.broadcast_to(bins, seen.shape)[seen], minlength=_BINS) > 0
    bins = np.broadcast_to((used.cumsum() - used)[bins], seen.shape)
    seen_bins = bins[seen]
    centres = np.bincount(seen_bins, times[seen]) / np.bincount(seen_bins)
    spread = _spread(residuals[seen], seen_bins, labels[rows].repeat(some.n_points), n_clusters)
    if some.complete:
        where = seen_bins
        ripples = ripple_of(model, grid, residuals.T).T.ravel()
    else:
        few = slice(None, None, -(-len(rows) // _MOST_FOR_RIPPLE))
        where = bins[few][seen[few]]
        ripples = _own_ripples(model, grid if grid.ndim == 1 else grid[few], residuals[few], seen[few])
    ripple = _steadied(where, ripples**2, len(centres), float(np.mean(ripples**2)))
    floor = _LEAST_SPREAD * model.space.scaling.scale
    return Bands(centres, np.maximum(spread, floor), np.maximum(ripple, floor))


def _own_ripples(model: SignalModel, grid: Floats, residuals: Floats, seen: Bools) -> Floats:
    """Of curves that have different points, one after the other."""
    design = _even_splines(model).design
    shared = design(grid) if grid.ndim == 1 else None
    ripples = []
    for row, points in enumerate(seen):
        own = design(grid[row, points]) if shared is None else shared.compress(points, axis=0)
        ripples.append(_unexplained(own, residuals[row, points]))
    return np.concatenate(ripples)


def _spread(residuals: Floats, bins: Ints, labels: Ints, n_clusters: int) -> Floats:
    """Shape (clusters, bins), from the bin and the cluster of each residual."""
    counts = np.bincount(bins)
    sizes = np.abs(residuals)
    typical = np.bincount(bins, sizes) / counts
    squares = np.minimum(sizes, (_FARTHEST * typical)[bins]) ** 2
    pooled = np.bincount(bins, squares) / counts
    cells = labels * len(counts) + bins
    return _steadied(cells, squares, n_clusters * len(counts), np.tile(pooled, n_clusters)).reshape(n_clusters, -1)


def _steadied(bins: Ints, squares: Floats, n_bins: int, pooled: Floats | float) -> Floats:
    """The root mean square in each bin, drawn towards a pooled mean square."""
    sums = np.bincount(bins, squares, n_bins) + _POOLED_WEIGHT * pooled
    return np.asarray(np.sqrt(sums / (np.bincount(bins, minlength=n_bins) + _POOLED_WEIGHT)))
