"""The expectation conditional maximisation loop."""

from collections.abc import Callable
from dataclasses import dataclass

from sasfunclust.arrays import Floats
from sasfunclust.model.fusion import solve_means
from sasfunclust.model.parameters import Parameters, Penalty
from sasfunclust.model.sample import Sample, posterior
from sasfunclust.model.variances import update_covariance
from sasfunclust.monitor import SILENT, Monitor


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


def run_ecm(
    sample: Sample,
    parameters: Parameters,
    penalty: Penalty,
    *,
    equal_variances: bool = False,
    tol: float = 1e-6,
    max_iter: int = 500,
    monitor: Monitor = SILENT,
    watch: Callable[[State], None] | None = None,
) -> State:
    """Climb from `parameters` until an iteration gains less than `tol` for each curve."""
    curvature = 2 * penalty.lambda_s * penalty.basis.roughness
    trace: list[float] = []
    while True:
        monitor.check()
        covariance = parameters.covariance
        memberships, densities = posterior(sample, parameters)
        log_likelihood = float(densities.sum()) + sample.total_baseline(covariance)
        trace.append(log_likelihood - penalty.value(parameters.means))
        converged = len(trace) > 1 and trace[-1] - trace[-2] <= tol * len(sample)
        state = State(parameters, memberships, log_likelihood, tuple(trace), converged)
        if watch is not None:
            watch(state)
        if converged or len(trace) > max_iter:
            return state
        quadratic, linear = sample.normal_equations(memberships, covariance)
        means = solve_means(quadratic + curvature, linear, penalty.fusion, parameters.means)
        covariance = update_covariance(sample, sample.spread(memberships, means), covariance, equal=equal_variances)
        parameters = Parameters(memberships.sum(axis=1) / len(sample), means, covariance)
