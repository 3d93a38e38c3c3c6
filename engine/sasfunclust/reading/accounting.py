"""What may be left out with a note, and what only the user may leave out."""

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.reading.shapes import roughness

FEWEST_POINTS = 8  # of a part that could be a curve
MINOR = 0.3  # a part with a larger share of the numbers is no summary, however it looks
_SMOOTH_ENOUGH = 0.3
_COLUMNS_JUDGED = 24


def could_be_curves(numbers: Floats, kept: float) -> bool:
    """Of a part in columns that is about to be left out, beside `kept` numbers.

    Results, limits and settings are few, and jump from one row to the next. A counter is smooth, but shows nothing.
    """
    numbers = np.where(np.isinf(numbers), np.nan, numbers)
    if max(numbers.shape) >= FEWEST_POINTS and np.isfinite(numbers).sum() > MINOR * kept:
        return True
    for column in numbers.T[:_COLUMNS_JUDGED]:
        known = column[~np.isnan(column)]
        bends = len(known) >= FEWEST_POINTS and not np.allclose(np.diff(known), known[1] - known[0], rtol=0.01, atol=0)
        if bends and roughness(known[None]) < _SMOOTH_ENOUGH:
            return True
    return False
