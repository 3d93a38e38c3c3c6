"""Curves as arrays of one length, whatever their own times were."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.interpolation import averaged_at

_FEWEST_POINTS = 10  # the length of a pattern, and one more for the slope
_POINTS_OF_ALL_SIGNALS = 1024
_POINTS_OF_ANY_SIGNAL = 256
_CURVES_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class Traces:
    """Each curve from its own start to its own end. A signal that it lacks is NaN."""

    values: Floats  # (curves, signals, points)
    log_durations: Floats

    @classmethod
    def of(cls, curves: Curves, points: int) -> Traces:
        values = np.full((len(curves), len(curves.signals), points), np.nan)
        if not len(curves):
            return cls(values, np.empty(0))
        spans = curves.whole_spans
        durations = spans[:, 1] - spans[:, 0]
        lasting = durations > 0
        one_span = lasting.all() and not np.ptp(spans, axis=0).any()
        for number, signal in enumerate(curves.signals):
            if signal.complete and one_span:
                values[:, number] = averaged_at(
                    signal.grid, signal.values, np.linspace(spans[0, 0], spans[0, 1], points)
                )
                continue
            for row in np.flatnonzero(lasting & (signal.n_points > 0)).tolist():
                t, y = signal.curve(row)
                values[row, number] = averaged_at(t, y[None], np.linspace(spans[row, 0], spans[row, 1], points))[0]
        return cls(values, np.log(np.where(lasting, durations, np.nan)))

    @classmethod
    def joined(cls, parts: Sequence[Traces]) -> Traces:
        values = np.concatenate([part.values for part in parts])
        return cls(values, np.concatenate([part.log_durations for part in parts]))

    def __len__(self) -> int:
        return len(self.values)

    @property
    def present(self) -> Bools:
        """By curve and signal."""
        return np.asarray(~np.isnan(self.values[:, :, 0]))

    def take(self, rows: Ints | slice) -> Traces:
        return Traces(self.values[rows], self.log_durations[rows])

    def median(self) -> Traces:
        """A single trace."""
        values = np.full((1, *self.values.shape[1:]), np.nan)
        for signal in np.flatnonzero(self.present.any(axis=0)):
            values[0, signal] = np.median(self.values[self.present[:, signal], signal], axis=0)
        timed = self.log_durations[~np.isnan(self.log_durations)]
        return Traces(values, np.array([np.median(timed) if len(timed) else np.nan]))

    def minus(self, usual: Traces) -> Traces:
        return Traces(self.values - usual.values, self.log_durations - usual.log_durations)

    def placed(self, signals: Sequence[int], count: int) -> Traces:
        """With its signals in these places among so many."""
        values = np.full((len(self), count, self.values.shape[2]), np.nan)
        values[:, list(signals)] = self.values
        return Traces(values, self.log_durations)


def in_parts(curves: Curves, points: int) -> Iterator[Traces]:
    for start in range(0, len(curves), _CURVES_AT_ONCE):
        yield Traces.of(curves.take(np.arange(start, min(start + _CURVES_AT_ONCE, len(curves)))), points)


def trace_length(curve_sets: Sequence[Curves]) -> int:
    """That of the usual curve's finest signal, within what is quick to work on."""
    finest = [np.max([signal.n_points for signal in curves.signals], axis=0) for curves in curve_sets]
    signals = max(len(curves.signals) for curves in curve_sets)
    most = max(_POINTS_OF_ANY_SIGNAL, _POINTS_OF_ALL_SIGNALS // signals)
    return int(np.clip(np.median(np.concatenate(finest)), _FEWEST_POINTS, most))
