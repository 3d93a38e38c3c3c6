"""Groups that gaps separate, found without a model and without chance.

The curves are cut into many small pieces, and neighbours are joined until a gap lies between every two that are
left. Joining follows long or bent groups, and finds small ones beside large, where k-means would slice the large.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.initialisation.partitions import is_tiny, nearest_centre, partition
from sasfunclust.model.components import principal_components

# How full the middle third between two groups may be, beside the emptier of the two, and the chance that evenly
# spread curves leave it so empty. Normal groups give these shares at 5.4 and 3.7 standard deviations apart.
_PLAIN = (0.12, 0.01)
_VALLEY = (0.45, 0.001)
_MOST_PIECES = 24
_CURVES_PER_PIECE = 4
MOST_COMPONENTS = 8


class Divide(NamedTuple):
    """What lies between two groups, along the line that tells them apart best."""

    distance: float  # between their medians, in standard deviations
    middle: int  # curves in the middle third
    side: int  # curves in as wide a stretch around the median, for the group that has fewer
    chance: float  # that evenly spread curves leave so few in the middle, or so wide a stretch empty

    def _within(self, share: float, chance: float) -> bool:
        return self.middle <= share * self.side and self.chance < chance

    @property
    def plain(self) -> bool:
        return self._within(*_PLAIN)

    @property
    def parted(self) -> bool:
        return self.plain or self._within(*_VALLEY)


@dataclass(frozen=True, eq=False)
class Gaps:
    labels: Ints
    plain: bool  # else the curves only thin out between the groups

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1


def find_gaps(points: Floats, most_pieces: int = _MOST_PIECES) -> list[Gaps]:
    """The groups that plain gaps part, then the finer ones that valleys part; either may be missing."""
    scores = principal_components(points, MOST_COMPONENTS).scores
    n_pieces = min(most_pieces, len(points) // _CURVES_PER_PIECE)
    if n_pieces < 2:
        return []
    pieces = partition(scores, n_pieces, "ward", 0)
    groups: list[Ints] = [np.flatnonzero(pieces == piece) for piece in np.unique(pieces)]
    found: dict[int, Gaps] = {}
    for plain in (False, True):
        groups = _join(scores, groups, plain=plain)
        sizeable = [rows for rows in groups if not is_tiny(len(rows), len(points))]
        if len(sizeable) > 1:
            labels = nearest_centre(scores, np.array([scores[rows].mean(axis=0) for rows in sizeable]))
            for number, rows in enumerate(sizeable):
                labels[rows] = number
            found[len(sizeable)] = Gaps(labels, plain)
    return [found[count] for count in sorted(found)]


def divide(first: Floats, second: Floats) -> Divide:
    places = _discriminant_places(first, second)
    below = np.sort(places[: len(first)])
    above = np.sort(places[len(first) :])
    low = below[len(below) // 2]
    high = above[(len(above) - 1) // 2]
    if high <= low:
        return Divide(0.0, len(places), 0, 1.0)
    thirds = np.abs((places - low) / (high - low) - np.array([[0], [0.5], [1]])) < 1 / 6
    near_low, middle, near_high = thirds.sum(axis=1).tolist()
    side = min(near_low, near_high)
    empty = max(above[0] - below[-1], 0) / np.ptp(places)
    chance = min(scipy.special.bdtr(middle, middle + side, 0.5), (len(places) - 1) * (1 - empty) ** (len(places) - 2))
    spread = max(np.sqrt((below.var() + above.var()) / 2), 1e-9)
    return Divide(float((high - low) / spread), middle, side, float(chance))


def _discriminant_places(first: Floats, second: Floats) -> Floats:
    """Each curve is placed by a line drawn without it, or few curves in many dimensions would always show a gap."""
    points = np.vstack([first, second])
    sizes = np.array([len(first), len(second)])
    centres = np.array([first.mean(axis=0), second.mean(axis=0)])
    group = np.repeat([0, 1], sizes)
    residuals = points - centres[group]
    scatter = residuals.T @ residuals
    # Shrunk towards a sphere, as if by some further curves.
    dimensions = points.shape[1]
    scatter += np.eye(dimensions) * (2 * scatter.trace() / len(points) + 1e-12 * np.square(points).mean() + 1e-300)
    whitener = np.linalg.inv(np.linalg.cholesky(scatter)).T
    white = residuals @ whitener
    step = (centres[1] - centres[0]) @ whitener
    # Without a curve, its group's centre moves away from it, and the scatter loses one term (Sherman and Morrison).
    others = np.maximum(sizes[group] - 1, 1)[:, None]
    steps = step - (2 * group[:, None] - 1) * white / others
    offsets = white * (1 + 1 / others)
    lost = white * np.sqrt(1 + 1 / others)
    lines = steps + lost * (np.vecdot(lost, steps) / np.maximum(1 - np.vecdot(lost, lost), 1e-9))[:, None]
    return np.asarray(group + np.vecdot(offsets, lines) / np.maximum(np.vecdot(steps, lines), 1e-300))


def _join(scores: Floats, pieces: list[Ints], *, plain: bool) -> list[Ints]:
    """Join the closest two that nothing parts, until there are none."""
    groups = dict(enumerate(pieces))
    divides = {(a, b): divide(scores[groups[a]], scores[groups[b]]) for a, b in combinations(groups, 2)}
    while unparted := [pair for pair, between in divides.items() if not (between.plain if plain else between.parted)]:
        kept, gone = min(unparted, key=lambda pair: divides[pair].distance)
        groups[kept] = np.concatenate([groups[kept], groups.pop(gone)])
        divides = {
            (a, b): divide(scores[groups[a]], scores[groups[b]]) if kept in (a, b) else divides[a, b]
            for a, b in combinations(groups, 2)
        }
    return list(groups.values())
