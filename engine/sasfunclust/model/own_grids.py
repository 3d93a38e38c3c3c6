"""The likelihood of curves with gaps or their own times, factored in batches of distinct grids."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import LOG_2PI, Precisions, Spread


class _Factored(NamedTuple):
    covariance: Covariance
    whiteners: Floats  # L^-1 of each grid, where V = L L'
    white_roots: Floats  # L^-1 R
    white_z: Floats  # L^-1 z of each curve
    log_determinants: Floats


class OwnGrids:
    """A `Sample` with an R for each distinct grid. Rows of R beyond a grid's rank are zero."""

    def __init__(self, roots: Floats, grid_of: Ints, z: Floats, rss: Floats, n_points: Ints) -> None:
        self.rss = rss
        self.n_points = n_points
        self.grid_of = grid_of
        self._roots = roots
        self._z = z
        self._in_use = np.asarray(roots.any(axis=2))
        self._counts = np.bincount(grid_of, minlength=len(roots)).astype(float)
        self.n_spare = n_points - self._in_use.sum(axis=1)[grid_of]
        self.spare_points = int(self.n_spare.sum())
        self._last: _Factored | None = None

    def __len__(self) -> int:
        return len(self._z)

    def take(self, rows: Ints) -> "OwnGrids":
        used, grid_of = np.unique(self.grid_of[rows], return_inverse=True)
        return type(self)(self._roots[used], grid_of, self._z[rows], self.rss[rows], self.n_points[rows])

    def grids(self) -> tuple[Floats, Ints, Floats]:
        return self._roots, self.grid_of, self._z

    def batches(self, count: int) -> Iterator[slice]:
        return blocks(count, self._roots[0].size)

    def factored(self, covariance: Covariance) -> _Factored:
        last = self._last
        if last is not None and last.covariance is covariance:
            return last
        n_grids, rank, _ = self._roots.shape
        whiteners = np.empty((n_grids, rank, rank))
        log_determinants = np.empty(n_grids)
        diagonal = np.arange(rank)
        for batch in self.batches(n_grids):
            half = self._roots[batch] @ covariance.root  # a sum of squares stays positive under rounding
            v = half @ half.mT
            # Unused rows get unit variance, which adds nothing to the log determinant.
            v[:, diagonal, diagonal] += np.where(self._in_use[batch], covariance.noise, 1.0)
            lower = np.linalg.cholesky(v)
            log_determinants[batch] = 2 * np.log(lower[:, diagonal, diagonal]).sum(axis=1)
            whiteners[batch] = self._inverted(lower) * self._in_use[batch, :, None]
        white_z = self._whitened(whiteners)
        self._last = last = _Factored(covariance, whiteners, whiteners @ self._roots, white_z, log_determinants)
        return last

    def _inverted(self, lower: Floats) -> Floats:
        """Forward substitution over a whole batch; NumPy has only the general inverse, which is 3 times slower."""
        inverse = np.zeros_like(lower)
        for row in range(lower.shape[1]):
            pivot = 1 / lower[:, row, row]
            inverse[:, row, :row] = -(lower[:, row, None, :row] @ inverse[:, :row, :row])[:, 0] * pivot[:, None]
            inverse[:, row, row] = pivot
        return inverse

    def _whitened(self, whiteners: Floats) -> Floats:
        return np.concatenate([np.matvec(whiteners[self.grid_of[b]], self._z[b]) for b in self.batches(len(self))])

    def white_residuals(self, means: Floats, covariance: Covariance) -> Iterator[tuple[slice, Floats]]:
        """L^-1 (z - R mu) for batches of curves, shape (curves, rank, G)."""
        factored = self.factored(covariance)
        centres = factored.white_roots @ means.T
        for batch in self.batches(len(self)):
            yield batch, factored.white_z[batch, :, None] - centres[self.grid_of[batch]]

    def log_determinant(self, covariance: Covariance) -> float:
        return float(self._counts @ self.factored(covariance).log_determinants)

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        return np.hstack([-0.5 * np.einsum("irg,irg->gi", r, r) for _, r in self.white_residuals(means, covariance)])

    def distances(self, means: Floats, covariance: Covariance) -> Floats:
        return np.asarray(-2 * self.affinities(means, covariance).max(axis=0))

    def baselines(self, covariance: Covariance) -> Floats:
        outside = self.n_spare * np.log(covariance.noise) + self.rss / covariance.noise
        inside = self.factored(covariance).log_determinants[self.grid_of]
        baselines: Floats = -0.5 * (inside + outside + self.n_points * LOG_2PI)
        return baselines

    def total_baseline(self, covariance: Covariance) -> float:
        return float(self.baselines(covariance).sum())

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        factored = self.factored(covariance)
        n_grids, _, q = self._roots.shape
        weights = np.array([np.bincount(self.grid_of, row, n_grids) for row in memberships])
        quadratic = np.zeros((len(weights), q * q))
        linear = np.zeros((len(weights), q))
        for batch in self.batches(n_grids):
            roots = factored.white_roots[batch]
            quadratic += weights[:, batch] @ (roots.mT @ roots).reshape(-1, q * q)
        for batch in self.batches(len(self)):
            roots = factored.white_roots[self.grid_of[batch]]
            linear += memberships[:, batch] @ np.vecmat(factored.white_z[batch], roots)
        return quadratic.reshape(-1, q, q), linear

    def spread(self, memberships: Floats, means: Floats) -> Spread:
        return _Residuals(self, memberships, means)

    def precisions(self, covariance: Covariance) -> Iterator[Precisions]:
        factored = self.factored(covariance)
        for batch in self.batches(len(self._roots)):
            whiteners = factored.whiteners[batch]
            roots = factored.white_roots[batch]
            inverse = whiteners.mT @ whiteners
            gain = whiteners.mT @ roots
            traces = np.einsum("pii->p", inverse), np.einsum("pij,pij->p", inverse, inverse)
            yield Precisions(self._counts[batch], roots, roots.mT @ roots, gain.mT @ gain, *traces)


@dataclass(frozen=True)
class _Residuals:
    sample: OwnGrids
    memberships: Floats
    means: Floats

    def distance(self, covariance: Covariance) -> float:
        return -2 * float((self.memberships * self.sample.affinities(self.means, covariance)).sum())

    def moments(self, covariance: Covariance) -> tuple[Floats, float]:
        factored = self.sample.factored(covariance)
        q = self.means.shape[1]
        outer = np.zeros((q, q))
        square = 0.0
        for batch, residuals in self.sample.white_residuals(self.means, covariance):
            grids = self.sample.grid_of[batch]
            weighted = (residuals * np.sqrt(self.memberships[:, batch].T)[:, None, :]).mT
            u = (weighted @ factored.white_roots[grids]).reshape(-1, q)
            outer += u.T @ u
            square += float(np.square(weighted @ factored.whiteners[grids]).sum())
        return outer, square
