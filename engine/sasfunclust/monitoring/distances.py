"""Three distances of a curve from the reference curves. They owe nothing to the clustering."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints, blocks
from sasfunclust.monitoring.nearest import Nearest
from sasfunclust.monitoring.profiles import NEIGHBOURS, Profiles

_SHRINKAGE = 0.1  # towards the identity: directions that a few hundred curves hardly show would decide everything
_ADDED_VARIANCE = 0.01  # of the mean over time: a time at which all curves agree must not count without limit
_USUAL = 0.9  # the quantile of the reference that is the unit of jolts and of blame
_ADDED_JOLT = 0.3  # of the median over the stretches, so that a calm stretch does not count without limit
_LEAST_JOLT = 1e-4  # of the spread, likewise for curves without any kinks
_TRIED_ONE_IN = 5
_MOST_TRIED = 200
_ROUNDING = 1e-9
_AMONG_COPIES = 0.1
_TINY = 1e-12
_LEAST_SPREAD = 0.02  # of a distance's logarithm


def spread_of(centred: Floats, floor: float) -> Floats:
    """The standard deviation of each centred column, kept away from zero."""
    variances = np.einsum("ij,ij->j", centred, centred) / len(centred)
    return np.asarray(np.sqrt(variances + _ADDED_VARIANCE * variances.mean() + floor**2))


def shrunk_root(standard: Floats, shrinkage: float = _SHRINKAGE) -> Floats:
    """The Cholesky factor of the shrunk correlations of standardised columns."""
    return _root(standard, (1 - shrinkage) / len(standard), shrinkage)


def _root(table: Floats, weight: float, ridge: float) -> Floats:
    """The Cholesky factor of the columns' weighted products, with a ridge. In place, which halves the time."""
    products = scipy.linalg.blas.dsyrk(weight, table.T, lower=True)  # type: ignore[arg-type]
    products[np.diag_indices_from(products)] += ridge
    return np.asarray(scipy.linalg.cholesky(products, lower=True, overwrite_a=True, check_finite=False))


def _solved_squares(root: Floats, rows: Floats) -> Floats:
    """The squared length of each row, once it is whitened by a Cholesky factor."""
    solved = scipy.linalg.blas.dtrsm(1.0, root, rows.T, lower=True).T  # type: ignore[arg-type]
    return np.asarray(np.vecdot(solved, solved))


