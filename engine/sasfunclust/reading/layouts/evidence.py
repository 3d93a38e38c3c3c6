"""Which columns count the rows or tell the time, by their names and their numbers together."""

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import is_time_unit, time_unit
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.shapes import looks_like_time, monotone
from sasfunclust.reading.tables.clock import is_clock, read_clock
from sasfunclust.reading.tables.table import Table

_NEARLY_ALL = 0.9  # of a time column's entries rise
RECURRING = 0.6  # values recur if the distinct ones are less than this share of all
NARROW = 8  # columns; in a wider table, values that recur are a coarse curve rather than an id or a time


def counts_rows(table: Table, column: int) -> bool:
    values = table.numbers[:, column]
    if not headings.is_counter(table.labels[column]) or values[0] not in (0, 1):
        return False
    again = (values[1:] == values[0]) & np.isin(table.lines[1:], list(table.stretches))  # under a new title
    return bool(((np.diff(values) == 1) | again).all())


def named_times(table: Table) -> list[int]:
    """Columns that their name, unit or clock format marks as time, numbers before clocks."""
    named = [c for c in table.columns[:2000] if not table.is_text(c) and headings.is_time(table.axis(c))]
    named = [c for c in named if headings.is_surely_time(table.axis(c)) or _acts_as_time(table, c)]
    if named:
        return [c for c in named if len(set(table.numbers[:: max(len(table.lines) // 2000, 1), c])) > 1]
    return [c for c in table.unreadable if is_clock(table, c) and len(set(table.texts(c)[:2000])) > 1]


def main_times(table: Table) -> list[int]:
    """The named times, first those with a unit."""
    return sorted(named_times(table), key=lambda column: not is_time_unit(time_unit(table.axis(column).unit)))


def _acts_as_time(table: Table, column: int) -> bool:
    """For a column that its name only hints at: it leads, mostly rises unlike its neighbours, or keeps coming back."""
    values = table.numbers[:20_000, column]
    if column == table.columns[0] and table.labels[column] in ("t", "x"):
        return True
    others = table.numbers[:20_000, [c for c in table.columns[:20] if c != column and not table.is_text(c)]].T
    if monotone(values):
        return len(table.axis(column).name) > 1 or looks_like_time(values, others)
    distinct = np.unique(values[~np.isnan(values)])
    recurring = len(table.columns) <= NARROW and len(distinct) < RECURRING * len(values)
    return recurring or bool(np.mean(np.diff(values) > 0) > _NEARLY_ALL)


def read_times(table: Table, column: int, values: list[int], messages: list[Message]) -> tuple[Floats, Axis, float]:
    """A time column, its axis, and what a clock showed at its zero. `values` are the columns that need a time."""
    axis = table.axis(column)
    if is_clock(table, column):
        times, origin, unit = read_clock(table, column, messages)
    else:
        times = table.values([column])[:, 0]
        origin = 0.0
        unit = time_unit(axis.unit) if headings.is_time(axis) else axis.unit
    if len(rows := np.flatnonzero(np.isnan(times))):
        rows = rows[~np.isnan(table.numbers[rows][:, values]).all(axis=1)]
        messages += [Guess.UNTIMED_VALUES(lines=list(map(str, table.lines[rows])))] if len(rows) else []
    return times, Axis(axis.name, unit), origin
