"""What the fit needs from curves once they are projected on the splines.

With S = Q R for the splines at a curve's points, a curve is its coordinates z = Q'y and its residual
sum of squares. Then z ~ N(R mu, V) with V = R Gamma R' + noise I, and H = R' V^-1 R is the
precision that the curve lends to mu.
"""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.parameters import Covariance

LOG_2PI = float(np.log(2 * np.pi))


class Precisions(NamedTuple):
    """For a batch of distinct grids."""

    counts: Floats  # curves on each grid
    white_roots: Floats  # L^-1 R, where V = L L'
    first: Floats  # H = R' V^-1 R, (grids, q, q)
    second: Floats  # R' V^-2 R, (grids, q, q)
    trace: Floats  # trace of V^-1
    square_trace: Floats  # trace of V^-2


class Spread(Protocol):
    """The residuals r = z - R mu of all curves about all means, weighted by membership."""

    def distance(self, covariance: Covariance) -> float:
        """The sum of r' V^-1 r."""

    def moments(self, covariance: Covariance) -> tuple[Floats, float]:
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
    def spare_points(self) -> int:
        """Their sum."""

    def __len__(self) -> int: ...

    def take(self, rows: Ints) -> "Sample": ...

    def grids(self) -> tuple[Floats, Ints, Floats]:
        """R of each distinct grid, each curve's grid, and each curve's z."""

    def log_determinant(self, covariance: Covariance) -> float:
        """The sum over curves of log det V. Raises LinAlgError if a V cannot be factored."""

    def affinities(self, means: Floats, covariance: Covariance) -> Floats:
        """The part of each log density that depends on the cluster, shape (G, curves)."""

    def distances(self, means: Floats, covariance: Covariance) -> Floats:
        """Each curve's r' V^-1 r from the nearest mean."""

    def baselines(self, covariance: Covariance) -> Floats:
        """What `affinities` leaves out of each curve's log density."""

    def total_baseline(self, covariance: Covariance) -> float: ...

    def normal_equations(self, memberships: Floats, covariance: Covariance) -> tuple[Floats, Floats]:
        """Weighted sums of H, (G, q, q), and of R' V^-1 z, (G, q)."""

    def spread(self, memberships: Floats, means: Floats) -> Spread: ...

    def precisions(self, covariance: Covariance) -> Iterator[Precisions]: ...
