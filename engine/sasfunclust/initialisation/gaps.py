"""Groups that gaps separate, found without a model and without chance.

The curves are cut into many small pieces, and neighbours are joined until a gap lies between every two that are
left. Joining follows long or bent groups, and finds small ones beside large, where k-means would slice the large.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy

from sasfunclust.arrays import Bools, Floats, Ints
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
    labels: Ints  # -1 for a curve that lacks the signal in which they lie
    plain: bool  # else the curves only thin out between the groups
    brief: bool = False  # some were found in a short stretch of time

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1


def find_gaps(points: Floats, most_pieces: int = _MOST_PIECES) -> list[Gaps]:
    """The groups that plain gaps part, then the finer ones that valleys part; either may be missing."""
    n_pieces = min(most_pieces, len(points) // _CURVES_PER_PIECE)
    if n_pieces < 2:
        return []
    scores = principal_components(points, MOST_COMPONENTS).scores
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
    rows = np.arange(len(first) + len(second))
    return _divides(np.vstack([first, second]), [(rows[: len(first)], rows[len(first) :])])[0]


def _divides(points: Floats, pairs: Sequence[tuple[Ints, Ints]]) -> list[Divide]:
    """For many pairs of groups at once, each given by its rows."""
    sizes = np.array([[len(first), len(second)] for first, second in pairs])
    totals = sizes.sum(axis=1)
    # A row for each pair: the curves of its first group, those of its second, and padding.
    column = np.arange(totals.max())
    present = column < totals[:, None]
    sides = np.stack([column < sizes[:, :1], present & (column >= sizes[:, :1])], axis=1)
    table = np.zeros((*present.shape, points.shape[1]))
    table[present] = points[np.concatenate([rows for pair in pairs for rows in pair])]
    places = np.where(present, _discriminant_places(table, sides), np.nan)

    below, above = np.sort(np.where(sides, places[:, None], np.nan)).transpose(1, 0, 2)
    each = np.arange(len(pairs))
    low = below[each, sizes[:, 0] // 2]
    high = above[each, (sizes[:, 1] - 1) // 2]
    in_order = high > low
    width = np.where(in_order, high - low, 1)
    scaled = (places - low[:, None]) / width[:, None]
    near_low, middle, near_high = (np.abs(scaled - np.array([0, 0.5, 1])[:, None, None]) < 1 / 6).sum(axis=2)
    side = np.minimum(near_low, near_high)
    extent = np.where(in_order, np.fmax.reduce(places, axis=1) - np.fmin.reduce(places, axis=1), 1)
    empty = np.maximum(above[:, 0] - below[each, sizes[:, 0] - 1], 0) / extent
    chance = np.minimum(scipy.special.bdtr(middle, middle + side, 0.5), (totals - 1) * (1 - empty) ** (totals - 2))
    spread = np.sqrt(np.var(np.stack([places, places], axis=1), axis=2, where=sides).mean(axis=1))
    found = zip(*(own.tolist() for own in (width / np.maximum(spread, 1e-9), middle, side, chance)), strict=True)
    return [
        Divide(*facts) if ordered else Divide(0.0, total, 0, 1.0)
        for facts, ordered, total in zip(found, in_order, totals.tolist(), strict=True)
    ]


def _discriminant_places(points: Floats, sides: Bools) -> Floats:
    """Each curve is placed by a line drawn without it, or few curves in many dimensions would always show a gap.

    `points` are (pairs, curves, dimensions), and `sides` (pairs, 2, curves) tells the group of each.
    """
    members = sides.astype(float)
    sizes = members.sum(axis=2, keepdims=True)
    totals = sizes.sum(axis=(1, 2))
    centres = members @ points / sizes
    residuals = points - members.mT @ centres
    scatter = residuals.mT @ residuals
    # Shrunk towards a sphere, as if by some further curves.
    dimensions = points.shape[2]
    added = (2 * np.einsum("pii->p", scatter) + 1e-12 * np.square(points).sum(axis=(1, 2)) / dimensions) / totals
    scatter += np.eye(dimensions) * (added + 1e-300)[:, None, None]
    whitener = np.linalg.inv(np.linalg.cholesky(scatter)).mT
    white = residuals @ whitener
    step = (centres[:, 1] - centres[:, 0])[:, None] @ whitener
    # Without a curve, its group's centre moves away from it, and the scatter loses one term (Sherman and Morrison).
    share = 1 / np.maximum((sizes * members).sum(axis=1) - 1, 1)
    moved = (members[:, 1] - members[:, 0]) * share
    own = np.vecdot(white, white)
    along = np.vecdot(white, step)
    ahead = along - moved * own
    length = np.vecdot(step, step) - moved * (along + ahead)
    widened = (1 + share) / np.maximum(1 - (1 + share) * own, 1e-9)
    place = (1 + share) * ahead * (1 + widened * own) / np.maximum(length + widened * ahead**2, 1e-300)
    return np.asarray(members[:, 1] + place)


def _join(scores: Floats, pieces: list[Ints], *, plain: bool) -> list[Ints]:
    """Join the closest two that nothing parts, until there are none."""
    groups = dict(enumerate(pieces))
    measured: set[tuple[int, int]] = set()
    unparted: dict[tuple[int, int], float] = {}  # and how far apart
    while new := [pair for pair in combinations(groups, 2) if pair not in measured]:
        measured.update(new)
        for pair, between in zip(new, _divides(scores, [(groups[a], groups[b]) for a, b in new]), strict=True):
            if not (between.plain if plain else between.parted):
                unparted[pair] = between.distance
        if not unparted:
            break
        kept, gone = min(sorted(unparted), key=unparted.__getitem__)
        groups[kept] = np.concatenate([groups[kept], groups.pop(gone)])
        measured = {pair for pair in measured if kept not in pair and gone not in pair}
        unparted = {pair: distance for pair, distance in unparted.items() if pair in measured}
    return list(groups.values())
