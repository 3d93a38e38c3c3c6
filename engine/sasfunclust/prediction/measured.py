"""All that a result keeps of a measured number, and its prediction for later curves."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.measurements import Measurements, measured_column, measurements_in
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.monitor import Monitor
from sasfunclust.prediction.grades import Grades, grades_of
from sasfunclust.prediction.limits import NO, Limits, limits_of
from sasfunclust.prediction.numbers import Estimated, NumberModel
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import Estimates, Skill
from sasfunclust.settings import Settings

_MANY_ZEROS = 0.5


@dataclass(frozen=True, eq=False)
class Measured:
    model: NumberModel | None  # None with too few tests
    predictions: Predictions  # of the result's own curves
    grades: Grades | None  # the groups that the fused model was given
    warnings: tuple[Message, ...]  # from learning

    @classmethod
    def of(cls, estimated: Estimated, limits: Limits | None, *, graded: bool) -> "Measured":
        model, _, tests, estimates, warnings = estimated
        never_negative = bool(np.nanmin(np.r_[tests.values, estimates.values, 0]) >= 0)
        grades = grades_of(tests, limits) if graded else None
        return cls(model, Predictions(estimates, tests, limits, never_negative), grades, warnings)

    @property
    def axis(self) -> Axis:
        return self.predictions.tests.axis

    @property
    def skill(self) -> Skill:
        return Skill(self.model.predictor.skill) if self.model else Skill.TOO_FEW

    def as_estimated(self, ids: tuple[str, ...]) -> Estimated:
        return Estimated(self.model, ids, self.predictions.tests, self.predictions.estimates, self.warnings)

    def is_of(self, curves: Curves, settings: Settings) -> bool:
        """Whether the metadata still has these tests and limits."""
        return lab_numbers(curves, settings, self.axis.unit) == (self.predictions.tests, self.predictions.limits)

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
        tests = Measurements.untested(self.axis, len(curves))
        warnings = []
        if column := measured_column(curves, settings.measured or "") or measured_column(curves, self.axis.name):
            try:
                tests = measurements_in(curves, column, self.axis.unit)
            except InputError as error:
                warnings.append(MeasuredWarning.UNREAD_TESTS(cause=str(error)))
        limits = limits_of(curves, settings, self.axis, reference)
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
        return warnings


def lab_numbers(curves: Curves, settings: Settings, unit: str = "") -> tuple[Measurements, Limits | None]:
    assert settings.measured is not None
    tests = measurements_in(curves, settings.measured, unit)
    return tests, limits_of(curves, settings, tests.axis)


def require_tests(tests: Measurements) -> None:
    if not tests.tested.any():
        raise InputError(f"No curve has a value of {tests.axis.name}, so there is nothing to learn from.")
