"""The likelihood of curves on a handful of grids, for one fit or for a stack of folds.

Sums are taken grid by grid, and not curve by curve. The folds of a stack hold the same curves, and differ in which
of them count.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, PerFold
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import LOG_2PI, OnGrids, Precisions, inner, over_grids
from sasfunclust.model.whitening import whiten


class _Factored(NamedTuple):
    covariance: Covariance
    inverse: Floats  # V^-1, (..., grids, rank, rank)
    gain: Floats  # V^-1 R
    white_roots: Floats  # L^-1 R
    precision: Floats  # H
    log_determinants: Floats


class FewGrids(OnGrids):
    """A `Sample`. With `counted`, of shape (folds, curves), it is a stack, and all sums are of the counted curves."""

    def __init__(
        self, roots: Floats, grid_of: Ints, z: Floats, rss: Floats, n_points: Ints, counted: Floats | None = None
    ) -> None:
        super().__init__(roots, grid_of, z, rss, n_points)
        self._counted = np.ones(len(z)) if counted is None else counted
        self._counts = self._counted @ np.eye(len(roots))[grid_of]
        self.spare_points = self._counted @ self.n_spare
        self.total_rss = self._counted @ rss
        self._total_points = self._counted @ n_points
        self._by_grid = np.argsort(grid_of, kind="stable")
        self._places = np.argsort(self._by_grid)
        self._parts = [slice(*ends) for ends in pairwise([0, *np.bincount(grid_of).cumsum().tolist()])]
        # Sums of squares about each grid's mean curve keep their digits when curves differ very little.
        self._centres = np.array([z[self._by_grid[part]].mean(axis=0) for part in self._parts])
        # The column of ones gives constants and sizes in the same products.
        self._table = np.column_stack([z - self._centres[grid_of], np.ones(len(z))])[self._by_grid]
        self._last: _Factored | None = None
        self._last_sums: tuple[Floats, Floats] | None = None

    @cached_property
    def _grams(self) -> Floats:
        counted = self._counted[..., None, self._by_grid]
        z = self._table[:, :-1]
        return np.stack([(z[part].T * counted[..., part]) @ z[part] for part in self._parts], axis=-3)

    def factored(self, covariance: Covariance) -> _Factored:
        if self._last is None or self._last.covariance is not covariance:
            whiteners, white_roots, log_determinants = whiten(self._roots, covariance)
            # NumPy multiplies a small matrix by a copy twice as fast as by itself.
            inverse = whiteners.mT @ whiteners.copy()
            precision = white_roots.mT @ white_roots.copy()
            gain = whiteners.mT @ white_roots
            self._last = _Factored(covariance, inverse, gain, white_roots, precision, log_determinants)
        return self._last

    def log_determinant(self, covariance: Covariance) -> PerFold:
        return np.vecdot(self._counts, self.factored(covariance).log_determinants)

    def _offsets(self, means: Floats) -> Floats:
        """Each mean on each grid, less the centre; (..., grids, G, rank)."""
        return np.asarray(means[..., None, :, :] @ self._roots.mT - self._centres[:, None])

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        offsets = self._offsets(means)
        slopes = offsets @ self.factored(covariance).inverse
        lines = np.concatenate([slopes, np.vecdot(slopes, offsets)[..., None] / -2], axis=-1)
        scores = [lines[..., grid, :, :] @ self._table[part].T for grid, part in enumerate(self._parts)]
        return self._in_order(scores)

    def _in_order(self, by_grid: list[Floats]) -> Floats:
        return by_grid[0] if len(by_grid) == 1 else np.concatenate(by_grid, axis=-1).take(self._places, axis=-1)

    def _central_distances(self, covariance: Covariance) -> Floats:
        inverse = self.factored(covariance).inverse
        parts = (self._table[part, :-1] for part in self._parts)
        return self._in_order([np.vecdot(z @ inverse[..., grid, :, :], z) for grid, z in enumerate(parts)])

    def distances(self, means: Floats, covariance: Covariance) -> Floats:
        nearest = self._central_distances(covariance) - 2 * self.affinities(means, covariance).max(axis=-2)
        return np.asarray(np.maximum(nearest, 0))  # below only by rounding

    def baselines(self, covariance: Covariance) -> Floats:
        noise = np.asarray(covariance.noise)[..., None]
        inside = self._central_distances(covariance) + self.factored(covariance).log_determinants[..., self.grid_of]
        outside = self.n_spare * np.log(noise) + self.rss / noise
        return np.asarray(-0.5 * (inside + outside + self.n_points * LOG_2PI))

    def total_baseline(self, covariance: Covariance) -> float:
        inside = inner(self.factored(covariance).inverse, self._grams, 3) + self.log_determinant(covariance)
        outside = self.spare_points * np.log(covariance.noise) + self.total_rss / covariance.noise
        return -0.5 * float((inside + outside + self._total_points * LOG_2PI).sum())

    def _sums(self, memberships: Floats) -> tuple[Floats, Floats]:
        """The clusters' sums of centred z, (..., grids, G, rank), and their sizes, (..., grids, G, 1)."""
        if self._last_sums is None or self._last_sums[0] is not memberships:
            shares = memberships if len(self._parts) == 1 else memberships.take(self._by_grid, axis=-1)
            both = np.stack([shares[..., part] @ self._table[part] for part in self._parts], axis=-3)
            self._last_sums = memberships, both
        both = self._last_sums[1]
        return both[..., :-1], both[..., -1:]

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        factored = self.factored(covariance)
        sums, sizes = self._sums(memberships)
        linear = ((sums + sizes * self._centres[:, None]) @ factored.gain).sum(axis=-3)
        return over_grids(sizes[..., 0].mT, factored.precision), linear

    def spread(self, memberships: Floats, means: Floats) -> _Scatters:
        offsets = self._offsets(means)
        sums, sizes = self._sums(memberships)
        pulls = sums - sizes * offsets / 2
        crossed = np.concatenate([offsets, pulls], axis=-2).mT @ np.concatenate([pulls, offsets], axis=-2)
        return _Scatters(self, self._grams - crossed)

    def precisions(self, covariance: Covariance) -> Iterator[Precisions]:
        _, inverse, gain, white_roots, precision, _ = self.factored(covariance)
        yield Precisions(self._counts, white_roots, precision, gain, inverse)


@dataclass(frozen=True)
class _Scatters:
    sample: FewGrids
    matrices: Floats

    def distance(self, covariance: Covariance) -> PerFold:
        return inner(self.sample.factored(covariance).inverse, self.matrices, 3)

    def moments(self, covariance: Covariance) -> tuple[Floats, PerFold]:
        _, inverse, gain, *_ = self.sample.factored(covariance)
        tall = *gain.shape[:-3], -1, gain.shape[-1]
        outer = gain.reshape(tall).mT @ (self.matrices @ gain).reshape(tall)
        return outer, inner(inverse @ self.matrices, inverse, 3)
