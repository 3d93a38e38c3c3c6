"""How long a curve lasts and how much of it is missing, judged on the curve as read.

No recipe can then hide that a weld was cut short, and no limit can excuse it.
"""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Floats, blocks
from sasfunclust.curves.curve_set import Curves
from sasfunclust.phrases import rounded, stretch, with_unit

# A curve this many units from the reference's own is broken, whatever its score.
BROKEN = 6.0
# So many of the reference's curves, or this share, make a duration or a gap an ordinary one.
_WITNESSES = 3
_WITNESS_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Extents:
    durations: Floats  # NaN for a curve that lacks the signal
    gaps: Floats  # the longest time between two points
    gap_starts: Floats
    steps: Floats  # the median time between two points; NaN for a single point


def measure_extents(curves: Curves) -> Extents:
    table = np.zeros((3, len(curves)))
    if curves.complete and len(curves.grid) > 1:
        steps = np.diff(curves.grid)
        table[:] = np.array([steps.max(), curves.grid[steps.argmax()], np.median(steps)])[:, None]
    elif curves.values.shape[1] > 1:
        for block in blocks(*curves.values.shape):
            t = np.sort(np.where(np.isnan(curves.values[block]), np.nan, curves.times[block]))
            steps = np.diff(t)
            rows = np.arange(len(t))
            longest = np.nan_to_num(steps).argmax(axis=1)
            middle = np.sort(steps)[rows, np.maximum(curves.n_points[block] - 2, 0) // 2]
            table[:, block] = np.nan_to_num(steps[rows, longest]), t[rows, longest], middle
    return Extents(np.where(curves.n_points > 0, np.diff(curves.spans)[:, 0], np.nan), *table)


@dataclass(frozen=True, eq=False)
class UsualExtents:
    durations: Floats  # of reference curves, in rising order
    gap: float  # the longest that is ordinary
    step: float

    @classmethod
    def of(cls, extents: Extents) -> "UsualExtents":
        durations = np.sort(extents.durations[extents.durations >= 0])
        steps = extents.steps[extents.steps > 0]
        gap = np.sort(extents.gaps)[-_witnesses(len(durations))]
        kept = np.linspace(0, len(durations) - 1, min(len(durations), 2000)).round().astype(int)
        return cls(durations[kept], float(gap), float(np.median(steps)) if len(steps) else 1.0)

    def departures(self, extents: Extents) -> Floats:
        """Duration and gap beyond the ordinary, shape (2, curves). A point more or less counts for nothing."""
        usual = self.durations
        k = _witnesses(len(self.durations))
        first, median, third = np.percentile(usual, [25, 50, 75])
        # The distance to the k-th nearest, so that two programs of different length are both ordinary.
        window = np.searchsorted(usual, extents.durations)[:, None] + np.arange(-k, k)
        distances = np.abs(np.pad(usual, k, constant_values=np.inf)[window + k] - extents.durations[:, None])
        beyond = np.partition(distances, k - 1, axis=1)[:, k - 1] - self.step
        longer = extents.gaps - max(self.gap, self.step) - self.step
        least = max(0.01 * median, 0.25 * self.step)
        return np.fmax([beyond / max((third - first) / 5, least), longer / max(self.gap / 4, least)], 0)

    def tell(self, extents: Extents, departures: Floats, row: int, unit: str) -> list[str]:
        """Sentences for those of a curve's departures that weigh on its score."""
        sentences = []
        duration = extents.durations[row]
        typical = float(np.median(self.durations))
        if departures[0, row] > 1:
            low, high = np.percentile(self.durations, [2, 98])
            usual = with_unit(typical, unit) if rounded(low) == rounded(high) else stretch(low, high, (0, high), unit)
            fault = "is cut short" if duration < typical else "runs too long"
            sentences.append(f"It {fault}: it lasts {with_unit(duration, unit)}, the reference's curves {usual}.")
        if departures[1, row] > 1:
            start = extents.gap_starts[row]
            sentences.append(
                f"It has a gap: no values from {stretch(start, start + extents.gaps[row], (0, typical), unit)}."
            )
        return sentences


def _witnesses(count: int) -> int:
    return min(max(_WITNESSES, round(_WITNESS_SHARE * count)), (count + 1) // 2)
