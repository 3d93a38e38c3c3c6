"""Three distances of a curve from the reference curves. They owe nothing to the clustering."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sasfunclust.arrays import Floats, blocks
from sasfunclust.monitoring.profiles import Profiles

_SHRINKAGE = 0.1  # towards the identity: directions that a few hundred curves hardly show would decide everything
_NEIGHBOURS = 3
_ADDED_VARIANCE = 0.01  # of the mean over time: a time at which all curves agree must not count without limit
_USUAL = 0.9  # the quantile of the reference that is the unit of jolts and of blame
_ADDED_JOLT = 0.3  # of the median over the stretches, so that a calm stretch does not count without limit
_LEAST_JOLT = 1e-4  # of the spread, likewise for curves without any kinks
_MOST_FOR_BLAME = 200


def spread_of(values: Floats, floor: float) -> Floats:
    """The standard deviation of each column, kept away from zero."""
    variances = values.var(axis=0)
    return np.asarray(np.sqrt(variances + _ADDED_VARIANCE * variances.mean() + floor**2))


@dataclass(frozen=True, eq=False)
class Distances:
    known: Profiles  # of ordinary reference curves

    @cached_property
    def centre(self) -> Floats:
        return np.asarray(self.known.values.mean(axis=0))

    @cached_property
    def floor(self) -> float:
        """Below this, differences are rounding."""
        return 1e-9 * float(np.abs(self.known.values).max()) or 1.0

    @cached_property
    def spread(self) -> Floats:
        return spread_of(self.known.values, self.floor)

    @cached_property
    def _whitener(self) -> Floats:
        standard = (self.known.values - self.centre) / self.spread
        shrunk = (1 - _SHRINKAGE) / len(standard) * (standard.T @ standard) + _SHRINKAGE * np.eye(len(self.centre))
        inverse: Floats = scipy.linalg.lapack.dtrtri(np.linalg.cholesky(shrunk), lower=True)[0]
        return inverse.T / self.spread[:, None]

    @cached_property
    def _usual_jolts(self) -> Floats:
        high = np.quantile(self.known.jolts, _USUAL, axis=0)
        return np.asarray(high + _ADDED_JOLT * np.median(high) + _LEAST_JOLT * self.spread.mean())

    def of(self, profiles: Profiles) -> Floats:
        """Course (Mahalanobis), neighbours (the mean distance to the nearest) and jolt, shape (3, curves)."""
        known = self.known.values - self.centre
        lengths = np.vecdot(known, known)
        k = min(_NEIGHBOURS, len(known))
        found = np.empty((3, len(profiles.values)))
        for block in blocks(len(profiles.values), max(known.shape)):
            values, seen = self._completed(profiles.values[block] - self.centre)
            squares = np.partition(lengths - 2 * values @ known.T, k - 1, axis=1)[:, :k]
            nearest = np.sqrt(np.maximum(squares + np.vecdot(values, values)[:, None], 0)).mean(axis=1)
            found[0, block] = np.linalg.norm(values @ self._whitener, axis=1) / np.sqrt(seen)
            found[1, block] = nearest / np.linalg.norm(self.spread) / np.sqrt(seen)
        found[2] = (profiles.jolts / self._usual_jolts).max(axis=1)
        return found

    def blame(self, profiles: Profiles, sizes: Sequence[int]) -> Floats:
        """For each signal of so many times, how far it lies from what the others predict, against the usual."""
        pulls = self._completed(profiles.values - self.centre)[0] @ self._precision
        parts = np.split(np.arange(len(self.centre)), np.cumsum(sizes)[:-1])
        found = []
        for part in parts:
            inverse = np.linalg.inv(self._precision[np.ix_(part, part)])
            usual = self._known_pulls[:, part]
            typical = np.quantile(np.vecdot(usual @ inverse, usual), _USUAL) + 1e-9
            found.append(np.sqrt(np.maximum(np.vecdot(pulls[:, part] @ inverse, pulls[:, part]), 0) / typical))
        return np.array(found)

    @cached_property
    def _precision(self) -> Floats:
        return self._whitener @ self._whitener.T

    @cached_property
    def _known_pulls(self) -> Floats:
        some = self.known.values[:: len(self.known.values) // _MOST_FOR_BLAME + 1]
        return np.asarray((some - self.centre) @ self._precision)

    def _completed(self, centred: Floats) -> tuple[Floats, Floats]:
        """With a lacking signal as the others predict it; and the share of each curve that was seen."""
        lacking = np.isnan(centred)
        for gone in np.unique(lacking[lacking.any(axis=1)], axis=0):
            rows = (lacking == gone).all(axis=1)
            precision = self._precision[gone]
            predicted = np.linalg.solve(precision[:, gone], -precision[:, ~gone] @ centred[np.ix_(rows, ~gone)].T)
            centred[np.ix_(rows, gone)] = predicted.T
        return centred, 1 - lacking.mean(axis=1)
