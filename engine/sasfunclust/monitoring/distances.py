"""Three distances of a curve from the reference curves. They owe nothing to the clustering."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from sasfunclust.arrays import Floats, blocks
from sasfunclust.monitoring.profiles import Profiles

# Towards the identity. Directions that a few hundred curves hardly show would otherwise decide everything.
_SHRINKAGE = 0.1
_NEIGHBOURS = 3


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
        """At each time. One at which all curves agree must not count without limit."""
        variances = self.known.values.var(axis=0)
        return np.asarray(np.sqrt(variances + 0.01 * variances.mean() + self.floor**2))

    @cached_property
    def _whitener(self) -> Floats:
        standard = (self.known.values - self.centre) / self.spread
        shrunk = (1 - _SHRINKAGE) / len(standard) * (standard.T @ standard) + _SHRINKAGE * np.eye(len(self.centre))
        inverse: Floats = scipy.linalg.lapack.dtrtri(np.linalg.cholesky(shrunk), lower=True)[0]
        return inverse.T / self.spread[:, None]

    @cached_property
    def _usual_jolts(self) -> Floats:
        high = np.quantile(self.known.jolts, 0.9, axis=0)
        return np.asarray(high + 0.3 * np.median(high) + 1e-4 * self.spread.mean())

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
            found[:2, block] = np.linalg.norm(values @ self._whitener, axis=1), nearest / np.linalg.norm(self.spread)
            found[:2, block] /= np.sqrt(seen)
        found[2] = (profiles.jolts / self._usual_jolts).max(axis=1)
        return found

    def blame(self, profiles: Profiles, sizes: Sequence[int]) -> Floats:
        """For each signal of so many times, how far it lies from what the others foretell, against the usual."""
        pulls = self._completed(profiles.values - self.centre)[0] @ self._precision
        parts = np.split(np.arange(len(self.centre)), np.cumsum(sizes)[:-1])
        found = []
        for part in parts:
            inverse = np.linalg.inv(self._precision[np.ix_(part, part)])
            usual = self._known_pulls[:, part]
            typical = np.quantile(np.vecdot(usual @ inverse, usual), 0.9) + 1e-9
            found.append(np.sqrt(np.maximum(np.vecdot(pulls[:, part] @ inverse, pulls[:, part]), 0) / typical))
        return np.array(found)

    @cached_property
    def _precision(self) -> Floats:
        return self._whitener @ self._whitener.T

    @cached_property
    def _known_pulls(self) -> Floats:
        return np.asarray((self.known.values[:: len(self.known.values) // 200 + 1] - self.centre) @ self._precision)

    def _completed(self, centred: Floats) -> tuple[Floats, Floats]:
        """With a lacking signal as the others foretell it; and the share of each curve that was seen."""
        lacking = np.isnan(centred)
        for gone in np.unique(lacking[lacking.any(axis=1)], axis=0):
            rows = (lacking == gone).all(axis=1)
            precision = self._precision[gone]
            foretold = np.linalg.solve(precision[:, gone], -precision[:, ~gone] @ centred[np.ix_(rows, ~gone)].T)
            centred[np.ix_(rows, gone)] = foretold.T
        return centred, 1 - lacking.mean(axis=1)
