"""What the score looks at in a curve. Each curve is measured by itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Bools, Floats, Ints, blocks, narrowed, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.interpolation import averaged_at

NEIGHBOURS = 3
_MOST_COMPARED = 400
_LEAST_UNIT = 0.1  # of a signal's scatter, for one whose curves are nearly copies of a few
_MOST_TIMES = 256
_STRETCHES = 24
_UNEVEN_STEPS = 1.9  # neighbouring steps that differ by more than this factor span a missing point


@dataclass(frozen=True, eq=False)
class Profiles:
    values: Floats  # (curves, times); beyond its ends a curve keeps its first and last value
    jolts: Floats  # (curves, stretches): the largest second difference in each

    def take(self, rows: Ints) -> Profiles:
        return Profiles(self.values[rows], self.jolts[rows])

    def filled(self) -> Profiles:
        """With the others' mean for a signal that a curve lacks."""
        lacking = np.isnan(self.values)
        if not lacking.any():
            return self
        means = np.nansum(self.values, axis=0) / np.maximum((~lacking).sum(axis=0), 1)
        return Profiles(np.where(lacking, means, self.values), self.jolts)


def profile_times(reference: Curves) -> tuple[Floats, ...]:
    """For each signal."""
    most = int(np.clip(2 * _MOST_TIMES // len(reference.signals), _MOST_TIMES // 4, _MOST_TIMES))
    found = []
    for signal in reference.signals:
        start, end = signal.domain
        grid = signal.grid
        if grid.ndim == 1 and len(grid) <= most:
            found.append(grid[(grid >= start) & (grid <= end)])
        else:
            n_points = np.median(signal.n_points[signal.n_points > 0])
            found.append(np.linspace(start, end, int(np.clip(n_points, 2, most))))
    return tuple(found)


def measure_profiles(signal: Curves, times: Floats) -> Profiles:
    """NaN for a curve that lacks the signal. Jolts are taken before alignment, which could smooth or skip them."""
    own = _measured(signal, times)
    return Profiles(own.values, _measured(signal.before, times).jolts) if isinstance(signal, Aligned) else own


def side_by_side(signals: Sequence[Profiles], units: Floats) -> Profiles:
    if len(signals) == 1:  # its unit is 1, and it need not be copied
        return signals[0]
    values = np.hstack([own.values / unit for own, unit in zip(signals, units, strict=True)])
    jolts = np.hstack([own.jolts / unit for own, unit in zip(signals, units, strict=True)])
    return Profiles(values, jolts)


def units_of(signals: Sequence[Profiles], among: Bools | None = None) -> Floats:
    """What each signal is divided by: how far a curve typically lies from its nearest neighbours in it.

    By its whole scatter, a signal that is mostly noise would drown a fault in one whose curves vary in few ways.
    """
    if len(signals) == 1:
        return np.ones(1)
    distances = [_neighbour_distance(own.values[narrowed(~np.isnan(own.values[:, 0]), among)]) for own in signals]
    return np.asarray(np.maximum(distances, _LEAST_UNIT * scatter_of(signals, among)))


def _neighbour_distance(values: Floats) -> float:
    """Root mean square over the times."""
    centred = values - values.mean(axis=0)
    some = centred[thinned(np.argsort(centred.sum(axis=1), kind="stable"), _MOST_COMPARED)]
    lengths = np.vecdot(some, some)
    squares = np.sort(lengths[:, None] + lengths - 2 * some @ some.T, axis=1)[:, min(NEIGHBOURS, len(some) - 1)]
    return float(np.sqrt(max(np.median(squares), 0) / values.shape[1]))


def scatter_of(signals: Sequence[Profiles], among: Bools | None) -> Floats:
    """Each signal's standard deviation between the curves, over all times."""
    units = []
    for own in signals:
        values = own.values[narrowed(~np.isnan(own.values[:, 0]), among)]
        units.append(np.sqrt(values.var(axis=0).mean()) + 1e-9 * np.abs(values).max() or 1.0)
    return np.array(units)


def _measured(curves: Curves, times: Floats) -> Profiles:
    values = np.full((len(curves), len(times)), np.nan)
    jolts = np.zeros((len(curves), _STRETCHES))
    if curves.complete:
        for block in blocks(*curves.values.shape):
            values[block], jolts[block] = _profiles(curves.grid, curves.values[block], times)
    else:
        for row in np.flatnonzero(curves.n_points).tolist():
            t, y = curves.curve(row)
            values[row : row + 1], jolts[row : row + 1] = _profiles(t, y[None], times)
    return Profiles(values, jolts)


def _profiles(t: Floats, y: Floats, times: Floats) -> tuple[Floats, Floats]:
    y = y.astype(float, copy=False)
    values = y if np.array_equal(t, times) else averaged_at(t, y, times)
    return values, _jolts(t, y, times)


def _jolts(t: Floats, y: Floats, times: Floats) -> Floats:
    """In each stretch, the farthest that a point lies off the line through its neighbours."""
    jolts = np.zeros((len(y), _STRETCHES))
    if len(t) <= 2:
        return jolts
    steps = np.maximum(t[1:] - t[:-1], 1e-300)
    before = steps[:-1]
    after = steps[1:]
    off = y[:, :-2] * after
    off += y[:, 2:] * before
    off /= before + after
    off -= y[:, 1:-1]
    np.abs(off, out=off)
    # Across missing points that says nothing.
    off[:, np.flatnonzero(np.maximum(before, after) > _UNEVEN_STEPS * np.minimum(before, after))] = 0
    places = (t[1:-1] - times[0]) / (times[-1] - times[0]) * _STRETCHES
    edges = np.concatenate([[0], places.searchsorted(np.arange(1, _STRETCHES)), [len(places)]])
    used = edges[:-1] < edges[1:]
    jolts[:, used] = np.maximum.reduceat(off, edges[:-1][used], axis=1)
    return jolts
