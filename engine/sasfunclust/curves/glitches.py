"""Values that are no measurements: the codes that instruments write for an overload, and wild single values."""

from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, blocks
from sasfunclust.curves.curve_set import Curves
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
# If more of the reference's curves than this number and this share have such values at one time, they are a feature.
_FEW = 2
_RARE = 0.05


class Glitch(NamedTuple):
    row: int
    signal: int
    is_code: bool  # else a wild value
    where: str


def without_glitches(curves: Curves, reference: Curves) -> tuple[Curves, list[Glitch]]:
    """They become missing points. The reference tells them, since a new curve may hold nothing else."""
    glitches = []

    def cleared(number: int, signal: Curves, rows: Ints) -> Curves:
        typical = _typical(reference.signals[number])
        for find in (_codes, _wild_values):
            if len(found := find(signal, typical)):
                cells = np.zeros(signal.values.shape, dtype=bool)
                cells[*found.T] = True
                for place in np.unique(found[:, 0]).tolist():
                    glitches.append(Glitch(int(rows[place]), number, find is _codes, _describe(signal, cells, place)))
                signal = signal.with_values(np.where(cells, np.nan, signal.values))
        return signal

    return curves.by_signal(cleared), glitches


def usual_range(signal: Curves) -> tuple[float, float]:
    """From the typical curve's low to its high. A few wild points in every curve do not move it."""
    return _range_of(_typical(signal))


def _typical(signal: Curves) -> Floats:
    return signal.values[sample_rows(signal, _TYPICAL)].astype(float)


def _range_of(typical: Floats) -> tuple[float, float]:
    ranked = np.sort(typical, axis=1)  # missing points come last
    places = np.round(np.outer((~np.isnan(typical)).sum(axis=1) - 1, [0.05, 0.95])).astype(int)
    low, high = np.median(np.take_along_axis(ranked, places, axis=1), axis=0).tolist()
    return low, high


def _codes(signal: Curves, typical: Floats) -> Ints:
    """The row and the point of each."""
    low, high = _range_of(typical)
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


def _wild_values(signal: Curves, typical: Floats) -> Ints:
    """Those that would outweigh the noise of all the typical curves together, and so drown every difference."""
    low, high = _range_of(typical)
    noise = np.median(np.nansum(np.square(np.diff(typical, 2)), axis=1)) / 6  # as a curve's sum of squares
    least = max(_WILD_RANGES * (high - low), np.sqrt(len(typical) * noise))
    rows, points = _spikes(typical, least).T
    together = max((len(set(rows[np.abs(points - point) <= _WINDOW // 2])) for point in set(points)), default=0)
    by_chance = len(set(rows)) * min(2 * _WINDOW / typical.shape[1], 0.5)  # generously
    is_feature = together - by_chance > max(_FEW, _RARE * len(typical))
    return _spikes(signal.values[:0] if is_feature else signal.values, least)


def _spikes(values: Floats, least: float) -> Ints:
    found = []
    for row in np.flatnonzero(np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1) > least):
        points = np.flatnonzero(~np.isnan(values[row]))
        if len(points) > _WINDOW:
            course = scipy.ndimage.median_filter(values[row, points], _WINDOW, mode="mirror")
            wild = points[np.abs(values[row, points] - course) > least]
            if len(wild) <= max(_WINDOW // 2, _RARE * len(points)):  # with more, the whole curve is wild
                found += [(row, point) for point in wild]
    return np.array(found, dtype=int).reshape(-1, 2)


def _describe(signal: Curves, cells: Bools, row: int) -> str:
    first, *further = np.flatnonzero(cells[row])
    where = f"{signal.values[row, first]:.3g} at {signal.times[row, first]:.4g} {signal.time_axis.unit}".strip()
    return f"{where} and {counted(len(further), 'further point')}" if further else where
