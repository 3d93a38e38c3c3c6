"""What the numbers themselves say about which way curves run and which column is time."""

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.data import words
from sasfunclust.data.curves import Axis
from sasfunclust.data.tables.clock import is_clock, read_clock
from sasfunclust.data.tables.structure import evenly_spaced, monotone
from sasfunclust.data.tables.table import Table
from sasfunclust.phrases import listed

# One direction counts as the smooth one only if it is this much smoother than the other.
_CLEARLY = 0.5


def roughness(curves: Floats) -> float:
    """How much neighbours in a row differ, as a share of how much any two do: near 0 along a curve, else near 1."""
    curves = curves[:500, :2000]
    steps = np.square(np.diff(curves, axis=1))
    if np.isnan(steps).all():
        return 1.0
    known = ~np.isnan(curves)
    centres = np.nansum(curves, axis=1, keepdims=True) / np.maximum(known.sum(axis=1, keepdims=True), 1)
    spread = float(np.nanmean(np.square(curves - centres)))
    return float(np.nanmean(steps)) / (2 * spread) if spread else 1.0


def smooth_direction(matrix: Floats) -> str | None:
    """`rows` or `columns`, where the curves clearly run that way."""
    finite = np.where(np.isinf(matrix[:2000, :2000]), np.nan, matrix[:2000, :2000])
    along_rows, along_columns = roughness(finite), roughness(finite.T)
    if along_rows < _CLEARLY * along_columns:
        return "rows"
    return "columns" if along_columns < _CLEARLY * along_rows else None


def looks_like_time(candidate: Floats, curves: Floats) -> bool:
    """Whether an unnamed vector is the time of `curves`, rather than one more rising curve like them."""
    known = ~np.isnan(candidate)
    if known.mean() < 0.9 or np.isinf(candidate).any() or not len(curves):
        return False
    if evenly_spaced(np.unique(candidate[known])) and len(np.unique(candidate[known])) > 0.9 * known.sum():
        return True
    if not monotone(candidate):
        return False
    complete = curves[:200, known & np.isfinite(curves[:200]).all(axis=0)]
    if len(curves) < 3 or not complete.size or sum(map(monotone, curves[:20])) < len(curves[:20]) / 2:
        return True
    centre = complete.mean(axis=0)
    own = np.abs(candidate[known & np.isfinite(curves[:200]).all(axis=0)] - centre).mean()
    return bool(own > 2 * np.abs(complete - centre).mean(axis=1).max())


def counts_rows(table: Table, column: int) -> bool:
    values = table.numbers[:, column]
    return words.is_counter(table.labels[column]) and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def named_times(table: Table) -> list[int]:
    """Columns that their name, unit or clock format marks as time, numbers before clocks."""
    named = [c for c in table.columns[:2000] if not table.is_text(c) and words.is_time(table.axis(c))]
    clocks = [c for c in table.unreadable if is_clock(table, c)]
    return [
        c
        for c in named or clocks
        if len(set(table.texts(c)[:2000] if c in clocks else table.numbers[:, c][:: max(len(table.lines) // 2000, 1)]))
        > 1
    ]


def read_times(table: Table, column: int, values: Floats) -> tuple[Floats, Axis]:
    """A time column and its axis. `values` are the cells that need a time."""
    if is_clock(table, column):
        times, unit = read_clock(table, column)
        axis = Axis(table.axis(column).name, unit)
    else:
        times, axis = table.values([column])[:, 0], table.axis(column)
    if untimed := [str(table.lines[row]) for row in np.flatnonzero(np.isnan(times)) if not np.isnan(values[row]).all()]:
        table.notes.append(f"values without a time left out (line {listed(untimed)})")
    return times, axis
