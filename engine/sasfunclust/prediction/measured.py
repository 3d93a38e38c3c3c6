"""All that a result keeps of a measured number, and its prediction for later curves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis, Curves
from sasfunclust.curves.measurements import Measurements, columns_of, measurements_in
from sasfunclust.errors import InputError
from sasfunclust.messages.fitting import MeasuredWarning
from sasfunclust.messages.message import Message
from sasfunclust.monitor import Monitor
from sasfunclust.phrases import with_unit
from sasfunclust.prediction.grades import Grades, grades_of
from sasfunclust.prediction.limits import NO, Limits, limits_of
from sasfunclust.prediction.numbers import Estimated, NumberModel, named_tests
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import COVERAGE, Estimates
from sasfunclust.prediction.skill import Skill
from sasfunclust.settings import Settings

_MANY_ZEROS = 0.5
_UNLIKELY = 0.002
_TOO_FEW_INSIDE = 0.75  # the intervals are themselves uncertain, which very many tests would show
_OTHER_UNIT = 8  # a ratio


@dataclass(frozen=True, eq=False)
class Measured:
    model: NumberModel | None  # None with too few tests
    predictions: Predictions  # of the result's own curves
    grades: Grades | None  # the groups that the mixture was given
    warnings: tuple[Message, ...]  # from learning
    outdated: bool = False  # a table that was joined since has changed the tests or limits

    @classmethod
    def of(cls, estimated: Estimated, limits: Limits | None, *, graded: bool) -> Measured:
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

    def after_join(self, before: Curves, after: Curves, settings: Settings) -> tuple[Measured, list[Message]]:
        """With the tests and limits that the metadata has now, so that no curve is passed against its own test."""
        columns = [own for own in (settings.measured, settings.spec_min, settings.spec_max) if isinstance(own, str)]
        names = [name for column in columns for name in columns_of(after, column)]
        if all(before.metadata.get(name) == after.metadata[name] for name in names):
            return self, []
        try:
            predictions, warnings = self._with_lab_numbers(self.predictions.estimates, after, after, settings)
        except InputError as error:
            predictions = replace(self.predictions, tests=Measurements.untested(self.axis, len(after)), judges=False)
            warnings = [MeasuredWarning.UNREAD_CELLS(cause=str(error), ids=[])]
        tests = predictions.tests
        fresh = replace(tests, values=np.where(tests.values == self.predictions.tests.values, np.nan, tests.values))
        if disproved := disproof([replace(predictions, tests=fresh)]):
            predictions = replace(predictions, judges=False)
            warnings.insert(0, disproved)
        outdated = MeasuredWarning.OUTDATED(column=self.axis.name)
        return replace(self, predictions=predictions, outdated=True), [outdated, *warnings]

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
        warnings += self._far_limits(predictions.limits)
        if disproved := disproof([predictions]):
            return replace(predictions, judges=False), [disproved, *warnings]
        moved = self.model.moved(estimates, predictions.tests.tested) if self.model and predictions.judges else []
        return predictions, warnings + _surprises(curves.ids, predictions) + moved

    def _with_lab_numbers(
        self, estimates: Estimates, curves: Curves, reference: Curves, settings: Settings
    ) -> tuple[Predictions, list[Message]]:
        name = self.axis.name
        tests = Measurements.untested(self.axis, len(curves))
        warnings = []
        if columns_of(curves, name):
            tests = replace(
                measurements_in(curves, settings.measured or name, self.axis.unit, strictly=False), axis=self.axis
            )
            warnings += [own for own in tests.readings if own.kind is not MeasuredWarning.BOUNDS]
        elif others := [
            own for own in curves.metadata if name.casefold() in own.casefold() and own not in reference.metadata
        ]:
            warnings.append(MeasuredWarning.OTHER_HEADING(column=name, other=others[0]))
        limits = limits_of(curves, settings, self.axis, reference)
        estimates = replace(estimates, blind=estimates.blind | np.isin(curves.ids, tests.unread))
        predictions = replace(self.predictions, estimates=estimates, tests=tests, limits=limits)
        return predictions, [*warnings, *(limits.warnings if limits else ())]

    def own_warnings(self, ids: Sequence[str]) -> list[Message]:
        """`ids` are those of the result's curves."""
        tests = self.predictions.tests
        limits = self.predictions.limits
        warnings = [*tests.readings, *self.warnings, *(limits.warnings if limits else ())]
        if (zeros := int((tests.values == 0).sum())) > _MANY_ZEROS * tests.tested.sum():
            warnings.append(MeasuredWarning.MANY_ZEROS(column=self.axis.name, count=zeros))
        if set(compress(self.predictions.by_test, tests.tested)) == {NO}:
            warnings.append(MeasuredWarning.ALL_OUT_OF_LIMITS(column=self.axis.name))
        return warnings + _surprises(ids, self.predictions) + self._far_limits(limits)

    def _far_limits(self, limits: Limits | None) -> list[Message]:
        """A limit in kN passes every weld that was measured in N."""
        tests = self.predictions.tests
        if limits is None or not tests.tested.any() or not (usual := np.nanmedian(np.abs(tests.values))):
            return []
        ratios = np.abs(np.r_[limits.low, limits.high]) / usual
        largest = np.nanmax(np.abs(tests.values)) / usual
        far = ratios[
            np.isfinite(ratios) & (ratios > 0) & ((ratios < 1 / _OTHER_UNIT) | (ratios > _OTHER_UNIT * largest))
        ]
        limit = with_unit(far.max(initial=0) * usual, self.axis.unit)
        return [MeasuredWarning.FAR_LIMIT(limit=limit, column=self.axis.name)] if len(far) else []


def disproof(parts: Sequence[Predictions]) -> Message | None:
    """If too few of these later tests fall in their intervals."""
    inside = np.concatenate([own.within_interval for own in parts])
    if not len(inside) or inside.mean() >= _TOO_FEW_INSIDE:
        return None
    if scipy.special.bdtr(inside.sum(), len(inside), COVERAGE) >= _UNLIKELY:
        return None
    return MeasuredWarning.DISPROVED(column=parts[0].tests.axis.name, inside=int(inside.sum()), count=len(inside))


def _surprises(ids: Sequence[str], predictions: Predictions) -> list[Message]:
    tests = named_tests(ids, predictions.tests, predictions.surprising)
    return [MeasuredWarning.SURPRISING_TESTS(column=predictions.tests.axis.name, tests=tests)] if tests else []


def lab_numbers(curves: Curves, settings: Settings) -> tuple[Measurements, Limits | None]:
    assert settings.measured is not None
    tests = measurements_in(curves, settings.measured)
    if not tests.tested.any():
        raise InputError(f"No curve has a value of {tests.axis.name}, so there is nothing to learn from.")
    return tests, limits_of(curves, settings, tests.axis)
