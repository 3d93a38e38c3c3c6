"""Match traces to targets in time. Both have the shape (curves, signals, points) on one even grid.

A lag says, for each point of the target, how many steps later the trace has it.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints, blocks
from sasfunclust.monitor import Monitor

# In steps. A path moves by whole steps, and would make the aligned curves jerk.
_PATH_SMOOTHING = 1.5
_LOCAL = 4.0


@dataclass(frozen=True)
class Matcher:
    kind: str  # shift or warp
    reach: int  # the largest lag
    toll: float  # what a change of the lag by one step must save in squared distance

    def costs(self, traces: Floats, targets: Floats | None, monitor: Monitor) -> Floats:
        """The squared distance of every trace from every target, or from every other, at the best lags."""
        if self.kind == "shift":
            return self._shifts(traces, traces if targets is None else targets)[0]
        others = traces if targets is None else targets
        costs = np.zeros((len(traces), len(others)))
        first, second = np.triu_indices(len(traces), 1) if targets is None else np.indices(costs.shape).reshape(2, -1)
        for block in blocks(len(first), 8 * (2 * self.reach + 1)):
            monitor.check()
            costs[first[block], second[block]] = self._sweep(traces[first[block]], others[second[block]], None)[0]
        return costs + costs.T if targets is None else costs

    def lags(self, traces: Floats, targets: Floats, chosen: Ints, monitor: Monitor) -> Floats:
        """Of each trace against its chosen target, shape (curves, points)."""
        size = traces.shape[2]
        found = np.empty((len(traces), size))
        for block in blocks(len(traces), size * (2 * self.reach + 1) // 8):
            monitor.check()
            own = traces[block]
            wanted = targets[chosen[block]]
            if self.kind == "shift":
                rough = self._shifts(own, targets)[1][np.arange(len(own)), chosen[block]]
                found[block] = self._settled(own, wanted, rough)[:, None]
            else:  # on a slope, a higher curve would otherwise pass for an earlier one
                found[block] = self._path(own - np.median(own - wanted, axis=2, keepdims=True), wanted)
        return found

    def _path(self, traces: Floats, targets: Floats) -> Floats:
        size = traces.shape[2]
        columns = np.arange(len(traces))
        moves = np.array([0, -1, 1])
        totals = np.empty((size, 2 * self.reach + 3, len(traces)), dtype=np.float32)
        place = self._sweep(traces, targets, totals)[1] + 1
        path = np.empty((len(traces), size))
        for point in range(size - 1, -1, -1):
            path[:, point] = place - 1 - self.reach
            before = totals[point - 1, place + moves[:, None], columns] + np.float32(self.toll) * (moves != 0)[:, None]
            place = place + moves[before.argmin(axis=0)]
        return self._refined(traces, targets, _smoothed(path, _PATH_SMOOTHING))

    def _refined(self, traces: Floats, targets: Floats, lags: Floats) -> Floats:
        """Fractions of a step, by local least squares. On steep flanks, whole steps leave false groups."""
        slopes = np.gradient(targets, axis=2)
        pull = _smoothed((slopes * (targets - moved(traces, lags))).sum(axis=1), _LOCAL)
        steps = pull / (_smoothed(np.square(slopes).sum(axis=1), _LOCAL) + self.toll / (2.5 * _LOCAL))
        places = np.maximum.accumulate(np.arange(lags.shape[1]) + lags + steps.clip(-0.75, 0.75), axis=1)
        return np.asarray(np.clip(places - np.arange(lags.shape[1]), -self.reach, self.reach))

    def _sweep(self, traces: Floats, targets: Floats, totals: Floats | None) -> tuple[Floats, Ints]:
        """Dynamic time warping in which the lag changes by at most one step a point.

        A row then depends only on the row before, so each is a few operations on all curves at once. Beyond its ends
        a trace keeps its value, and so does the target: nothing can be hidden by pushing it over the edge.
        """
        reach = self.reach
        toll = np.float32(self.toll)
        size = traces.shape[2]
        width = 2 * self.reach + 1
        y, target = (np.ascontiguousarray(a.transpose(1, 2, 0), np.float32) for a in (_held(traces, reach), targets))
        total = np.full((width + 2, len(traces)), np.inf, dtype=np.float32)
        inner = total[1:-1]
        spare = np.empty((width, len(traces)), dtype=np.float32)
        inner[:] = toll * np.abs(np.arange(-reach, reach + 1))[:, None] / 2
        inner[reach + 1 :] += np.cumsum(np.square(y[:, reach : 2 * reach] - target[:, :1]).sum(axis=0), axis=0)
        for point in range(size):
            if point:
                np.minimum(total[:-2], total[2:], out=spare)
                spare += toll
                np.minimum(inner, spare, out=inner)
            for own, wanted in zip(y, target, strict=True):
                inner += np.square(np.subtract(own[point : point + width], wanted[point], out=spare), out=spare)
            if totals is not None:
                totals[point] = total
        skipped = np.square(y[:, size : size + reach] - target[:, -1:]).sum(axis=0)
        inner[:reach] += np.cumsum(skipped[::-1], axis=0)[::-1]
        return inner.min(axis=0), inner.argmin(axis=0)

    def _shifts(self, traces: Floats, targets: Floats) -> tuple[Floats, Ints]:
        """The least cost and its lag, each (curves, targets). Ends are held, as in warping."""
        y = _held(traces, 2 * self.reach)
        wide = _held(targets, self.reach).reshape(len(targets), -1)
        best = np.full((len(traces), len(targets)), np.inf)
        lags = np.zeros((len(traces), len(targets)), dtype=int)
        for lag in range(-self.reach, self.reach + 1):
            own = y[:, :, self.reach + lag : y.shape[2] - self.reach + lag].reshape(len(y), -1)
            cost = np.vecdot(own, own)[:, None] - 2 * own @ wide.T + self.toll * abs(lag) / 2
            lags[cost < best] = lag
            best = np.minimum(cost, best)
        return best + np.vecdot(wide, wide), lags

    def _settled(self, traces: Floats, targets: Floats, lags: Ints) -> Floats:
        """Held ends and a difference in level both bias a shift, so go to the nearest best one without them."""
        size = traces.shape[2]
        rows = np.arange(len(traces))
        around = np.array([[-1], [0], [1]])
        tried = np.arange(-self.reach - 1, self.reach + 2)
        misfit = np.empty((len(traces), len(tried)))
        for column, lag in enumerate(tried):
            gaps = traces[:, :, max(lag, 0) : size + min(lag, 0)] - targets[:, :, max(-lag, 0) : size + min(-lag, 0)]
            misfit[:, column] = size * gaps.var(axis=2).sum(axis=1)
        costs = misfit + self.toll * np.abs(tried) / 2
        place = lags + self.reach + 1
        costs[:, [0, -1]] = np.inf
        for _ in range(self.reach):
            place = place + costs[rows, place + around].argmin(axis=0) - 1
        before, at, after = misfit[rows, place + around]
        vertex = (before - after) / np.maximum(2 * (before + after - 2 * at), self.toll)
        return np.asarray(np.clip(tried[place] + vertex.clip(-0.5, 0.5), -self.reach, self.reach))


def _smoothed(rows: Floats, steps: float) -> Floats:
    return np.asarray(scipy.ndimage.gaussian_filter1d(rows, steps, mode="nearest"))


def _held(traces: Floats, steps: int) -> Floats:
    return np.pad(traces, ((0, 0), (0, 0), (steps, steps)), mode="edge")


def moved(traces: Floats, lags: Floats) -> Floats:
    """The traces on their targets' clock."""
    last = traces.shape[2] - 1
    places = np.clip(np.arange(last + 1) + lags, 0, last)[:, None]
    left = np.minimum(places.astype(int), last - 1)
    low, high = (np.take_along_axis(traces, left + step, axis=2) for step in (0, 1))
    return np.asarray(low + (high - low) * (places - left))
