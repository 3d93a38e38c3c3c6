"""Where the averages of two groups differ by more than chance, in one signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, runs
from sasfunclust.means.averages import Averages, Groups
from sasfunclust.means.cells import Cells, Gap
from sasfunclust.means.evidence import real_stretches
from sasfunclust.means.t_tests import chances_anywhere, path_length, welch
from sasfunclust.model.basis import Basis

# The evidence that a stretch must bring. Between real curves that do not differ, chance reaches it in under 5%.
_PRICE = 13.0
_FEWEST = 6  # curves of both groups, for that evidence to count
# The chance that any single time, or any cell, is named by its t-test when nothing differs.
_BRIEF = 0.005
_BROAD = 0.02
# Between groups that are known to differ, the t of a cell that begins a further stretch, and that continues one.
_BEGINS = 4.2
_CONTINUES = 2.8
# Up to so many coefficients are taken off an end of a stretch, unless each adds this much to twice the log-likelihood.
_MOST_TRIMMED = 5
_WORTH_KEEPING = 9.0
_VAGUE = 100  # standard deviations of the curves: a prior that only holds splines without points in place

Stretches = list[tuple[float, float]]


@dataclass(frozen=True)
class Caution:
    """How much evidence a difference needs."""

    comparisons: int = 1  # of pairs and signals: chance gets no more likely by them
    fusion: float = 1.0  # the curves count as if there were so many times fewer
    single_price: float = _PRICE

    @property
    def price(self) -> float:
        return self.single_price + 2 * math.log(self.comparisons)


def differing_stretches(groups: Groups, a: int, b: int, caution: Caution, basis: Basis | None = None) -> Stretches:
    """They end at the knots of a `basis` that follows both averages; without one, between two cells."""
    averages = groups.averages
    compared = groups.reached[a] & groups.reached[b]
    sizes = groups.sizes[[a, b]]
    if not compared.any() or sizes.sum() <= 2:  # nothing shows what chance can do
        return [(-math.inf, math.inf)]
    cells = Cells.of(compared, list(averages.counts[[a, b]] >= np.minimum(sizes, 2)[:, None]))
    residuals = [cells.means(groups.influences[g]) for g in (a, b)]
    pair = _in_cells(cells.means(averages.values[[a, b]]), residuals, sizes)
    gap = Gap.of(pair.values[0] - pair.values[1], residuals, sizes, averages.rounding)
    # Too few curves show nothing of the covariance, and leave it to the t-tests.
    gap = gap._replace(precision=gap.precision / caution.fusion if sizes.sum() >= _FEWEST else 0 * gap.precision)

    # The search misses a brief difference within a cell, and a broad one between a few curves.
    path = path_length(np.vstack(residuals))
    brief = chances_anywhere(averages, a, b, caution.fusion) < _BRIEF / caution.comparisons
    broad = chances_anywhere(pair, 0, 1, caution.fusion, path) < _BROAD / caution.comparisons
    t = welch(pair, caution.fusion)
    begins = t > _BEGINS
    continues = t > _CONTINUES

    if basis is None:
        edges = cells.edges(groups.times)
        certain = broad | (cells.sums(brief.astype(float)) > 0)
        named = real_stretches(gap.precision, gap.precision @ gap.values, gap.spread, certain, caution.price)
        named = _without_slivers(_grown(named, begins, continues))
    else:
        edges = np.r_[-np.inf, basis.breaks[1:-1], np.inf]
        cell_of = np.searchsorted(cells.edges(groups.times), np.convolve(basis.breaks, [0.5, 0.5], "valid")) - 1
        named = _real_spans(gap, cells.means(basis.design(groups.times.clip(*basis.domain)).T), basis, caution)
        named[np.searchsorted(edges, groups.times[brief & compared]) - 1] = True
        named = _grown(named | broad[cell_of], begins[cell_of], continues[cell_of])
    return [(float(edges[start]), float(edges[stop])) for start, stop in runs(named)]


def _in_cells(values: Floats, residuals: Sequence[Floats], sizes: Ints) -> Averages:
    """The two averages as if each cell were a time. The `residuals` are of a sample of each group."""
    variances = [np.square(sample).sum(axis=0) / max(len(sample) - 1, 1) for sample in residuals]
    counts = np.repeat(sizes[:, None], values.shape[1], axis=1)
    return Averages(np.arange(values.shape[1], dtype=float), counts, values, variances * (counts - 1.0))


def _real_spans(gap: Gap, design: Floats, basis: Basis, caution: Caution) -> Bools:
    """The knot spans on which a real coefficient acts. `design` is (splines, cells)."""
    spread = (design @ gap.spread + 1e-9 * gap.spread.mean()) / (design.sum(axis=1) + 1e-9)
    precision = design @ gap.precision @ design.T
    pull = design @ gap.precision @ gap.values
    named = real_stretches(precision, pull, spread, np.zeros(basis.size, dtype=bool), caution.price)
    named = _trimmed(named, precision + np.diag((_VAGUE * spread) ** -2), pull)
    return np.convolve(named, np.ones(basis.order), "valid") > 0


def _trimmed(named: Bools, precision: Floats, pull: Floats) -> Bools:
    """Without the outer coefficients of a stretch that add little. The next one's spline has a tail of its own."""

    def merit(kept: Bools) -> float:
        return float(pull[kept] @ np.linalg.solve(precision[kept][:, kept], pull[kept]) - _WORTH_KEEPING * kept.sum())

    places = np.arange(len(named))
    for start, stop in runs(named):
        counts = range(1, min((stop - start - 1) // 2, _MOST_TRIMMED) + 1)
        if stop < len(named):
            named = max([named, *(named & ~((stop - k <= places) & (places < stop)) for k in counts)], key=merit)
        if start > 0:
            named = max([named, *(named & ~((start <= places) & (places < start + k)) for k in counts)], key=merit)
    return named


def _grown(named: Bools, begins: Bools, continues: Bools) -> Bools:
    """Groups that differ somewhere are not fused where their averages plainly lie apart.

    The covariance is that of both together. If one group varies in a way of its own, it can explain such a gap away.
    """
    if not named.any():
        return named
    return np.asarray(scipy.ndimage.binary_propagation(named | begins, mask=named | begins | continues))


def _without_slivers(named: Bools) -> Bools:
    """A single fused cell beside a stretch says nothing, and would only put a hook into the means."""
    beside = np.r_[True, named, True]
    return np.asarray(named | (beside[:-2] & beside[2:] & named.any()))
