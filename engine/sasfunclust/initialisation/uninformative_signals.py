"""Which of several signals tell nothing about the groups."""

from collections.abc import Sequence

import numpy as np
import scipy

from sasfunclust.arrays import Floats, Ints
from sasfunclust.initialisation.partitions import between_groups
from sasfunclust.model.components import principal_components

_SIGNIFICANT = 0.001
# A broad difference shows best in the first few principal components, and a brief one in many.
_COMPONENTS = (3, 80)
_CURVES_PER_COMPONENT = 4


def uninformative_signals(signals: Sequence[Floats], labels: Ints) -> tuple[int, ...]:
    """Those in which the groups differ no more than by chance; none, if that is all. A signal has a row a curve.

    The fusion penalty alone would leave scraps of them, since it does not know how much each curve varies as a whole.
    """
    found = [number for number, points in enumerate(signals) if _p_value(points, labels) > _SIGNIFICANT]
    return tuple(found) if len(found) < len(signals) else ()


def _p_value(points: Floats, labels: Ints) -> float:
    """Of Pillai's trace, which is chi-squared, or a little narrower, when the groups do not differ."""
    scores = principal_components(points).standardised
    most = min(scores.shape[1], max(len(points) // _CURVES_PER_COMPONENT, 1))
    p_values = [1.0]
    for count in {min(wanted, most) for wanted in _COMPONENTS} - {0}:
        trace = between_groups(scores[:, :count], labels) / len(points)
        p_values.append(float(scipy.special.chdtrc(count * (len(set(labels)) - 1), (len(points) - 1) * trace)))
    return float(np.nanmin(p_values))
