"""One curve set made ready for fitting, with the starts found for it so far."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.initialisation.outliers import abrupt_curves, distant_curves
from sasfunclust.initialisation.starts import Initializer, find_start
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted import Fit, Model
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.fusion import solve_means
from sasfunclust.model.parameters import Covariance, Parameters, Penalty
from sasfunclust.model.sample import Sample
from sasfunclust.model.shared_grids import on_shared_grids
from sasfunclust.model.signals import Signals, posterior
from sasfunclust.model.space import SplineSpace, build_space
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import counted
from sasfunclust.settings import MAX_CLUSTERS, Settings

# In multiples of the lambda_s at which roughness and data weigh the same.
_LIGHT_SMOOTHING = 0.01
# Beyond this the means are straight lines already, and the data would vanish in rounding.
_HEAVIEST_SMOOTHING = 1e8
_HEAVIEST_FUSION = 1e15


class TrainingSet:
    """Holds the curves in an order of their own making, so that no result depends on the order in the file."""

    def __init__(
        self,
        curves: Curves,
        settings: Settings,
        monitor: Monitor = SILENT,
        groups: Ints | None = None,
        *,
        fine: bool = False,
    ) -> None:
        """`groups` are those that the curves were aligned in."""
        self.curves = curves
        self.aligned = groups is not None
        # A dead channel beside live ones only tells nothing.
        varied = curves.several_signals and any(
            own.n_points.any() and np.ptp(own.value_range) for own in curves.signals
        )
        spaces, samples, warnings = zip(
            *(build_space(c, settings, monitor, fine=fine, may_be_flat=varied) for c in curves.signals), strict=True
        )
        self.spaces: tuple[SplineSpace, ...] = spaces
        self.warnings = [curves.about(number, warning) for number, own in enumerate(warnings) for warning in own]
        self.n_distinct = count_distinct(curves, MAX_CLUSTERS)
        self.order = np.argsort(sum(map(_fingerprints, samples)), kind="stable")
        self.sample = Signals(samples).take(self.order)
        bases = tuple(space.basis for space in self.spaces)
        near = tuple(map(on_shared_grids, self.sample.samples, bases))
        self.nearly = self.sample if near == self.sample.samples else Signals(near)
        fitter = Fitter(
            bases, settings.group_by, settings.init, settings.seed, "equal", 0, 0.0, settings.tol, settings.max_iter
        )
        outliers = np.zeros(len(curves), dtype=bool)
        lights = []
        heaviest = []
        for exact, sample, basis in zip(self.sample.samples, near, bases, strict=True):
            plain = replace(fitter, bases=(basis,), group_by="values", init="kmeans", max_iter=5)
            pooled = find_start(Signals((sample,)), 1, plain, monitor.quiet()).signals[0]
            outliers |= abrupt_curves(exact) | distant_curves(sample, pooled)
            precision = sample.normal_equations(np.ones((1, len(sample))), pooled.covariance)[0][0]
            balance = float(precision.trace() / (2 * basis.roughness.trace()))
            # Where the mean curve is itself rough, the roughness of a second cluster must not cost more than it gains.
            affordable = basis.size / 2 / max(Penalty(basis, 1.0).value(pooled.means), 1e-300)
            lights.append(min(_LIGHT_SMOOTHING * balance, affordable))
            heaviest.append(_HEAVIEST_SMOOTHING * balance / lights[-1])
        # Automatic starts and choices rest on the ordinary curves; the fit itself takes all, on their own grids.
        ordinary = np.flatnonzero(~outliers) if (~outliers).sum() >= MAX_CLUSTERS else np.arange(len(curves))
        self.ordinary_rows = ordinary
        self.ordinary = self.nearly.take(ordinary) if len(ordinary) < len(curves) else self.nearly
        self._groups = None if groups is None else groups[self.order][ordinary]
        light = float(np.exp(np.log(lights).mean()))
        self._fitter = replace(fitter, light_smoothing=light, smoothing_shares=tuple(own / light for own in lights))
        self._pilots: dict[object, State] = {}
        self._heaviest = light * min(heaviest)
        # Several signals share no unit, so their lambda_s is for standardised values.
        self._unit = self.spaces[0].scaling.scale ** 2 if len(bases) == 1 else 1.0

    @property
    def splines(self) -> int:
        """In the smallest basis."""
        return min(int(space.basis.size) for space in self.spaces)

    @property
    def light_lambda_s(self) -> float:
        """In the user's units: smoothing that steadies the means without bending them."""
        return float(self._fitter.light_smoothing / self._unit)

    def standard_lambdas(self, lambda_s: float, lambda_l: float) -> tuple[float, float]:
        return min(lambda_s * self._unit, self._heaviest), min(lambda_l, _HEAVIEST_FUSION)

    def project(self, curves: Curves) -> Signals:
        if len(curves.signals) != len(self.spaces):
            raise InputError(
                f"The validation curves must have the {counted(len(self.spaces), 'signal')} of the others."
            )
        return Signals(tuple(space.project(own) for space, own in zip(self.spaces, curves.signals, strict=True)))

    def density_shift(self, signals: Signals) -> float:
        """What turns their total log density in standardised units into one in the user's."""
        return sum(
            float(s.density_shift(own.n_points.sum())) for s, own in zip(self.spaces, signals.samples, strict=True)
        )

    def fitter(self, covariance: str, rank: int = 0) -> Fitter:
        if rank >= self.splines:
            raise InputError(f"The rank must be below the number of splines, {self.splines}, not {rank}.")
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
        start = self.start(n_clusters, fitter, monitor)
        fitter = (
            replace(fitter, silent=self.initializer.uninformative_signals(start)) if len(self.spaces) > 1 else fitter
        )
        return self.fit_from(start, fitter, lambda_s, lambda_l, monitor)

    def fit_from(
        self,
        start: Parameters,
        fitter: Fitter,
        lambda_s: float,
        lambda_l: float,
        monitor: Monitor,
        known: Ints | None = None,
    ) -> Fit:
        """`known` groups are in this set's own order."""

        def as_fit(state: State) -> Fit:
            shift = self.density_shift(self.sample)
            model = self._model(state.parameters, fitter, lambda_s, lambda_l)
            trace = tuple(objective + shift for objective in state.trace)
            probabilities = self.in_file_order(state.memberships.T)
            return Fit(model, probabilities, state.log_likelihood + shift, trace, state.converged)

        def watch(state: State) -> None:
            monitor.interim("fit", lambda: as_fit(state))

        sample = replace(self.sample, known=known)
        lambdas = self.standard_lambdas(lambda_s, lambda_l)
        nearly = None if self.nearly is self.sample else replace(self.nearly, known=known)
        return as_fit(
            fitter.fit(sample, start, *lambdas, monitor, watch, nearly, self._pilots if known is None else None)
        )

    def preview(
        self, parameters: Parameters, trace: tuple[float, ...], fitter: Fitter, lambda_s: float, lambda_l: float
    ) -> Fit:
        """All curves under parameters that were fitted to some of them, to show while a search runs."""
        model = self._model(parameters, fitter, lambda_s, lambda_l)
        memberships, densities = posterior(self.nearly, parameters)
        total = densities.sum() + self.nearly.total_baseline(parameters) + self.density_shift(self.nearly)
        return Fit(model, self.in_file_order(memberships.T), float(total), trace, converged=False)

    def unfused_means(self, fit: Fit, signal: int, lambda_s: float) -> tuple[Floats, float]:
        """The clusters' means under this smoothing alone, and how far the points scatter about them."""
        sample = self.sample.samples[signal]
        space = self.spaces[signal]
        own = fit.model.parameters.signals[signal]
        memberships = fit.probabilities[self.order].T
        quadratic, linear = sample.normal_equations(memberships, own.covariance)
        strength = self.standard_lambdas(lambda_s, 0)[0] * self._fitter.smoothing_shares[signal]
        means = solve_means(quadratic + 2 * strength * space.basis.roughness, linear, None, own.means)
        white = Covariance(np.zeros(means.shape[1]), 1.0, np.zeros((means.shape[1], 0)))
        squares = sample.spread(memberships, means).distance(white) + sample.rss.sum()
        return means, space.scaling.scale * float(np.sqrt(max(squares, 0) / sample.n_points.sum()))

    def fitter_of(self, model: Model) -> tuple[Fitter, tuple[float, float]]:
        """How a model was fitted, with its standardised lambdas."""
        chosen = model.specification
        return self.fitter(chosen.covariance, chosen.rank), self.standard_lambdas(chosen.lambda_s, chosen.lambda_l)

    def _model(self, parameters: Parameters, fitter: Fitter, lambda_s: float, lambda_l: float) -> Model:
        form = fitter.covariance, fitter.rank, fitter.shrinkage
        specification = Specification(
            len(parameters.proportions), fitter.bases, *form, lambda_s, lambda_l, fitter.silent
        )
        return Model(specification, self.spaces, parameters)

    def in_file_order(self, by_curve: Floats) -> Floats:
        restored = np.empty(by_curve.shape)
        restored[self.order] = by_curve
        return restored


def count_distinct(curves: Curves, enough: int) -> int:
    """The number of distinct curves, counted no further than `enough`."""
    seen = set()
    for row in range(len(curves)):
        seen.add(tuple((part + 0.0).tobytes() for signal in curves.signals for part in signal.curve(row)))
        if len(seen) == enough:
            break
    return len(seen)


def _fingerprints(sample: Sample) -> Floats:
    """A number for each curve that neither the units nor the other curves' order can change."""
    roots, grid_of, z = sample.grids()
    probes = roots @ np.sin(np.arange(1.0, roots.shape[2] + 1))
    return np.asarray(np.einsum("ij,ij->i", z, probes[grid_of]) + sample.rss)
