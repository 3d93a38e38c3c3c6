"""One curve set made ready for fitting, with the starts found for it so far."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sasfunclust.alignment.aligner import Aligner
from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.errors import InputError
from sasfunclust.initialisation.first_parameters import close_coefficients, known_start
from sasfunclust.initialisation.outliers import abrupt_curves, distant_curves
from sasfunclust.initialisation.starts import Starts, find_start
from sasfunclust.initialisation.uninformative_signals import uninformative_signals
from sasfunclust.model.basis import Basis
from sasfunclust.model.ecm import State
from sasfunclust.model.fitted_model import Fit, Model
from sasfunclust.model.fitter import Fitter
from sasfunclust.model.parameters import Parameters, Penalty, SignalParameters
from sasfunclust.model.posterior import Signals, most_probable, tempered
from sasfunclust.model.projected_curves import Sample
from sasfunclust.model.representative_grids import on_shared_grids
from sasfunclust.model.space import build_spaces
from sasfunclust.model.specification import Specification
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import counted
from sasfunclust.prediction.known_groups import Known
from sasfunclust.settings import MAX_CLUSTERS, Settings

# In multiples of the lambda_s at which roughness and data weigh the same.
LIGHT_SMOOTHING = 0.01
# Beyond this the means are straight lines already, and the data would vanish in rounding.
_HEAVIEST_SMOOTHING = 1e8
# A fit of all the curves as one cluster only has to give their scale.
_POOLED_ITERATIONS = 5

# The rows to fit and the rows to hold out, of each fold.
Folds = list[tuple[Ints, Ints]]


class TrainingSet:
    """Holds the curves in an order of their own making, so that no result depends on the order in the file."""

    def __init__(
        self,
        curves: Curves,
        settings: Settings,
        monitor: Monitor,
        known: Known | None = None,
        held_out: Curves | Folds | None = None,
        aligner: Aligner | None = None,
        *,
        fine: bool = False,
        sketch: bool = False,
    ) -> None:
        """`held_out` takes the place of the usual folds. An `aligner` is the one that aligned the curves.

        For a `sketch`, all fits are rough, and none goes beyond the stand-in.
        """
        self.curves = curves
        self.settings = settings
        self.known = known
        self.held_out = held_out
        self.aligner = aligner
        self.spaces, samples, self.warnings = build_spaces(curves, settings, monitor, fine=fine)
        self.bases = self.usual_bases = tuple(space.basis for space in self.spaces)
        self.order = np.argsort(sum(map(_fingerprints, samples)), kind="stable")
        self.sample = Signals(samples, known.labels if known else None).take(self.order)
        shared = tuple(map(on_shared_grids, self.sample.samples, self.bases, strict=True))
        # A cheaper stand-in for curves on their own grids, on which all is chosen.
        self.nearly = self.sample if shared == self.sample.samples else replace(self.sample, samples=shared)
        pooled = [_pooled_fit(*pair, settings, monitor) for pair in zip(shared, self.bases, strict=True)]
        self.ordinary_rows = self._ordinary_rows(pooled)
        self.fitter = self._fitter(pooled)
        if sketch:
            self.sample, self.fitter = self.nearly, self.fitter.roughly()
        # What a change of one setting can use again.
        self.remembered: dict[object, dict[Any, Any]] = {}
        self.pilots: dict[Specification, tuple[Parameters, State]] = {}  # as the stand-in left it, and exact

    def on_fine_splines(self, monitor: Monitor) -> TrainingSet:
        """They serve the mixture alone. Fused means keep any detail without them."""
        fine = TrainingSet(self.curves, self.settings, monitor, self.known, self.held_out, self.aligner, fine=True)
        fine.usual_bases = self.bases
        return fine

    def _ordinary_rows(self, pooled: Sequence[SignalParameters]) -> Ints:
        """Automatic starts and choices rest on the ordinary curves; the fit itself takes all."""
        outlying = np.zeros(len(self.sample), dtype=bool)
        for exact, near, own in zip(self.sample.samples, self.nearly.samples, pooled, strict=True):
            outlying |= abrupt_curves(exact) | distant_curves(near, own)
        return np.flatnonzero(~outlying) if (~outlying).sum() >= MAX_CLUSTERS else np.arange(len(outlying))

    def _fitter(self, pooled: Sequence[SignalParameters]) -> Fitter:
        """With lambda_s shared out among the signals in proportion to each one's light smoothing."""
        lights, heaviest = np.transpose(
            list(map(_smoothing_range, self.nearly.samples, self.bases, pooled, strict=True))
        )
        # Several signals share no unit, so their lambda_s is for standardised values.
        unit = self.spaces[0].scaling.scale ** 2 if len(self.spaces) == 1 else 1.0
        light = float(np.exp(np.log(lights).mean()) / unit)
        factors = tuple((lights / light).tolist())
        settings = self.settings
        limit = float((heaviest / factors).min())
        return Fitter(settings.tol, settings.max_iter, factors, light, limit, settles=not settings.follows_paper)

    @property
    def splines(self) -> int:
        """In the smallest basis."""
        return min(basis.size for basis in self.bases)

    @cached_property
    def n_distinct(self) -> int:
        return self.curves.count_distinct(MAX_CLUSTERS)

    def check_clusters(self, n_clusters: int) -> None:
        if n_clusters > self.n_distinct:
            have = "is only 1 distinct curve" if self.n_distinct == 1 else f"are only {self.n_distinct} distinct curves"
            raise InputError(f"{n_clusters} clusters were asked for, but there {have}.")

    def project(self, curves: Curves) -> Signals:
        if len(curves.signals) != len(self.spaces):
            signals = counted(len(self.spaces), "signal")
            raise InputError(f"The validation curves must have the {signals} of the others.")
        return Signals(
            tuple(space.project(space.within(own)) for space, own in zip(self.spaces, curves.signals, strict=True))
        )

    def density_shift(self, signals: Signals) -> float:
        """What turns their total log density in standardised units into one in the user's."""
        parts = zip(self.spaces, signals.samples, strict=True)
        return sum(float(space.density_shift(sample.n_points.sum())) for space, sample in parts)

    @cached_property
    def ordinary(self) -> Signals:
        return self.nearly.take(self.ordinary_rows) if len(self.ordinary_rows) < len(self.nearly) else self.nearly

    @cached_property
    def starts(self) -> Starts:
        if self.settings.init == "auto":
            groups = None
            if self.aligner and isinstance(self.curves, Aligned):
                groups = self.curves.warps.targets[self.order[self.ordinary_rows]]
            return Starts(self.ordinary, self.bases, self.fitter, self.settings, groups)
        return Starts(self.sample, self.bases, self.fitter, self.settings)

    def start(self, specification: Specification, monitor: Monitor) -> Parameters:
        if self.known:
            return known_start(self.nearly, specification, monitor)
        return self.starts.start(specification, monitor)

    def with_uninformative(self, specification: Specification, monitor: Monitor) -> Specification:
        """The signals that tell nothing do not depend on the lambdas, so a slider need not test them again."""
        form = specification.unpenalised
        found = self.remembered.setdefault("uninformative", {})
        if form not in found:
            found[form] = self._uninformative_signals(form, monitor)
        return replace(specification, uninformative=found[form])

    def _uninformative_signals(self, specification: Specification, monitor: Monitor) -> tuple[int, ...]:
        """By the known groups, or else by those of the start."""
        if len(self.spaces) == 1:
            return ()
        if (known := self.nearly.known) is not None:
            coefficients = close_coefficients(self.nearly, self.bases)
            return uninformative_signals([own[known >= 0] for own in coefficients], known[known >= 0])
        labels = most_probable(self.starts.signals, self.start(specification, monitor))
        return uninformative_signals([signal.values for signal in self.starts.groupings.smoothed], labels)

    def as_fit(self, specification: Specification, state: State) -> Fit:
        """In the user's units, and in the order of the file."""
        probabilities = state.memberships.T
        if (known := self.sample.known) is not None:
            unlabelled = known[:, None] < 0
            probabilities = np.where(unlabelled, tempered(probabilities, specification.temperature), probabilities)
        shift = self.density_shift(self.sample)
        trace = tuple(objective + shift for objective in state.trace)
        model = Model(specification, self.spaces, state.parameters)
        return Fit(model, self.in_file_order(probabilities), state.log_likelihood + shift, trace, state.converged)

    def in_file_order(self, by_curve: np.ndarray) -> np.ndarray:
        return np.asarray(by_curve[np.argsort(self.order)])


