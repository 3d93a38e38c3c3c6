"""Curves as they are compared in time: on one even grid, and free of their units."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.arrays import Floats, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.interpolation import averaged_at
from sasfunclust.errors import InputError

_POINTS = {"shift": 256, "warp": 128}


@dataclass(frozen=True, eq=False)
class Tracer:
    times: Floats  # evenly spaced, on the axis that all clusters share
    stretches: bool  # each curve's own span is laid over that axis first
    centred: bool  # each curve's level is set aside
    usual: Floats  # (signals, times): stands in for a signal that a curve lacks
    scales: Floats  # of each signal: how far its curves lie apart

    @classmethod
    def of(cls, curves: Curves, some: Curves, kind: str, *, centred: bool) -> Tracer:
        """`some` of the `curves` are enough for all but the axis."""
        spans = curves.whole_spans
        start = spans.min()
        end = spans.max()
        if kind == "warp":
            start = np.quantile(spans[:, 0], 0.5, method="lower")
            end = np.quantile(spans[:, 1], 0.5, method="higher")
        if not start < end:
            raise InputError("Most curves have a single point, so there is nothing to align.")
        count = len(curves.signals)
        size = _POINTS[kind]
        times = np.linspace(start, end, size)
        plain = cls(times, kind == "warp", centred, np.full((count, size), np.nan), np.ones(count))
        raw = np.ma.masked_invalid(plain.traces(some))
        scales = np.sqrt(raw.var(axis=0).mean(axis=1).filled(0)) + 1e-9 * np.abs(raw).max(axis=(0, 2)).filled(0)
        return replace(plain, usual=raw.mean(axis=0).filled(0), scales=np.where(scales > 0, scales, 1.0))

    def own_times(self, curves: Curves, lags: Floats) -> Floats:
        """The time on each curve's own clock of each of `times`, that many steps later."""
        spans = curves.whole_spans if self.stretches else np.tile(self.times[[0, -1]], (len(curves), 1))
        return np.asarray(spans[:, :1] + np.diff(spans) * (np.arange(len(self.times)) + lags) / (len(self.times) - 1))

    def traces(self, curves: Curves) -> Floats:
        """Shape (curves, signals, times)."""
        at = self.own_times(curves, np.zeros(1))
        traces = np.empty((len(curves), *self.usual.shape))
        for number, signal in enumerate(curves.signals):
            if signal.complete and (at == at[0]).all():
                for block in blocks(*signal.values.shape):
                    traces[block, number] = averaged_at(signal.grid, signal.values[block].astype(float), at[0])
            else:
                traces[:, number] = self.usual[number]
                for row in np.flatnonzero(signal.n_points).tolist():
                    t, y = signal.curve(row)
                    traces[row, number] = averaged_at(t, y[None].astype(float), at[row])
        levels = traces.mean(axis=2, keepdims=True) if self.centred else np.nan_to_num(self.usual).mean(axis=1)[:, None]
        return np.asarray((traces - levels) / self.scales[:, None])

    def noise(self, curves: Curves) -> float:
        """Its variance for each point of a trace, as if points were independent, in the noisiest signal."""
        found = [0.0]
        for signal, scale in zip(curves.signals, self.scales, strict=True):
            rows = [y for row in range(len(signal)) if len(y := signal.curve(row)[1]) > 2]
            # The median of |second difference| is 1.65 standard deviations of white noise, whatever the features.
            each = [(np.median(np.abs(np.diff(y, 2))) / (1.65 * scale)) ** 2 * len(self.times) / len(y) for y in rows]
            found += [float(np.median(each))] if each else []
        return max(found)
