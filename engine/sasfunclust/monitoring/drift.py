"""A chart with memory, for slow drift that moves every curve a little and flags none.

Each curve gives its mean in a few stretches of time. Their exponentially weighted moving average is judged as a whole
(Lowry's multivariate EWMA), and by its overall level, which finds a plain rise or fall sooner.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.alignment.warps import unaligned
from sasfunclust.arrays import Floats, runs
from sasfunclust.curves.curve_set import Curves
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.distances import spread_of
from sasfunclust.monitoring.profiles import measure_profiles

_STRETCHES = 10
_WEIGHT = 0.05  # of the newest curve; the chart remembers some 40
_FALSE_ALARM = 2e-4  # the chance that a point exceeds the limit for the whole without drift
_LEVEL_FALSE_ALARM = 5  # the same for the level, in multiples of that
# Of the correlations. A change in a direction in which the curves never vary is real, but too small to matter.
_SHRINKAGE = 0.05
_OUTLIER = 1e-3  # a reference curve as unlikely as this would blunt the chart
_WINSORISED = 0.01  # the share of in-control curves that are pulled in
_MOVED = 0.4  # of the largest shift: neighbouring stretches that moved more belong to the same change
FEWEST_KNOWN = 30


@dataclass(frozen=True, eq=False)
class Drift:
    alarm: int  # the first curve beyond the limit
    onset: int  # the most likely first curve of the change
    start: float
    end: float  # the part of the curve that moved most
    shift: float  # there, in the user's unit
    deviations: float  # the same in standard deviations


def stretch_means(curves: Curves, baseline: Baseline, signal: int = 0) -> Floats:
    """Shape (curves, stretches). Before alignment, so that a drift in timing shows too."""
    values = measure_profiles(unaligned(curves).signals[signal], baseline.times[signal]).values
    return np.column_stack([values[:, part].mean(axis=1) for part in _parts(baseline.times[signal])])


def ewma_chart(known: Floats, new: Floats, baseline: Baseline, signal: int = 0) -> tuple[Floats, Drift | None]:
    """The chart for `new`, on which 1 is the limit. Both are stretch means, in order of production."""
    centre, spread, root = _in_control(known, baseline.distances.floor * baseline.units[signal])
    past = _winsorised(np.linalg.solve(root, ((known - centre) / spread).T).T)
    white = _winsorised(np.linalg.solve(root, ((new - centre) / spread).T).T) - past.mean(axis=0)
    variances, axes = _ewma_variances(past - past.mean(axis=0))
    false_alarm = _FALSE_ALARM / len(baseline.times)  # shared among the signals
    chart = _against_limits(_ewma(white) @ axes, variances, root.sum(axis=0) @ axes, len(known), false_alarm)
    if not (chart > 1).any():
        return chart, None
    alarm = int((chart > 1).argmax())
    onset = _change_point(white @ axes / np.sqrt(variances), alarm)
    shifts = root @ white[onset:].mean(axis=0)
    peak = int(np.abs(shifts).argmax())
    start, end = _moved_part(shifts, peak, baseline.times[signal])
    # Winsorising also cuts a large shift short, so its size is taken from the medians.
    moved = float(np.median(new[onset:, peak]) - np.median(known[:, peak]))
    moved = moved if abs(moved) > spread[peak] else float(shifts[peak] * spread[peak])
    return chart, Drift(alarm, onset, start, end, moved, abs(moved) / float(spread[peak]))


def _in_control(known: Floats, floor: float) -> tuple[Floats, Floats, Floats]:
    """The centre, the spread and the Cholesky factor of the correlations, in a second pass without outliers."""
    size = known.shape[1]
    ordinary = known
    for _ in range(2):
        centre = ordinary.mean(axis=0)
        spread = spread_of(ordinary, floor)
        scaled = (ordinary - centre) / spread
        root = np.linalg.cholesky((1 - _SHRINKAGE) * scaled.T @ scaled / len(scaled) + _SHRINKAGE * np.eye(size))
        squares = np.square(np.linalg.solve(root, ((known - centre) / spread).T)).sum(axis=0)
        ordinary = known[squares < scipy.special.chdtri(size, _OUTLIER)]
    return centre, spread, root


def _ewma_variances(past: Floats) -> tuple[Floats, Floats]:
    """With their axes. As far as the reference wandered by itself, such as between dressings, later curves may too."""
    count, size = past.shape
    wandering = _ewma(past)
    variances, axes = np.linalg.eigh(wandering.T @ wandering / count)
    steady = _WEIGHT / (2 - _WEIGHT)
    by_chance = (1 + np.sqrt(size / (_WEIGHT * count))) ** 2
    variances = np.where(variances > by_chance * steady, variances, steady)
    return variances * (1 + (2 - _WEIGHT) / _WEIGHT / count), axes  # the centre is estimated too


def _against_limits(ewma: Floats, variances: Floats, level: Floats, n_known: int, false_alarm: float) -> Floats:
    """Hotelling's statistic or that along `level`, whichever is the larger share of its control limit."""
    size = len(variances)
    whole = (ewma**2 / variances).sum(axis=1) / (size * scipy.special.fdtri(size, n_known, 1 - false_alarm))
    overall = (ewma @ level) ** 2 / (level**2 @ variances) / scipy.special.chdtri(1, _LEVEL_FALSE_ALARM * false_alarm)
    return np.asarray(np.sqrt(np.maximum(whole, overall)))


def _change_point(standard: Floats, alarm: int) -> int:
    """The most likely first curve of a step in the mean, judged up to a little after the alarm."""
    last = min(alarm + round(1 / _WEIGHT), len(standard))
    sums = np.cumsum(standard[:last][::-1], axis=0)[::-1]
    return int((np.vecdot(sums, sums) / np.arange(last, 0, -1))[: alarm + 1].argmax())


def _moved_part(shifts: Floats, peak: int, times: Floats) -> tuple[float, float]:
    first, stop = next(run for run in runs(shifts / shifts[peak] > _MOVED) if peak < run[1])
    parts = _parts(times)
    return float(times[parts[first][0]]), float(times[parts[stop - 1][-1]])


def _parts(times: Floats) -> list[np.ndarray]:
    return np.array_split(np.arange(len(times)), min(_STRETCHES, len(times)))


def _winsorised(white: Floats) -> Floats:
    """One outlier is for the score to flag, and must not raise an alarm on this chart."""
    most = np.sqrt(scipy.special.chdtri(white.shape[1], _WINSORISED))
    return np.asarray(white * (most / np.maximum(np.linalg.norm(white, axis=1, keepdims=True), most)))


def _ewma(rows: Floats) -> Floats:
    averages = np.zeros((len(rows) + 1, rows.shape[1]))
    for place, row in enumerate(rows):
        averages[place + 1] = averages[place] + _WEIGHT * (row - averages[place])
    return averages[1:]
