"""A chart with memory, for slow drift that moves every curve a little and flags none.

Each curve gives its mean in a few stretches of time. Their exponentially weighted moving average is judged as a whole
(Lowry's multivariate EWMA), and by its overall level, which finds a plain rise or fall sooner.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.alignment.warps import unaligned
from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Curves
from sasfunclust.monitoring.baseline import Baseline
from sasfunclust.monitoring.profiles import measure_profiles

_STRETCHES = 10
_WEIGHT = 0.05  # of the newest curve; the chart remembers some 40
_CHANCE = 2e-4  # of each point's exceeding either limit without drift
# Of the correlations. A change in a direction in which the curves never vary is real, but too small to matter.
_SHRINKAGE = 0.05
FEWEST_KNOWN = 30


@dataclass(frozen=True, eq=False)
class Drift:
    alarm: int  # the first curve at which the chart rings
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
    size = known.shape[1]
    chance = _CHANCE / len(baseline.times)
    ordinary = known
    for _ in range(2):  # the second time without wild curves, which would blunt the chart
        variances = ordinary.var(axis=0)
        centre = ordinary.mean(axis=0)
        spread = np.sqrt(variances + 0.01 * variances.mean() + (baseline.distances.floor * baseline.units[signal]) ** 2)
        scaled = (ordinary - centre) / spread
        root = np.linalg.cholesky((1 - _SHRINKAGE) * scaled.T @ scaled / len(scaled) + _SHRINKAGE * np.eye(size))
        standard = (known - centre) / spread
        fresh = (new - centre) / spread
        ordinary = known[np.square(np.linalg.solve(root, standard.T)).sum(axis=0) < scipy.special.chdtri(size, 1e-3)]
    past, white = (_winsorised(np.linalg.solve(root, rows.T).T) for rows in (standard, fresh))
    white = white - past.mean(axis=0)
    past = past - past.mean(axis=0)
    # As far as the reference wandered by itself, such as between two dressings, later curves may too.
    wandering = _smoothed(past)
    variances, ways = np.linalg.eigh(wandering.T @ wandering / len(past))
    steady = _WEIGHT / (2 - _WEIGHT)
    by_chance = (1 + np.sqrt(size / (_WEIGHT * len(past)))) ** 2
    variances = np.where(variances > by_chance * steady, variances, steady)
    variances = variances * (1 + (2 - _WEIGHT) / _WEIGHT / len(past))  # the centre is estimated too
    memory = _smoothed(white) @ ways
    level = root.sum(axis=0) @ ways
    whole = (memory**2 / variances).sum(axis=1) / (size * scipy.special.fdtri(size, len(past), 1 - chance))
    overall = (memory @ level) ** 2 / (level**2 @ variances) / scipy.special.chdtri(1, 5 * chance)
    chart = np.sqrt(np.maximum(whole, overall))
    if not (chart > 1).any():
        return chart, None
    alarm = int((chart > 1).argmax())
    last = min(alarm + round(1 / _WEIGHT), len(new))
    sums = np.cumsum((white[:last] @ ways / np.sqrt(variances))[::-1], axis=0)[::-1]
    onset = int((np.vecdot(sums, sums) / np.arange(last, 0, -1))[: alarm + 1].argmax())
    shifts = root @ white[onset:].mean(axis=0)
    peak = first = final = int(np.abs(shifts).argmax())
    while first > 0 and shifts[first - 1] / shifts[peak] > 0.4:
        first -= 1
    while final < size - 1 and shifts[final + 1] / shifts[peak] > 0.4:
        final += 1
    parts = _parts(baseline.times[signal])
    moved = float(np.median(new[onset:, peak]) - np.median(known[:, peak]))
    # Taming also cuts a large shift short, so its size is taken from the medians.
    moved = moved if abs(moved) > spread[peak] else float(shifts[peak] * spread[peak])
    times = baseline.times[signal][[parts[first][0], parts[final][-1]]].tolist()
    return chart, Drift(alarm, onset, times[0], times[1], moved, abs(moved) / float(spread[peak]))


def _parts(times: Floats) -> list[np.ndarray]:
    return np.array_split(np.arange(len(times)), min(_STRETCHES, len(times)))


def _winsorised(white: Floats) -> Floats:
    """One wild curve is for the score to flag, and must not ring this chart."""
    most = np.sqrt(scipy.special.chdtri(white.shape[1], 0.01))
    return np.asarray(white * (most / np.maximum(np.linalg.norm(white, axis=1, keepdims=True), most)))


def _smoothed(rows: Floats) -> Floats:
    memory = np.empty(rows.shape)
    current = np.zeros(rows.shape[1])
    for place, row in enumerate(rows):
        memory[place] = current = current + _WEIGHT * (row - current)
    return memory
