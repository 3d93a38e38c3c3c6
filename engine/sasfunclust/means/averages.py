"""The plain averages of groups of curves, time by time, and how sure they are."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.padding import zero_if_missing
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.means.common_times import on_common_times

# A group's mean is shown only at the times that this share of its curves reach.
SHARE_REACHING = 0.25
# So many curves of a group show well enough how its curves vary.
_MOST_SAMPLED = 500
# Of the largest value: a smaller difference is only rounding.
_ROUNDING = 1e-9
_CONFIDENCE = 0.975
# Of the median: where all curves agree, a hair's difference must not count without limit.
_LEAST_VARIANCE = 0.01
# Fewer curves at one time do not show how they scatter there.
FEWEST_FOR_SPREAD = 5
# For weights, variances are averaged over this share of the times on either side.
_STEADY = 0.04
# Times the square of the number of groups: the outcomes of a few positions of the sliders.
_REMEMBERED = 4


@dataclass(frozen=True, eq=False)
class Averages:
    """Of one signal, in the user's units. Tables are (groups, times)."""

    times: Floats
    counts: Ints
    values: Floats  # bridged by straight lines where a group has no curve
    squares: Floats  # the sums of squares about them

    @cached_property
    def rounding(self) -> float:
        return _ROUNDING * (float(np.abs(self.values).max()) or 1.0)

    @cached_property
    def variances(self) -> Floats:
        """Zero where there are too few curves to have one."""
        return np.asarray(self.squares / np.maximum(self.counts - 1, 1))

    @cached_property
    def pooled_variances(self) -> Floats:
        """Within the groups, at each time."""
        freedom = (self.counts - 1).clip(0).sum(axis=0)
        return bridged(self.times, self.squares.sum(axis=0) / freedom.clip(1), freedom > 0)

    @cached_property
    def yardstick(self) -> Floats:
        """The pooled standard deviation at each time, but never near zero."""
        variances = self.pooled_variances
        usual = np.median(variances) or variances.mean() or self.values.var() or 1.0
        return np.asarray(np.sqrt(variances.clip(_LEAST_VARIANCE * usual)))

    @cached_property
    def weights(self) -> Floats:
        """Of each average in a mean that groups share. They go by the counts, unless a group clearly scatters less."""
        counts = np.array([bridged(self.times, row, row > 0) for row in self.counts]).clip(1)
        width = 1 + 2 * int(_STEADY * len(self.times))
        variances = np.array([bridged(self.times, *pair) for pair in zip(self.variances, self.counts > 1, strict=True)])
        variances, pooled = (scipy.ndimage.uniform_filter1d(v, width) for v in (variances, self.pooled_variances))
        return np.asarray(counts / (moderated(variances, pooled, counts).clip(0) + self.rounding**2))

    def deviations_at(self, group: int, t: Floats) -> Floats:
        """The standard deviation of its curves. Zero if it has but one."""
        variances = bridged(self.times, self.variances[group], self.counts[group] > 1)
        return np.asarray(np.sqrt(np.interp(t, self.times, variances)))

    def beyond_chance(self, means: Floats, errors: float) -> Floats:
        """How far each average lies from a fitted mean at these times, less so many standard errors."""
        doubt = errors * np.sqrt(np.maximum(self.variances, self.pooled_variances) / self.counts.clip(1))
        misses = np.where(self.counts > 0, self.values - means, 0)
        return np.asarray(misses - misses.clip(-doubt, doubt))

    def error(self, a: int, b: int) -> tuple[Floats, Floats]:
        """The standard error of the difference of two averages, and its degrees of freedom. NaN where it is unknown.

        It is the larger of Student's and Welch's: a small group may scatter more than the other, and may by chance
        seem to scatter less.
        """
        counts = np.array([bridged(self.times, self.counts[g], self.counts[g] > 0) for g in (a, b)]).clip(1)
        variances = np.array([bridged(self.times, self.variances[g], self.counts[g] > 0) for g in (a, b)])
        freedom = counts - 1
        with np.errstate(divide="ignore", invalid="ignore"):
            student = (freedom * variances).sum(axis=0) / freedom.sum(axis=0) * (1 / counts).sum(axis=0)
            parts = variances / counts
            welch = parts.sum(axis=0)
            welch_freedom = welch**2 / (parts**2 / freedom.clip(1)).sum(axis=0)
        error = np.sqrt(np.maximum(student, welch)) + self.rounding
        return error, np.where(welch > student, welch_freedom, freedom.sum(axis=0))

    def largest_missed(self, a: int, b: int, start: float, end: float) -> float:
        """The largest true difference that the curves leave possible at any time of a stretch. NaN if unknown."""
        inside = slice(int(np.searchsorted(self.times, start)), int(np.searchsorted(self.times, end, side="right")))
        if inside.start == inside.stop:  # the stretch lies between two times
            inside = slice(max(inside.start - 1, 0), inside.stop + 1)
        error, freedom = (table[inside] for table in self.error(a, b))
        distinct, places = np.unique(np.floor(freedom + 1e-9), return_inverse=True)
        margins = error * scipy.special.stdtrit(distinct, _CONFIDENCE)[places]
        bounds = np.abs(self.values[a] - self.values[b])[inside] + margins
        measured = (self.counts[[a, b], inside] > 0).all(axis=0)
        return float(np.fmax.reduce(bounds[measured] if measured.any() else bounds, initial=np.nan))


