"""Where one group's curves scatter more than another's.

As in Levene's test, a difference in spread is one in the means of the squared residuals, and is sought as any other.
Absolute residuals or their ranks would not do: in skewed curves, a small error in an average shifts them all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints, runs
from sasfunclust.curves.from_arrays import as_curves
from sasfunclust.curves.padding import zero_if_missing
from sasfunclust.means.averages import FEWEST_FOR_SPREAD, Groups
from sasfunclust.means.cells import Cells
from sasfunclust.means.differing import Caution, differing_stretches
from sasfunclust.monitor import SILENT, Monitor

# A smaller ratio of standard deviations is not worth a mark.
_NOTABLE = 1.4
# Lower than for the means, since the ratio must be notable too. Chance meets both in under 5% of real sets.
_PRICE = 5.0
# A spread is less sure than a mean, so its cells are wider.
_MOST_CELLS = 27
# In cells: how far the scores are averaged along time, to tell which group is the wider.
_BLUR = 0.75


@dataclass(frozen=True)
class WiderSpread:
    """A stretch of time, in the user's units, for two groups numbered from 0."""

    signal: int
    wider: int
    narrower: int
    start: float
    end: float
    ratio: float  # of their standard deviations, as root mean squares over the stretch


def wider_spreads(signals: Sequence[Groups], monitor: Monitor = SILENT) -> tuple[WiderSpread, ...]:
    pairs = list(combinations(range(len(signals[0])), 2))
    caution = Caution(len(pairs) * len(signals), single_price=_PRICE)
    found: list[WiderSpread] = []
    for number, groups in enumerate(signals):
        for a, b in pairs:
            monitor.check()
            found += _of_pair(number, groups, a, b, caution)
    return tuple(found)


def _of_pair(signal: int, groups: Groups, a: int, b: int, caution: Caution) -> Iterator[WiderSpread]:
    averages = groups.averages
    compared = groups.reached[a] & groups.reached[b] & (averages.counts[[a, b]] >= FEWEST_FOR_SPREAD).all(axis=0)
    if compared.sum() < 2:
        return
    cells = Cells.of(compared, [compared], _MOST_CELLS)
    variances = cells.sums(averages.variances + averages.rounding**2)
    if np.abs(np.log(variances[a] / variances[b])).max() < 2 * np.log(_NOTABLE):
        return
    residuals = groups.residuals(a), groups.residuals(b)
    labels = np.repeat([0, 1], list(map(len, residuals)))
    scores = _scores(np.vstack(residuals), cells, groups.sizes[[a, b]][labels], averages.rounding)
    scored = Groups(as_curves(scores, np.arange(len(cells.firsts))), labels, 2)
    named = np.zeros(len(cells.firsts), dtype=bool)
    for start, end in differing_stretches(scored, 0, 1, caution):
        named |= (scored.times > start) & (scored.times < end)

    lead = scipy.ndimage.gaussian_filter1d(np.subtract(*scored.averages.values), _BLUR)
    edges = cells.edges(groups.times).clip(*groups.times[cells.columns[[0, -1]]])
    for wider, narrower, side in ((a, b, lead > 0), (b, a, lead < 0)):
        for first, stop in runs(named & side):
            ratio = float(np.sqrt(variances[wider, first:stop].sum() / variances[narrower, first:stop].sum()))
            if ratio >= _NOTABLE:
                yield WiderSpread(signal, wider, narrower, float(edges[first]), float(edges[stop]), ratio)


def _scores(residuals: Floats, cells: Cells, sizes: Ints, rounding: float) -> Floats:
    """Each curve's mean square in each cell, beside that of all; NaN without a point. `sizes` are of its group."""
    counts = cells.sums((~np.isnan(residuals)).astype(float))
    squares = cells.sums(np.square(zero_if_missing(residuals))) / counts.clip(1)
    # A curve lies nearer to an average that it is part of.
    squares *= (sizes / (sizes - 1))[:, None]
    pooled = squares.sum(axis=0) / (counts > 0).sum(axis=0).clip(1)
    return np.asarray(np.where(counts > 0, squares / (pooled + rounding**2), np.nan))
