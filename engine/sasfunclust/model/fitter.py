"""The choices that stay fixed while G and the lambdas vary, and the fits that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from sasfunclust.model.basis import Basis
from sasfunclust.model.ecm import State, run_ecm
from sasfunclust.model.parameters import Parameters, Penalty, fusion_weights
from sasfunclust.model.sample import Sample
from sasfunclust.monitor import Monitor

_ROUGH_TOLERANCE = 2e-4
# A fit that crawls for longer is far from the best.
_ROUGH_ITERATIONS = 30


@dataclass(frozen=True)
class Fitter:
    basis: Basis
    group_by: str
    init: str
    seed: int
    covariance: str  # diagonal, equal or factor
    rank: int
    light_smoothing: float  # the lambda_s under which starts are compared
    tol: float
    max_iter: int
    rough: bool = False

    def roughly(self, tol: float = _ROUGH_TOLERANCE) -> "Fitter":
        """For folds and resamples: their results differ by far more than the last digits of a fit."""
        return replace(self, tol=max(self.tol, tol), max_iter=min(self.max_iter, _ROUGH_ITERATIONS), rough=True)

    def run_ecm(
        self,
        sample: Sample,
        start: Parameters,
        lambda_s: float,
        monitor: Monitor,
        *,
        lambda_l: float = 0.0,
        pilot: Parameters | None = None,
        watch: Callable[[State], None] | None = None,
    ) -> State:
        """Run ECM from `start`. The fusion weights come from `pilot`, by default the start itself."""
        fusion = lambda_l * fusion_weights(self.basis, (pilot or start).means) if lambda_l else None
        return run_ecm(
            sample,
            start,
            Penalty(self.basis, lambda_s, fusion),
            equal_variances=self.covariance == "equal",
            tol=self.tol,
            max_iter=self.max_iter,
            monitor=monitor,
            watch=watch,
        )

    def fit(
        self,
        sample: Sample,
        start: Parameters,
        lambda_s: float,
        lambda_l: float,
        monitor: Monitor,
        watch: Callable[[State], None] | None = None,
        nearly: Sample | None = None,
    ) -> State:
        """A converged fit without fusion gives the pilot means, and the point from which fusion sets out.

        Each is taken most of the way on `nearly`, a cheaper stand-in for the sample.
        """

        def climb(start: Parameters, lambda_l: float) -> State:
            near = (
                start
                if nearly is None
                else self.run_ecm(nearly, start, lambda_s, monitor, lambda_l=lambda_l).parameters
            )
            return self.run_ecm(sample, near, lambda_s, monitor, lambda_l=lambda_l, pilot=start, watch=watch)

        pilot = climb(start, 0.0)
        return pilot if lambda_l == 0 or len(start.means) == 1 else climb(pilot.parameters, lambda_l)