def _pooled_fit(sample: Sample, basis: Basis, settings: Settings, monitor: Monitor) -> SignalParameters:
    fitter = Fitter(settings.tol, _POOLED_ITERATIONS)
    one_cluster = Specification(1, (basis,))
    return find_start(Signals((sample,)), one_cluster, fitter, Settings(init="kmeans"), monitor).signals[0]


def _smoothing_range(sample: Sample, basis: Basis, pooled: SignalParameters) -> tuple[float, float]:
    """One signal's light and heaviest lambda_s, in standardised units."""
    precision = sample.normal_equations(np.ones((1, len(sample))), pooled.covariance)[0][0]
    balance = float(precision.trace() / (2 * basis.roughness.trace()))
    # Where the mean curve is itself rough, the roughness of a second cluster must not cost more than it gains.
    affordable = basis.size / 2 / max(Penalty(basis, 1.0).value(pooled.means), 1e-300)
    return min(LIGHT_SMOOTHING * balance, affordable), _HEAVIEST_SMOOTHING * balance


def _fingerprints(sample: Sample) -> Floats:
    """A number for each curve that neither the units nor the other curves' order can change."""
    roots, grid_of, z = sample.grids()
    probes = roots @ np.sin(np.arange(1.0, roots.shape[2] + 1))
    return np.asarray(np.einsum("ij,ij->i", z, probes[grid_of]) + sample.rss)
