"""Groups that a plain gap parts within a short stretch of time, where the variation of the whole curves hides it.

Curves are correlated in time, so the rest of a curve predicts its level in a stretch. What is left over, the surprise,
varies little, unless something happened there to some of the curves.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.initialisation.gaps import MOST_COMPONENTS, Divide, Gaps, divide, find_gaps
from sasfunclust.initialisation.partitions import KEPT, agreement, is_tiny
from sasfunclust.model.smoothing import Smoothed

# The splines are cut into so many cells, and a stretch is any run of one of these widths: 59 in all.
_CELLS = 15
_WIDTHS = (2, 3, 4, 5, 7)
# Among so many stretches, fewer curves than this stand apart by chance.
_FEWEST = 8
_CURVES_PER_PREDICTOR = 10
# A time predicts only if this share of the curves reach it.
_NEARLY_ALL = 0.9
# Of a signal's whole variation: less is only rounding.
_NEGLIGIBLE = 1e-12
# Every stretch is cut in two so many times over. Only the likeliest few are then searched for gaps, in a few pieces.
_ROUNDS = 2
_SEARCHED = 5
_PIECES = 6
# Even one curve in a hundred beyond a plain gap gains twice as much.
_LEAST_GAIN = 0.03
# In standard deviations: as normal groups do that a plain gap parts.
_FAR_APART = 5.4


class _Stretch(NamedTuple):
    rows: Ints  # the curves that reach it
    predictors: Floats  # orthonormal columns: a constant, and the main modes of the rest of the curves
    unpredicted: Floats  # of each curve's level in the stretch

    def surprises(self, marked: Bools) -> Floats:
        """Each curve's level, less what a regression without that curve predicts.

        The `marked` curves get a level of their own in it. Otherwise the predictors would explain some of their
        difference by chance, and blur the gap.
        """
        mark = marked - self.predictors @ (marked @ self.predictors)
        size = mark @ mark + _NEGLIGIBLE
        difference = mark @ self.unpredicted / size
        leverages = np.vecdot(self.predictors, self.predictors) + mark**2 / size
        residuals = (self.unpredicted - difference * mark) / np.maximum(1 - leverages, 1e-6)
        return np.asarray(difference * marked + residuals)


class _Cut(NamedTuple):
    gain: float  # in log-likelihood for each curve, of two normal groups over one
    rows: Ints
    surprises: Floats


def with_stretch_gaps(broad: Sequence[Gaps], signals: Sequence[Smoothed]) -> list[Gaps]:
    """The `broad` gaps of the whole curves, and those in stretches, by rising number of groups."""
    brief = _nested_gaps(signals)
    if not brief:
        return list(broad)
    kept = []
    crossed = []
    for gaps in broad:
        if any(_are_same(gaps, other) for other in brief):  # the stretch tells the doubtful curves better
            continue
        finer = _crossed(gaps, brief[-1].labels)
        if gaps.plain or finer.count == gaps.count:  # a mere valley gives way to a plain gap that runs across it
            kept.append(gaps)
        if gaps.plain and finer.count > gaps.count:
            crossed.append(finer)
    brief = [gaps for gaps in brief if not any(_is_minor(gaps, other) for other in broad)]
    return sorted(kept + brief + crossed, key=lambda gaps: gaps.count)


def stretch_divide(signals: Sequence[Smoothed], first: Ints, second: Ints) -> Divide | None:
    """What lies between two groups of rows, in the stretch that sets them farthest apart."""
    widest = None
    farthest = 0.0
    for stretch in _stretches(signals, np.concatenate([first, second])):
        marked = np.isin(stretch.rows, second)
        if min(marked.sum(), (~marked).sum()) < _FEWEST:
            continue
        surprises = stretch.surprises(marked)
        below = surprises[~marked, None]
        above = surprises[marked, None]
        distance = (above.mean() - below.mean()) ** 2 / (above.var() + below.var() + _NEGLIGIBLE)
        if distance > farthest:
            farthest = float(distance)
            widest = below, above
    return divide(*widest) if widest else None


def _is_minor(gaps: Gaps, broad: Gaps) -> bool:
    """Whether it has fewer groups than the `broad` gaps, and only joins theirs, or takes a part off one of them."""
    if not broad.plain or gaps.count >= broad.count:
        return False
    smallest = np.bincount(gaps.labels[gaps.labels >= 0]).argmin()
    within_one = len(np.unique(broad.labels[gaps.labels == smallest])) == 1
    return within_one or _crossed(broad, gaps.labels).count == broad.count


def _are_same(gaps: Gaps, other: Gaps) -> bool:
    """An `other` that leaves curves without a group cannot stand for one that places them."""
    places_all = bool((other.labels[gaps.labels >= 0] >= 0).all())
    return places_all and gaps.count == other.count and agreement(gaps.labels, other.labels) >= KEPT


def _nested_gaps(signals: Sequence[Smoothed]) -> list[Gaps]:
    """Each group is searched again, since another stretch or signal may divide it."""
    labels = np.zeros(len(signals[0].present), dtype=int)
    found = []
    waiting = [0]
    while waiting:
        group = waiting.pop(0)
        if parts := _split(signals, np.flatnonzero(labels == group)):
            waiting += _renumber(labels, group, parts)
            found.append(Gaps(labels.copy(), plain=True, brief=True))
    return found


def _crossed(gaps: Gaps, other: Ints) -> Gaps:
    """With each group divided that holds several of the `other` groups."""
    labels = gaps.labels.copy()
    for group in range(gaps.count):
        parts = _sizeable(np.where(gaps.labels == group, other, -1), len(labels))
        if len(parts) > 1:
            _renumber(labels, group, parts)
    return Gaps(labels, gaps.plain, brief=True)


def _renumber(labels: Ints, group: int, parts: Sequence[Ints]) -> list[int]:
    """Replace a group by its parts, and return their numbers. Its curves that are in none are left without a group."""
    unused = int(labels.max()) + 1
    numbers = [group, *range(unused, unused + len(parts) - 1)]
    labels[labels == group] = -1
    for number, rows in zip(numbers, parts, strict=True):
        labels[rows] = number
    return numbers


def _sizeable(labels: Ints, n_curves: int) -> list[Ints]:
    groups = [np.flatnonzero(labels == group) for group in range(labels.max() + 1)]
    return [rows for rows in groups if len(rows) >= _FEWEST and not is_tiny(len(rows), n_curves)]


def _split(signals: Sequence[Smoothed], rows: Ints) -> list[Ints]:
    """The groups among these rows in the clearest stretch that has any, and if possible in one that all reach."""
    cuts = sorted(map(_cut, _stretches(signals, rows)), key=lambda cut: -cut.gain)
    cuts = [cut for cut in cuts if cut.gain > _LEAST_GAIN]
    whole = [cut for cut in cuts if len(cut.rows) == len(rows)][:_SEARCHED]
    partial = [cut for cut in cuts[:_SEARCHED] if len(cut.rows) < len(rows)]
    for cut in whole + partial:
        for gaps in find_gaps(cut.surprises[:, None], _PIECES):
            parts = _sizeable(gaps.labels, len(signals[0].present))
            if len(parts) > 1 and (gaps.plain or _lie_far_apart([cut.surprises[part, None] for part in parts])):
                return [cut.rows[part] for part in parts]
    return []


def _lie_far_apart(groups: Sequence[Floats]) -> bool:
    """Beside a small group, two stray curves in the middle make a valley of a gap. Its width still tells."""
    return all(divide(*pair).distance >= _FAR_APART for pair in combinations(groups, 2))


def _cut(stretch: _Stretch) -> _Cut:
    surprises = stretch.surprises(np.zeros(len(stretch.rows), dtype=bool))
    gain, threshold = _best_threshold(surprises)
    for _ in range(_ROUNDS):
        surprises = stretch.surprises(surprises > threshold)
        gain, threshold = _best_threshold(surprises)
    return _Cut(gain, stretch.rows, surprises)


def _best_threshold(values: Floats) -> tuple[float, float]:
    """The gain of the likeliest cut into two normal groups of one variance, and where it lies."""
    count = len(values)
    # A few outliers would otherwise gain more than any group.
    rising = np.sort(values)
    rising = rising.clip(rising[_FEWEST - 1], rising[-_FEWEST])
    centred = rising - rising.mean()
    below = np.arange(_FEWEST, count - _FEWEST + 1)
    share = below / count
    between = np.cumsum(centred)[below - 1] ** 2 / (count * share * (1 - share))
    within = 1 - between / (centred @ centred + count * _NEGLIGIBLE)
    gains = share * np.log(share) + (1 - share) * np.log(1 - share) - np.log(np.maximum(within, _NEGLIGIBLE)) / 2
    best = int(gains.argmax())
    return float(gains[best]), float(rising[below[best] - 1] + rising[below[best]]) / 2


def _stretches(signals: Sequence[Smoothed], rows: Ints) -> Iterator[_Stretch]:
    for signal in signals:
        present = rows[signal.present[rows]]
        if len(present) >= 2 * _FEWEST:
            yield from _stretches_of(signal, present)


def _stretches_of(signal: Smoothed, rows: Ints) -> Iterator[_Stretch]:
    """Those that at least half of the curves reach, and in which the rest of the curves leaves something to tell."""
    values = signal.values[rows]
    covariance = np.cov(values, rowvar=False)
    reached = signal.reached[rows]
    shares = reached.mean(axis=0)
    for inside in _runs(np.flatnonzero(shares >= 1 / 2)):
        seen = reached[:, inside].all(axis=1)
        if seen.sum() < max(2 * _FEWEST, len(rows) / 2):
            continue
        outside = shares >= _NEARLY_ALL
        outside[inside] = False
        variances, modes = np.linalg.eigh(covariance[outside][:, outside])
        count = min(MOST_COMPONENTS, int(seen.sum()) // _CURVES_PER_PREDICTOR)
        modes = modes[:, variances > _NEGLIGIBLE][:, -count:]
        some = values[seen]
        predictors = np.linalg.qr(np.column_stack([np.ones(len(some)), some[:, outside] @ modes])).Q
        levels = some[:, inside].sum(axis=1)
        unpredicted = levels - predictors @ (levels @ predictors)
        if unpredicted.var() > _NEGLIGIBLE:
            yield _Stretch(rows[seen], predictors, unpredicted)


def _runs(splines: Ints) -> Iterator[Ints]:
    edges = np.unique(np.arange(_CELLS + 1) * len(splines) // _CELLS)
    for width in _WIDTHS:
        for start, end in zip(edges, edges[width:], strict=False):
            yield splines[start:end]
