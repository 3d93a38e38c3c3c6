"""Values that are no measurements: the codes that instruments write for an overload, and wild values."""

from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.padding import zero_if_missing
from sasfunclust.curves.sampling import sample_rows
from sasfunclust.phrases import counted

OVERLOAD = 9.9e37
# That and its kin are never measurements. These others may be, so they must also lie so many ranges from all else.
_NEVER_MEASURED = 1e30
_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, 9999999, 32767, 32768, 65535, 2147483647, 2147483648, 4294967295)
_CODE_RANGES = 10
_ANY_RANGES = 1e8
# So many of the reference's curves show what is usual.
_TYPICAL = 200
# A wild value lies so many usual ranges from the median of the points around it. Up to three in a row are seen.
_WILD_RANGES = 2
_WINDOW = 7
# Spikes are a feature if so many of the reference's curves have one at one time, against these odds.
_FEWEST_TOGETHER = 3
_BY_CHANCE = 0.05
# A curve with more wild values than this share of its points is wild as a whole.
_RARE = 0.05


class Glitch(NamedTuple):
    row: int
    signal: int
    is_code: bool  # else a wild value
    where: str

    def mention(self, curves: Curves) -> str:
        return f"{curves.ids[self.row]} ({self.where})"


def without_glitches(curves: Curves, reference: Curves) -> tuple[Curves, list[Glitch]]:
    """They become missing points. The reference tells them, since a new curve may hold nothing else."""
    glitches = []

    def cleared(number: int, signal: Curves, rows: Ints) -> Curves:
        for find in (_codes, _wild_values):
            if len(found := find(signal, reference.signals[number])):
                cells = np.zeros(signal.values.shape, dtype=bool)
                cells[*found.T] = True
                for place in np.unique(found[:, 0]).tolist():
                    glitches.append(Glitch(int(rows[place]), number, find is _codes, _describe(signal, cells, place)))
                signal = signal.with_values(np.where(cells, np.nan, signal.values))
        return signal

    return curves.by_signal(cleared), glitches


def overload_cells(signal: Curves) -> Bools:
    cells = np.zeros(signal.values.shape, dtype=bool)
    if signal.n_points.any():
        cells[*_codes(signal, signal).T] = True
    return cells


def usual_range(signal: Curves) -> tuple[float, float]:
    """From the typical curve's low to its high. A few wild points in every curve do not move it."""
    return signal.remembered(_usual_range)


def _usual_range(signal: Curves) -> tuple[float, float]:
    ranked = np.sort(signal.remembered(_typical), axis=1)  # missing points come last
    places = np.round(np.outer((~np.isnan(ranked)).sum(axis=1) - 1, [0.05, 0.95])).astype(int)
    low, high = np.median(np.take_along_axis(ranked, places, axis=1), axis=0).tolist()
    return low, high


def _typical(signal: Curves) -> Floats:
    return signal.values[sample_rows(signal, _TYPICAL)].astype(float, copy=False)


def _codes(signal: Curves, reference: Curves) -> Ints:
    """The row and the point of each."""
    low, high = usual_range(reference)
    size = max(abs(low), abs(high))
    near = _CODE_RANGES * (high - low or size or 1.0)
    found = [np.empty((0, 2), dtype=int)]
    for block in blocks(*signal.values.shape):
        values = signal.values[block]
        far = (values < low - near) | (values > high + near)
        if far.any():
            sizes = np.abs(values)
            far &= np.isin(sizes, _CODES) | (sizes >= _NEVER_MEASURED) | (sizes > _ANY_RANGES * (size or np.inf))
            found.append(np.argwhere(far) + np.array([block.start, 0]))
    return np.vstack(found)


def _wild_values(signal: Curves, reference: Curves) -> Ints:
    """Those that would outweigh the noise of all the typical curves together, and so drown every difference."""
    typical = reference.remembered(_typical)
    low, high = usual_range(reference)
    kinks = zero_if_missing(np.diff(typical, 2))
    noise = np.median(np.vecdot(kinks, kinks)) / 6  # as a curve's sum of squares
    least = max(_WILD_RANGES * (high - low), np.sqrt(len(typical) * noise))
    found = _spikes(signal.values, least)
    return found[:0] if len(found) and _has_spikes_as_feature(reference, least) else found


def _has_spikes_as_feature(reference: Curves, least: float) -> bool:
    """Whether enough curves for a cluster have them at one time."""
    spikes = set(map(tuple, _spikes(reference.values, least))) - set(map(tuple, _codes(reference, reference)))
    rows, points = np.array(list(spikes), dtype=int).reshape(-1, 2).T
    together = max((len(set(rows[np.abs(points - point) <= _WINDOW // 2])) for point in set(points)), default=0)
    windows = max(reference.values.shape[1] / _WINDOW, 1)
    chance = (windows - 1) * scipy.special.bdtrc(together - 1, len(set(rows)), 1 / windows)
    return together >= _FEWEST_TOGETHER and bool(chance < _BY_CHANCE)


def _spikes(values: Floats, least: float) -> Ints:
    found = []
    for row in np.flatnonzero(np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1) > least):
        points = np.flatnonzero(~np.isnan(values[row]))
        if len(points) > _WINDOW:
            course = scipy.ndimage.median_filter(values[row, points], _WINDOW, mode="mirror")
            wild = points[np.abs(values[row, points] - course) > least]
            if len(wild) <= max(_WINDOW // 2, _RARE * len(points)):
                found += [(row, point) for point in wild]
    return np.array(found, dtype=int).reshape(-1, 2)


def _describe(signal: Curves, cells: Bools, row: int) -> str:
    first, *further = np.flatnonzero(cells[row])
    where = f"{signal.values[row, first]:.3g} at {signal.times[row, first]:.4g} {signal.time_axis.unit}".strip()
    return f"{where} and {counted(len(further), 'further point')}" if further else where
