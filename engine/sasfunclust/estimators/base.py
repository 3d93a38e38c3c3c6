"""What both estimators share: most arguments, the frame of a fit, and all that they do once fitted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints, scattered
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.glitches import without_glitches
from sasfunclust.curves.preparation import screen
from sasfunclust.curves.recipe import Recipe
from sasfunclust.errors import InputError, warn
from sasfunclust.estimators.inputs import (
    CurvesLike,
    by_curve,
    column_names,
    in_fitted_order,
    kept_reference,
    like_reference,
    refuse_grid_as_target,
    unusual_durations,
)
from sasfunclust.findings.fit_warnings import collect_warnings
from sasfunclust.findings.predictability import known_warnings
from sasfunclust.messages.scoring import PredictionWarning, ScoreWarning
from sasfunclust.model.fitted_model import SignalModel
from sasfunclust.monitoring.conforming import within_fitted_range
from sasfunclust.parallel import one_thread
from sasfunclust.phrases import stretch
from sasfunclust.pipeline import PipelineResult
from sasfunclust.prediction.known_groups import Known
from sasfunclust.settings import DEFAULT_ALIGN_LIMIT, SETTING_NAMES, Settings


@dataclass(eq=False, repr=False, kw_only=True)
class Estimator(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    group_by: str = "values"
    align: str = "none"
    align_limit: float = DEFAULT_ALIGN_LIMIT
    n_basis: int | None = None
    order: int = 4
    knots: Sequence[float] | None = None
    penalised_derivative: int = 2
    covariance: str = "auto"
    rank: int | None = None
    init: str = "auto"
    start_number: int | None = None
    max_iter: int = 500
    tol: float = 1e-6
    random_state: int | np.random.RandomState | None = 0

    # With scikit-learn's metadata routing, a search hands these on without being asked.
    __metadata_request__fit: ClassVar = {"grid": True, "known": True}
    __metadata_request__score: ClassVar = {"grid": True}

    def predict(self, X: CurvesLike, grid: ArrayLike | None = None) -> Ints:
        """The most probable cluster of each curve, from 0. Without `grid`, the training grid is assumed.

        Points beyond the fitted range are left out, with a warning. A curve that has no others gets -1.
        """
        probabilities = self.predict_proba(X, grid)
        return np.where(np.isnan(probabilities[:, 0]), -1, probabilities.argmax(axis=1))

    def predict_proba(self, X: CurvesLike, grid: ArrayLike | None = None) -> Floats:
        """Each curve's probability of each cluster, shape (curves, clusters)."""
        return self._classify(X, grid, by_learner=True)[0]

    def score_samples(self, X: CurvesLike, grid: ArrayLike | None = None) -> Floats:
        """The log density of each curve."""
        return self._classify(X, grid)[1]

    def score(self, X: CurvesLike, y: object = None, grid: ArrayLike | None = None) -> float:
        """The mean log density of the curves."""
        return float(np.nanmean(self.score_samples(X, grid)))

    def predict_group(self, X: CurvesLike, grid: ArrayLike | None = None) -> np.ndarray:
        """After `fit(X, known=...)`: the most probable group of each curve, as it was written there."""
        if not hasattr(self, "classes_"):
            raise InputError("There are no known groups; fit with `known=` first.")
        labels = self.predict(X, grid)
        return np.asarray((np.append(self.classes_.astype(object), [None]) if -1 in labels else self.classes_)[labels])

    def mean_curves(self, t: ArrayLike, signal: int | None = None) -> Floats:
        """The means at times `t`: (clusters, points), or (clusters, signals, points) unless one `signal` is named.

        A mean is NaN where its cluster has no curves.
        """
        check_is_fitted(self)
        models = self._model.signals if signal is None else [self._model.signals[signal]]
        means = [model.seen_means(np.atleast_1d(t)) for model in models]
        return np.stack(means, axis=1) if len(means) > 1 else means[0]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _settings(self) -> Settings:
        """From the attributes: a subclass may set some that are not among its own arguments."""
        names = {field.name for field in fields(Settings)} | set(SETTING_NAMES)
        arguments = {field.name: getattr(self, field.name) for field in fields(self) if field.name in names}
        if not isinstance(arguments.get("cv", 0), Real):  # a splitter brings its own folds
            del arguments["cv"]
        return Settings.from_python(arguments)

    def _fit(
        self,
        X: CurvesLike,
        y: object,
        grid: ArrayLike | None,
        known: ArrayLike | str | None,
        run: Callable[[Curves, Known | None], PipelineResult],
    ) -> PipelineResult:
        """Nothing is kept until `run` has succeeded."""
        curves = as_curves(X, grid)
        refuse_grid_as_target(y, curves)
        if curves.shape[1] == 1 and curves.channels[0].grid.ndim == 1:
            raise InputError("Each curve has a single point (n_features=1); curves need at least two different times.")
        curves, glitches = screen(curves, Recipe(keep_flat=True))  # every row of X gets a label
        labels = by_curve(known, curves, "known")
        with one_thread():
            fitted = run(curves, None if labels is None else Known.of(labels, "`known`"))
        for name in ("feature_names_in_", "classes_", "confusion_", "balanced_accuracy_", "accuracy_range_"):
            self.__dict__.pop(name, None)
        self._reference = kept_reference(curves)
        self._columns = column_names(X)
        self.n_features_in_ = curves.shape[1]
        if self._columns and all(isinstance(name, str) for name in self._columns):
            self.feature_names_in_ = np.array(self._columns, dtype=object)
        if (groups := fitted.known) and labels:
            written = {str(label).strip(): label for label in labels}
            self.classes_ = np.array([written[name] for name in groups.names])
            self.confusion_ = groups.confusion
            self.balanced_accuracy_ = groups.balanced_accuracy
            self.accuracy_range_ = groups.accuracy_range
        self._keep(fitted)
        self.warnings_ = list(map(str, glitches + collect_warnings(fitted) + known_warnings(fitted.known)))
        return fitted

    def _keep(self, fitted: PipelineResult) -> None:
        fit = fitted.fit
        self._model = model = fit.model
        self._aligner = fitted.aligner
        self._classifier = fitted.known.classifier if fitted.known else None
        self.aligned_ = aligned = fitted.curves if isinstance(fitted.curves, Aligned) else None
        self.warp_times_ = aligned.warps.times if aligned else None
        self.warps_ = aligned.warps.own if aligned else None
        self.labels_ = fit.labels
        self.log_likelihood_ = fit.log_likelihood
        self.objective_ = fit.trace[-1]
        self.converged_ = fit.converged
        self.n_iter_ = len(fit.trace) - 1
        self.regions_ = [replace(r, signal=number) for number, own in enumerate(model.signals) for r in own.regions]
        self.lambda_s_ = model.specification.lambda_s
        self.lambda_l_ = model.specification.lambda_l
        self.covariance_ = model.specification.covariance
        self.rank_ = model.specification.rank
        self.proportions_ = model.parameters.proportions
        self.mean_coefficients_, self.coefficient_covariance_, self.noise_variance_ = (
            own if len(own) > 1 else own[0] for own in zip(*map(_in_user_units, model.signals), strict=True)
        )

    def _classify(self, X: CurvesLike, grid: ArrayLike | None, *, by_learner: bool = False) -> tuple[Floats, Floats]:
        """As a batch is scored: in the reference's units, without glitches, and within the fitted range."""
        check_is_fitted(self)
        X, renamed = in_fitted_order(X, self._columns if grid is None else None)
        curves, doubts = like_reference(as_curves(X, grid), self._reference, type(self).__name__)
        curves, glitches = without_glitches(curves, self._reference)
        if glitches:
            doubts.append(PredictionWarning.GLITCHES(curves=[glitch.mention(curves) for glitch in glitches]))
        as_given = curves
        if self._aligner:
            doubts += unusual_durations(curves, self._reference)
            curves = self._aligner.align(curves)
        inside, cut = within_fitted_range(curves, self._model)
        fitted = stretch(*self._model.domain, self._model.domain, curves.time_axis.unit)
        if not len(rows := np.flatnonzero(inside.all_points)):
            raise InputError(f"Every point lies outside the fitted range, {fitted}.")
        if cut:
            doubts.append(ScoreWarning.BEYOND_RANGE(stretch=fitted, ids=[curves.ids[row] for row, _ in cut]))
        if len(rows) < len(curves):
            doubts.append(PredictionWarning.NO_CLUSTER(ids=list(compress(curves.ids, inside.all_points == 0))))
            inside = inside.take(rows)
        warn(renamed + doubts)
        if self._aligner and isinstance(inside, Aligned):
            _, probabilities, densities = self._aligner.classify(self._model, inside)
        else:
            probabilities, densities = self._model.classify(inside)
        if by_learner and self._classifier:
            with one_thread():
                probabilities = self._classifier.in_place_of(probabilities, as_given.take(rows))
        return scattered(probabilities, rows, len(curves)), scattered(densities, rows, len(curves))


def _in_user_units(model: SignalModel) -> tuple[Floats, Floats, float]:
    scaling = model.space.scaling
    covariance = model.covariance
    gamma = covariance.root @ covariance.root.T
    return scaling.restore(model.means), gamma * scaling.scale**2, covariance.noise * scaling.scale**2
