"""Where the averages of two groups differ by more than chance, in one signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, runs
from sasfunclust.means.averages import Groups, moderated
from sasfunclust.means.cells import Cells, Gap
from sasfunclust.means.evidence import real_stretches
from sasfunclust.model.basis import Basis

# The evidence that a stretch must bring. Between real curves that do not differ, chance reaches it in under 5%.
_PRICE = 13.0
# The chance that any single time is taken to differ for certain, when none does.
_CERTAIN = 0.005
# Between groups that are known to differ, the chance of a cell that begins a further stretch, and that continues one.
_BEGINS = 0.0001
_CONTINUES = 0.005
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
    difference = cells.means(averages.values[a] - averages.values[b])
    residuals = [cells.means(groups.influences[g]) for g in (a, b)]
    gap = Gap.of(difference, residuals, sizes, averages.rounding)
    gap = gap._replace(precision=gap.precision / caution.fusion)
    certain = _certain_times(groups, a, b, caution) & compared
    chances = _welch_chances(difference / math.sqrt(caution.fusion), residuals, sizes, averages.rounding)

    edges = cells.edges(groups.times)
    if basis is None:
        in_cells = cells.sums(certain.astype(float)) > 0
        named = real_stretches(gap.precision, gap.precision @ gap.values, gap.spread, in_cells, caution.price)
    else:
        chances = chances[np.searchsorted(edges, np.convolve(basis.breaks, [0.5, 0.5], "valid")) - 1]
        edges = np.r_[-np.inf, basis.breaks[1:-1], np.inf]
        named = _real_spans(gap, cells.means(basis.design(groups.times.clip(*basis.domain)).T), basis, caution)
        named[np.searchsorted(edges, groups.times[certain]) - 1] = True
    return [(float(edges[start]), float(edges[stop])) for start, stop in runs(_grown(named, chances))]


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


def _grown(named: Bools, chances: Floats) -> Bools:
    """Groups that differ somewhere are not fused where their averages plainly lie apart.

    The covariance is that of both together. If one group varies in a way of its own, it can explain such a gap away.
    """
    if not named.any():
        return named
    begun = named | (chances < _BEGINS)
    return np.asarray(scipy.ndimage.binary_propagation(begun, mask=begun | (chances < _CONTINUES)))


def _welch_chances(difference: Floats, residuals: Sequence[Floats], sizes: Ints, rounding: float) -> Floats:
    """Of so large a difference in each cell, where each group has a variance of its own."""
    if sizes.min() < 2:
        return np.ones(len(difference))
    sampled = np.array(list(map(len, residuals)))[:, None]
    squares = np.array([np.square(sample).sum(axis=0) for sample in residuals])
    pooled = squares.sum(axis=0) / (sampled - 1).sum()
    parts = moderated(squares / (sampled - 1), pooled, sampled) / sizes[:, None] + rounding**2
    freedom = 1 / (np.square(parts / parts.sum(axis=0)) / (sampled - 1)).sum(axis=0)
    return np.asarray(2 * scipy.special.stdtr(freedom, -np.abs(difference) / np.sqrt(parts.sum(axis=0))))


def _certain_times(groups: Groups, a: int, b: int, caution: Caution) -> Bools:
    """Those at which the averages lie so far apart that no other time matters. A cell could hide a brief difference."""
    error, freedom = groups.averages.error(a, b)
    distances = np.abs(groups.averages.values[a] - groups.averages.values[b]) / error / math.sqrt(caution.fusion)
    chances = 2 * scipy.special.stdtr(freedom, -distances)
    return np.asarray(chances < _CERTAIN / len(chances) / caution.comparisons)
