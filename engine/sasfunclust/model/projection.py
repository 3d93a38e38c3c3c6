"""Standardise curves and project them on the splines, once, before any fitting."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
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
    def of(cls, curves: Curves) -> "Scaling":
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
    rotation, root = (part[0] for part in _factor(design[None]))
    used = root.any(axis=1)
    rotation = rotation[:, used]
    root = root[used]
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
    n_curves, width = curves.values.shape
    first, grid_of = _distinct_grids(curves)
    by_grid = np.argsort(grid_of, kind="stable")
    rank = min(width, basis.size)
    roots = np.empty((len(first), rank, basis.size))
    z = np.empty((n_curves, rank))
    rss = np.empty(n_curves)
    for block in blocks(n_curves, width * basis.size):
        monitor.check()
        rows = by_grid[block]
        grids, local = np.unique(grid_of[rows], return_inverse=True)
        seen = ~np.isnan(curves.values[first[grids]])
        design = basis.design(np.where(seen, curves.times[first[grids]], basis.domain[0])) * seen[:, :, None]
        rotations, roots[grids] = _factor(design)
        # A missing point has a zero row in the design, so the zero put here never enters the likelihood.
        y = np.nan_to_num(scaling.standardise(curves.values[rows]))
        z[rows] = np.vecmat(y, rotations[local])
        rss[rows] = np.square(y - np.matvec(rotations[local], z[rows])).sum(axis=1)
    return OwnGrids(roots, grid_of, z, rss, curves.n_points)


def _distinct_grids(curves: Curves) -> tuple[Ints, Ints]:
    """A curve that stands for each distinct grid, and each curve's grid."""
    missing = np.isnan(curves.values)
    keys = np.packbits(missing, axis=1) if curves.grid.ndim == 1 else np.where(missing, np.inf, curves.grid)
    rows = np.ascontiguousarray(keys).view(np.dtype((np.void, keys.shape[1] * keys.itemsize))).ravel()
    _, first, grid_of = np.unique(rows, return_index=True, return_inverse=True)
    return first, grid_of


def _factor(designs: Floats) -> tuple[Floats, Floats]:
    """S = Q R for a batch, by SVD, with zeros for the directions in which S lacks rank."""
    left, singular, right = np.linalg.svd(designs, full_matrices=False)
    used = singular > _RANK_TOLERANCE * singular[:, :1]
    return left * used[:, None, :], (singular * used)[:, :, None] * right
