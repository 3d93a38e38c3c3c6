"""The mean step: an exact active-set solver for the pairwise fusion problem.

Minimise  sum_g (x_g' A_g x_g / 2 - b_g' x_g) + sum_{g<h} sum_j c_ghj |x_gj - x_hj|.

At each coefficient the clusters stand in an order, with some neighbours tied. Given that
arrangement the problem is one linear system in which tied clusters share an unknown, so fused
coefficients are exactly equal. Neighbours that cross are tied; a tied group is split when a subset
of it is pulled away harder than its ties hold.

The folds of a stack share nothing, so they are solved as one problem, with a linear system each.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.model.parameters import differences
from sasfunclust.model.whitening import diagonal_of

# A pull towards the previous means, relative to the largest curvature. It makes a singular system
# (a gap in the grid, an empty cluster) solvable and vanishes at convergence.
_ANCHOR = 1e-12
_SPLIT_TOLERANCE = 1e-11
# Beyond this many clusters, a least-squares problem finds the best split faster than trying all subsets.
_MOST_ENUMERATED = 12


class _Arrangement(NamedTuple):
    order: Ints  # (folds, q, G): places in the flattened means, from the lowest cluster to the highest
    tied: Bools  # (folds, q, G - 1): neighbours in that order that share a value

    @classmethod
    def of(cls, x: Floats) -> _Arrangement:
        order = np.argsort(x.mT, kind="stable") * x.shape[2] + _first_places(*x.shape)
        ranked = x.take(order)
        return cls(order, ranked[..., 1:] == ranked[..., :-1])

    def unknowns(self) -> Ints:
        """The unknown that holds each coefficient, (folds, G, q); at each coefficient they rise with the value."""
        n_folds, q, n_clusters = self.order.shape
        fresh = np.ones(self.order.shape, dtype=int)
        fresh[..., 1:] = ~self.tied
        index = np.empty((n_folds, n_clusters, q), dtype=int)
        index.put(self.order, fresh.reshape(n_folds, -1).cumsum(axis=1) - 1)
        return index

    def gaps(self, x: Floats) -> Floats:
        ranked = x.take(self.order)
        return ranked[..., 1:] - ranked[..., :-1]


def solve_means(quadratic: Floats, linear: Floats, weights: Floats | None, start: Floats) -> Floats:
    """The minimiser, found from `start`. Shapes: (..., G, q, q), (..., G, q), (..., pairs, q), (..., G, q)."""
    quadratic = quadratic.copy()
    diagonal = diagonal_of(quadratic)
    anchor = _ANCHOR * diagonal.max(axis=(-2, -1), keepdims=True)
    diagonal += anchor
    linear = linear + anchor * start
    if weights is None or not weights.any():
        return np.linalg.solve(quadratic, linear[..., None])[..., 0]
    if start.ndim == 2:
        return np.asarray(_Problem(quadratic[None], linear[None], weights[None]).solve(start[None])[0])
    return _Problem(quadratic, linear, weights).solve(start)


class _Problem:
    def __init__(self, quadratic: Floats, linear: Floats, weights: Floats) -> None:
        self.quadratic = quadratic
        self.linear = linear
        self.weights = weights
        self.incidence = _incidence(linear.shape[1])
        # The arrangement that was solved last, and its optimum.
        self._index: Ints = np.full(linear.shape, -1)
        self._target: Floats = np.empty(linear.shape)

    def solve(self, x: Floats) -> Floats:
        arrangement = _Arrangement.of(x)
        # Every round ends at the optimum of an arrangement, lower than the last; the bound only guards rounding.
        for round_ in range(10 * x.size):
            better = self._descend(x, arrangement, boldly=True)
            change = self._change(x, better)
            if change >= 0 and not np.array_equal(better, x):
                better = self._descend(x, arrangement, boldly=False)
                change = self._change(x, better)
            if round_ and change >= 0:
                break
            x = better
            rising = self._splits(x)
            if not rising.any():
                break
            arrangement = _Arrangement.of(_Arrangement.of(x).unknowns() + 0.5 * rising)
        return x

    def _change(self, old: Floats, new: Floats) -> float:
        slope = np.matvec(self.quadratic, (old + new) / 2) - self.linear
        return float(np.vdot(slope, new - old) + np.vdot(self.weights, abs(differences(new)) - abs(differences(old))))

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
                reach = np.divide(before, before - after, out=np.ones(after.shape), where=crossed)
                first = reach.min(axis=(1, 2), keepdims=True)
                x = x + first * (target - x)
                crossed &= reach == first
            arrangement = _Arrangement(arrangement.order, arrangement.tied | crossed)

    def _optimum(self, arrangement: _Arrangement, fallback: Floats) -> Floats:
        """Only the folds whose arrangement has changed are solved again."""
        index = arrangement.unknowns()
        pull = self.linear - self.incidence.T @ (self.weights * np.sign(self.incidence @ index))
        target = self._target.copy()
        for fold in np.flatnonzero((index != self._index).any(axis=(1, 2))).tolist():
            solution = _solved(self.quadratic[fold], pull[fold], index[fold])
            target[fold] = fallback[fold] if solution is None else solution
        self._index = index
        self._target = target
        return target

    def _splits(self, x: Floats) -> Bools:
        """At each coefficient, the clusters whose joint rise lowers the objective fastest, (folds, G, q)."""
        signs = np.sign(differences(x))
        holds = self.weights * (signs == 0)
        if not holds.any():
            return np.zeros(x.shape, dtype=bool)
        force = np.matvec(self.quadratic, x) - self.linear + self.incidence.T @ (self.weights * signs)
        tolerance = _SPLIT_TOLERANCE * np.matvec(np.abs(self.quadratic), np.abs(x)).sum(axis=1)
        rising = self._steepest_subsets(force.mT, holds.mT).mT
        cut = (np.abs(self.incidence @ rising) * holds).sum(axis=1)
        worthwhile = (cut > 0) & ((rising * force).sum(axis=1) + cut < -tolerance)
        return np.asarray((rising > 0) & worthwhile[:, None])

    def _steepest_subsets(self, force: Floats, holds: Floats) -> Floats:
        """Clusters and pairs are the last axis here."""
        if force.shape[2] <= _MOST_ENUMERATED:
            subsets, slopes = _subsets(force.shape[2])
            return np.asarray(subsets[(np.concatenate([force, holds], axis=2) @ slopes).argmin(axis=2)])
        rising = np.empty(force.shape)
        for place in np.ndindex(force.shape[:2]):
            rising[place] = self._least_norm_split(force[place], holds[place])
        return rising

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


def _solved(quadratic: Floats, pull: Floats, index: Ints) -> Floats | None:
    """One fold's means, when the coefficients with the same `index` share a value."""
    size = int(index[:, -1].max()) + 1
    cells = index[:, :, None] * size + index[:, None, :]
    matrix = np.bincount(cells.ravel(), quadratic.ravel(), size * size).reshape(size, size)
    right = np.bincount(index.ravel(), pull.ravel(), size)
    _, solution, failed = scipy.linalg.lapack.dposv(matrix.T, right, lower=True, overwrite_a=True)  # type: ignore[arg-type]
    return None if failed else np.asarray(solution[index])


@cache
def _first_places(n_folds: int, n_clusters: int, q: int) -> Ints:
    """Of the first cluster's coefficients in the flattened means, (folds, q, 1)."""
    return np.arange(n_folds * n_clusters * q).reshape(n_folds, n_clusters, q)[:, 0, :, None]


@cache
def _incidence(n_clusters: int) -> Floats:
    return differences(np.eye(n_clusters))


@cache
def _subsets(n_clusters: int) -> tuple[Floats, Floats]:
    """Every subset of the clusters; and for each a column of its members, and of the pairs that it separates."""
    subsets = ((np.arange(1 << n_clusters)[:, None] >> np.arange(n_clusters)) & 1).astype(float)
    return subsets, np.vstack([subsets.T, np.abs(_incidence(n_clusters) @ subsets.T)])
