"""The mean step: an exact active-set solver for the pairwise fusion problem.

Minimise  sum_g (x_g' A_g x_g / 2 - b_g' x_g) + sum_{g<h} sum_j c_ghj |x_gj - x_hj|.

At each coefficient the clusters stand in an order, with some neighbours tied. Given that
arrangement the problem is one linear system in which tied clusters share an unknown, so fused
coefficients are exactly equal. Neighbours that cross are tied; a tied group is split when a subset
of it is pulled away harder than its ties hold.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.model.parameters import differences, pairs

# A pull towards the previous means, relative to the largest curvature. It makes a singular system
# (a gap in the grid, an empty cluster) solvable and vanishes at convergence.
_ANCHOR = 1e-12
_SPLIT_TOLERANCE = 1e-11
# Beyond this many clusters, a least-squares problem finds the best split faster than trying all subsets.
_MOST_ENUMERATED = 12


class _Arrangement(NamedTuple):
    order: Ints  # (q, G): clusters from lowest to highest
    tied: Bools  # (q, G - 1): neighbours in that order that share a value

    @classmethod
    def of(cls, x: Floats) -> "_Arrangement":
        ranked = np.sort(x.T, axis=1)
        return cls(np.argsort(x.T, axis=1, kind="stable"), ranked[:, 1:] == ranked[:, :-1])

    def unknowns(self) -> Ints:
        """The unknown that holds each coefficient, (G, q); at each coefficient they rise with the value."""
        q, n_clusters = self.order.shape
        fresh = np.ones((q, n_clusters), dtype=int)
        fresh[:, 1:] = ~self.tied
        index = np.empty((n_clusters, q), dtype=int)
        index[self.order, np.arange(q)[:, None]] = fresh.cumsum().reshape(q, n_clusters) - 1
        return index

    def gaps(self, x: Floats) -> Floats:
        ranked = x[self.order, np.arange(len(self.order))[:, None]]
        return ranked[:, 1:] - ranked[:, :-1]


def solve_means(quadratic: Floats, linear: Floats, weights: Floats | None, start: Floats) -> Floats:
    """The minimiser, found from `start`. Shapes: (G, q, q), (G, q), (pairs, q), (G, q)."""
    anchor = _ANCHOR * float(quadratic.max())
    quadratic = quadratic + anchor * np.eye(start.shape[1])
    linear = linear + anchor * start
    if weights is None or not weights.any():
        return np.linalg.solve(quadratic, linear[:, :, None])[:, :, 0]
    return _Problem(quadratic, linear, weights).solve(start)


class _Problem:
    def __init__(self, quadratic: Floats, linear: Floats, weights: Floats) -> None:
        self.quadratic = quadratic
        self.linear = linear
        self.weights = weights
        self.incidence = _incidence(len(linear))

    def solve(self, x: Floats) -> Floats:
        arrangement = _Arrangement.of(x)
        # Every round ends at the optimum of an arrangement, lower than the last; the bound only guards rounding.
        for round_ in range(10 * x.size):
            better = self._descend(x, arrangement, boldly=True)
            if self._change(x, better) >= 0 and not np.array_equal(better, x):
                better = self._descend(x, arrangement, boldly=False)
            if round_ and self._change(x, better) >= 0:
                break
            x = better
            rising = self._splits(x)
            if not rising.any():
                break
            arrangement = _Arrangement.of(_Arrangement.of(x).unknowns() + 0.5 * rising)
        return x

    def _change(self, old: Floats, new: Floats) -> float:
        slope = np.matvec(self.quadratic, (old + new) / 2) - self.linear
        fusion = self.weights * (np.abs(differences(new)) - np.abs(differences(old)))
        return float(np.vdot(slope, new - old) + fusion.sum())

    def _descend(self, x: Floats, arrangement: _Arrangement, *, boldly: bool) -> Floats:
        """Tie neighbours until the optimum keeps its order.

        Boldly, all that cross are tied at once, which is quick but may go uphill. Otherwise x walks to
        the first crossing, which cannot.
        """
        while True:
            target = self._optimum(arrangement, x)
            after = arrangement.gaps(target)
            crossed = after < 0
            if not crossed.any():
                return target
            if not boldly:
                before = np.maximum(arrangement.gaps(x), 0)
                reach = np.divide(before, before - after, out=np.full(after.shape, np.inf), where=crossed)
                x = x + reach.min() * (target - x)
                crossed = reach == reach.min()
            arrangement = _Arrangement(arrangement.order, arrangement.tied | crossed)

    def _optimum(self, arrangement: _Arrangement, fallback: Floats) -> Floats:
        index = arrangement.unknowns()
        size = int(index[:, -1].max()) + 1
        first, second = pairs(len(index))
        pull = self.linear - self.incidence.T @ (self.weights * np.sign(index[first] - index[second]))
        cells = index[:, :, None] * size + index[:, None, :]
        matrix = np.bincount(cells.ravel(), self.quadratic.ravel(), size * size).reshape(size, size)
        _, solution, failed = scipy.linalg.lapack.dposv(
            matrix.T, np.bincount(index.ravel(), pull.ravel(), size), lower=True
        )
        return fallback if failed else np.asarray(solution[index])

    def _splits(self, x: Floats) -> Bools:
        """At each coefficient, the clusters whose joint rise lowers the objective fastest, (G, q)."""
        signs = np.sign(differences(x))
        force = np.matvec(self.quadratic, x) - self.linear + self.incidence.T @ (self.weights * signs)
        holds = self.weights * (signs == 0)
        tolerance = _SPLIT_TOLERANCE * np.matvec(np.abs(self.quadratic), np.abs(x)).sum(axis=0)
        if len(x) <= _MOST_ENUMERATED:
            subsets, cuts = _subsets(len(x))
            rising = subsets[(subsets @ force + cuts @ holds).argmin(axis=0)].T
        else:
            rising = np.column_stack([self._least_norm_split(f, h) for f, h in zip(force.T, holds.T, strict=True)])
        cut = (np.abs(self.incidence @ rising) * holds).sum(axis=0)
        worthwhile: Bools = (rising > 0) & (cut > 0) & ((rising * force).sum(axis=0) + cut < -tolerance)
        return worthwhile

    def _least_norm_split(self, force: Floats, holds: Floats) -> Floats:
        """The clusters where the subgradient of least norm is negative form the best subset."""
        ties = holds > 0
        size = np.abs(force).max()
        if not ties.any() or size == 0:
            return np.zeros(len(force))
        bounds = (-holds[ties] / size, holds[ties] / size)
        left_over = scipy.optimize.lsq_linear(
            self.incidence[ties].T, -force / size, bounds, method="bvls", tol=1e-14
        ).fun
        return np.asarray(left_over < -1e-9, dtype=float)


@cache
def _incidence(n_clusters: int) -> Floats:
    return differences(np.eye(n_clusters))


@cache
def _subsets(n_clusters: int) -> tuple[Floats, Floats]:
    """Every subset of the clusters, and the pairs that each one separates."""
    subsets = ((np.arange(1 << n_clusters)[:, None] >> np.arange(n_clusters)) & 1).astype(float)
    return subsets, np.abs(subsets @ _incidence(n_clusters).T)
