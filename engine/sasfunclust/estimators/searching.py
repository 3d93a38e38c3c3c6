"""The estimator that chooses its settings."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import fields
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import check_cv

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.errors import InputError
from sasfunclust.estimators.base import Estimator
from sasfunclust.estimators.inputs import (
    CurvesLike,
    known_labels,
    on_grid,
)
from sasfunclust.estimators.texts import documented
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import one_thread
from sasfunclust.pipeline import Pipeline
from sasfunclust.selection.candidates import Candidate, Search
from sasfunclust.selection.cross_validation import open_search_workers
from sasfunclust.selection.training_set import Folds
from sasfunclust.settings import DEFAULT_ALIGN_LIMIT


@documented
class SasFunclustCV(Estimator):
    """Chooses the number of clusters and both lambdas by cross-validation, then fits all the curves.

    Parameters
    ----------
    n_clusters, lambda_s, lambda_l : a value, a list, or None for a grid from the data
        The number of clusters, and the weights of smoothing the means and of fusing them.
    cv : int, splitter or list of (train, test) rows, default 5
        The folds. With known groups, only their number.
    rule : "paired" or "paper"
        How one model is chosen from the scores.
    margins : three floats, optional
        The rule's margins, in standard errors: (1, 0, 3), or (0.5, 0, 0.5) for the paper's.
    n_jobs : int, default 1
        Worker processes; -1 for one for each core. A script then needs an `if __name__ == "__main__":` guard.
    {parameters}

    Attributes
    ----------
    best_params_ : dict
        The chosen `n_clusters`, `lambda_s` and `lambda_l`.
    cv_results_ : dict of arrays
        Each model that was tried, with its held-out `score`.
    {attributes}

    Examples
    --------
    >>> search = SasFunclustCV([2, 3, 4]).fit(read_curves("welds.csv"))
    >>> search.best_params_
    """

    def __init__(
        self,
        n_clusters: int | Sequence[int] | None = None,
        *,
        group_by: str = "values",
        align: str = "none",
        align_limit: float = DEFAULT_ALIGN_LIMIT,
        lambda_s: float | Sequence[float] | None = None,
        lambda_l: float | Sequence[float] | None = None,
        n_basis: int | None = None,
        order: int = 4,
        knots: Sequence[float] | None = None,
        penalised_derivative: int = 2,
        covariance: str = "auto",
        rank: int | None = None,
        init: str = "auto",
        cv: Any = 5,
        rule: str = "paired",
        margins: Sequence[float] | None = None,
        max_iter: int = 500,
        tol: float = 1e-6,
        n_jobs: int | None = 1,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.lambda_s = lambda_s
        self.lambda_l = lambda_l
        self.cv = cv
        self.rule = rule
        self.margins = margins
        self.n_jobs = n_jobs
        self.n_basis = n_basis
        self.order = order
        self.knots = knots
        self.penalised_derivative = penalised_derivative
        self.group_by = group_by
        self.covariance = covariance
        self.rank = rank
        self.init = init
        self.align = align
        self.align_limit = align_limit
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(
        self,
        X: CurvesLike,
        y: object = None,
        *,
        grid: ArrayLike | None = None,
        known: ArrayLike | str | None = None,
        validation: CurvesLike | None = None,
        validation_grid: ArrayLike | None = None,
        executor: Executor | None = None,
        monitor: Monitor = SILENT,
    ) -> Self:
        """Fit the curves, and return the estimator.

        Parameters
        ----------
        X : Curves, or array of curves by points, or of curves by signals by points
            NaN is a missing point.
        y : ignored
        grid : array, optional
            The times: one vector, or a row for each curve. By default evenly spaced from 0 to 1.
        known : sequence or str, optional
            Each curve's group, with None for an unknown; or the column of metadata that holds them.
        validation, validation_grid : optional
            Curves, and their times, on which models are scored instead of on folds.
        executor : concurrent.futures.Executor, optional
            Takes the place of `n_jobs`.
        monitor : optional
            Hears of the progress, and can stop the fit.
        """
        settings = self._settings()
        curves, overloads = self._curves(X, y, grid)
        groups, given = known_labels(known, curves)
        held_out: Curves | Folds | None = None
        if validation is not None:
            held_out = on_grid(
                as_curves(validation, validation_grid),
                curves.grid if curves.grid.ndim == 1 else None,
                type(self).__name__,
            )
        elif not isinstance(self.cv, Real):
            try:
                held_out = list(check_cv(self.cv).split(curves.values, y))
            except (TypeError, ValueError) as error:
                raise InputError(f"`cv` gives no folds: {error}") from error
        with one_thread(), nullcontext(executor) if executor else open_search_workers(self.n_jobs) as workers:
            trained = Pipeline(curves, settings, monitor, groups, held_out).run(settings, monitor, workers, search=True)
        model = trained.fit.model.specification
        search = trained.search or Search(())
        self.best_params_ = {"n_clusters": model.clusters, "lambda_s": model.lambda_s, "lambda_l": model.lambda_l}
        self.cv_results_ = {
            field.name: np.array([getattr(candidate, field.name) for candidate in search.candidates])
            for field in fields(Candidate)
        }
        self.cv_results_["n_clusters"] = self.cv_results_["clusters"]
        self._keep(curves, trained, overloads, given)
        return self
