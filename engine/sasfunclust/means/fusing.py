"""From groups of curves to their fused means.

Each mean is its group's plain average, smoothed as far as chance allows. Where two groups do not differ, they share
the average of both. No penalty shrinks what is left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.means.averages import Groups
from sasfunclust.means.differing import Caution, Stretches, differing_stretches
from sasfunclust.means.smooth_averages import smooth_average, splines_follow
from sasfunclust.model.basis import Basis
from sasfunclust.model.fused_means import FusedMeans
from sasfunclust.monitor import SILENT, Monitor

# Means on fewer times are filled in, so that they are drawn as curves.
_FEWEST_TIMES = 400
# Added to the squared t of a pair, within a stretch and over all times. Below these, chance decides which is less.
_CHANCE_WITHIN = 4.0
_CHANCE_OVERALL = 0.5

Pair = tuple[int, int]


@dataclass(frozen=True)
class Strengths:
    """The two lambdas, as they act on the means."""

    smoothing: float = 0.01  # at 1, roughness and data weigh the same
    leeway: float = 1.0  # how many times further than usual a mean may be smoothed from its average
    fusion: float = 1.0  # at 1, groups that do not differ are fused throughout 19 times in 20; at 0, never


def fuse(
    signals: Sequence[Groups], bases: Sequence[Basis], strengths: Strengths, monitor: Monitor = SILENT
) -> tuple[FusedMeans, ...]:
    pairs = list(combinations(range(len(signals[0])), 2)) if strengths.fusion else []
    caution = Caution(len(pairs) * len(signals), strengths.fusion)
    found = []
    for groups, basis in zip(signals, bases, strict=True):
        followed = [bool(pairs) and groups.remembered(splines_follow, g, basis) for g in range(len(groups))]
        apart = {}
        for a, b in pairs:
            monitor.check()
            splines = basis if followed[a] and followed[b] else None
            apart[a, b] = groups.remembered(differing_stretches, a, b, caution, splines)
        found.append(_fused(groups, basis, strengths, apart))
    return tuple(found)


def _fused(groups: Groups, basis: Basis, strengths: Strengths, apart: dict[Pair, Stretches]) -> FusedMeans:
    how = basis, strengths.smoothing, strengths.leeway
    smooth = [groups.remembered(smooth_average, g, *how) for g in range(len(groups))]
    times = _finer_times(groups.times, [end for stretches in apart.values() for ends in stretches for end in ends])
    # Unlike a spline, it never swings beyond the values on either side.
    values = scipy.interpolate.PchipInterpolator(groups.times, smooth, axis=1)(times)
    seen, reached = (_on_both_sides(table, groups.times, times) for table in (groups.seen, groups.reached))

    together = {}
    for (a, b), stretches in apart.items():
        together[a, b] = reached[a] & reached[b]
        for start, end in stretches:
            together[a, b] &= (times <= start) | (times >= end)
    weights = np.array([np.interp(times, groups.times, row) for row in groups.averages.weights])
    pools = _pools(together, values, weights, reached)
    cells = pools * len(times) + np.arange(len(times))
    sums = np.bincount(cells.ravel(), (weights * values).ravel())
    totals = np.bincount(cells.ravel(), weights.ravel())
    return FusedMeans(times, sums[cells] / totals[cells], seen, reached)


def _finer_times(times: Floats, ends: Sequence[float]) -> Floats:
    """The curves' times and the `ends` of the stretches, with further times evenly between them."""
    inside = np.array([end for end in ends if times[0] < end < times[-1]])
    parts = -(-_FEWEST_TIMES // len(times))
    between = (times[:-1, None] + np.diff(times)[:, None] * np.arange(1, parts) / parts).ravel()
    # A time that an end all but meets would leave a sliver of a region.
    twins = (np.abs(between[:, None] - inside) < 1e-6 * np.diff(times).min()).any(axis=1)
    return np.unique(np.concatenate([times, between[~twins], inside]))


def _on_both_sides(table: Bools, times: Floats, t: Floats) -> Bools:
    return np.asarray(table[:, np.searchsorted(times, t, side="right") - 1] & table[:, np.searchsorted(times, t)])


def _pools(together: dict[Pair, Bools], values: Floats, weights: Floats, reached: Bools) -> Ints:
    """For each group and time, the first of the groups that share its mean there.

    A group may differ from neither of two that differ from each other. It then goes with the nearer. All other times
    count too, since in a short stretch even its twin may by chance be the farther.
    """
    n_groups, n_times = values.shape
    pools = np.repeat(np.arange(n_groups)[:, None], n_times, axis=1)
    if not together:
        return pools
    squares = {(a, b): (values[a] - values[b]) ** 2 / (1 / weights[a] + 1 / weights[b]) for a, b in together}
    overall = {(a, b): float(np.average(squares[a, b], weights=reached[a] * reached[b] + 1e-12)) for a, b in together}
    states = np.array(list(together.values()))
    changes = np.flatnonzero((states[:, 1:] != states[:, :-1]).any(axis=0)) + 1
    for start, stop in pairwise([0, *changes.tolist(), n_times]):
        fused = [pair for pair, times in together.items() if times[start]]
        within = {pair: float(squares[pair][start:stop].mean()) for pair in fused}
        distances = {pair: (_CHANCE_WITHIN + within[pair]) * (_CHANCE_OVERALL + overall[pair]) for pair in fused}
        pools[:, start:stop] = _pools_within(sorted(fused, key=distances.__getitem__), n_groups)[:, None]
    return pools


def _pools_within(fused: Sequence[Pair], n_groups: int) -> Ints:
    """The pairs are joined in their order, unless that would put two groups together that differ."""
    joinable = np.eye(n_groups, dtype=bool)
    for a, b in fused:
        joinable[a, b] = joinable[b, a] = True
    pools = np.arange(n_groups)
    for a, b in fused:
        joined = (pools == pools[a]) | (pools == pools[b])
        if joinable[joined][:, joined].all():
            pools[joined] = pools[joined].min()
    return pools
