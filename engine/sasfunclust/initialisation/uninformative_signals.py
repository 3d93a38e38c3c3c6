"""Which of several signals tell nothing about the groups."""

from collections.abc import Sequence

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints

_CHANCE = 0.001
# A broad difference shows best in the first few principal components, and a brief one in many.
_COMPONENTS = (3, 80)


def uninformative_signals(signals: Sequence[Floats], labels: Ints) -> tuple[int, ...]:
    """Those in which the groups differ no more than by chance; none, if that is all. A signal has a row a curve.

    The fusion penalty alone would leave scraps of them, since it does not know how much each curve varies as a whole.
    """
    silent = [number for number, points in enumerate(signals) if len(signals) > 1 and _chance(points, labels) > _CHANCE]
    return tuple(silent) if len(silent) < len(signals) else ()


def _chance(points: Floats, labels: Ints) -> float:
    """By Pillai's trace, which is chi-squared, or a little narrower, when the groups do not differ."""
    scores, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    scores = scores[:, sizes > 1e-6 * max(sizes[0], 1.0)]
    groups = np.unique(labels)
    between = np.cumsum(sum(scores[labels == g].sum(axis=0) ** 2 / (labels == g).sum() for g in groups))
    counts = {min(most, len(between), max(len(points) // 4, 1)) for most in _COMPONENTS} - {0}
    chances = [scipy.special.chdtrc(k * (len(groups) - 1), (len(points) - 1) * between[k - 1]) for k in counts]
    return float(min(chances, default=1.0))
