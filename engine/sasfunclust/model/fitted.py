"""A fitted model, as the rest of the product sees it: in the user's units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.model.parameters import Parameters
from sasfunclust.model.regions import Region, find_regions
from sasfunclust.model.signals import Signals, posterior, tempered
from sasfunclust.model.space import SplineSpace
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import counted

# A curve whose most probable cluster is less probable than this is uncertain.
CERTAIN = 0.8


@dataclass(frozen=True, eq=False)
class Model:
    """With several signals, means, regions and the domain are the first one's; `signals` has each."""

    space: SplineSpace
    parameters: Parameters  # standardised
    lambda_s: float
    lambda_l: float
    covariance: str
    others: tuple[SplineSpace, ...] = ()  # of further signals
    temperature: float = 1.0  # for known groups: makes the probabilities as sure as held-out curves bore out

    @property
    def spaces(self) -> tuple[SplineSpace, ...]:
        return self.space, *self.others

    @property
    def signals(self) -> tuple["Model", ...]:
        if not self.others:
            return (self,)
        parts = zip(self.spaces, self.parameters.signals, strict=True)
        return tuple(replace(self, space=space, parameters=own, others=()) for space, own in parts)

    @property
    def n_clusters(self) -> int:
        return len(self.parameters.means)

    @property
    def rank(self) -> int:
        return int(self.parameters.covariance.loadings.shape[1]) if self.covariance == "factor" else 0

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
        if len(curves.signals) != len(self.signals):
            raise InputError(
                f"These curves have {counted(len(curves.signals), 'signal')}; those fitted had {len(self.signals)}."
            )
        parts = list(zip(self.signals, curves.signals, strict=True))
        signals = Signals(
            tuple(own.space.project(c, monitor, near=own.parameters.means.mean(axis=0)) for own, c in parts)
        )
        memberships, densities = posterior(signals, self.parameters)
        densities += signals.baselines(self.parameters) + sum(own.space.density_shift(c.n_points) for own, c in parts)
        return tempered(memberships.T, self.temperature), densities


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
