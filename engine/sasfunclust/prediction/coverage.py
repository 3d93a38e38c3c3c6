"""Whether many curves, taken together, are like the tested ones. A slow drift leaves each alone within reach."""

from dataclasses import dataclass

import numpy as np
import scipy

from sasfunclust.arrays import Floats
from sasfunclust.prediction.traces import Traces
from sasfunclust.prediction.views import Views

_MOST_COMPONENTS = 6
_TESTS_PER_COMPONENT = 6
_NOTABLE = 0.2  # of the other curves
_FEWEST = 6  # a few curves give the direction themselves
_BY_CHANCE = 0.002
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Cloud:
    """The tests, in their leading principal components."""

    directions: Floats  # each in units of its standard deviation
    tests: Floats  # their places

    @classmethod
    def of(cls, views: Views) -> Cloud:
        points = _centred(views.landmarks, views)
        _, sizes, rotation = np.linalg.svd(points, full_matrices=False)
        count = min(_MOST_COMPONENTS, len(points) // _TESTS_PER_COMPONENT, int((sizes > _ROUNDING).sum()))
        directions = rotation[:count].T / sizes[:count] * np.sqrt(len(points))
        return cls(directions, points @ directions)

    def places(self, traces: Traces, views: Views) -> Floats:
        return np.asarray(_centred(views.standardised(traces), views) @ self.directions)

    def share_moved(self, places: Floats) -> float | None:
        """The share of these beyond all tests but one, in the direction of their mean. None if chance may give it."""
        if not places.size:
            return None
        direction = places.mean(axis=0)
        beyond = int((places @ direction > np.sort(self.tests @ direction)[-2]).sum())
        if beyond <= _NOTABLE * len(places) or beyond < _FEWEST:
            return None
        by_chance = scipy.stats.betabinom.sf(beyond - 1, len(places), 2, len(self.tests) - 1)
        return beyond / len(places) if by_chance < _BY_CHANCE else None


def _centred(standardised: Traces, views: Views) -> Floats:
    return np.asarray((standardised.values - views.landmarks.values.mean(axis=0)).reshape(len(standardised), -1))
