"""A fitted model, as the rest of the product sees it: in the user's units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats, Ints
from sasfunclust.data.curves import Curves
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.regions import Region, find_regions
from sasfunclust.model.sample import posterior
from sasfunclust.model.space import SplineSpace
from sasfunclust.monitor import SILENT, Monitor

# A curve whose most probable cluster is less probable than this is uncertain.
CERTAIN = 0.8


@dataclass(frozen=True, eq=False)
class Model:
    space: SplineSpace
    parameters: Parameters  # standardised
    lambda_s: float
    lambda_l: float
    covariance: str

    @property
    def n_clusters(self) -> int:
        return len(self.parameters.means)

    @property
    def rank(self) -> int:
        return int(self.parameters.covariance.loadings.shape[1])

    @property
    def domain(self) -> tuple[float, float]:
        return self.space.basis.domain

    @cached_property
    def regions(self) -> list[Region]:
        return find_regions(self.space.basis, self.parameters.means)

    def mean_curves(self, t: ArrayLike) -> Floats:
        """Shape (clusters, points)."""
        return self.space.evaluate(self.parameters.means, t)

    def means_at(self, curves: Curves, rows: Ints) -> Floats:
        """Each cluster's mean at the times of these curves, shape (clusters, rows, points). Not to be written to."""
        start, end = self.domain
        times = np.nan_to_num(curves.grid[None] if curves.grid.ndim == 1 else curves.grid[rows], nan=start)
        return np.broadcast_to(self.mean_curves(times.clip(start, end)), (self.n_clusters, len(rows), times.shape[1]))

    def classify(self, curves: Curves, monitor: Monitor = SILENT) -> tuple[Floats, Floats]:
        """Each curve's probabilities, (curves, clusters), and its log density."""
        sample = self.space.project(curves, monitor, near=self.parameters.means.mean(axis=0))
        memberships, densities = posterior(sample, self.parameters)
        densities += sample.baselines(self.parameters.covariance) + self.space.density_shift(sample.n_points)
        return memberships.T, densities


@dataclass(frozen=True, eq=False)
class Fit:
    """A model with what it says of the curves that it was fitted on."""

    model: Model
    probabilities: Floats  # (curves, clusters)
    log_likelihood: float
    trace: tuple[float, ...]  # the penalised objective, iteration by iteration
    converged: bool

    @cached_property
    def labels(self) -> Ints:
        return np.asarray(self.probabilities.argmax(axis=1))

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=self.model.n_clusters)
