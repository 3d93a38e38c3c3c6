"""Where the averages of two groups differ by more than chance, in one signal."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, runs
from sasfunclust.means.averages import Groups
from sasfunclust.means.cells import Cells, Gap
from sasfunclust.means.evidence import real_stretches
from sasfunclust.model.basis import Basis

# The evidence that a stretch must bring. Between real curves that do not differ, chance reaches it in under 5%.
_PRICE = 13.0
# The chance that any single time is taken to differ for certain, when none does.
_CERTAIN = 0.005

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
    gap = Gap.of(difference, [cells.means(groups.influences[g]) for g in (a, b)], sizes, averages.rounding)
    precision = gap.precision / caution.fusion
    certain = _certain_times(groups, a, b, caution) & compared

    if basis is None:
        in_cells = cells.sums(certain.astype(float)) > 0
        named = real_stretches(precision, precision @ gap.values, gap.spread, in_cells, caution.price)
        return _stretches(named, cells.edges(groups.times))
    splines = basis.design(groups.times.clip(*basis.domain)).T
    design = cells.means(splines)
    spread = (design @ gap.spread + 1e-9 * gap.spread.mean()) / (design.sum(axis=1) + 1e-9)
    free = np.zeros(basis.size, dtype=bool)
    named = real_stretches(design @ precision @ design.T, design @ precision @ gap.values, spread, free, caution.price)
    spans = np.convolve(named, np.ones(basis.order), "valid") > 0
    edges = np.r_[-np.inf, basis.breaks[1:-1], np.inf]
    spans[np.searchsorted(edges, groups.times[certain]) - 1] = True
    return _stretches(spans, edges)


def _certain_times(groups: Groups, a: int, b: int, caution: Caution) -> Bools:
    """Those at which the averages lie so far apart that no other time matters. A cell could hide a brief difference."""
    error, freedom = groups.averages.error(a, b)
    distances = np.abs(groups.averages.values[a] - groups.averages.values[b]) / error / math.sqrt(caution.fusion)
    chances = 2 * scipy.special.stdtr(freedom, -distances)
    return np.asarray(chances < _CERTAIN / len(chances) / caution.comparisons)


def _stretches(named: Bools, edges: Floats) -> Stretches:
    return [(float(edges[start]), float(edges[stop])) for start, stop in runs(named)]
