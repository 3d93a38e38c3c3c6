"""Standardise curves and project them on the splines, once, before any fitting."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.model.basis import Basis
from sasfunclust.model.common_grid import CommonGrid
from sasfunclust.model.own_grids import OwnGrids
from sasfunclust.model.projected_curves import Sample
from sasfunclust.monitor import SILENT, Monitor

# Directions of the splines that the points see more weakly than this count as unseen.
_RANK_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Scaling:
    """The model works on (value - offset) / scale, which frees every tolerance from the user's units."""

    offset: float
    scale: float

    @classmethod
    def of(cls, curves: Curves) -> Scaling:
        values = curves.values
        count = int(curves.n_points.sum())
        low, high = curves.value_range
        if low == high:
            return cls(low, abs(low) or 1.0)
        if not 1e-100 < high - low < 1e100:
            raise InputError(f"The values run from {low:g} to {high:g}, beyond what can be computed; change the unit.")
        parts = list(blocks(*values.shape))
        offset = sum(float(np.nansum(values[part], dtype=float)) for part in parts) / count
        square = sum(float(np.nansum(np.square(values[part].astype(float) - offset))) for part in parts)
        return cls(offset, float(np.sqrt(square / count)))

    def standardise(self, values: Floats) -> Floats:
        return np.subtract(values, self.offset, dtype=np.float64) / self.scale

    def restore(self, values: Floats) -> Floats:
        return values * self.scale + self.offset


def project(
    curves: Curves, basis: Basis, scaling: Scaling, monitor: Monitor = SILENT, near: Floats | None = None
) -> Sample:
    """Take the fast path whenever all curves are observed at the same times.

    `near` are coefficients to centre on instead of the curves' mean, by which one wild curve would rob the others of
    their digits.
    """
    seen = ~np.isnan(curves.values[0])
    if curves.grid.ndim == 2 or not seen.any() or (curves.n_points != seen.sum()).any():
        return project_own_grids(curves, basis, scaling, monitor)
    columns = slice(None) if seen.all() else seen
    design = basis.design(curves.grid[columns])
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    used = singular > _RANK_TOLERANCE * singular[0]
    rotation = left[:, used]
    root = singular[used, None] * right[used]
    z = np.empty((len(curves), len(root)))
    rss = np.empty(len(curves))
    for block in blocks(*curves.values.shape):
        monitor.check()
        y = scaling.standardise(curves.values[block, columns])
        z[block] = y @ rotation
        y -= z[block] @ rotation.T
        rss[block] = np.einsum("ij,ij->i", y, y)
    if np.isnan(rss).any():  # as many points in each curve, but not the same ones
        return project_own_grids(curves, basis, scaling, monitor)
    return CommonGrid(root, z, rss, len(design), None if near is None else root @ near)


def project_own_grids(curves: Curves, basis: Basis, scaling: Scaling, monitor: Monitor = SILENT) -> OwnGrids:
    """R comes from each grid's Gram matrix S'S, so that nothing as long as a curve is factored."""
    n_curves, width = curves.values.shape
    n_grids, grid_of = _distinct_grids(curves)
    by_grid = np.argsort(grid_of, kind="stable")
    rank = min(width, basis.size)
    roots = np.empty((n_grids, rank, basis.size))
    z = np.empty((n_curves, rank))
    rss = np.empty(n_curves)
    shared = None
    if curves.grid.ndim == 1:
        shared = _design(basis, curves.grid, ~np.isnan(np.fmax.reduce(curves.values)))
    for block in blocks(n_curves, max(width * (basis.size if shared is None else 1), basis.size**2)):
        monitor.check()
        rows = by_grid[block]
        grids, first, local = np.unique(grid_of[rows], return_index=True, return_inverse=True)
        y = scaling.standardise(curves.values[rows])
        missing = np.isnan(y)
        y[missing] = 0
        design = _design(basis, curves.grid[rows], ~missing) if shared is None else shared
        grams = design[first].mT @ design[first] if shared is None else _grams_of_parts(shared, ~missing[first], basis)
        roots[grids], inverses = _roots_and_inverses(grams, rank)
        inverses = inverses[local]
        z[rows] = np.matvec(inverses, _times(y, design))
        # Not y'y - z'z, which loses its digits where the splines fit closely.
        y -= _times(np.vecmat(z[rows], inverses), design.mT)
        y[missing] = 0
        rss[rows] = np.vecdot(y, y)
    return OwnGrids(roots, grid_of, z, rss, curves.n_points)


def _design(basis: Basis, times: Floats, seen: Bools) -> Floats:
    """With zeros at the times that are not `seen`, which may lie anywhere."""
    design = basis.design(np.where(seen, times, basis.domain[0]))
    design[~seen] = 0
    return design


def _times(rows: Floats, matrices: Floats) -> Floats:
    """Each row times its own matrix, or times the one that all share."""
    return np.asarray(rows @ matrices if matrices.ndim == 2 else np.vecmat(rows, matrices))


def _grams_of_parts(design: Floats, seen: Bools, basis: Basis) -> Floats:
    """The lower half of S'S for each row of `seen`. Only neighbouring splines overlap, so it is a few bands."""
    grams = np.zeros((len(seen), basis.size, basis.size))
    weights = seen.astype(float)
    for lag in range(basis.order):
        band = np.arange(basis.size - lag)
        grams[:, band + lag, band] = weights @ (design[:, lag:] * design[:, : len(band)])
    return grams


def _roots_and_inverses(grams: Floats, rank: int) -> tuple[Floats, Floats]:
    """R with R'R = S'S, and what turns S'y into z. Both are zero in the directions in which S lacks rank."""
    squares, vectors = np.linalg.eigh(grams, UPLO="L")
    squares = squares[:, ::-1][:, :rank]
    directions = vectors.mT[:, ::-1][:, :rank]
    used = squares > _RANK_TOLERANCE**2 * squares[:, :1]
    singular = np.sqrt(np.where(used, squares, 1))
    return directions * (used * singular)[:, :, None], directions * (used / singular)[:, :, None]


def _distinct_grids(curves: Curves) -> tuple[int, Ints]:
    """Their number, and each curve's grid."""
    missing = np.isnan(curves.values)
    keys = np.packbits(missing, axis=1) if curves.grid.ndim == 1 else np.where(missing, np.inf, curves.grid)
    rows = np.ascontiguousarray(keys).view(np.dtype((np.void, keys.shape[1] * keys.itemsize))).ravel()
    distinct, grid_of = np.unique(rows, return_inverse=True)
    return len(distinct), grid_of
