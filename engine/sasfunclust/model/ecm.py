"""The expectation conditional maximisation loop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.model.fusion import solve_means
from sasfunclust.model.parameters import Parameters, Penalty, SignalParameters
from sasfunclust.model.posterior import Signals, posterior
from sasfunclust.model.variances import update_covariance
from sasfunclust.monitor import SILENT, Monitor

# In multiples of the tolerance: the most that any probability changes in a fit that has settled.
_SETTLED = 100


@dataclass(frozen=True, eq=False)
class State:
    """Where a run stands after an E-step, in standardised units."""

    parameters: Parameters
    memberships: Floats  # (G, curves)
    log_likelihood: float
    trace: tuple[float, ...]  # the objective at the start and after each iteration
    converged: bool

    @property
    def objective(self) -> float:
        return self.trace[-1]

    @property
    def labels(self) -> Ints:
        return np.asarray(self.memberships.argmax(axis=-2))

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=len(self.memberships))


def run_ecm(
    signals: Signals,
    parameters: Parameters,
    penalties: Sequence[Penalty],
    covariance: str = "diagonal",
    tol: float = 1e-6,
    max_iter: int = 500,
    monitor: Monitor = SILENT,
    watch: Callable[[State], None] | None = None,
    has_lost: Callable[[State], bool] | None = None,
    settles_after: float = np.inf,
) -> State:
    """Climb from `parameters` until an iteration gains less than `tol` for each curve, or the fit `has_lost`.

    There is a penalty for each signal. A stack of folds climbs as one fit, whose objective is their sum.
    After `settles_after` iterations, it also ends once no curve moves. The variance of a spline that only the longest
    curves see can go on growing for ever.
    """
    trace: list[float] = []
    earlier: Floats | float = np.inf
    while True:
        monitor.check()
        memberships, densities = posterior(signals, parameters)
        log_likelihood = float(densities.sum()) + signals.total_baseline(parameters)
        cost = sum(penalty.value(own.means) for penalty, own in zip(penalties, parameters.signals, strict=True))
        trace.append(log_likelihood - cost)
        converged = len(trace) > 1 and trace[-1] - trace[-2] <= tol * signals.n_counted
        if len(trace) > settles_after:
            converged |= bool(np.abs(memberships - earlier).max() <= _SETTLED * tol)
        earlier = memberships
        state = State(parameters, memberships, log_likelihood, tuple(trace), converged)
        if watch is not None:
            watch(state)
        if converged or len(trace) > max_iter or (has_lost and has_lost(state)):
            return state
        parameters = maximise(signals, memberships, parameters, penalties, covariance)


def maximise(
    signals: Signals, memberships: Floats, parameters: Parameters, penalties: Sequence[Penalty], covariance: str
) -> Parameters:
    """The conditional steps: each signal's means, then its covariance. A `shrunk` one is no maximum, so it is held."""
    moved = []
    for (sample, own), penalty in zip(signals.beside(parameters), penalties, strict=True):
        gamma = own.covariance
        quadratic, linear = sample.normal_equations(memberships, gamma)
        curvature = 2 * penalty.lambda_s * penalty.basis.roughness
        means = solve_means(quadratic + curvature, linear, penalty.fusion, own.means)
        if covariance != "shrunk":
            gamma = update_covariance(sample, sample.spread(memberships, means), gamma, equal=covariance == "equal")
        moved.append(SignalParameters(means, gamma))
    sizes = memberships.sum(axis=-1)
    return Parameters(sizes / sizes.sum(axis=-1, keepdims=True), tuple(moved))
