"""How each curve's own clock runs against the shared one, and the curves on the shared one."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints, scattered
from sasfunclust.curves.curve_set import Curves


@dataclass(frozen=True, eq=False)
class Warps:
    times: Floats  # on the shared axis
    own: Floats  # (curves, times): when each curve reaches that stage, on its own clock
    targets: Ints  # the template that each was aligned to

    @property
    def delays(self) -> Floats:
        """How much later than the typical curve each one is, (curves, times)."""
        return np.asarray(self.own - self.times)

    def take(self, rows: Ints | Bools) -> Warps:
        return Warps(self.times, self.own[rows], self.targets[rows])

    def applied(self, signal: Curves, grid: Floats, bridged: float, *, holding: bool) -> Curves:
        """One signal at the shared times `grid`. Gaps longer than `bridged` stay gaps.

        Beyond its ends a curve is `holding` its value, or has none.
        """
        values = np.full((len(signal), len(grid)), np.nan)
        near = float(np.median(np.diff(grid))) / 2
        for row in np.flatnonzero(signal.n_points).tolist():
            t, y = signal.curve(row)
            at = np.interp(grid, self.times, self.own[row])
            after = np.searchsorted(t, at)
            seen = np.concatenate([[holding], np.diff(t) <= bridged, [holding]])[after]
            if not seen.all():
                nearest = np.minimum(np.abs(t[np.minimum(after, len(t) - 1)] - at), np.abs(t[after - (after > 0)] - at))
                seen |= nearest <= max(near, nearest.min() if holding else 0)
            values[row, seen] = np.interp(at[seen], t, y)
        return signal.with_values(values, grid)


@dataclass(frozen=True, eq=False, init=False)
class Aligned(Curves):
    """Curves on the shared time axis, with what they were before."""

    before: Curves
    warps: Warps

    def __init__(self, *, before: Curves, warps: Warps, **curves: Any) -> None:
        super().__init__(**curves)
        vars(self).update(before=before, warps=warps)

    def _only(self, signal: int) -> Self:
        return replace(super()._only(signal), before=self.before.signals[signal])

    def take(self, rows: Ints | Bools) -> Aligned:
        return Aligned.of(super().take(rows), self.before.take(rows), self.warps.take(rows))

    def scattered(self, rows: Ints, whole: Curves) -> Aligned:
        targets = np.nan_to_num(scattered(self.warps.targets.astype(float), rows, len(whole))).astype(int)
        warps = Warps(self.warps.times, scattered(self.warps.own, rows, len(whole)), targets)
        return Aligned.of(super().scattered(rows, whole), self.before.scattered(rows, whole), warps)

    def with_rows(self, rows: Ints, some: Aligned) -> Aligned:
        signals = [signal.with_values(signal.values.copy()) for signal in self.signals]
        for signal, own in zip(signals, some.signals, strict=True):
            signal.values[rows] = own.values
        warps = Warps(self.warps.times, self.warps.own.copy(), self.warps.targets.copy())
        warps.own[rows] = some.warps.own
        warps.targets[rows] = some.warps.targets
        return Aligned.of(self.with_signals(signals), self.before, warps)

    @classmethod
    def of(cls, after: Curves, before: Curves, warps: Warps) -> Aligned:
        plain = {field.name: getattr(after, field.name) for field in fields(Curves)}
        return cls(**plain, before=before, warps=warps)


def unaligned(curves: Curves) -> Curves:
    return curves.before if isinstance(curves, Aligned) else curves
