"""One curve set made ready for fitting, with the starts found for it so far."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.data.curves import Curves
from sasfunclust.errors import InputError
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted import Fit, Model
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.fusion import solve_means
from sasfunclust.model.parameters import Covariance, Parameters, Penalty
from sasfunclust.model.sample import Sample, posterior
from sasfunclust.model.shared_grids import on_shared_grids
from sasfunclust.model.space import build_space
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.selection.outliers import abrupt_curves, distant_curves
from sasfunclust.selection.starts import Initializer, find_start
from sasfunclust.settings import MAX_CLUSTERS, Settings

# In multiples of the lambda_s at which roughness and data weigh the same.
_LIGHT_SMOOTHING = 0.01
# Beyond this the means are straight lines already, and the data would vanish in rounding.
_HEAVIEST_SMOOTHING = 1e8
_HEAVIEST_FUSION = 1e15


class TrainingSet:
    """Holds the curves in an order of their own making, so that no result depends on the order in the file."""

    def __init__(
        self, curves: Curves, settings: Settings, monitor: Monitor = SILENT, groups: Ints | None = None
    ) -> None:
        """`groups` are those that the curves were aligned in."""
        self.space, sample, self.warnings = build_space(curves, settings, monitor)
        self.value_range = float(np.nanmin(curves.values)), float(np.nanmax(curves.values))
        self.well_covered = float(np.median(curves.spans[:, 0])), float(np.median(curves.spans[:, 1]))
        self.n_distinct = count_distinct(curves, MAX_CLUSTERS)
        self._order = np.argsort(_fingerprints(sample), kind="stable")
        self.sample = sample.take(self._order)
        basis = self.space.basis
        fitter = Fitter(
            basis, settings.group_by, settings.init, settings.seed, "equal", 0, 0.0, settings.tol, settings.max_iter
        )
        self._nearly = nearly = on_shared_grids(self.sample, basis)
        pooled = find_start(nearly, 1, replace(fitter, group_by="values", init="kmeans", max_iter=5), monitor.quiet())
        # Automatic starts and choices rest on the ordinary curves; the fit itself takes all, on their own grids.
        ordinary = np.flatnonzero(~(abrupt_curves(self.sample) | distant_curves(nearly, pooled)))
        ordinary = ordinary if len(ordinary) >= MAX_CLUSTERS else np.arange(len(sample))
        self.ordinary = nearly.take(ordinary) if len(ordinary) < len(sample) else nearly
        self.aligned = groups is not None
        self._groups = None if groups is None else groups[self._order][ordinary]
        precision = nearly.normal_equations(np.ones((1, len(sample))), pooled.covariance)[0][0]
        self._balance = float(precision.trace() / (2 * basis.roughness.trace()))
        # Where the mean curve is itself rough, the roughness of a second cluster must not cost more than it gains.
        affordable = basis.size / 2 / max(Penalty(basis, 1.0).value(pooled.means), 1e-300)
        self._fitter = replace(fitter, light_smoothing=min(_LIGHT_SMOOTHING * self._balance, affordable))

    @property
    def light_lambda_s(self) -> float:
        """In the user's units: smoothing that steadies the means without bending them."""
        return self._fitter.light_smoothing / self.space.scaling.scale**2

    def standard_lambdas(self, lambda_s: float, lambda_l: float) -> tuple[float, float]:
        smoothing = min(lambda_s * self.space.scaling.scale**2, _HEAVIEST_SMOOTHING * self._balance)
        return smoothing, min(lambda_l, _HEAVIEST_FUSION)

    def fitter(self, covariance: str, rank: int = 0) -> Fitter:
        if rank >= self.space.basis.size:
            raise InputError(f"The rank must be below the number of splines, {self.space.basis.size}, not {rank}.")
        return replace(self._fitter, covariance=covariance, rank=rank)

    def check_clusters(self, n_clusters: int) -> None:
        if n_clusters > self.n_distinct:
            have = "is only 1 distinct curve" if self.n_distinct == 1 else f"are only {self.n_distinct} distinct curves"
            raise InputError(f"{n_clusters} clusters were asked for, but there {have}.")

    @cached_property
    def initializer(self) -> Initializer:
        if self._fitter.init == "auto":
            return Initializer(self.ordinary, self._fitter, self._groups)
        return Initializer(self.sample, self._fitter)

    def plain_fitter(self) -> Fitter:
        """With the one covariance under which numbers of clusters are compared. A named start asks for the paper's."""
        if self._fitter.group_by == "shape":
            return self.fitter("factor", 1)
        return self.fitter("equal" if self._fitter.init == "auto" else "diagonal")

    def suited_fitter(self, n_clusters: int, monitor: Monitor) -> Fitter:
        """With the covariance that suits these curves in so many clusters."""
        if self._fitter.init != "auto":
            return self.plain_fitter()
        return self.fitter(*self.initializer.choose_covariance(n_clusters, monitor))

    def start(self, n_clusters: int, fitter: Fitter, monitor: Monitor) -> Parameters:
        return self.initializer.start(n_clusters, (fitter.covariance, fitter.rank), monitor)

    def fit(self, n_clusters: int, fitter: Fitter, lambda_s: float, lambda_l: float, monitor: Monitor) -> Fit:
        def as_fit(state: State) -> Fit:
            shift = float(self.space.density_shift(self.sample.n_points.sum()))
            model = Model(self.space, state.parameters, lambda_s, lambda_l, fitter.covariance)
            trace = tuple(objective + shift for objective in state.trace)
            probabilities = self.in_file_order(state.memberships.T)
            return Fit(model, probabilities, state.log_likelihood + shift, trace, state.converged)

        def watch(state: State) -> None:
            monitor.interim("fit", lambda: as_fit(state))

        start, lambdas = self.start(n_clusters, fitter, monitor), self.standard_lambdas(lambda_s, lambda_l)
        nearly = None if self._nearly is self.sample else self._nearly
        return as_fit(fitter.fit(self.sample, start, *lambdas, monitor, watch, nearly))

    def preview(
        self, parameters: Parameters, trace: tuple[float, ...], fitter: Fitter, lambda_s: float, lambda_l: float
    ) -> Fit:
        """All curves under parameters that were fitted to some of them, to show while a search runs."""
        model = Model(self.space, parameters, lambda_s, lambda_l, fitter.covariance)
        memberships, densities = posterior(self.sample, parameters)
        total = densities.sum() + self.sample.total_baseline(parameters.covariance)
        total += self.space.density_shift(self.sample.n_points.sum())
        return Fit(model, self.in_file_order(memberships.T), float(total), trace, converged=False)

    def unfused_means(self, fit: Fit, lambda_s: float) -> tuple[Floats, float]:
        """The clusters' means under this smoothing alone, and how far the points scatter about them."""
        memberships, covariance = fit.probabilities[self._order].T, fit.model.parameters.covariance
        quadratic, linear = self.sample.normal_equations(memberships, covariance)
        curvature = 2 * self.standard_lambdas(lambda_s, 0)[0] * self.space.basis.roughness
        means = solve_means(quadratic + curvature, linear, None, fit.model.parameters.means)
        white = Covariance(np.zeros(means.shape[1]), 1.0, np.zeros((means.shape[1], 0)))
        squares = self.sample.spread(memberships, means).distance(white) + self.sample.rss.sum()
        return means, self.space.scaling.scale * float(np.sqrt(max(squares, 0) / self.sample.n_points.sum()))

    def fitter_of(self, model: Model) -> tuple[Fitter, tuple[float, float]]:
        """How a model was fitted, with its standardised lambdas."""
        return self.fitter(model.covariance, model.rank), self.standard_lambdas(model.lambda_s, model.lambda_l)

    def in_file_order(self, by_curve: Floats) -> Floats:
        restored = np.empty(by_curve.shape)
        restored[self._order] = by_curve
        return restored


def count_distinct(curves: Curves, enough: int) -> int:
    """The number of distinct curves, counted no further than `enough`."""
    seen = set()
    for row in range(len(curves)):
        times, values = curves.curve(row)
        seen.add((times.tobytes(), (values + 0.0).tobytes()))
        if len(seen) == enough:
            break
    return len(seen)


def _fingerprints(sample: Sample) -> Floats:
    """A number for each curve that neither the units nor the other curves' order can change."""
    roots, grid_of, z = sample.grids()
    probes = roots @ np.sin(np.arange(1.0, roots.shape[2] + 1))
    return np.asarray(np.einsum("ij,ij->i", z, probes[grid_of]) + sample.rss)
