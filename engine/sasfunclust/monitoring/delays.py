"""How unusual a curve's timing is. Alignment takes that out of its values, so it is scored here."""

from dataclasses import dataclass, replace

import numpy as np

from sasfunclust.alignment.warps import Warps
from sasfunclust.arrays import Floats

# Timing adds to a score from what this share of the reference stays below, and then by so much a standard deviation.
_ORDINARY = 0.9
_WEIGHT = 1.5
_ORDINARY_IN_SD = 1.645  # that share of a normal distribution lies within so many standard deviations
_FEWEST_MEMBERS = 3  # a few curves with a template of their own must not make their timing seem ordinary


@dataclass(frozen=True, eq=False)
class UsualTiming:
    centres: Floats  # the median delays of each template's curves
    spread: Floats  # about them, at each time
    ordinary: float

    @classmethod
    def of(cls, warps: Warps) -> UsualTiming:
        delays = warps.delays
        members = [delays[warps.targets == g] for g in range(warps.targets.max() + 1)]
        centres = np.array([np.median(own if len(own) >= _FEWEST_MEMBERS else delays, axis=0) for own in members])
        spread = np.quantile(np.abs(delays - centres[warps.targets]), _ORDINARY, axis=0) / _ORDINARY_IN_SD
        # A warp is known to about half a step.
        usual = cls(centres, np.hypot(spread, np.diff(warps.times[:2]) / 2), 0.0)
        return replace(usual, ordinary=max(float(np.quantile(usual._sizes(warps), _ORDINARY)), 1.0))

    def deviations(self, warps: Warps) -> Floats:
        """In standard deviations, shape (curves, times)."""
        return np.asarray((warps.delays - self.centres.take(warps.targets, axis=0, mode="clip")) / self.spread)

    def part(self, warps: Warps) -> Floats:
        return np.asarray(_WEIGHT * np.maximum(self._sizes(warps) - self.ordinary, 0))

    def _sizes(self, warps: Warps) -> Floats:
        """Between the root mean square and the worst, so that one late event counts."""
        return np.asarray((self.deviations(warps) ** 4).mean(axis=1) ** 0.25)
