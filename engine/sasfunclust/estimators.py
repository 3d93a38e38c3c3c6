"""The scikit-learn face of the engine."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints
from sasfunclust.data.accepting import as_curves
from sasfunclust.data.curves import Curves
from sasfunclust.data.preparing import screen
from sasfunclust.data.recipe import Recipe
from sasfunclust.errors import InputError, SasFunclustWarning
from sasfunclust.model.fitted import Model
from sasfunclust.monitor import SILENT, Monitor
from sasfunclust.parallel import one_thread
from sasfunclust.review.known import known_warnings
from sasfunclust.selection import grids
from sasfunclust.selection.candidates import Candidate
from sasfunclust.selection.fitting import open_search_workers
from sasfunclust.selection.known import Known
from sasfunclust.selection.trainer import Trained, Trainer
from sasfunclust.selection.warning import collect_warnings
from sasfunclust.settings import DEFAULT_ALIGN_LIMIT, Settings

CurvesLike = Curves | ArrayLike
_SETTING_NAMES = {"n_clusters": "clusters", "random_state": "seed", "cv": "folds"}


class _Estimator(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    def predict(self, X: CurvesLike, grid: ArrayLike | None = None) -> Ints:
        """The most probable cluster of each curve, from 0. Without `grid`, the training grid is assumed."""
        return np.asarray(self.predict_proba(X, grid).argmax(axis=1))

    def predict_proba(self, X: CurvesLike, grid: ArrayLike | None = None) -> Floats:
        return self._classify(X, grid)[0]

    def score_samples(self, X: CurvesLike, grid: ArrayLike | None = None) -> Floats:
        """The log density of each curve."""
        return self._classify(X, grid)[1]

    def score(self, X: CurvesLike, y: object = None, grid: ArrayLike | None = None) -> float:
        """The mean log density of the curves."""
        return float(self.score_samples(X, grid).mean())

    def predict_group(self, X: CurvesLike, grid: ArrayLike | None = None) -> np.ndarray:
        """After `fit(X, known=...)`: the most probable group of each curve, as it was written there."""
        if getattr(self, "classes_", None) is None:
            raise InputError("There are no known groups; fit with `known=` first.")
        return np.asarray(self.classes_[self.predict(X, grid)])

    def mean_curves(self, t: ArrayLike, signal: int | None = None) -> Floats:
        """The means at times `t`: (clusters, points), or (clusters, signals, points) unless one `signal` is named."""
        check_is_fitted(self)
        models = self._model.signals if signal is None else [self._model.signals[signal]]
        means = [model.mean_curves(np.atleast_1d(t)) for model in models]
        return np.stack(means, axis=1) if len(means) > 1 else means[0]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _settings(self) -> Settings:
        given = {_SETTING_NAMES.get(name, name): value for name, value in self.get_params(deep=False).items()}
        if given["seed"] is None or isinstance(given["seed"], np.random.RandomState):
            given["seed"] = (given["seed"] or np.random.RandomState()).randint(2**31 - 1)
        return Settings(**{field.name: given[field.name] for field in fields(Settings) if field.name in given})

    def _classify(self, X: CurvesLike, grid: ArrayLike | None) -> tuple[Floats, Floats]:
        check_is_fitted(self)
        curves = _on_grid(as_curves(X, grid), self._grid)
        if self._aligner is None:
            return self._model.classify(curves)
        return self._aligner.classify(self._model, self._aligner.align(curves))[1:]

    def _keep(self, curves: Curves, trained: Trained, overloads: list[str], given: Sequence[Any] | None) -> None:
        fit, self._aligner = trained.fit, trained.aligner
        self.aligned_ = aligned = trained.curves if isinstance(trained.curves, Aligned) else None
        self.warp_times_ = aligned.warps.times if aligned else None
        self.warps_ = aligned.warps.own if aligned else None
        self._model = model = fit.model
        self._grid = curves.grid if curves.grid.ndim == 1 else None
        self.labels_ = fit.labels
        self.log_likelihood_ = fit.log_likelihood
        self.objective_ = fit.trace[-1]
        self.converged_ = fit.converged
        self.n_iter_ = len(fit.trace) - 1
        self.n_features_in_ = curves.values.shape[1]
        self.regions_ = [replace(r, signal=n) for n, own in enumerate(model.signals) for r in own.regions]
        self.lambda_s_, self.lambda_l_ = model.lambda_s, model.lambda_l
        self.covariance_, self.rank_ = model.covariance, model.rank
        self.proportions_ = model.parameters.proportions
        self.mean_coefficients_, self.coefficient_covariance_, self.noise_variance_ = (
            own if len(own) > 1 else own[0] for own in zip(*map(_in_user_units, model.signals), strict=True)
        )
        self.warnings_ = overloads + collect_warnings(
            trained.stage.training, fit, trained.search, known=given is not None
        )
        for name in ("classes_", "confusion_", "balanced_accuracy_"):
            self.__dict__.pop(name, None)
        if (known := trained.known) is not None and given is not None:
            self.classes_ = np.array([given[int((known.labels == g).argmax())] for g in range(len(known.names))])
            self.confusion_, self.balanced_accuracy_ = known.confusion, known.balanced_accuracy
            self.warnings_ += known_warnings(known)
        for message in self.warnings_:
            warnings.warn(message, SasFunclustWarning, stacklevel=3)


def _in_user_units(model: Model) -> tuple[Floats, Floats, float]:
    scaling, covariance = model.space.scaling, model.parameters.covariance
    gamma = covariance.root @ covariance.root.T
    return scaling.restore(model.parameters.means), gamma * scaling.scale**2, covariance.noise * scaling.scale**2


def _known(labels: Any, curves: Curves) -> tuple[Known | None, list[Any] | None]:
    """From a label for each curve, or the name of a column of their metadata."""
    if labels is None:
        return None, None
    if isinstance(labels, str) and labels not in curves.metadata:
        raise InputError(f"The curves' metadata has no column {labels!r}.")
    given = list(curves.metadata[labels] if isinstance(labels, str) else labels)
    if len(given) != len(curves):
        raise InputError(
            f"There are {len(given):,} labels in `known` for {len(curves):,} curves. Use None for an unknown."
        )
    return Known.of(given, "`known`"), given


def _on_grid(curves: Curves, grid: Floats | None) -> Curves:
    if curves.has_times:
        return curves
    if grid is None or len(grid) != curves.values.shape[1]:
        fitted = "each had their own" if grid is None else f"had {len(grid)}"
        raise InputError(f"These curves have {curves.values.shape[1]} points and no `grid`; those fitted {fitted}.")
    return curves.with_signals([replace(signal, grid=grid) for signal in curves.signals])


class SasFunclust(_Estimator):
    """Sparse and smooth functional clustering with given settings.

    `lambda_s` smooths the cluster means and `lambda_l` fuses them; left out, each takes a light value
    from the data. `SasFunclustCV` chooses them by cross-validation. docs/python.md lists all arguments.
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        group_by: str = "values",
        align: str = "none",
        align_limit: float = DEFAULT_ALIGN_LIMIT,
        lambda_s: float | None = None,
        lambda_l: float | None = None,
        n_basis: int | None = None,
        order: int = 4,
        knots: Sequence[float] | None = None,
        penalised_derivative: int = 2,
        covariance: str = "auto",
        rank: int | None = None,
        init: str = "auto",
        max_iter: int = 500,
        tol: float = 1e-6,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_clusters, self.lambda_s, self.lambda_l = n_clusters, lambda_s, lambda_l
        self.n_basis, self.order, self.knots, self.penalised_derivative = n_basis, order, knots, penalised_derivative
        self.group_by, self.covariance, self.rank, self.init = group_by, covariance, rank, init
        self.align, self.align_limit = align, align_limit
        self.max_iter, self.tol, self.random_state = max_iter, tol, random_state

    def fit(
        self,
        X: CurvesLike,
        y: object = None,
        *,
        grid: ArrayLike | None = None,
        known: ArrayLike | str | None = None,
        monitor: Monitor = SILENT,
    ) -> Self:
        """`X` has a curve in each row and NaN for a missing point, or is what `read_curves` returns."""
        settings, curves = self._settings(), as_curves(X, grid)
        _refuse_grid_as_target(y, curves)
        curves, overloads = screen(curves, Recipe())
        with one_thread():
            trainer = Trainer(curves, settings, monitor)
            groups, given = _known(known, curves)
            if groups is None:
                training = trainer.stage(max(settings.clusters or (1,)), monitor).training
            else:
                settings = replace(settings, clusters=(len(groups.names),))
                training = trainer.predictor(groups, settings, monitor).training
            settings = replace(
                settings,
                lambda_s=settings.lambda_s or (training.light_lambda_s,),
                lambda_l=settings.lambda_l or (grids.light_fusion(training, max(settings.clusters or (1,))),),
            )
            if settings.needs_search:
                raise InputError("SasFunclust takes one value of each setting; SasFunclustCV chooses among several.")
            self._keep(curves, trainer.train(settings, monitor, known=groups), overloads, given)
        return self


