"""What the score looks at in a curve. Each curve is measured by itself."""

from dataclasses import dataclass

import numpy as np

from sasfunclust.alignment.warps import Aligned
from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.data.curves import Curves
from sasfunclust.data.sampling import averaged_at

_MOST_TIMES = 256
_STRETCHES = 24


@dataclass(frozen=True, eq=False)
class Profiles:
    values: Floats  # (curves, times); beyond its ends a curve keeps its first and last value
    jolts: Floats  # (curves, stretches): the largest second difference in each

    def take(self, rows: Ints) -> "Profiles":
        return Profiles(self.values[rows], self.jolts[rows])


def profile_times(reference: Curves) -> Floats:
    start, end = reference.domain
    if reference.grid.ndim == 1 and len(reference.grid) <= _MOST_TIMES:
        return reference.grid[(reference.grid >= start) & (reference.grid <= end)]
    return np.linspace(start, end, int(np.clip(np.median(reference.n_points), 2, _MOST_TIMES)))


def measure_profiles(curves: Curves, times: Floats) -> Profiles:
    """Jolts are taken before alignment, which could smooth or skip them."""
    own = _measured(curves, times)
    return Profiles(own.values, _measured(curves.before, times).jolts) if isinstance(curves, Aligned) else own


def _measured(curves: Curves, times: Floats) -> Profiles:
    values, jolts = np.empty((len(curves), len(times))), np.zeros((len(curves), _STRETCHES))
    if curves.complete:
        for block in blocks(*curves.values.shape):
            values[block], jolts[block] = _profiles(curves.grid, curves.values[block].astype(float), times)
    else:
        for row in range(len(curves)):
            t, y = curves.curve(row)
            values[row : row + 1], jolts[row : row + 1] = _profiles(t, y[None].astype(float), times)
    return Profiles(values, jolts)


def _profiles(t: Floats, y: Floats, times: Floats) -> tuple[Floats, Floats]:
    values = averaged_at(t, y, times)
    jolts = np.zeros((len(y), _STRETCHES))
    if len(t) > 2:
        steps = np.maximum(np.diff(t), 1e-300)
        # How far a point lies off the line through its neighbours. Across missing points that says nothing.
        off = np.abs(y[:, 1:-1] - (y[:, :-2] * steps[1:] + y[:, 2:] * steps[:-1]) / (steps[1:] + steps[:-1]))
        off[:, np.maximum(steps[1:], steps[:-1]) > 1.9 * np.minimum(steps[1:], steps[:-1])] = 0
        where = np.clip((t[1:-1] - times[0]) / (times[-1] - times[0]) * _STRETCHES, 0, _STRETCHES - 1).astype(int)
        used, starts = np.unique(where, return_index=True)
        jolts[:, used] = np.maximum.reduceat(off, starts, axis=1)
    return values, jolts
