"""What is said of each curve's measured number: its estimate and interval, and whether it is within the limits."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.measurements import Measurements
from sasfunclust.prediction.limits import NO, UNSURE, YES, Limits
from sasfunclust.prediction.predictor import Estimates

_SURPRISING = 3.5  # times the reach of its interval
_SLIP = 4.0  # a ratio


@dataclass(frozen=True, eq=False)
class Predictions:
    estimates: Estimates
    tests: Measurements
    limits: Limits | None
    never_negative: bool
    judges: bool = True  # unless the curves were not shown to predict, or later tests have shown that they do not

    @property
    def values(self) -> Floats:
        return self.estimates.values

    @cached_property
    def low(self) -> Floats:
        low = self.values - self.estimates.reaches
        return low.clip(0) if self.never_negative else low

    @cached_property
    def high(self) -> Floats:
        return self.values + self.estimates.reaches

    @cached_property
    def beyond(self) -> Bools:
        """What the tests cover. A tested curve is not."""
        return np.asarray(self.estimates.beyond & ~self.tests.tested)

    @cached_property
    def by_curve_alone(self) -> np.ndarray:
        """`in_spec` as if no curve were tested. One that the tests do not cover is never passed."""
        if self.limits is None:
            return np.full(len(self.values), "")
        judged = self.limits.judge(self.low, self.high)
        doubted = self.estimates.blind | (self.estimates.beyond & (judged == YES)) | (not self.judges)
        return np.where(doubted, UNSURE, judged)

    @cached_property
    def by_test(self) -> np.ndarray:
        """Empty without a test."""
        judged = "" if self.limits is None else self.limits.judge_tests(self.tests)
        return np.where(self.tests.tested, judged, "")

    @cached_property
    def in_spec(self) -> np.ndarray:
        """Yes, no or unsure; empty without limits. A curve's own test outweighs its prediction.

        But a decimal mark that has slipped must not pass a weld.
        """
        test, predicted = np.abs([self.tests.values, self.values])
        slipped = self.surprising & ((test > _SLIP * predicted) | (predicted > _SLIP * test))
        doubted = slipped & (self.by_test == YES) & (self.by_curve_alone != YES)
        return np.where(doubted, UNSURE, np.where(self.tests.tested, self.by_test, self.by_curve_alone))

    @cached_property
    def surprising(self) -> Bools:
        """The tests that lie far outside their intervals, where the prediction is one to judge by."""
        far = np.abs(self.tests.values - self.values) > _SURPRISING * self.estimates.reaches
        return np.asarray(far & (self.tests.sides == 0) & ~self.estimates.blind & self.judges)

    @cached_property
    def checked(self) -> Bools:
        """The tested curves that have a proper estimate."""
        return np.asarray(self.tests.tested & ~self.estimates.blind)

    @property
    def errors(self) -> Floats:
        """Of each checked curve."""
        return (self.values - self.tests.values)[self.checked]

    @cached_property
    def within_interval(self) -> Bools:
        """For each checked curve."""
        values = self.tests.values
        sides = self.tests.sides
        inside = ((self.low <= values) | (sides > 0)) & ((values <= self.high) | (sides < 0))
        return np.asarray(inside[self.checked])

    def worth_a_look(self) -> Ints:
        """The rows that are out of limits, then those beyond the tests, then the unsure; the worst first in each."""
        ranks: Ints = np.select([self.in_spec == NO, self.beyond, self.in_spec == UNSURE], [0, 1, 2], 3)
        order: Ints = np.lexsort((np.nan_to_num(self.margins, nan=np.inf), ranks))
        return order[: np.count_nonzero(ranks < 3)]

    def rows_that_are(self, word: str) -> list[int]:
        """With this `in_spec`, the worst first."""
        return [row for row in self.worth_a_look().tolist() if self.in_spec[row] == word]

    @cached_property
    def best_values(self) -> Floats:
        """Each curve's test, or else its estimate."""
        return np.where(self.tests.tested, self.tests.values, self.values)

    @cached_property
    def margins(self) -> Floats:
        """How far within the nearer limit each test or else estimate is."""
        if self.limits is None:
            return np.zeros(len(self.values))
        return np.minimum(self.best_values - self.limits.low, self.limits.high - self.best_values)

    def doubting(self, broken: Bools, partly_seen: Bools | bool = False) -> Predictions:
        """A recording that is broken says little of its weld. A tested one keeps its held-out estimate."""
        estimates = self.estimates
        beyond = estimates.beyond | ((broken | partly_seen) & ~np.isnan(self.values))
        blind = estimates.blind | (broken & ~self.tests.tested)
        return replace(self, estimates=replace(estimates, beyond=beyond, blind=blind))
