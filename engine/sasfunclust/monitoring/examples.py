"""Unusual reference curves that the user vouches for: those taken back as normal, and a rare known group.

Among the ordinary curves they would blunt the score for every other fault, and a handful would still not make their
like seem ordinary. So they stay apart. A curve is also scored without what it shares with its nearest examples.
"""

from dataclasses import dataclass

import numpy as np

from sasfunclust.arrays import Bools, Floats, Ints
from sasfunclust.monitoring.distances import Distances
from sasfunclust.monitoring.profiles import Profiles
from sasfunclust.monitoring.small_groups import SMALL

ANY_GROUP = -1
EXPLAINED = 0.8  # a curve is of the kind of some examples if, beside them, less than this share of its score remains
_MOST_AVERAGED = 8


@dataclass(frozen=True, eq=False)
class Examples:
    profiles: Profiles
    offsets: Floats  # of each from the ordinary curves nearest to it
    groups: Ints  # the known group whose curves each one stands for, or `ANY_GROUP`
    lateness: Floats  # what timing adds to the score of each
    allowances: Floats  # taken off the score, where the examples of a kind differ among themselves

    @classmethod
    def of(cls, profiles: Profiles, groups: Ints, lateness: Floats, distances: Distances) -> Examples:
        known = distances.known.values
        count = max(int(SMALL * len(known)), 1)
        nearest = (np.argsort(np.square(known - values).sum(axis=1))[:count] for values in profiles.values)
        offsets = profiles.values - np.array([known[rows].mean(axis=0) for rows in nearest])
        return cls(profiles, offsets, groups, lateness, np.zeros(len(groups)))

    def standing_for(self, labels: Ints) -> Bools:
        """Shape (curves, examples)."""
        return np.asarray((self.groups == ANY_GROUP) | (self.groups == labels[:, None]))

    def discounted(self, profiles: Profiles, allowed: Bools, distances: Distances) -> tuple[Profiles, Ints]:
        """Each curve less the offset and the jolts of its nearest examples, of which it has some; and the nearest."""
        values = profiles.values.copy()
        jolts = profiles.jolts.copy()
        nearest = np.empty(len(values), dtype=int)
        white_examples = distances.whitened(self.profiles.values)
        for row, white in enumerate(distances.whitened(profiles.values)):
            own = np.flatnonzero(allowed[row])
            own = own[np.argsort(np.square(white_examples[own] - white).sum(axis=1))[:_MOST_AVERAGED]]
            # As many as bring their mean closest: those of its own kind.
            means = np.cumsum(white_examples[own], axis=0) / np.arange(1, len(own) + 1)[:, None]
            own = own[: np.square(means - white).sum(axis=1).argmin() + 1]
            values[row] -= self.offsets[own].mean(axis=0)
            jolts[row] /= np.maximum(self.profiles.jolts[own].max(axis=0) / distances.usual_jolts, 1)
            nearest[row] = own[0]
        return Profiles(values, jolts), nearest
