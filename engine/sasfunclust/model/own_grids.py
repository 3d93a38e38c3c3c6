"""The likelihood of curves with gaps or their own times, factored in batches of distinct grids."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import LOG_2PI, OnGrids, Precisions, Spread, over_grids
from sasfunclust.model.whitening import Whitening, whiten

# So small a batch stays in the processor's cache, and its grids are alike in rank.
_BATCH_CELLS = 60_000


class _Batch(NamedTuple):
    """Neighbouring grids, cut to their highest rank. Curves that stop early see fewer splines, and so cost less."""

    roots: Floats  # (grids, rank, q)
    counts: Floats  # curves on each grid
    rows: Ints  # of those curves, grid by grid
    grid_of: Ints  # within the batch
    z: Floats

    def chunks(self) -> Iterator[slice]:
        """Of its curves, which may be many on one grid."""
        return blocks(len(self.rows), self.roots[0].size)


class _Factored(NamedTuple):
    batch: _Batch
    whitening: Whitening
    white_z: Floats  # L^-1 z of each curve

    @classmethod
    def of(cls, batch: _Batch, covariance: Covariance) -> _Factored:
        whitening = whiten(batch.roots, covariance)
        white_z = [np.matvec(whitening.whiteners[batch.grid_of[chunk]], batch.z[chunk]) for chunk in batch.chunks()]
        return cls(batch, whitening, np.concatenate(white_z))

    def white_residuals(self, means: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """The rows of some curves, their grids, and their L^-1 (z - R mu) in the shape (curves, G, rank)."""
        centres = means @ self.whitening.white_roots.mT
        for chunk in self.batch.chunks():
            grids = self.batch.grid_of[chunk]
            yield self.batch.rows[chunk], grids, self.white_z[chunk, None] - centres[grids]


class OwnGrids(OnGrids):
    """A `Sample` whose sums are taken curve by curve."""

    def __init__(self, roots: Floats, grid_of: Ints, z: Floats, rss: Floats, n_points: Ints) -> None:
        super().__init__(roots, grid_of, z, rss, n_points)
        self.spare_points = int(self.n_spare.sum())
        self.total_rss = float(rss.sum())
        self._last: tuple[Covariance, list[_Factored]] | None = None
        self._last_affinities: tuple[Floats, Covariance, Floats] | None = None

    @cached_property
    def _batches(self) -> list[_Batch]:
        by_grid = np.argsort(self.grid_of, kind="stable")
        counts = np.bincount(self.grid_of, minlength=len(self._roots))
        ends = np.r_[0, counts.cumsum()]
        step = max(1, _BATCH_CELLS // self._roots[0].size)
        batches = []
        for first in range(0, len(counts), step):
            grids = slice(first, min(first + step, len(counts)))
            rank = 1 + np.flatnonzero(self._roots[grids].any(axis=(0, 2))).max(initial=0)
            rows = by_grid[ends[grids.start] : ends[grids.stop]]
            roots = self._roots[grids, :rank]
            batches.append(
                _Batch(roots, counts[grids].astype(float), rows, self.grid_of[rows] - first, self._z[rows, :rank])
            )
        return batches

    def factored(self, covariance: Covariance) -> list[_Factored]:
        last = self._last
        if last is None or last[0] is not covariance:
            self._last = last = covariance, [_Factored.of(batch, covariance) for batch in self._batches]
        return last[1]

    def _log_determinants(self, covariance: Covariance) -> Floats:
        """Of each curve."""
        of_grids = np.concatenate([own.whitening.log_determinants for own in self.factored(covariance)])
        return np.asarray(of_grids[self.grid_of])

    def log_determinant(self, covariance: Covariance) -> float:
        return float(self._log_determinants(covariance).sum())

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        """The variance step has tried the very parameters that the E-step then asks for."""
        last = self._last_affinities
        if last is None or last[0] is not means or last[1] is not covariance:
            squares = np.empty((len(means), len(self)))
            for factored in self.factored(covariance):
                for rows, _, residuals in factored.white_residuals(means):
                    squares[:, rows] = np.vecdot(residuals, residuals).T
            self._last_affinities = last = means, covariance, squares
        return -0.5 * last[2]

    def distances(self, means: Floats, covariance: Covariance) -> Floats:
        return np.asarray(-2 * self.affinities(means, covariance).max(axis=0))

    def baselines(self, covariance: Covariance) -> Floats:
        outside = self.n_spare * np.log(covariance.noise) + self.rss / covariance.noise
        baselines: Floats = -0.5 * (self._log_determinants(covariance) + outside + self.n_points * LOG_2PI)
        return baselines

    def total_baseline(self, covariance: Covariance) -> float:
        return float(self.baselines(covariance).sum())

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        q = self._roots.shape[2]
        quadratic = np.zeros((len(memberships), q, q))
        linear = np.zeros((len(memberships), q))
        for batch, (_, roots, _), white_z in self.factored(covariance):
            shares = memberships[:, batch.rows]
            sizes = np.array([np.bincount(batch.grid_of, own, len(roots)) for own in shares], dtype=float)
            quadratic += over_grids(sizes, _gram(roots))
            for chunk in batch.chunks():
                own_roots: Floats = roots[batch.grid_of[chunk]]
                pulls: Floats = np.vecmat(white_z[chunk], own_roots)
                linear += shares[:, chunk] @ pulls
        return quadratic, linear

    def spread(self, memberships: Floats, means: Floats) -> Spread:
        return _Residuals(self, memberships, means)

    def precisions(self, covariance: Covariance) -> Iterator[Precisions]:
        for batch, (whiteners, roots, _), _ in self.factored(covariance):
            yield Precisions(batch.counts, roots, _gram(roots), whiteners.mT @ roots, _gram(whiteners))


def _gram(matrices: Floats) -> Floats:
    # NumPy multiplies a small matrix by a copy twice as fast as by itself.
    return np.asarray(matrices.mT @ matrices.copy())


@dataclass(frozen=True)
class _Residuals:
    sample: OwnGrids
    memberships: Floats
    means: Floats

    def distance(self, covariance: Covariance) -> float:
        return -2 * float((self.memberships * self.sample.affinities(self.means, covariance)).sum())

    def moments(self, covariance: Covariance) -> tuple[Floats, float]:
        q = self.means.shape[1]
        outer = np.zeros((q, q))
        square = 0.0
        for factored in self.sample.factored(covariance):
            whiteners, white_roots, _ = factored.whitening
            for rows, grids, residuals in factored.white_residuals(self.means):
                weighted = residuals * np.sqrt(self.memberships[:, rows].T)[:, :, None]
                u = (weighted @ white_roots[grids]).reshape(-1, q)
                outer += u.T @ u
                square += float(np.square(weighted @ whiteners[grids]).sum())
        return outer, square