class SasFunclustCV(_Estimator):
    """Chooses the number of clusters and both lambdas by cross-validation, then fits all the curves.

    Each of the three takes a value, a list, or `None` for a grid from the data.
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
        cv: int = 5,
        rule: str = "paired",
        margins: Sequence[float] | None = None,
        max_iter: int = 500,
        tol: float = 1e-6,
        n_jobs: int | None = 1,
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_clusters, self.lambda_s, self.lambda_l = n_clusters, lambda_s, lambda_l
        self.cv, self.rule, self.margins, self.n_jobs = cv, rule, margins, n_jobs
        self.n_basis, self.order, self.knots, self.penalised_derivative = n_basis, order, knots, penalised_derivative
        self.group_by, self.covariance, self.rank, self.init = group_by, covariance, rank, init
        self.align, self.align_limit = align, align_limit
        self.max_iter, self.tol, self.random_state = max_iter, tol, random_state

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
        """With `validation`, models are scored on those curves instead of on folds. `executor` overrides `n_jobs`."""
        settings, curves = self._settings(), as_curves(X, grid)
        _refuse_grid_as_target(y, curves)
        curves, overloads = screen(curves, Recipe())
        held_out, (groups, given) = None, _known(known, curves)
        if validation is not None:
            held_out = _on_grid(as_curves(validation, validation_grid), curves.grid if curves.grid.ndim == 1 else None)
        with one_thread(), nullcontext(executor) if executor else open_search_workers(self.n_jobs) as workers:
            trained = Trainer(curves, settings, monitor).train(
                settings, monitor, workers, held_out, always_search=True, known=groups
            )
        model, search = trained.fit.model, trained.search
        assert search is not None
        self.best_params_ = {"n_clusters": model.n_clusters, "lambda_s": model.lambda_s, "lambda_l": model.lambda_l}
        self.cv_results_ = {
            field.name: np.array([getattr(candidate, field.name) for candidate in search.candidates])
            for field in fields(Candidate)
        }
        self.cv_results_["n_clusters"] = self.cv_results_["clusters"]
        self._keep(curves, trained, overloads, given)
        return self


def _refuse_grid_as_target(y: Any, curves: Curves) -> None:
    """`fit(X, t)` would silently lose the times, because scikit-learn reserves that place for `y`."""
    if y is not None and np.shape(y) == curves.values.shape[1:] != (len(curves),):
        raise InputError("Pass the times by name: fit(X, grid=t).")
