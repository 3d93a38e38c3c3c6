"""Codes that instruments write in place of a value that they could not measure."""

import numpy as np

from sasfunclust.arrays import Bools, blocks, thinned
from sasfunclust.curves.curve_set import Curves
from sasfunclust.messages.fitting import FitWarning
from sasfunclust.messages.message import Message
from sasfunclust.phrases import counted

OVERLOAD = 9.9e37
# That and its kin are never measurements. These others may be, so they must also lie far from all else.
_NEVER_MEASURED = 1e30
_CODES = (999, 999.9, 9999, 9999.9, 99999, 999999, 9999999, 32767, 32768, 65535, 2147483647, 2147483648, 4294967295)
_CODE_RANGES = 10
_ANY_RANGES = 1e8


def usual_range(curves: Curves) -> tuple[float, float]:
    """From the typical curve's low to its high. A few wild points in every curve do not move it."""
    some = curves.values[thinned(np.flatnonzero(curves.n_points), 200)]
    lows, highs = np.nanquantile(some, [0.05, 0.95], axis=1, method="nearest")
    return float(np.median(lows)), float(np.median(highs))


def find_overloads(curves: Curves, usual: tuple[float, float]) -> Bools | None:
    """The cells that hold a code, or None if none does."""
    low, high = usual
    found = None
    size = max(abs(low), abs(high))
    near = _CODE_RANGES * (high - low or size or 1.0)
    for block in blocks(*curves.values.shape):
        values = curves.values[block]
        far = (values < low - near) | (values > high + near)
        if far.any():
            sizes = np.abs(values)
            far &= np.isin(sizes, _CODES) | (sizes >= _NEVER_MEASURED) | (sizes > _ANY_RANGES * (size or np.inf))
        if far.any():
            found = np.zeros(curves.values.shape, dtype=bool) if found is None else found
            found[block] = far
    return found


def describe_overload(curves: Curves, cells: Bools, row: int) -> str:
    first = int(cells[row].argmax())
    when = f"{curves.times[row, first]:.4g} {curves.time_axis.unit}".strip()
    more = int(cells[row].sum()) - 1
    return f"{curves.values[row, first]:.3g} at {when}" + f" and {counted(more, 'further point')}" * bool(more)


def without_overloads(curves: Curves) -> tuple[Curves, list[Message]]:
    """For curves to be fitted: the codes become missing points, and a warning names them."""
    cells = find_overloads(curves, usual_range(curves))
    if cells is None:
        return curves, []
    rows = np.flatnonzero(cells.any(axis=1)).tolist()
    named = [f"{curves.ids[row]} ({describe_overload(curves, cells, row)})" for row in rows]
    return curves.with_values(np.where(cells, np.nan, curves.values)), [FitWarning.OVERLOADS(curves=named)]
