"""Find the times of curves that stand in columns."""

import re

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import is_time_unit
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import asked_columns
from sasfunclust.reading.layouts.evidence import counts_rows, main_times
from sasfunclust.reading.layouts.stated import has_step
from sasfunclust.reading.shapes import evenly_spaced, looks_like_time, monotone
from sasfunclust.reading.tables.fields import sampling_of
from sasfunclust.reading.tables.table import Table

_MOST_UNNAMED = 3  # so many columns without names may still be the time and the channels of one curve
_FEWEST_ROWS = 6  # from which to tell the steps of a time column
_JITTER = 0.02  # the share of its range that a measured axis, such as strain, may go back in all


def time_columns(table: Table, context: Context) -> list[int]:
    """Usually one; several where each curve has its times beside it."""
    if context.options.time_column is not None:
        return [] if (given := table.find(context.options.time_column)) is None else [given]
    asked = asked_columns(table, context.options)
    found = _beside_each(table) or _named(table) or _unnamed(table)
    return [column for column in found if column not in asked]


def _beside_each(table: Table) -> list[int]:
    """Columns such as t1, t2; or those that open each curve's group under one name, and run one way."""
    numeric = table.numeric_columns
    paired = [c for c in numeric[::2] if re.fullmatch(r"[txTX][_ ]?\d+", table.axis(c).name)]
    between = (headings.tokens(table.labels[c]) for c in numeric[1::2])
    if len(paired) * 2 == len(numeric) and {("t",), ("x",)}.isdisjoint(between):
        return paired
    same = [c for c in numeric if table.labels[c] and table.labels[c] == table.labels[numeric[0]]]
    in_groups = 1 < len(same) <= len(numeric) / 2 and min(np.diff(same)) > 1
    return same if in_groups and all(_runs_one_way(table.numbers[:, c]) for c in same[:20]) else []


def _named(table: Table) -> list[int]:
    named = main_times(table)
    if not named or len(named) == len(table.columns):
        return [] if table.scale is None else [table.scale]
    if is_time_unit(table.axis(named[0]).unit) and headings.is_surely_time(Axis(table.axis(named[0]).name)):
        # Beside `Time (s)`, a `Pulse (µs)` is a signal, even if it alone rises without a step back.
        named = [c for c in named if headings.is_time(Axis(table.axis(c).name))]
    rising = [c for c in named if monotone(table.numbers[:, c])] or named[:1]
    one_name = len({headings.tokens(table.axis(c).name) for c in rising}) == 1
    apart = min(np.diff(sorted(rising)), default=0) > 1
    beside_each = apart and (one_name or 2 * len(rising) >= len(table.numeric_columns))
    return sorted(rising) if beside_each or table.lengths is not None else rising[:1]


def _unnamed(table: Table) -> list[int]:
    if table.lengths is not None:
        return []
    numeric = table.numeric_columns
    step = sampling_of(table.fields).step
    counters = [c for c in numeric[:1] if counts_rows(table, c)]
    for index in (1, 0) if counters else (0,):
        if len(numeric) > index + 1:
            candidate = table.numbers[:, numeric[index]]
            others = table.numbers[:, numeric[index + 1 : 201]].T
            if index and not (table.labels[numeric[0]] or table.labels[numeric[1]] or evenly_spaced(candidate)):
                continue  # without names, a count of the rows is as likely the time as a rising signal beside it
            measured_axis = len(numeric) == 2 and _runs_one_way(candidate) and not _runs_one_way(others[0])
            # Where the file states a step, a rising travel is a channel along it.
            as_stated = evenly_spaced(candidate) or has_step(candidate, step)
            if as_stated and (looks_like_time(candidate, others) or measured_axis):
                return [numeric[index]]
    if len(numeric) > _MOST_UNNAMED or len(table.lines) < _FEWEST_ROWS:
        return []
    ramps = [c for c in numeric[len(counters) :] if evenly_spaced(table.numbers[:, c])]
    return ramps if len(ramps) == 1 < len(numeric) - len(counters) else []


def _runs_one_way(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    forth, back = sorted([steps.clip(0).sum(), -steps.clip(max=0).sum()], reverse=True)
    return bool(back <= _JITTER * forth and np.count_nonzero(steps) > len(steps) / 2)
