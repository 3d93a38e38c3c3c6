"""Tested curves in groups by their number, so that their means can show where the number comes from."""

from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.curves.measurements import Measurements
from sasfunclust.prediction.known_groups import FEWEST, Known
from sasfunclust.prediction.limits import NO, YES, Limits
from sasfunclust.prediction.predictions import Predictions
from sasfunclust.prediction.predictor import COVERAGE

_FEWEST_OUT_OF_LIMITS = 3  # they are rare, and what the lab most wants to see
_COLOURS = {"too-low": 5, "too-high": 3, "low": 3, "high": 2}
_THIRDS = {1: ("low", "high"), 2: ("low", "middle", "high")}


@dataclass(frozen=True, eq=False)
class Grades:
    known: Known  # from low to high
    cuts: tuple[float, ...]  # between thirds; or else the groups are parted
    by_lower_limit: bool = False
    by_upper_limit: bool = False

    @property
    def colours(self) -> tuple[int, ...]:
        """Places in the palette. Within limits is the same blue as in the charts of the predictions."""
        return tuple(_COLOURS.get(name, 0) for name in self.known.names)

    def probabilities(self, predictions: Predictions) -> Floats:
        """From each estimate and its interval. NaN without those, or without a limit."""
        estimates = predictions.estimates
        cuts: list[Floats | float] = [*self.cuts]
        if predictions.limits and self.by_lower_limit:
            cuts.append(predictions.limits.low)
        if predictions.limits and self.by_upper_limit:
            cuts.append(predictions.limits.high)
        spread = np.maximum(estimates.reaches / scipy.special.ndtri((1 + COVERAGE) / 2), 1e-100)
        below = np.column_stack([scipy.special.ndtr((cut - estimates.values) / spread) for cut in cuts])
        shares = np.diff(below, prepend=0, append=1)
        return np.where(np.isnan(shares).any(axis=1, keepdims=True), np.nan, shares)


def grades_of(tests: Measurements, limits: Limits | None) -> Grades | None:
    """In and out of limits, if there are enough of both; or else low, middle and high. None with too few tests."""
    return (limits and _by_limits(tests, limits)) or _by_thirds(tests)


def _by_limits(tests: Measurements, limits: Limits) -> Grades | None:
    judged = limits.judge_tests(tests)
    too_low = (judged == NO) & (tests.values <= limits.low)
    too_high = (judged == NO) & ~too_low
    by_lower = bool(too_low.sum() >= _FEWEST_OUT_OF_LIMITS)
    by_upper = bool(too_high.sum() >= _FEWEST_OUT_OF_LIMITS)
    if not (by_lower or by_upper) or (judged == YES).sum() < FEWEST:
        return None
    # A limit that makes no group is still one that a curve of the other group may fail.
    within = "in-limits"
    if not by_upper and not np.isinf(limits.high).all():
        within = "not-too-low"
    if not by_lower and not np.isinf(limits.low).all():
        within = "not-too-high"
    groups = {"too-low": too_low} if by_lower else {}
    groups[within] = judged == YES
    groups |= {"too-high": too_high} if by_upper else {}
    labels = np.select(list(groups.values()), range(len(groups)), -1)
    return Grades(Known(tuple(groups), labels), (), by_lower, by_upper)


def _by_thirds(tests: Measurements) -> Grades | None:
    """Equal values stay together, which may leave only two groups."""
    values, counts = np.unique(tests.values[tests.tested], return_counts=True)
    below = np.cumsum(counts)[:-1]
    total = counts.sum()
    possible = np.flatnonzero((below >= FEWEST) & (total - below >= FEWEST))
    if not len(possible):
        return None
    first, second, half = (
        possible[np.abs(below[possible] - share * total).argmin()] for share in (1 / 3, 2 / 3, 1 / 2)
    )
    places = [first, second] if below[second] - below[first] >= FEWEST else [half]
    cuts = tuple(float(values[place : place + 2].mean()) for place in places)
    labels = np.where(tests.tested, np.searchsorted(cuts, tests.values), -1)
    return Grades(Known(_THIRDS[len(cuts)], labels), cuts)