@dataclass(frozen=True, eq=False)
class Distances:
    known: Profiles  # of ordinary reference curves

    @cached_property
    def centre(self) -> Floats:
        return np.asarray(self.known.values.mean(axis=0))

    @cached_property
    def floor(self) -> float:
        """The least spread. Among copies of one curve it is so large that a copy written with fewer digits passes."""
        lowest = self.known.values.min(axis=0)
        highest = self.known.values.max(axis=0)
        size = float(max(highest.max(), -lowest.min())) or 1.0
        copies = (highest - lowest).max() <= _ROUNDING * size
        return size * (_AMONG_COPIES if copies else _ROUNDING)

    @cached_property
    def _centred(self) -> Floats:
        return self.known.values - self.centre

    @cached_property
    def spread(self) -> Floats:
        return spread_of(self._centred, self.floor)

    @property
    def standard(self) -> Floats:
        return self._centred / self.spread

    @cached_property
    def _whitener(self) -> Floats:
        inverse: Floats = scipy.linalg.lapack.dtrtri(self._root_of_times, lower=True)[0]  # type: ignore[arg-type]
        return inverse.T / self.spread[:, None]

    def whitened(self, values: Floats) -> Floats:
        return np.asarray(self._completed(values - self.centre) @ self._whitener)

    def jolts_at(self, quantile: float) -> Floats:
        """In each stretch, kept away from zero."""
        ranked = np.sort(self.known.jolts, axis=0)  # for so short columns, `np.quantile` takes several times as long
        place = quantile * (len(ranked) - 1)
        below = ranked[math.floor(place)]
        level = below + (place % 1) * (ranked[math.ceil(place)] - below)
        return np.asarray(level + _ADDED_JOLT * np.median(level) + _LEAST_JOLT * self.spread.mean() + self.floor)

    @cached_property
    def usual_jolts(self) -> Floats:
        return self.jolts_at(_USUAL)

    def of(self, profiles: Profiles) -> Floats:
        """Course (Mahalanobis), neighbours (the mean distance to the nearest) and jolt, shape (3, curves)."""
        found = np.empty((3, len(profiles.values)))
        found[2] = (profiles.jolts / self.usual_jolts).max(axis=1)
        lacking = np.isnan(profiles.values)
        partial = lacking.any(axis=1)
        found[:2, ~partial] = self._of_whole(profiles.values[~partial] if partial.any() else profiles.values)
        for gone in _patterns(lacking[partial]):
            rows = (lacking == gone).all(axis=1)
            found[:2, rows] = self._of_part(profiles.values[rows], ~gone)
        return found

    def _of_whole(self, values: Floats) -> Floats:
        found = np.empty((2, len(values)))
        for block in blocks(*values.shape):
            centred = values[block] - self.centre
            found[0, block] = np.sqrt(self._course_squares(centred / self.spread))
            found[1, block] = self._nearest.distances(centred).mean(axis=1) / np.linalg.norm(self.spread)
        return found

    @cached_property
    def _nearest(self) -> Nearest:
        return Nearest(self._centred, NEIGHBOURS)

    def _course_squares(self, standard: Floats) -> Floats:
        """With fewer curves than times, Woodbury's identity needs only the smaller factor, that between the curves."""
        count, times = self.known.values.shape
        if count >= times:
            return _solved_squares(self._root_of_times, standard)
        explained = _solved_squares(self._root_of_curves, (standard / self.spread) @ self._centred.T)
        return np.asarray((np.vecdot(standard, standard) - explained) / _SHRINKAGE)

    @cached_property
    def _root_of_times(self) -> Floats:
        return shrunk_root(self.standard)

    @cached_property
    def _root_of_curves(self) -> Floats:
        return _root(self.standard.T, 1.0, len(self._centred) * _SHRINKAGE / (1 - _SHRINKAGE))

    def _of_part(self, values: Floats, seen: Bools) -> Floats:
        """By the signals that are there, as far from the ordinary as a whole curve would have to be."""
        rest, tried = self._split
        part = rest._only(seen)
        usual, whole = (np.log(own + _TINY) for own in (part._of_whole(tried[:, seen]), rest._of_whole(tried)))
        centre, spread = _centre_and_spread(usual)
        whole_centre, whole_spread = _centre_and_spread(whole)
        standard = (np.log(part._of_whole(values[:, seen]) + _TINY) - centre) / spread
        logarithms: Floats = whole_centre + whole_spread * standard
        return np.asarray(np.exp(logarithms.clip(max=-np.log(_TINY))))

    def _only(self, columns: Bools) -> Distances:
        return Distances(Profiles(self.known.values[:, columns], self.known.jolts))

    @cached_property
    def _split(self) -> tuple[Distances, Floats]:
        """Most of the known curves, and the values of the others, which show what is usual for a new curve."""
        rows = np.arange(len(self.known.values))
        tried = rows[:: max(_TRIED_ONE_IN, len(rows) // _MOST_TRIED)]
        rest = np.setdiff1d(rows, tried) if len(rows) > 1 else rows
        return Distances(self.known.take(rest)), self.known.values[tried]

    def blame(self, values: Floats, sizes: Sequence[int], without: Sequence[int]) -> Floats:
        """For each signal of so many times, how far one curve lies from what the others predict, against the usual.

        A signal that is far off spoils the prediction of those that go with it. So the one that explains most is
        judged first, and has no say about the rest. Nor have those `without` which the curve is to be judged.
        """
        parts = np.split(np.arange(len(self.centre)), np.cumsum(sizes)[:-1])
        centred = values[None] - self.centre
        for number in without:
            centred[:, parts[number]] = np.nan
        found = np.zeros(len(parts))
        usual = self._usual_squares(parts)
        left = [number for number, part in enumerate(parts) if not np.isnan(centred[:, part]).any()]
        while left:
            pulls = self._completed(centred.copy()) @ self._precision
            squares = {number: self._squares(pulls, parts[number])[0] for number in left}
            worst = max(left, key=lambda number: squares[number] - usual[number])
            found[worst] = np.sqrt(squares[worst] / usual[worst])
            centred[:, parts[worst]] = np.nan
            left.remove(worst)
        return found

    def _usual_squares(self, parts: Sequence[Ints]) -> list[float]:
        """They are the same for every curve that is explained."""
        sizes = tuple(map(len, parts))
        if sizes not in self._usual_by_sizes:
            rest, tried = self._split
            pulls = (tried - rest.centre) @ rest._precision
            self._usual_by_sizes[sizes] = [
                float(np.quantile(rest._squares(pulls, own), _USUAL)) + 1e-9 for own in parts
            ]
        return self._usual_by_sizes[sizes]

    @cached_property
    def _usual_by_sizes(self) -> dict[tuple[int, ...], list[float]]:
        return {}

    def _squares(self, pulls: Floats, part: Ints) -> Floats:
        """What one signal adds to the squared Mahalanobis distance of the others."""
        own = pulls[:, part]
        solved = np.linalg.solve(self._precision[np.ix_(part, part)], own.T).T
        squares: Floats = np.vecdot(solved, own)
        return squares.clip(0)

    @cached_property
    def _precision(self) -> Floats:
        return np.asarray(self._whitener @ self._whitener.T)

    def _completed(self, centred: Floats) -> Floats:
        """With a lacking signal as the others predict it."""
        lacking = np.isnan(centred)
        for gone in _patterns(lacking[lacking.any(axis=1)]):
            rows = (lacking == gone).all(axis=1)
            precision = self._precision[gone]
            predicted = np.linalg.solve(precision[:, gone], -precision[:, ~gone] @ centred[np.ix_(rows, ~gone)].T)
            centred[np.ix_(rows, gone)] = predicted.T
        return centred


def _patterns(lacking: Bools) -> list[Bools]:
    """The distinct rows. `np.unique` makes a field of every column, which is slow even without any rows."""
    return list({row.tobytes(): row for row in lacking}.values())


def _centre_and_spread(rows: Floats) -> tuple[Floats, Floats]:
    lower, centre, upper = np.percentile(rows, [16, 50, 84], axis=1, keepdims=True)
    return centre, np.maximum((upper - lower) / 2, _LEAST_SPREAD)
