"""From settings to a fit: search for whatever was left open, then fit all the curves."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager

import numpy as np

from sasfunclust.data.curves import Curves
from sasfunclust.model.fitted import Fit
from sasfunclust.model.parameters import pairs
from sasfunclust.model.regions import fused_shares
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import open_workers
from sasfunclust.phrases import stretch
from sasfunclust.selection.candidates import Search
from sasfunclust.selection.partitions import is_tiny
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training import TrainingSet
from sasfunclust.settings import Settings

# A mean this far outside the data, as a share of their range, is more than a spline's overshoot.
_STRAY = 0.15


def open_search_workers(jobs: int | None) -> AbstractContextManager[Executor | None]:
    """Processes that load the search before they take its tasks."""
    return open_workers(jobs, preload=(__name__,))


def select_and_fit(
    training: TrainingSet,
    settings: Settings,
    monitor: Monitor = SILENT,
    executor: Executor | None = None,
    validation: Curves | None = None,
    *,
    always_search: bool = False,
) -> tuple[Fit, Search | None]:
    training.check_clusters(max(settings.clusters or (1,)))

    def searcher() -> Searcher:
        held_out = None if validation is None else training.space.project(validation)
        return Searcher(training, settings, held_out, executor, monitor)

    search = searcher().search() if settings.needs_search or always_search else None
    monitor.progress("Fitting")
    if search is not None and (choice := search.choice) is not None:
        fitter = training.fitter(choice.covariance, choice.rank)
        return training.fit(choice.clusters, fitter, choice.lambda_s, choice.lambda_l, monitor), search
    (n_clusters,), (lambda_s,), (lambda_l,) = settings.clusters or (), settings.lambda_s or (), settings.lambda_l or ()
    if settings.covariance == "auto":
        fitter = training.suited_fitter(n_clusters, monitor)
    elif settings.covariance == "factor":
        fitter = training.fitter("factor", settings.rank or searcher().choose_rank(n_clusters))
    else:
        fitter = training.fitter(settings.covariance)
    return training.fit(n_clusters, fitter, lambda_s, lambda_l, monitor), None


def collect_warnings(training: TrainingSet, fit: Fit, search: Search | None) -> list[str]:
    """What a person should look at before trusting the result. Clusters are numbered from 1."""
    model, warnings = fit.model, [*training.warnings, *(search.warnings if search else ())]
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
    return warnings + _stray_means(training, fit)


def _stray_means(training: TrainingSet, fit: Fit) -> list[str]:
    """Curves that stop in mid-fall are taken to go on falling, which can drag a mean far from any real value."""
    (low, high), domain = training.value_range, fit.model.domain
    t = np.linspace(*domain, 271)
    distances = np.abs(fit.model.mean_curves(t)[fit.sizes > 0] - (low + high) / 2).max(axis=0)
    stray = t[distances > (0.5 + _STRAY) * (high - low)]
    if not len(stray):
        return []
    return [
        f"From {stretch(stray[0], stray[-1], domain, '')}, a fitted mean leaves the range of the data, because curves "
        "end early or have gaps. Crop that part, or stretch the curves to a common duration."
    ]
