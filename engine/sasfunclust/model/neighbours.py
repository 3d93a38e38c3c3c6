"""Which curves are neighbours in production. They are so alike that they must be held out together."""

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves, numbered_ids
from sasfunclust.curves.sampling import content_order
from sasfunclust.model.components import principal_components
from sasfunclust.phrases import natural_order

_MOST_CURVES = 2000
_COMPONENTS = 8
# In standard errors of the correlation between neighbours. Chance gives this in about 1 of 4,000 sets.
_SURE = 4.0


def production_order(curves: Curves, rows: Ints, points: Floats) -> Ints:
    """The places of these `rows` in the order of their ids, whatever their order in the file. Each has `points`.

    Only if the file's order shows a likeness of neighbours, and the ids' does not, is it followed. Ids that merely
    number the rows count as the file's order; if that shows none, the curves' content decides a shuffle.
    """
    ranks = np.argsort(content_order(curves))[rows]
    by_id = np.array(sorted(range(len(rows)), key=lambda place: natural_order(curves.ids[rows[place]])))
    named = set(curves.ids) != set(numbered_ids(len(curves)))
    if named and _are_alike_in_sequence(points, by_id):
        return by_id
    filed = np.argsort(rows) if named else by_id
    filed = filed if ranks[filed[0]] < ranks[filed[-1]] else filed[::-1]  # a reversed file has the same neighbours
    if _are_alike_in_sequence(points, filed):
        return filed
    return by_id if named else np.random.default_rng(0).permutation(np.argsort(ranks))


def _are_alike_in_sequence(points: Floats, order: Ints) -> bool:
    """By the rank correlation of neighbours in any of the leading principal components."""
    points = points[order[:_MOST_CURVES]]
    scores = principal_components(points / (points.std() or 1), _COMPONENTS).standardised
    ranks = scores.argsort(axis=0).argsort(axis=0) - (len(points) - 1) / 2
    correlations = (ranks[1:] * ranks[:-1]).sum(axis=0) / np.square(ranks).sum(axis=0)
    return bool((correlations * np.sqrt(len(points)) > _SURE).any())
