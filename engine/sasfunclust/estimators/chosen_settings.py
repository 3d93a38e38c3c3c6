"""The estimator that chooses its settings."""

from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import KW_ONLY, dataclass, fields
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.model_selection import GroupKFold, check_cv

from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.errors import InputError, warn
from sasfunclust.estimators.base import Estimator
from sasfunclust.estimators.docstrings import documented
from sasfunclust.estimators.inputs import CurvesLike, by_curve, kept_reference, like_reference
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.pipeline import Pipeline, PipelineResult
from sasfunclust.prediction.known_groups import Known
from sasfunclust.selection.candidates import Candidate
from sasfunclust.selection.cross_validation import open_search_workers
from sasfunclust.selection.training_set import Folds


@documented
@dataclass(eq=False, repr=False)
class SasFunclustCV(Estimator):
    """Chooses the number of clusters and both lambdas by cross-validation, then fits all the curves.

    Parameters
    ----------
    n_clusters, lambda_s, lambda_l : a value, a list, or None for a grid from the data
        The number of clusters, and the weights of smoothing the means and of fusing them.
    cv : int, splitter or list of (train, test) rows, default 5
        The folds.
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

    n_clusters: int | Sequence[int] | None = None
    _: KW_ONLY
    lambda_s: float | Sequence[float] | None = None
    lambda_l: float | Sequence[float] | None = None
    cv: Any = 5
    rule: str = "paired"
    margins: Sequence[float] | None = None
    n_jobs: int | None = 1

    __metadata_request__fit: ClassVar = {"groups": True}

    def fit(
        self,
        X: CurvesLike,
        y: object = None,
        *,
        grid: ArrayLike | None = None,
        known: ArrayLike | str | None = None,
        groups: ArrayLike | str | None = None,
        validation: CurvesLike | None = None,
        validation_grid: ArrayLike | None = None,
        executor: Executor | None = None,
        monitor: Monitor = SILENT,
    ) -> Self:
        """Fit the curves, and return the estimator.

        Parameters
        ----------
        {inputs}
        groups : sequence or str, optional
            For `cv`: curves with the same entry are held out together. Or the column of metadata that holds them.
        validation, validation_grid : optional
            Curves, and their times, on which models are scored instead of on folds.
        executor : concurrent.futures.Executor, optional
            Takes the place of `n_jobs`.
        monitor : optional
            Hears of the progress, and can stop the fit.
        """
        settings = self._settings()

        def run(curves: Curves, labelled: Known | None) -> PipelineResult:
            held_out: Curves | Folds | None
            if validation is None:
                held_out = self._folds(len(curves), y, by_curve(groups, curves, "groups"))
            else:
                held_out, doubts = like_reference(
                    as_curves(validation, validation_grid), kept_reference(curves), type(self).__name__
                )
                warn(doubts)
            with nullcontext(executor) if executor else open_search_workers(self.n_jobs) as workers:
                return Pipeline(curves, settings, monitor, labelled, held_out).run(
                    settings, monitor, workers, search=True
                )

        fitted = self._fit(X, y, grid, known, run)
        chosen = fitted.fit.model.specification
        candidates = fitted.search.candidates if fitted.search else ()
        self.best_params_ = {"n_clusters": chosen.clusters, "lambda_s": chosen.lambda_s, "lambda_l": chosen.lambda_l}
        self.cv_results_ = {own.name: np.array([getattr(c, own.name) for c in candidates]) for own in fields(Candidate)}
        self.cv_results_["n_clusters"] = self.cv_results_["clusters"]
        warn(self.warnings_)
        return self

    def _folds(self, n_curves: int, y: object, groups: list[Any] | None) -> Folds | None:
        """None for the usual ones."""
        if isinstance(self.cv, Real) and groups is None:
            return None
        try:
            splitter = GroupKFold(self.cv) if isinstance(self.cv, Real) else check_cv(self.cv)
            return list(splitter.split(np.empty((n_curves, 1)), y, groups))
        except (TypeError, ValueError) as error:
            raise InputError(f"`cv` gives no folds: {error}") from error
