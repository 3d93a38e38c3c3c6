"""Cut a batch into runs of curves that are in control, shifted, or moving steadily: what an alarm is about.

The cuts are those of least squares with a penalty for each run, found by dynamic programming (optimal partitioning).
"""

from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats

_MOST_CUTS = 1000  # places that are tried; a longer batch is cut at every few curves
_SHORTEST = 8  # a few outliers in a row are for the score to flag
_SHORTEST_SLOPE = 20
_BY_CHANCE = 0.01  # how often the penalty lets noise make a run of its own
_LAG = 20  # curves: the chart may reach its limit just after a short episode has ended
_IN_CONTROL, _SHIFTED, _SLOPED = range(3)


@dataclass(frozen=True)
class Episode:
    first: int
    stop: int
    alarm: int  # its first curve beyond the limit
    gradual: bool


def find_episodes(white: Floats, alarms: Bools, n_known: int) -> list[Episode]:
    """`white` has a row for each curve, with mean 0 and at most variance 1 while in control. There is an alarm."""
    count, size = white.shape
    noise = np.square(np.diff(white, axis=0)).mean() / 2 if count > 1 else 1
    penalty = max(noise, 1) * scipy.special.chdtri(size, _BY_CHANCE / count)
    for share in (1, 1 / 2, 1 / 4):  # the chart's level sees a small plain shift sooner than this does
        episodes = []
        for first, stop, kind in _partition(white, share * penalty):
            rung = first + np.flatnonzero(alarms[first : stop + _LAG])
            # Over a long run, the error of the reference's own mean would pass for a shift.
            weight = np.square(white[first:stop].mean(axis=0)).sum() / (1 / (stop - first) + 1 / n_known)
            plain = kind == _SLOPED or weight > share * scipy.special.chdtri(size, _BY_CHANCE)
            if kind != _IN_CONTROL and len(rung) and plain:
                episodes.append(Episode(first, stop, int(rung[0]), kind == _SLOPED))
        if episodes:
            return episodes
    alarm = int(alarms.argmax())
    return [Episode(max(alarm - _LAG, 0), int(np.flatnonzero(alarms)[-1]) + 1, alarm, gradual=False)]


def _partition(white: Floats, penalty: float) -> list[tuple[int, int, int]]:
    """The first curve, the stop and the kind of each run."""
    count = len(white)
    cuts = np.unique(np.linspace(0, count, min(count, _MOST_CUTS) + 1).round().astype(int))
    sums = np.pad(np.cumsum(white, axis=0), ((1, 0), (0, 0)))[cuts]
    moments = np.pad(np.cumsum(white * np.arange(count)[:, None], axis=0), ((1, 0), (0, 0)))[cuts]
    best = np.zeros(len(cuts))
    choices = [(0, _IN_CONTROL)]
    for end in range(1, len(cuts)):
        lengths = cuts[end] - cuts[:end]
        total = sums[end] - sums[:end]
        trend = moments[end] - moments[:end] - total * (cuts[:end] + (lengths - 1) / 2)[:, None]
        by_level = np.vecdot(total, total) / lengths - penalty
        by_slope = np.vecdot(trend, trend) * 12 / np.maximum(lengths**3.0 - lengths, 1) - penalty / 2
        gains = np.zeros((3, end))
        gains[_IN_CONTROL, 1:] = -penalty / 3  # or any episode would seem to end a few curves early
        gains[_SHIFTED] = np.where(lengths >= _SHORTEST, by_level, -np.inf)
        gains[_SLOPED] = np.where(lengths >= _SHORTEST_SLOPE, by_level + by_slope, -np.inf)
        kind, start = divmod(int((gains + best[:end]).argmax()), end)
        best[end] = gains[kind, start] + best[start]
        choices.append((start, kind))

    runs = []
    end = len(cuts) - 1
    while end:
        start, kind = choices[end]
        runs.append((int(cuts[start]), int(cuts[end]), kind))
        end = start
    return runs[::-1]
