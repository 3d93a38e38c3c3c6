"""Give each column of values its times, and cut the table where they start again."""

from bisect import bisect
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, Ints, all_whole
from sasfunclust.curves.curve_set import TIME, Axis
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts import segments
from sasfunclust.reading.layouts.arrangement import Arrangement
from sasfunclust.reading.layouts.evidence import read_times
from sasfunclust.reading.shapes import monotone
from sasfunclust.reading.tables.table import Table

# Flags are at most this share of the rows, leave so many, and lie so many steps or more before zero.
_FLAG_SHARE = 0.1
_FEWEST_ROWS = 6
_FLAG_STEPS = 5


class Clock(NamedTuple):
    times: Floats | None = None
    axis: Axis = TIME
    origin: float = 0.0


class Timed(NamedTuple):
    """A table's times, read once."""

    table: Table
    clocks: dict[int, Clock]  # of each column of values
    starts: Ints  # of its segments
    messages: list[Message]


def timed(table: Table, arrangement: Arrangement, context: Context) -> Timed:
    table.check_widths()
    messages: list[Message] = []
    columns = arrangement.having["value"]
    time_columns = arrangement.having["time"]
    if not time_columns:
        return Timed(table, dict.fromkeys(columns, Clock()), segments.segment_starts(table, None), messages)
    if not context.options.first_row:
        table = _without_flag_rows(table, time_columns[0], messages)
    owned: dict[int, list[int]] = {}
    for column in columns:
        owned.setdefault(_owner(table, column, time_columns), []).append(column)
    read = {t: Clock(*read_times(table, t, own, messages)) for t, own in owned.items()}
    first = next(iter(read))
    if all(_same_times(clock, read[first]) for clock in list(read.values())[1:]):
        read = dict.fromkeys(read, read[first])
    if len(read) > 1:
        messages.append(Guess.OWN_TIME_COLUMNS())
    elif not headings.is_time(read[first].axis):
        messages.append(Guess.TIME_COLUMN(column=table.title(first)))
    for column, clock in read.items():
        if clock is not read[first] and len(starts := segments.segment_starts(table, clock.times)) > 1:
            place = table.place(starts[1], column)
            raise InputError(f"{place}: time starts again. Mark the rows to read in the import dialog.")
    clocks = {column: read[t] for t, own in owned.items() for column in own}
    starts = segments.segment_starts(table, read[first].times)
    if len(starts) > 1:  # rows that a run did not reach may be padded with a time of zero
        starts = starts[
            np.logical_or.reduceat(~np.isnan(table.numbers[:, columns]).all(axis=1), starts) | (starts == 0)
        ]
    return Timed(table, clocks, starts, messages)


def _same_times(one: Clock, other: Clock) -> bool:
    assert one.times is not None
    assert other.times is not None
    alike = (one.axis.unit, one.origin) == (other.axis.unit, other.origin)
    return alike and np.array_equal(one.times, other.times, equal_nan=True)


def _owner(table: Table, column: int, times: list[int]) -> int:
    """The nearest time column on the left. Arrays have no order, so their lengths and names decide."""
    if (lengths := table.lengths) is None or len(times) == 1:
        return times[max(bisect(times, column) - 1, 0)]
    words = set(table.axis(column).name.casefold().replace("_", " ").split())

    def merit(time: int) -> tuple[bool, int]:
        own = table.axis(time).name.casefold().replace("_", " ").split()
        return lengths[time] == lengths[column], len(words.intersection(own))

    return max(times, key=merit)


def _without_flag_rows(table: Table, column: int, messages: list[Message]) -> Table:
    """Some analysers mark events by a row with a negative time, far out of step with the rest."""
    times = table.numbers[:, column]
    flags = times < 0
    few = 0 < np.count_nonzero(flags) <= max(_FLAG_SHARE * len(times), 2) <= len(times) - _FEWEST_ROWS
    if not (few and headings.is_time(table.axis(column)) and monotone(rest := times[~flags])):
        return table
    step = np.nanmedian(np.diff(rest))
    before_zero = times[flags].max() > -_FLAG_STEPS * step or (flags.sum() > 1 and np.allclose(np.diff(times), step))
    if before_zero or not all_whole(times[flags]):
        return table
    messages.append(Guess.FLAG_ROWS(count=int(flags.sum())))
    return table.take(np.flatnonzero(~flags))


def joined(read: Timed) -> Timed:
    """Each segment's times run on from those before."""
    clocks = {
        column: clock if clock.times is None else clock._replace(times=segments.joined_times(clock.times, read.starts))
        for column, clock in read.clocks.items()
    }
    return read._replace(clocks=clocks, messages=[*read.messages, Guess.SEGMENTS_JOINED(count=len(read.starts))])


def segment(read: Timed, number: int) -> Timed:
    """With its own fields, and those of the file that are no segment's."""
    table = read.table
    rows = slice(*[*read.starts.tolist(), None][number : number + 2])
    piece = table.take(rows)
    if number:
        private = {key for stretch in table.stretches.values() for key in stretch.fields}
        piece.fields = {key: text for key, text in table.fields.items() if key not in private}
        piece.own_fields = {}
    if stretch := table.stretches.get(piece.lines[0]):
        piece.fields = piece.fields | stretch.fields
    cut = {
        id(clock): clock if clock.times is None else clock._replace(times=clock.times[rows])
        for clock in read.clocks.values()
    }
    return Timed(piece, {c: cut[id(clock)] for c, clock in read.clocks.items()}, read.starts[:1], read.messages)
