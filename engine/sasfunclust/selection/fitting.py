"""From settings to a fit: search for whatever was left open, then fit all the curves."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager

from sasfunclust.data.curves import Curves
from sasfunclust.model.fitted import Fit
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import open_workers
from sasfunclust.selection.candidates import Search
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training import TrainingSet
from sasfunclust.settings import Settings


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
