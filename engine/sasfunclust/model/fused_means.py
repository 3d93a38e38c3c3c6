"""The means that are drawn and cited, as a table over time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sasfunclust.arrays import Bools, Floats, runs
from sasfunclust.model.parameters import differences, pairs
from sasfunclust.model.regions import Region

# Of the step between two times: closer than this to one of them, a time differs from it only by rounding.
_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False)
class FusedMeans:
    """One signal's, in the user's units, with straight lines between the times. Tables are (clusters, times)."""

    times: Floats
    values: Floats  # exactly equal where a pair is fused; only a filler where a cluster is not `seen`
    seen: Bools  # the cluster has a curve there
    reached: Bools  # it has enough curves there to be drawn and compared

    def at(self, t: ArrayLike) -> Floats:
        """Shape (clusters, *t.shape)."""
        return np.array([np.interp(np.asarray(t, dtype=float), self.times, mean) for mean in self.values])

    def where(self, table: Bools, t: ArrayLike) -> Floats:
        """The means where `seen` or `reached` holds on both sides of a time, and NaN elsewhere."""
        times = np.r_[2 * self.times[0] - self.times[1], self.times, 2 * self.times[-1] - self.times[-2]]
        shares = [np.interp(np.asarray(t, dtype=float), times, row) for row in np.pad(table, ((0, 0), (1, 1))) * 1.0]
        return np.where(np.array(shares) >= 1 - _ROUNDING, self.at(t), np.nan)

    def regions(self) -> list[Region]:
        """For each pair in order, stretches that cover the times that both clusters reach."""
        regions = []
        for a, b, gap in zip(*pairs(len(self.values)), differences(self.values), strict=True):
            shared = _over_steps(self.reached[a] & self.reached[b])
            fused = _over_steps(gap == 0)
            for start, stop in sorted(runs(shared & fused) + runs(shared & ~fused)):
                ends = float(self.times[start]), float(self.times[stop])
                regions.append(Region(int(a), int(b), *ends, "fused" if fused[start] else "informative"))
        return regions


def _over_steps(at_times: Bools) -> Bools:
    return at_times[:-1] & at_times[1:]
