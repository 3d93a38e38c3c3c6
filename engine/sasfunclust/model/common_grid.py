"""The likelihood of curves that share one grid: a single small matrix is factored for all of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.model.parameters import Covariance
from sasfunclust.model.projected_curves import LOG_2PI, Precisions


class _Factored(NamedTuple):
    covariance: Covariance
    inverse: Floats  # V^-1
    gain: Floats  # V^-1 R
    white_root: Floats  # L^-1 R
    precision: Floats  # H
    log_determinant: float


class CommonGrid:
    """A `Sample` with one R, of shape (rank, q)."""

    def __init__(self, root: Floats, z: Floats, rss: Floats, points: int, centre: Floats | None = None) -> None:
        self.rss = rss
        self.spare_points = len(z) * (points - len(root))
        self._root = root
        self._points = points
        # Sums of squares about the mean curve keep their digits when curves differ very little.
        self._centre = z.mean(axis=0) if centre is None else centre
        self._z = z - self._centre
        self._gram = self._z.T @ self._z
        self.total_rss = float(rss.sum())
        self._last: _Factored | None = None

    def __len__(self) -> int:
        return len(self._z)

    @property
    def n_points(self) -> Ints:
        return np.full(len(self), self._points)

    @property
    def n_spare(self) -> Ints:
        return self.n_points - len(self._root)

    def take(self, rows: Ints) -> CommonGrid:
        return CommonGrid(self._root, self._z[rows] + self._centre, self.rss[rows], self._points)

    def grids(self) -> tuple[Floats, Ints, Floats]:
        return self._root[None], np.zeros(len(self), dtype=int), self._z + self._centre

    def factored(self, covariance: Covariance) -> _Factored:
        last = self._last
        if last is not None and last.covariance is covariance:
            return last
        half = self._root @ covariance.root
        v = half @ half.T
        v.flat[:: len(v) + 1] += covariance.noise
        lower, failed = scipy.linalg.lapack.dpotrf(v, lower=True)
        if failed:
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        whitener = scipy.linalg.lapack.dtrtri(lower, lower=True)[0]
        white_root = whitener @ self._root
        log_determinant = 2 * float(np.log(lower.diagonal()).sum())
        self._last = last = _Factored(
            covariance,
            whitener.T @ whitener,
            whitener.T @ white_root,
            white_root,
            white_root.T @ white_root,
            log_determinant,
        )
        return last

    def log_determinant(self, covariance: Covariance) -> float:
        return len(self) * self.factored(covariance).log_determinant

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        centres = means @ self._root.T - self._centre
        slopes = centres @ self.factored(covariance).inverse
        scores: Floats = slopes @ self._z.T
        scores -= 0.5 * (slopes * centres).sum(axis=1)[:, None]
        return scores

    def distances(self, means: Floats, covariance: Covariance) -> Floats:
        nearest: Floats = self._central_distances(covariance) - 2 * self.affinities(means, covariance).max(axis=0)
        nearest[nearest < 0] = 0  # by rounding
        return nearest

    def baselines(self, covariance: Covariance) -> Floats:
        distances = self._central_distances(covariance) + self.rss / covariance.noise
        return np.asarray(-0.5 * (distances + self._norm(covariance)))

    def _central_distances(self, covariance: Covariance) -> Floats:
        inverse = self.factored(covariance).inverse
        return np.concatenate([np.einsum("ij,ij->i", self._z[b] @ inverse, self._z[b]) for b in blocks(*self._z.shape)])

    def total_baseline(self, covariance: Covariance) -> float:
        distance = float(np.vdot(self.factored(covariance).inverse, self._gram))
        return -0.5 * (distance + self.total_rss / covariance.noise + len(self) * self._norm(covariance))

    def _norm(self, covariance: Covariance) -> float:
        outside = (self._points - len(self._root)) * float(np.log(covariance.noise))
        return self.factored(covariance).log_determinant + outside + self._points * LOG_2PI

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        factored = self.factored(covariance)
        sizes = memberships.sum(axis=1)[:, None]
        return sizes[:, :, None] * factored.precision, (memberships @ self._z + sizes * self._centre) @ factored.gain

    def spread(self, memberships: Floats, means: Floats) -> _Scatter:
        centres = means @ self._root.T - self._centre
        cross = centres.T @ (memberships @ self._z)
        return _Scatter(self, self._gram - cross - cross.T + (centres.T * memberships.sum(axis=1)) @ centres)

    def precisions(self, covariance: Covariance) -> Iterator[Precisions]:
        _, inverse, gain, white_root, precision, _ = self.factored(covariance)
        yield Precisions(np.array([float(len(self))]), white_root[None], precision[None], gain[None], inverse[None])


@dataclass(frozen=True)
class _Scatter:
    sample: CommonGrid
    matrix: Floats

    def distance(self, covariance: Covariance) -> float:
        return float(np.vdot(self.sample.factored(covariance).inverse, self.matrix))

    def moments(self, covariance: Covariance) -> tuple[Floats, float]:
        _, inverse, gain, *_ = self.sample.factored(covariance)
        return gain.T @ self.matrix @ gain, float(np.vdot(inverse @ self.matrix, inverse))
