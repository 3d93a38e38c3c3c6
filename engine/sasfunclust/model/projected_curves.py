"""What the fit needs from curves once they are projected on the splines.

With S = Q R for the splines at a curve's points, a curve is its coordinates z = Q'y and its residual
sum of squares. Then z ~ N(R mu, V) with V = R Gamma R' + noise I, and H = R' V^-1 R is the
precision that the curve lends to mu.

The folds of a cross-validation can be fitted as a stack. Every parameter and every sum then has a first axis for the
folds, written `...` in shapes.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol, Self

import numpy as np

from sasfunclust.arrays import Floats, Ints, PerFold
from sasfunclust.model.parameters import Covariance

LOG_2PI = float(np.log(2 * np.pi))


class Precisions(NamedTuple):
    """For a batch of distinct grids."""

    counts: Floats  # curves on each grid
    white_roots: Floats  # L^-1 R, where V = L L'
    precision: Floats  # H = R' V^-1 R, (..., grids, q, q)
    gain: Floats  # V^-1 R
    inverse: Floats  # V^-1

    def summed(self, matrices: Floats) -> Floats:
        """Over the curves, of a matrix for each grid."""
        return over_grids(self.counts[..., None, :], matrices)[..., 0, :, :]


def over_grids(weights: Floats, matrices: Floats) -> Floats:
    """For each row of `weights`, the weighted sum of a matrix for each grid."""
    sums = weights @ matrices.reshape(*matrices.shape[:-2], -1)
    return np.asarray(sums.reshape(*sums.shape[:-1], *matrices.shape[-2:]))


def inner(first: Floats, second: Floats, axes: int) -> PerFold:
    """The sum of products over so many last axes."""
    flat = *first.shape[:-axes], -1
    return np.vecdot(first.reshape(flat), second.reshape(flat))


class Spread(Protocol):
    """The residuals r = z - R mu of all curves about all means, weighted by membership."""

    def distance(self, covariance: Covariance) -> PerFold:
        """The sum of r' V^-1 r."""

    def moments(self, covariance: Covariance) -> tuple[Floats, PerFold]:
        """The sums of u u' with u = R' V^-1 r, and of |V^-1 r|^2."""


class Sample(Protocol):
    @property
    def rss(self) -> Floats:
        """Each curve's sum of squares outside the span of the splines."""

    @property
    def n_points(self) -> Ints: ...

    @property
    def n_spare(self) -> Ints:
        """The degrees of freedom of each curve's `rss`."""

    @property
    def spare_points(self) -> PerFold:
        """Their sum."""

    @property
    def total_rss(self) -> PerFold: ...

    def __len__(self) -> int: ...

    def take(self, rows: Ints) -> Sample: ...

    def grids(self) -> tuple[Floats, Ints, Floats]:
        """R of each distinct grid, each curve's grid, and each curve's z."""

    def log_determinant(self, covariance: Covariance) -> PerFold:
        """The sum over curves of log det V. Raises LinAlgError if a V cannot be factored."""

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        """The part of each log density that depends on the cluster, shape (..., G, curves)."""

    def distances(self, means: Floats, covariance: Covariance) -> Floats:
        """Each curve's r' V^-1 r from the nearest mean."""

    def baselines(self, covariance: Covariance) -> Floats:
        """What `affinities` leaves out of each curve's log density."""

    def total_baseline(self, covariance: Covariance) -> float: ...

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        """Weighted sums of H, (..., G, q, q), and of R' V^-1 z, (..., G, q)."""

    def spread(self, memberships: Floats, means: Floats) -> Spread: ...

    def precisions(self, covariance: Covariance) -> Iterator[Precisions]: ...


class OnGrids:
    """What a `Sample` with an R for each distinct grid holds. Rows of R beyond a grid's rank are zero."""

    def __init__(self, roots: Floats, grid_of: Ints, z: Floats, rss: Floats, n_points: Ints) -> None:
        self.rss = rss
        self.n_points = n_points
        self.grid_of = grid_of
        self.n_spare = n_points - roots.any(axis=2).sum(axis=1)[grid_of]
        self._roots = roots
        self._z = z

    def __len__(self) -> int:
        return len(self._z)

    def take(self, rows: Ints) -> Self:
        used, grid_of = np.unique(self.grid_of[rows], return_inverse=True)
        return type(self)(self._roots[used], grid_of, self._z[rows], self.rss[rows], self.n_points[rows])

    def grids(self) -> tuple[Floats, Ints, Floats]:
        return self._roots, self.grid_of, self._z
