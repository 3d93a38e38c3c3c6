"""From settings to a fit: search for whatever was left open, then fit all the curves."""

from concurrent.futures import Executor

import numpy as np

from sasfunclust.data.curves import Curves
from sasfunclust.model.candidates import Search
from sasfunclust.model.fitted import Fit
from sasfunclust.model.parameters import pairs
from sasfunclust.model.partitions import is_tiny
from sasfunclust.model.problem import Problem
from sasfunclust.model.regions import fused_shares
from sasfunclust.model.search import Searcher
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.phrases import stretch
from sasfunclust.settings import Settings

# A mean this far outside the data, as a share of their range, is more than a spline's overshoot.
_STRAY = 0.15


def fit_problem(
    problem: Problem,
    settings: Settings,
    monitor: Monitor = SILENT,
    executor: Executor | None = None,
    validation: Curves | None = None,
    *,
    always_search: bool = False,
) -> tuple[Fit, Search | None]:
    problem.check_clusters(max(settings.clusters or (1,)))

    def searcher() -> Searcher:
        held_out = None if validation is None else problem.space.project(validation)
        return Searcher(problem, settings, held_out, executor, monitor)

    search = searcher().search() if settings.needs_search or always_search else None
    monitor.progress("Fitting")
    if search is not None and (choice := search.choice) is not None:
        method = problem.method(choice.covariance, choice.rank)
        return problem.fit(choice.clusters, method, choice.lambda_s, choice.lambda_l, monitor), search
    (n_clusters,), (lambda_s,), (lambda_l,) = settings.clusters or (), settings.lambda_s or (), settings.lambda_l or ()
    if settings.covariance == "auto":
        method = problem.suited_method(n_clusters, monitor)
    elif settings.covariance == "factor":
        method = problem.method("factor", settings.rank or searcher().choose_rank(n_clusters))
    else:
        method = problem.method(settings.covariance)
    return problem.fit(n_clusters, method, lambda_s, lambda_l, monitor), None


def collect_warnings(problem: Problem, fit: Fit, search: Search | None) -> list[str]:
    """What a person should look at before trusting the result. Clusters are numbered from 1."""
    model, warnings = fit.model, [*problem.warnings, *(search.warnings if search else ())]
    if not fit.converged:
        warnings.append("The fit has not converged. Raise the iteration limit, or try fewer clusters.")
    for number, size in enumerate(fit.sizes, start=1):
        if size == 0:
            warnings.append(f"Cluster {number} is empty. Use fewer clusters, or less fusion or smoothing.")
        elif model.n_clusters > 1 and is_tiny(size, len(fit.labels)):
            warnings.append(
                f"Cluster {number} is tiny, with {size} curve{'s' * (int(size) > 1)}. "
                "If these are outliers, leave them out and run again."
            )
    shares = fused_shares(model.space.basis, model.parameters.means)
    for a, b in np.transpose(pairs(model.n_clusters))[shares == 1]:
        warnings.append(f"Clusters {a + 1} and {b + 1} are fused everywhere. Use fewer clusters, or less fusion.")
    return warnings + _stray_means(problem, fit)


def _stray_means(problem: Problem, fit: Fit) -> list[str]:
    """Curves that stop in mid-fall are taken to go on falling, which can drag a mean far from any real value."""
    (low, high), domain = problem.value_range, fit.model.domain
    t = np.linspace(*domain, 271)
    distances = np.abs(fit.model.mean_curves(t)[fit.sizes > 0] - (low + high) / 2).max(axis=0)
    stray = t[distances > (0.5 + _STRAY) * (high - low)]
    if not len(stray):
        return []
    return [
        f"From {stretch(stray[0], stray[-1], domain, '')}, a fitted mean leaves the range of the data, because curves "
        "end early or have gaps. Crop that part, or stretch the curves to a common duration."
    ]
