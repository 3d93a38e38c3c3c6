"""All that a result keeps of a measured number, and its prediction for later curves."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.measurements import Measurements, measured_column, measurements_in
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import with_unit
from sasfunclust.prediction.grades import Grades, grades_of
from sasfunclust.prediction.limits import NO, Limits, limits_of
from sasfunclust.prediction.numbers import Estimated, NumberModel
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import COVERAGE, Estimates
from sasfunclust.prediction.skill import Skill
from sasfunclust.settings import Settings

_MANY_ZEROS = 0.5
_UNLIKELY = 0.002
_TOO_FEW_INSIDE = 0.75  # the intervals are themselves uncertain, which very many tests would show
_OTHER_UNIT = 100


@dataclass(frozen=True, eq=False)
class Measured:
    model: NumberModel | None  # None with too few tests
    predictions: Predictions  # of the result's own curves
    grades: Grades | None  # the groups that the fused model was given
    warnings: tuple[Message, ...]  # from learning
    outdated: bool = False  # a table that was joined since has changed the tests or limits

    @classmethod
    def of(cls, estimated: Estimated, limits: Limits | None, *, graded: bool) -> "Measured":
        model, _, tests, estimates, warnings, predicts = estimated
        never_negative = bool(np.nanmin(np.r_[tests.values, estimates.values, 0]) >= 0)
        grades = grades_of(tests, limits) if graded else None
        return cls(model, Predictions(estimates, tests, limits, never_negative, predicts), grades, warnings)

    @property
    def axis(self) -> Axis:
        return self.predictions.tests.axis

    @property
    def skill(self) -> Skill:
        return Skill(self.model.predictor.skill) if self.model else Skill.TOO_FEW

    def as_estimated(self, ids: tuple[str, ...]) -> Estimated:
        own = self.predictions
        return Estimated(self.model, ids, own.tests, own.estimates, self.warnings, own.judges)

    def after_join(self, before: Curves, after: Curves, settings: Settings) -> "Measured":
        """With the tests and limits that the metadata has now, so that no curve is passed against its own test."""
        columns = [own for own in (settings.measured, settings.spec_min, settings.spec_max) if isinstance(own, str)]
        names = [measured_column(after, column) or "" for column in columns]
        if all(before.metadata.get(name) == after.metadata.get(name) for name in names):
            return self
        try:
            predictions, _ = self._with_lab_numbers(self.predictions.estimates, after, after, settings)
        except InputError:  # the next run will say why
            predictions = replace(self.predictions, tests=Measurements.untested(self.axis, len(after)), judges=False)
        return replace(self, predictions=predictions, outdated=True)

    def memberships(self, predictions: Predictions, by_model: Floats) -> Floats:
        """A curve's grade follows from its prediction, so that the two never disagree."""
        if self.grades is None:
            return by_model
        probabilities = self.grades.probabilities(predictions)
        return np.where(np.isnan(probabilities), by_model, probabilities)

    def own_memberships(self, by_model: Floats) -> Floats:
        """A tested curve stays in its grade."""
        graded = np.zeros(len(by_model), dtype=bool) if self.grades is None else self.grades.known.labels >= 0
        return np.where(graded[:, None], by_model, self.memberships(self.predictions, by_model))

    def predict(
        self, curves: Curves, reference: Curves, settings: Settings, monitor: Monitor
    ) -> tuple[Predictions, list[Message]]:
        """For later curves, prepared but not aligned. They may bring tests and limits of their own."""
        estimates = self.model.estimate(curves, monitor) if self.model else Estimates.unknown(len(curves))
        predictions, warnings = self._with_lab_numbers(estimates, curves, reference, settings)
        inside = predictions.within_interval
        unlikely = len(inside) and scipy.special.bdtr(inside.sum(), len(inside), COVERAGE) < _UNLIKELY
        if unlikely and inside.mean() < _TOO_FEW_INSIDE:
            disproved = MeasuredWarning.DISPROVED(column=self.axis.name, inside=int(inside.sum()), count=len(inside))
            return replace(predictions, judges=False), [disproved, *warnings]
        moved = self.model.moved(estimates, predictions.tests.tested) if self.model and predictions.judges else []
        return predictions, warnings + moved

    def _with_lab_numbers(
        self, estimates: Estimates, curves: Curves, reference: Curves, settings: Settings
    ) -> tuple[Predictions, list[Message]]:
        name = self.axis.name
        tests = Measurements.untested(self.axis, len(curves))
        warnings = []
        if column := measured_column(curves, settings.measured or "") or measured_column(curves, name):
            tests = replace(measurements_in(curves, column, self.axis.unit, strictly=False), axis=self.axis)
            warnings += [own for own in tests.readings if own.kind is not MeasuredWarning.BOUNDS]
        elif others := [
            own for own in curves.metadata if name.casefold() in own.casefold() and own not in reference.metadata
        ]:
            warnings.append(MeasuredWarning.OTHER_HEADING(column=name, other=others[0]))
        limits = limits_of(curves, settings, self.axis, reference)
        estimates = replace(estimates, blind=estimates.blind | np.isin(curves.ids, tests.unread))
        predictions = replace(self.predictions, estimates=estimates, tests=tests, limits=limits)
        return predictions, [*warnings, *(limits.warnings if limits else ())]

    @property
    def reading_warnings(self) -> list[Message]:
        tests = self.predictions.tests
        limits = self.predictions.limits
        warnings = [*tests.readings, *self.warnings, *(limits.warnings if limits else ())]
        if (zeros := int((tests.values == 0).sum())) > _MANY_ZEROS * tests.tested.sum():
            warnings.append(MeasuredWarning.MANY_ZEROS(column=self.axis.name, count=zeros))
        if set(compress(self.predictions.by_test, tests.tested)) == {NO}:
            warnings.append(MeasuredWarning.ALL_OUT_OF_LIMITS(column=self.axis.name))
        return warnings + self._far_limits()

    def _far_limits(self) -> list[Message]:
        """A limit in kN passes every weld that was measured in N."""
        tests = self.predictions.tests
        limits = self.predictions.limits
        if limits is None or not tests.tested.any() or not (usual := np.nanmedian(np.abs(tests.values))):
            return []
        ratios = np.abs(np.r_[limits.low, limits.high]) / usual
        far = ratios[np.isfinite(ratios) & (ratios > 0) & ((ratios < 1 / _OTHER_UNIT) | (ratios > _OTHER_UNIT))]
        limit = with_unit(far.max(initial=0) * usual, self.axis.unit)
        return [MeasuredWarning.FAR_LIMIT(limit=limit, column=self.axis.name)] if len(far) else []


def lab_numbers(curves: Curves, settings: Settings) -> tuple[Measurements, Limits | None]:
    assert settings.measured is not None
    tests = measurements_in(curves, settings.measured)
    if not tests.tested.any():
        raise InputError(f"No curve has a value of {tests.axis.name}, so there is nothing to learn from.")
    return tests, limits_of(curves, settings, tests.axis)
