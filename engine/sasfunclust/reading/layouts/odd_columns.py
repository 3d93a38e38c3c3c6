"""Among curves in columns, a second time axis or another quantity shows by an odd name together with odd values."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np

from sasfunclust.arrays import Bools, Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import base_unit
from sasfunclust.reading import headings
from sasfunclust.reading.tables.table import Table

_CURVES_COMPARED = range(4, 20_001)
_CURVES_JUDGED = 200
_RARE = 0.3  # a trait that more of the curves have marks none of them
_EVEN_STEPS = 0.02  # the most by which the steps of a ramp differ, as a share of their mean
_FEWEST_STEPS = 4


def find_odd_columns(table: Table, columns: list[int], *, timed: bool) -> tuple[list[int], list[int]]:
    """Those that look like time axes, and those that look like other quantities."""
    if len(columns) not in _CURVES_COMPARED:
        return [], []

    def if_rare(trait: Bools) -> Bools:
        return np.pad(trait & (trait.mean() <= _RARE), (0, len(columns) - len(trait)))

    axes = [table.axis(column) for column in columns]
    names = [axis.name for axis in axes]
    unlike = _unlike_the_rest(list(map(headings.tokens, names)))
    if unlike is None:  # wells A1 to H12 share no word, only a shape
        unlike = _unlike_the_rest([re.sub(r"\d+", "0", re.sub(r"[^\W\d_]+", "a", name)) for name in names])
    odd = if_rare(np.array([_names_a_quantity(name) for name in names[:_CURVES_JUDGED]]))
    odd |= False if unlike is None else unlike
    ramps = if_rare(_ramps(table.numbers[:2000, columns[:_CURVES_JUDGED]].T))
    typical = table.numbers[:, np.compress(~odd & ~ramps, columns)[:50]]
    foreign = _unlike_the_rest([base_unit(axis.unit) for axis in axes])
    strangers = []
    for place in np.flatnonzero(odd & ~ramps).tolist():
        other_unit = foreign is not None and foreign[place] and axes[place].unit
        if other_unit or not _among(table.numbers[:, columns[place]], typical):
            strangers.append(columns[place])
    return np.compress(ramps & odd if timed and unlike is not None else ramps, columns).tolist(), strangers


def _unlike_the_rest(traits: Sequence[Hashable]) -> Bools | None:
    """None if no trait is the usual one."""
    usual, count = Counter(traits).most_common(1)[0]
    return np.array([trait != usual for trait in traits]) if count >= (1 - _RARE) * len(traits) else None


def _names_a_quantity(name: str) -> bool:
    return bool(headings.named_quantity(name) and len(name) > 1) or headings.is_surely_time(Axis(name))


def _ramps(values: Floats) -> Bools:
    steps = np.diff(values, axis=1)
    if steps.shape[1] < _FEWEST_STEPS:
        return np.zeros(len(values), dtype=bool)
    with np.errstate(invalid="ignore"):
        return np.asarray((steps > 0).all(axis=1) & (np.ptp(steps, axis=1) <= _EVEN_STEPS * steps.mean(axis=1)))


def _among(curve: Floats, others: Floats) -> bool:
    low = float(np.fmin.reduce(others, axis=None, initial=np.inf))
    high = float(np.fmax.reduce(others, axis=None, initial=-np.inf))
    return not others.size or bool(low - (high - low) <= np.nanmedian(curve) <= high + (high - low))
