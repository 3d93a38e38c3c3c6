"""The likelihood of curves with gaps or their own times, factored in batches of distinct grids."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import LOG_2PI, OnGrids, Precisions, Spread
from sasfunclust.model.whitening import whiten


class _Factored(NamedTuple):
    covariance: Covariance
    whiteners: Floats  # L^-1 of each grid, where V = L L'
    white_roots: Floats  # L^-1 R
    white_z: Floats  # L^-1 z of each curve
    log_determinants: Floats


class OwnGrids(OnGrids):
    """A `Sample` whose sums are taken curve by curve."""

    def __init__(self, roots: Floats, grid_of: Ints, z: Floats, rss: Floats, n_points: Ints) -> None:
        super().__init__(roots, grid_of, z, rss, n_points)
        self.spare_points = int(self.n_spare.sum())
        self.total_rss = float(rss.sum())
        self._counts = np.bincount(grid_of, minlength=len(roots)).astype(float)
        self._last: _Factored | None = None
        self._last_affinities: tuple[Floats, Covariance, Floats] | None = None

    def batches(self, count: int) -> Iterator[slice]:
        return blocks(count, self._roots[0].size)

    def factored(self, covariance: Covariance) -> _Factored:
        last = self._last
        if last is not None and last.covariance is covariance:
            return last
        n_grids, rank, _ = self._roots.shape
        whiteners = np.empty((n_grids, rank, rank))
        white_roots = np.empty(self._roots.shape)
        log_determinants = np.empty(n_grids)
        for batch in self.batches(n_grids):
            whiteners[batch], white_roots[batch], log_determinants[batch] = whiten(self._roots[batch], covariance)
        white_z = np.concatenate([np.matvec(whiteners[self.grid_of[b]], self._z[b]) for b in self.batches(len(self))])
        self._last = last = _Factored(covariance, whiteners, white_roots, white_z, log_determinants)
        return last

    def white_residuals(self, means: Floats, covariance: Covariance) -> Iterator[tuple[slice, Floats]]:
        """L^-1 (z - R mu) for batches of curves, shape (curves, G, rank)."""
        factored = self.factored(covariance)
        centres = means @ factored.white_roots.mT
        for batch in self.batches(len(self)):
            yield batch, factored.white_z[batch, None] - centres[self.grid_of[batch]]

    def log_determinant(self, covariance: Covariance) -> float:
        return float(self._counts @ self.factored(covariance).log_determinants)

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        """The variance step has tried the very parameters that the E-step then asks for."""
        last = self._last_affinities
        if last is None or last[0] is not means or last[1] is not covariance:
            squares = [np.vecdot(r, r).T for _, r in self.white_residuals(means, covariance)]
            self._last_affinities = last = means, covariance, -0.5 * np.hstack(squares)
        return last[2].copy()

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
            quadratic += weights[:, batch] @ (roots.mT @ roots.copy()).reshape(-1, q * q)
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
            # NumPy multiplies a small matrix by a copy twice as fast as by itself.
            precision = roots.mT @ roots.copy()
            inverse = whiteners.mT @ whiteners.copy()
            yield Precisions(self._counts[batch], roots, precision, whiteners.mT @ roots, inverse)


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
            weighted = residuals * np.sqrt(self.memberships[:, batch].T)[:, :, None]
            u = (weighted @ factored.white_roots[grids]).reshape(-1, q)
            outer += u.T @ u
            square += float(np.square(weighted @ factored.whiteners[grids]).sum())
        return outer, square
