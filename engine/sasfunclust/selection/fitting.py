"""From settings to a fit: search for whatever was left open, then fit all the curves."""

from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import replace

from sasfunclust.curves.curve_set import Curves
from sasfunclust.model.fitted import Fit
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import open_workers
from sasfunclust.selection.candidates import Search
from sasfunclust.selection.cross_validation import Folds
from sasfunclust.selection.search import Searcher
from sasfunclust.selection.training_set import TrainingSet
from sasfunclust.settings import Settings


def open_search_workers(jobs: int | None) -> AbstractContextManager[Executor | None]:
    """Processes that load the search before they take its tasks."""
    return open_workers(jobs, preload=(__name__,))


def select_and_fit(
    training: TrainingSet,
    settings: Settings,
    monitor: Monitor = SILENT,
    executor: Executor | None = None,
    validation: Curves | Folds | None = None,
    *,
    always_search: bool = False,
) -> tuple[Fit, Search | None]:
    training.check_clusters(max(settings.clusters or (1,)))

    def attempt(settings: Settings, searching: bool) -> tuple[Fit, Search | None]:
        def searcher() -> Searcher:
            return Searcher(training, settings, validation, executor, monitor)

        search = searcher().search() if searching else None
        monitor.progress("Fitting")
        if search is not None and (choice := search.choice) is not None:
            fitter = training.fitter(choice.covariance, choice.rank)
            return training.fit(choice.clusters, fitter, choice.lambda_s, choice.lambda_l, monitor), search
        (count,) = settings.clusters or ()
        (lambda_s,) = settings.lambda_s or ()
        (lambda_l,) = settings.lambda_l or ()
        if settings.covariance == "auto":
            fitter = training.suited_fitter(count, monitor)
        elif settings.covariance == "factor":
            fitter = training.fitter("factor", settings.rank or searcher().choose_rank(count))
        else:
            fitter = training.fitter(settings.covariance)
        return training.fit(count, fitter, lambda_s, lambda_l, monitor), None

    fit, search = attempt(settings, settings.needs_search or always_search)
    chosen = (settings.group_by, settings.covariance, settings.init) == ("values", "auto", "auto")
    if (
        chosen
        and fit.model.specification.covariance != "equal"
        and training.initializer.has_strayed(fit.model.parameters)
    ):
        # A freer covariance can creep away from a good start over hundreds of iterations.
        fit, again = attempt(
            replace(settings, covariance="equal", clusters=(fit.model.n_clusters,)), search is not None
        )
        search = search.continued_by(again) if search and again else search
    return fit, search
