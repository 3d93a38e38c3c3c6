"""Run ECM for a specification."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.model.ecm import State, maximise, run_ecm
from sasfunclust.model.parameters import Parameters, Penalty, SignalParameters, fusion_weights
from sasfunclust.model.posterior import Signals
from sasfunclust.model.specification import Specification
from sasfunclust.model.variances import with_factors
from sasfunclust.monitor import Monitor

# Tolerances for folds and resamples, whose results differ by far more than the last digits of a fit.
ROUGH = 2e-4
ROUGHER = 2e-3
# A fit that crawls for longer is far from the best.
_ROUGH_ITERATIONS = 30
# Iterations before a fit may end as settled. Fusion sets out from a finished fit, and needs few.
_SETTLING = 30
_SETTLING_IN_FUSION = 3
# Fusion that has moved this share of the curves to other clusters is never chosen; and a fit that gains less than
# this share of its lag in an iteration will not catch up with its pilot.
_REGROUPED = 0.15
_OF_THE_LAG = 0.02
# For each curve: a lambda_l that no difference withstands.
_FUSING_ALL = 1e4
# Beyond this the data would vanish in rounding.
_HEAVIEST_FUSION = 1e15


@dataclass(frozen=True)
class Fitter:
    """What all fits to one training set share: when to stop, and the scale of lambda_s."""

    tol: float
    max_iter: int
    lambda_s_factors: tuple[float, ...] = (1.0,)  # from the user's lambda_s to each signal's standardised one
    light_lambda_s: float = 0.0  # steadies the means without bending them
    heaviest_lambda_s: float = math.inf
    rough: bool = False
    settles: bool = False  # only the clusters are wanted of a fit, and not its means

    def roughly(self, tol: float = ROUGH) -> Fitter:
        return replace(self, tol=max(self.tol, tol), max_iter=min(self.max_iter, _ROUGH_ITERATIONS), rough=True)

    def smoothing(self, lambda_s: float, signal: int) -> float:
        return min(lambda_s, self.heaviest_lambda_s) * self.lambda_s_factors[signal]

    def climb(
        self,
        signals: Signals,
        start: Parameters,
        specification: Specification,
        monitor: Monitor,
        pilot: Parameters | None = None,
        watch: Callable[[State], None] | None = None,
        has_lost: Callable[[State], bool] | None = None,
        memberships: Floats | None = None,
    ) -> State:
        """Run ECM from `start`. The fusion weights come from `pilot`, by default the start itself.

        `memberships` take the place of the first E-step, for a start whose groups are surer than its parameters.
        """
        penalties = []
        for signal, (basis, own) in enumerate(zip(specification.bases, (pilot or start).signals, strict=True)):
            lambda_l = min(specification.lambda_l, _HEAVIEST_FUSION)
            if lambda_l and signal in specification.uninformative:
                lambda_l = max(lambda_l, _FUSING_ALL * len(signals))
            fusion = lambda_l * fusion_weights(basis, own.means) if lambda_l else None
            penalties.append(Penalty(basis, self.smoothing(specification.lambda_s, signal), fusion))
        covariance = specification.covariance
        if memberships is not None:
            start = maximise(signals, memberships, start, penalties, covariance)
        settles_after = self._settles_after(specification)
        return run_ecm(
            signals, start, penalties, covariance, self.tol, self.max_iter, monitor, watch, has_lost, settles_after
        )

    def _settles_after(self, specification: Specification) -> float:
        if self.rough or not self.settles:
            return math.inf
        return _SETTLING_IN_FUSION if specification.lambda_l and specification.clusters > 1 else _SETTLING

    def follow(
        self, signals: Signals, pilot: State, path: Sequence[Specification], monitor: Monitor
    ) -> Iterator[State]:
        """Fit rival models of rising fusion or rank, each from the one before, and the first from their pilot."""
        state = pilot
        has_lost = partial(_has_lost, pilot)
        for model in path:
            if model.rank > state.parameters.rank:
                state = self.climb(signals, _with_rank(signals, state, model.rank), model, monitor)
            elif model.lambda_l and (state is pilot or np.ptp(state.parameters.all_means, axis=-2).any()):
                state = self.climb(signals, state.parameters, model, monitor, pilot.parameters, has_lost=has_lost)
            yield state


def _has_lost(pilot: State, state: State) -> bool:
    """Clusters that fusion dissolves would crawl on for longer than all the useful fits of a path take."""
    lag = pilot.log_likelihood - state.log_likelihood
    if len(state.trace) < 2 or state.trace[-1] - state.trace[-2] > _OF_THE_LAG * lag:
        return False
    return bool((state.labels != pilot.labels).sum() > _REGROUPED * state.memberships.sum())


def _with_rank(signals: Signals, state: State, rank: int) -> Parameters:
    wider = []
    for sample, own in signals.beside(state.parameters):
        spread = sample.spread(state.memberships, own.means)
        covariance = with_factors(sample, spread, own.covariance, rank - state.parameters.rank)
        wider.append(SignalParameters(own.means, covariance))
    return Parameters(state.parameters.proportions, tuple(wider))
