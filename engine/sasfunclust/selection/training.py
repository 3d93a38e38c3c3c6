"""One curve set made ready for fitting, with the starts found for it so far."""

from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.data.curves import Curves
from sasfunclust.errors import InputError
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted import Fit, Model
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters, Penalty
from sasfunclust.model.sample import Sample, posterior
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

    def __init__(self, curves: Curves, settings: Settings, monitor: Monitor = SILENT) -> None:
        self.space, sample, self.warnings = build_space(curves, settings, monitor)
        self.value_range = float(np.nanmin(curves.values)), float(np.nanmax(curves.values))
        self.n_distinct = count_distinct(curves, MAX_CLUSTERS)
        self._order = np.argsort(_fingerprints(sample), kind="stable")
        self.sample = sample.take(self._order)
        self._starts: dict[tuple[int, str, int], Parameters] = {}
        self._covariances: dict[int, tuple[str, int]] = {}
        basis = self.space.basis
        fitter = Fitter(basis, settings.init, settings.seed, "equal", 0, 0.0, settings.tol, settings.max_iter)
        pooled = find_start(self.sample, 1, replace(fitter, init="kmeans", max_iter=5), monitor.quiet())
        abrupt = abrupt_curves(self.sample)
        # Automatic starts and choices rest on the ordinary curves; the fit itself takes all.
        self._for_starts = self._without(abrupt) if settings.init == "auto" else self.sample
        self.ordinary = self._without(abrupt | distant_curves(self.sample, pooled))
        precision = self.sample.normal_equations(np.ones((1, len(sample))), pooled.covariance)[0][0]
        self._balance = float(precision.trace() / (2 * basis.roughness.trace()))
        # Where the mean curve is itself rough, the roughness of a second cluster must not cost more than it gains.
        affordable = basis.size / 2 / max(Penalty(basis, 1.0).value(pooled.means), 1e-300)
        self._fitter = replace(fitter, light_smoothing=min(_LIGHT_SMOOTHING * self._balance, affordable))

    def _without(self, outliers: Bools) -> Sample:
        enough = outliers.any() and (~outliers).sum() >= MAX_CLUSTERS
        return self.sample.take(np.flatnonzero(~outliers)) if enough else self.sample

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

    def suited_fitter(self, n_clusters: int, monitor: Monitor) -> Fitter:
        """The method with the covariance that suits these curves. A named start asks for the paper's model."""
        if n_clusters == 1 or self._fitter.init != "auto":
            return self.fitter("diagonal")
        if n_clusters not in self._covariances:
            starter = Initializer(self._for_starts, n_clusters, self._fitter, monitor.quiet())
            form = starter.choose_covariance()
            self._starts[n_clusters, *form] = starter.start(*form)
            self._covariances[n_clusters] = form
        return self.fitter(*self._covariances[n_clusters])

    def start(self, n_clusters: int, fitter: Fitter, monitor: Monitor) -> Parameters:
        key = n_clusters, fitter.covariance, fitter.rank
        if key not in self._starts:
            self._starts[key] = find_start(self._for_starts, n_clusters, fitter, monitor.quiet())
        return self._starts[key]

    def fit(self, n_clusters: int, fitter: Fitter, lambda_s: float, lambda_l: float, monitor: Monitor) -> Fit:
        def as_fit(state: State) -> Fit:
            shift = float(self.space.density_shift(self.sample.n_points.sum()))
            model = Model(self.space, state.parameters, lambda_s, lambda_l, fitter.covariance)
            trace = tuple(objective + shift for objective in state.trace)
            probabilities = self.in_file_order(state.memberships.T)
            return Fit(model, probabilities, state.log_likelihood + shift, trace, state.converged)

        def watch(state: State) -> None:
            monitor.interim("fit", lambda: as_fit(state))

        start = self.start(n_clusters, fitter, monitor)
        return as_fit(fitter.fit(self.sample, start, *self.standard_lambdas(lambda_s, lambda_l), monitor, watch))

    def preview(
        self, parameters: Parameters, trace: tuple[float, ...], fitter: Fitter, lambda_s: float, lambda_l: float
    ) -> Fit:
        """All curves under parameters that were fitted to some of them, to show while a search runs."""
        model = Model(self.space, parameters, lambda_s, lambda_l, fitter.covariance)
        memberships, densities = posterior(self.sample, parameters)
        total = densities.sum() + self.sample.total_baseline(parameters.covariance)
        total += self.space.density_shift(self.sample.n_points.sum())
        return Fit(model, self.in_file_order(memberships.T), float(total), trace, converged=False)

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
