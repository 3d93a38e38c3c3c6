"""What both estimators do once they are fitted."""

import warnings
from collections.abc import Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.preparation import screen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import InputError, SasFunclustWarning
from sasfunclust.estimators.inputs import (
    CurvesLike,
    column_names,
    in_fitted_order,
    on_grid,
    refuse_grid_as_target,
)
from sasfunclust.findings.fit_warnings import collect_warnings
from sasfunclust.findings.predictability import known_warnings
from sasfunclust.messages.message import Message
from sasfunclust.model.fitted import SignalModel
from sasfunclust.pipeline import Fitted
from sasfunclust.settings import SETTING_NAMES, Settings


class Estimator(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    def predict(self, X: CurvesLike, grid: ArrayLike | None = None) -> Ints:
        """The most probable cluster of each curve, from 0. Without `grid`, the training grid is assumed."""
        return np.asarray(self.predict_proba(X, grid).argmax(axis=1))

    def predict_proba(self, X: CurvesLike, grid: ArrayLike | None = None) -> Floats:
        """Each curve's probability of each cluster, shape (curves, clusters)."""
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
        given = {SETTING_NAMES.get(name, name): value for name, value in self.get_params(deep=False).items()}
        if given["seed"] is None or isinstance(given["seed"], np.random.RandomState):
            given["seed"] = (given["seed"] or np.random.RandomState()).randint(2**31 - 1)
        if not isinstance(given.get("folds", 0), Real):  # a splitter brings its own
            del given["folds"]
        return Settings(**{field.name: given[field.name] for field in fields(Settings) if field.name in given})

    def _curves(self, X: CurvesLike, y: object, grid: ArrayLike | None) -> tuple[Curves, list[Message]]:
        """To fit, with warnings."""
        curves = as_curves(X, grid)
        refuse_grid_as_target(y, curves)
        if curves.channels[0].grid.shape == (1,):
            raise InputError("Each curve has a single point (n_features=1); curves need at least two different times.")
        self._columns = column_names(X)
        self._signals = curves.signal_names
        self.__dict__.pop("feature_names_in_", None)
        if self._columns and all(isinstance(name, str) for name in self._columns):
            self.feature_names_in_ = np.array(self._columns, dtype=object)
        return screen(curves, Recipe())

    def _classify(self, X: CurvesLike, grid: ArrayLike | None) -> tuple[Floats, Floats]:
        check_is_fitted(self)
        curves = as_curves(X if grid is not None else in_fitted_order(X, self._columns), grid)
        curves = on_grid(curves, self._grid, type(self).__name__)
        if set(names := curves.signal_names) == set(self._signals) and len(set(names)) > 1:
            curves = curves.with_signals([curves.signals[names.index(name)] for name in self._signals])
        if self._aligner is None:
            return self._model.classify(curves)
        return self._aligner.classify(self._model, self._aligner.align(curves))[1:]

    def _keep(self, curves: Curves, trained: Fitted, overloads: list[Message], given: Sequence[Any] | None) -> None:
        fit = trained.fit
        self._aligner = trained.aligner
        self.aligned_ = aligned = trained.curves if isinstance(trained.curves, Aligned) else None
        self.warp_times_ = aligned.warps.times if aligned else None
        self.warps_ = aligned.warps.own if aligned else None
        self._model = model = fit.model
        self._grid = curves.channels[0].grid if curves.channels[0].grid.ndim == 1 else None
        self.labels_ = fit.labels
        self.log_likelihood_ = fit.log_likelihood
        self.objective_ = fit.trace[-1]
        self.converged_ = fit.converged
        self.n_iter_ = len(fit.trace) - 1
        self.n_features_in_ = curves.channels[0].values.shape[1]
        self.regions_ = [replace(r, signal=n) for n, own in enumerate(model.signals) for r in own.regions]
        self.lambda_s_ = model.specification.lambda_s
        self.lambda_l_ = model.specification.lambda_l
        self.covariance_ = model.specification.covariance
        self.rank_ = model.specification.rank
        self.proportions_ = model.parameters.proportions
        self.mean_coefficients_, self.coefficient_covariance_, self.noise_variance_ = (
            own if len(own) > 1 else own[0] for own in zip(*map(_in_user_units, model.signals), strict=True)
        )
        messages = overloads + collect_warnings(trained)
        for name in ("classes_", "confusion_", "balanced_accuracy_"):
            self.__dict__.pop(name, None)
        if (known := trained.known) is not None and given is not None:
            self.classes_ = np.array([given[int((known.labels == g).argmax())] for g in range(len(known.names))])
            self.confusion_ = known.confusion
            self.balanced_accuracy_ = known.balanced_accuracy
            messages += known_warnings(known)
        self.warnings_ = list(map(str, messages))
        for message in self.warnings_:
            warnings.warn(message, SasFunclustWarning, stacklevel=3)


def _in_user_units(model: SignalModel) -> tuple[Floats, Floats, float]:
    scaling = model.space.scaling
    covariance = model.covariance
    gamma = covariance.root @ covariance.root.T
    return scaling.restore(model.means), gamma * scaling.scale**2, covariance.noise * scaling.scale**2
