"""The likelihood of curves on a handful of grids. Sums are taken grid by grid, and not curve by curve."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.own_grids import OwnGrids
from sasfunclust.model.parameters import Covariance


class FewGrids(OwnGrids):
    @cached_property
    def _members(self) -> list[tuple[Ints, Floats]]:
        """The rows on each grid, and their z."""
        return [(rows := np.flatnonzero(self.grid_of == grid), self._z[rows]) for grid in range(len(self._roots))]

    @cached_property
    def _grams(self) -> Floats:
        return np.array([z.T @ z for _, z in self._members])

    def _inverted(self, lower: Floats) -> Floats:
        return np.array([scipy.linalg.lapack.dtrtri(one, lower=True)[0] for one in lower])

    def _whitened(self, whiteners: Floats) -> Floats:
        white = np.empty(self._z.shape)
        for (rows, z), whitener in zip(self._members, whiteners, strict=True):
            white[rows] = z @ whitener.T
        return white

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        factored = self.factored(covariance)
        centres = means @ factored.white_roots.mT
        white = factored.white_z
        scores = (centres.reshape(-1, white.shape[1]) @ white.T).reshape(len(centres), len(means), -1)
        own = scores[self.grid_of, :, np.arange(len(self))] - np.vecdot(centres, centres)[self.grid_of] / 2
        return np.asarray(own.T - np.vecdot(white, white) / 2)

    def _sums(self, memberships: Floats) -> tuple[Floats, Floats]:
        """For each grid, the clusters' sizes and their sums of z."""
        shares = [(memberships[:, rows], z) for rows, z in self._members]
        return np.array([own.sum(axis=1) for own, _ in shares]), np.array([own @ z for own, z in shares])

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        factored = self.factored(covariance)
        sizes, sums = self._sums(memberships)
        roots = factored.white_roots
        return np.tensordot(sizes.T, roots.mT @ roots, 1), (sums @ factored.whiteners.mT @ roots).sum(axis=0)

    def spread(self, memberships: Floats, means: Floats) -> "_Scatters":
        centres = self._roots @ means.T
        sizes, sums = self._sums(memberships)
        cross = centres @ (sums - sizes[:, :, None] * centres.mT / 2)
        return _Scatters(self, self._grams - cross - cross.mT)


@dataclass(frozen=True)
class _Scatters:
    sample: FewGrids
    matrices: Floats

    def distance(self, covariance: Covariance) -> float:
        whiteners = self.sample.factored(covariance).whiteners
        return float(np.vdot(whiteners @ self.matrices, whiteners))

    def moments(self, covariance: Covariance) -> tuple[Floats, float]:
        factored = self.sample.factored(covariance)
        whiteners = factored.whiteners
        roots = factored.white_roots
        white = whiteners @ self.matrices @ whiteners.mT
        return (roots.mT @ white @ roots).sum(axis=0), float(np.vdot(white @ whiteners, whiteners))
