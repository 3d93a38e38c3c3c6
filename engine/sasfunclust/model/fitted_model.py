"""A fitted model, as the rest of the product sees it: in the user's units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.model.fused_means import FusedMeans
from sasfunclust.model.parameters import Covariance, Parameters
from sasfunclust.model.posterior import Signals, posterior, tempered
from sasfunclust.model.regions import Region, find_regions
from sasfunclust.model.space import SplineSpace
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import counted

# A curve whose most probable cluster is less probable than this is uncertain.
CERTAIN = 0.8


@dataclass(frozen=True, eq=False)
class SignalModel:
    """What a model says of one signal."""

    space: SplineSpace
    means: Floats  # the mixture's standardised coefficients, (clusters, splines)
    covariance: Covariance
    fused: FusedMeans | None = None  # without them, the mixture's means are shown

    @property
    def domain(self) -> tuple[float, float]:
        return self.space.basis.domain

    @cached_property
    def regions(self) -> list[Region]:
        return self.fused.regions() if self.fused else find_regions(self.space.basis, self.means)

    def mean_curves(self, t: ArrayLike) -> Floats:
        """Shape (clusters, points). They go on where a cluster has no curves, so they are not yet fit to show."""
        return self.fused.at(t) if self.fused else self.space.evaluate(self.means, t)

    def seen_means(self, t: ArrayLike) -> Floats:
        """With NaN where a cluster has no curves. The mixture's means are given at all times, as in the paper."""
        self.space.basis.to_unit(t)  # refuses a time outside the domain
        return self.fused.where(self.fused.seen, t) if self.fused else self.mean_curves(t)

    def residuals(self, signal: Curves, weights: Floats) -> Floats:
        """Each curve less a mix of the clusters' means. `weights` are (curves, clusters)."""
        times = np.nan_to_num(signal.grid, nan=self.domain[0]).clip(*self.domain)
        means = self.mean_curves(times)
        mixed = weights @ means if times.ndim == 1 else np.einsum("ig,gij->ij", weights, means)
        return np.asarray(signal.values - mixed)


@dataclass(frozen=True, eq=False)
class Model:
    specification: Specification
    spaces: tuple[SplineSpace, ...]  # of each signal
    parameters: Parameters  # standardised; they put curves into clusters
    fused: tuple[FusedMeans, ...] = ()  # of each signal; none while a fit runs, or if it follows the paper

    @cached_property
    def signals(self) -> tuple[SignalModel, ...]:
        parts = zip(self.spaces, self.parameters.signals, self.fused or [None] * len(self.spaces), strict=True)
        return tuple(SignalModel(space, signal.means, signal.covariance, fused) for space, signal, fused in parts)

    def only(self, signal: int) -> Model:
        parameters = replace(self.parameters, signals=(self.parameters.signals[signal],))
        return Model(self.specification, (self.spaces[signal],), parameters, self.fused[signal : signal + 1])

    @property
    def n_clusters(self) -> int:
        return len(self.parameters.proportions)

    @property
    def domain(self) -> tuple[float, float]:
        """Over all signals."""
        starts, ends = zip(*(own.domain for own in self.signals), strict=True)
        return min(starts), max(ends)

    def classify(self, curves: Curves, monitor: Monitor = SILENT) -> tuple[Floats, Floats]:
        """Each curve's probabilities, (curves, clusters), and its log density."""
        if len(curves.signals) != len(self.signals):
            raise InputError(
                f"These curves have {counted(len(curves.signals), 'signal')}; those fitted had {len(self.signals)}."
            )
        parts = list(zip(self.signals, curves.signals, strict=True))
        signals = Signals(tuple(own.space.project(signal, monitor, own.means.mean(axis=0)) for own, signal in parts))
        memberships, densities = posterior(signals, self.parameters)
        densities += signals.baselines(self.parameters)
        densities += sum(own.space.density_shift(signal.n_points) for own, signal in parts)
        return tempered(memberships.T, self.specification.temperature), densities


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
