"""The choices that stay fixed while G and the lambdas vary, and the fits that follow from them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.model.basis import Basis
from sasfunclust.model.ecm import State, run_ecm
from sasfunclust.model.parameters import Parameters, Penalty, fusion_weights
from sasfunclust.model.regions import fused_shares
from sasfunclust.model.signals import Signals
from sasfunclust.monitor import Monitor

_ROUGH_TOLERANCE = 2e-4
# A fit that crawls for longer is far from the best.
_ROUGH_ITERATIONS = 30
_SILENCING = 1e4


@dataclass(frozen=True)
class Fitter:
    bases: tuple[Basis, ...]  # of each signal
    group_by: str
    init: str
    seed: int
    covariance: str  # diagonal, equal or factor; for known groups also shrunk
    rank: int
    light_smoothing: float  # the lambda_s under which starts are compared
    tol: float
    max_iter: int
    rough: bool = False
    smoothing_shares: tuple[float, ...] = ()  # what lambda_s is multiplied by in each signal
    silent: tuple[int, ...] = ()  # signals that any fusion fuses throughout
    shrinkage: float = 1.0  # the weight of the diagonal in the shrunk covariance

    @property
    def size(self) -> int:
        return sum(basis.size for basis in self.bases)

    def fused_shares(self, parameters: Parameters) -> Floats:
        """Shape (signals, pairs)."""
        return np.array([fused_shares(b, own.means) for b, own in zip(self.bases, parameters.signals, strict=True)])

    def roughly(self, tol: float = _ROUGH_TOLERANCE) -> "Fitter":
        """For folds and resamples: their results differ by far more than the last digits of a fit."""
        return replace(self, tol=max(self.tol, tol), max_iter=min(self.max_iter, _ROUGH_ITERATIONS), rough=True)

    def run_ecm(
        self,
        sample: Signals,
        start: Parameters,
        lambda_s: float,
        monitor: Monitor,
        *,
        lambda_l: float = 0.0,
        pilot: Parameters | None = None,
        watch: Callable[[State], None] | None = None,
    ) -> State:
        """Run ECM from `start`. The fusion weights come from `pilot`, by default the start itself."""
        penalties = []
        for number, (basis, own) in enumerate(zip(self.bases, (pilot or start).signals, strict=True)):
            strength = max(lambda_l, _SILENCING * len(sample)) if number in self.silent else lambda_l
            fusion = strength * fusion_weights(basis, own.means) if lambda_l else None
            penalties.append(Penalty(basis, lambda_s * (self.smoothing_shares or (1.0,))[number], fusion))
        return run_ecm(
            sample,
            start,
            penalties,
            covariance=self.covariance,
            tol=self.tol,
            max_iter=self.max_iter,
            monitor=monitor,
            watch=watch,
        )

    def fit(
        self,
        sample: Signals,
        start: Parameters,
        lambda_s: float,
        lambda_l: float,
        monitor: Monitor,
        watch: Callable[[State], None] | None = None,
        nearly: Signals | None = None,
        pilots: dict[object, State] | None = None,
    ) -> State:
        """A converged fit without fusion gives the pilot means, and the point from which fusion sets out.

        Each is taken most of the way on `nearly`, a cheaper stand-in for the sample. `pilots` keeps the last
        pilot on this sample, which a change of fusion alone can use again.
        """

        def climb(start: Parameters, lambda_l: float) -> State:
            near = (
                start
                if nearly is None
                else self.run_ecm(nearly, start, lambda_s, monitor, lambda_l=lambda_l).parameters
            )
            return self.run_ecm(sample, near, lambda_s, monitor, lambda_l=lambda_l, pilot=start, watch=watch)

        key = (self, lambda_s, start.all_means.tobytes())
        pilots = {} if pilots is None else pilots
        if (pilot := pilots.get(key)) is None:
            pilots.clear()
            pilots[key] = pilot = climb(start, 0.0)
        return pilot if lambda_l == 0 or len(start.proportions) == 1 else climb(pilot.parameters, lambda_l)