class Groups:
    """One signal's curves in their groups. A curve with the label -1 is in none."""

    def __init__(self, signal: Curves, labels: Ints, n_groups: int, enough: float = math.inf) -> None:
        """`enough` curves at one time reach it, however small a share of their group they are."""
        self._enough = enough
        self._outcomes: dict[Hashable, Any] = {}
        self._table = table = on_common_times(signal)
        labels = np.where(table.n_points > 0, labels, -1)
        self.times = table.grid
        self.sizes = np.bincount(labels[labels >= 0], minlength=n_groups)
        self.averages = _averages(table, labels, n_groups)
        self._samples = [sample_rows(table, _MOST_SAMPLED, labels == g) for g in range(n_groups)]

    def __len__(self) -> int:
        return len(self.sizes)

    def remembered[T](self, work: Callable[..., T], *inputs: Hashable) -> T:
        """`work(self, *inputs)`. A slider leaves most of it as it was."""
        key = work, *inputs
        outcome: T = self._outcomes.pop(key) if key in self._outcomes else work(self, *inputs)
        self._outcomes[key] = outcome
        if len(self._outcomes) > _REMEMBERED * len(self) ** 2:
            del self._outcomes[next(iter(self._outcomes))]
        return outcome

    def residuals(self, group: int) -> Floats:
        """Of a sample of its curves, about their average. NaN is a missing point."""
        return np.asarray(self._table.values[self._samples[group]] - self.averages.values[group])

    @cached_property
    def influences(self) -> list[Floats]:
        """For each group, (sampled curves, times). Its average errs as the mean of all its curves' rows would.

        Where only some curves have a point, each of them counts for more.
        """
        found = []
        for g, (size, counts) in enumerate(zip(self.sizes, self.averages.counts, strict=True)):
            weights = np.sqrt(size * np.maximum(size - 1, 1) / np.maximum(counts * (counts - 1), 1))
            found.append(zero_if_missing(self.residuals(g)) * weights)
        return found

    @cached_property
    def _nearby(self) -> Ints:
        """The number of each group's points at each time; or near it, if its curves skip times as a rule."""
        nearby = []
        for rows, counts in zip(self._samples, self.averages.counts, strict=True):
            curves, columns = np.nonzero(~np.isnan(self._table.values[rows]))
            steps = np.diff(columns)[np.diff(curves) == 0]
            skipped = int(np.median(steps)) - 1 if len(steps) else 0
            nearby.append(scipy.ndimage.convolve1d(counts, np.ones(2 * skipped + 1), mode="constant"))
        return np.array(nearby)

    @property
    def seen(self) -> Bools:
        return self._nearby > 0

    @cached_property
    def reached(self) -> Bools:
        needed = np.minimum(SHARE_REACHING * self.sizes[:, None], self._enough)
        return np.asarray(self.seen & (self._nearby >= needed))


def group_signals(curves: Curves, labels: Ints, n_groups: int) -> tuple[Groups, ...]:
    return tuple(Groups(signal, labels, n_groups) for signal in curves.signals)


def moderated(variances: Floats, pooled: Floats, counts: Floats | Ints) -> Floats:
    """Each group's variance, raised towards the pooled one as far as chance may have lowered it."""
    at_most = variances * (1 + 2 * np.sqrt(2 / np.maximum(counts - 1, 1))) ** 2
    raised: Floats = np.where(counts < FEWEST_FOR_SPREAD, pooled, np.minimum(at_most, pooled))
    return np.asarray(np.maximum(variances, raised))


def bridged(times: Floats, values: Floats | Ints, known: Bools) -> Floats:
    """With straight lines across what is not known, and level ends."""
    return np.asarray(np.interp(times, times[known], values[known])) if known.any() else np.zeros(len(times))


def _averages(table: Curves, labels: Ints, n_groups: int) -> Averages:
    shape = n_groups, len(table.grid)
    counts = np.zeros(shape)
    sums = np.zeros(shape)
    squares = np.zeros(shape)
    parts = [(rows, labels[rows] == np.arange(n_groups)[:, None]) for rows in blocks(*table.values.shape)]
    for rows, members in parts:
        values = table.values[rows].astype(float)
        counts += members.astype(float) @ ~np.isnan(values)
        sums += members @ zero_if_missing(values)
    averages = sums / np.maximum(counts, 1)
    for rows, members in parts:
        squares += members @ np.square(zero_if_missing(table.values[rows] - averages[labels[rows]]))
    # A group without any curve lies at the average of all.
    overall = bridged(table.grid, sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1), counts.sum(axis=0) > 0)
    for g in range(n_groups):
        averages[g] = bridged(table.grid, averages[g], counts[g] > 0) if counts[g].any() else overall
    return Averages(table.grid, counts.astype(int), averages, squares)
