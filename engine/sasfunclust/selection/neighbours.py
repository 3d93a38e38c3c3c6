"""Which curves are neighbours in production. They are so alike that they must be held out together."""

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.curve_set import Curves
from sasfunclust.curves.sampling import content_order
from sasfunclust.model.components import principal_components
from sasfunclust.phrases import natural_order

_MOST_CURVES = 2000
_COMPONENTS = 8
# In standard errors of the correlation between neighbours. Chance gives this in about 1 of 4,000 sets.
_SURE = 4.0


def production_order(curves: Curves, points: Floats) -> Ints:
    """The rows by their ids, or else as in the file, if neighbours are then more alike than by chance.

    Otherwise the order means nothing, and they are shuffled in a way that their content decides. `points` have a row
    for each curve.
    """
    by_content = content_order(curves)
    place = np.argsort(by_content)
    by_id = np.array(sorted(range(len(curves)), key=lambda row: natural_order(curves.ids[row])))
    for order in (by_id, np.arange(len(curves))):
        order = order if place[order[0]] < place[order[-1]] else order[::-1]  # neighbours are mutual
        if _are_alike_in_sequence(points[order[:_MOST_CURVES]]):
            return order
    return np.random.default_rng(0).permutation(by_content)


def _are_alike_in_sequence(points: Floats) -> bool:
    """By the rank correlation of neighbours in any of the leading principal components."""
    scores = principal_components(points / (points.std() or 1), _COMPONENTS).standardised
    ranks = scores.argsort(axis=0).argsort(axis=0) - (len(points) - 1) / 2
    correlations = (ranks[1:] * ranks[:-1]).sum(axis=0) / np.square(ranks).sum(axis=0)
    return bool((correlations * np.sqrt(len(points)) > _SURE).any())
