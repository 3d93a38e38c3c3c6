"""A curve in each column, or the channels of a single curve."""

import re
from bisect import bisect

import numpy as np

from sasfunclust.arrays import Floats, Ints, all_whole
from sasfunclust.curves.curve_set import Axis, numbered_ids
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError, NoValues
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import are_alike, counts_rows, looks_like_time, named_times, read_times
from sasfunclust.reading.layouts.long import spreader
from sasfunclust.reading.layouts.naming import add_curves, channel_axes
from sasfunclust.reading.layouts.segments import choose_meaning, joined_times, segment_starts
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.structure import evenly_spaced, monotone
from sasfunclust.reading.tables.table import Table

_MOST_UNNAMED = 3  # so many columns without names may still be the time and the channels of one curve
_FEWEST_ROWS = 6  # from which to tell the steps of a time column
# Flags are at most this share of the rows, and lie so many steps or more before zero.
_FLAG_SHARE = 0.1
_FLAG_STEPS = 5


def time_columns(table: Table, context: Context) -> list[int]:
    """Usually one; several where each curve has its times beside it."""
    if context.options.time_column is not None:
        return [] if (given := table.find(context.options.time_column)) is None else [given]
    numeric = table.numeric_columns
    paired = [c for c in numeric[::2] if re.fullmatch(r"[txTX][_ ]?\d+", table.axis(c).name)]
    between = (headings.tokens(table.labels[c]) for c in numeric[1::2])
    if len(paired) * 2 == len(numeric) and {("t",), ("x",)}.isdisjoint(between):
        return paired
    named = named_times(table)
    # Of two times side by side, as in seconds and in hours, the second is one more channel at most.
    named = [c for c in named if c - 1 not in named or not monotone(table.numbers[:, c - 1])]
    if named and len(named) < len(table.columns):
        return [c for c in named if monotone(table.numbers[:, c])] or named[:1]
    counters = [c for c in numeric[:1] if counts_rows(table, c)]
    for index in (1, 0) if counters else (0,):
        if len(numeric) > index + 1:
            candidate = table.numbers[:, numeric[index]]
            others = table.numbers[:, numeric[index + 1 : 201]].T
            if looks_like_time(candidate, others):
                return [numeric[index]]
    if len(numeric) > _MOST_UNNAMED or len(table.lines) < _FEWEST_ROWS:
        return []
    ramps = [c for c in numeric[len(counters) :] if evenly_spaced(table.numbers[:, c])]
    return ramps if len(ramps) == 1 < len(numeric) - len(counters) else []


def read_columns(table: Table, context: Context, given: tuple[list[int], list[int]] | None = None) -> RawCurves:
    """`given` are the columns of times and of values, if the user has named them."""
    table.check_widths()
    if given is None:
        table = _without_flag_rows(table)
    timed, columns = given or _guess_columns(table, context)
    ignored = sorted(set(table.columns) - {*timed, *columns})
    if not columns:
        raise NoValues(f"{table.name} has no column of values.")
    values = table.values(columns)
    raw = RawCurves(table.name, Guess.IN_COLUMNS, [], {})
    if timed:
        _add_times(raw, table, timed, columns, values)
    axes = [table.axis(c) for c in columns]
    layout = context.options.layout
    shared_times = raw.times is None or raw.times.ndim == 1
    single = layout == "single" or (layout is None and shared_times and _one_curve(axes, values, context))
    filled = np.flatnonzero(np.isin(columns, table.columns)).tolist()
    if filled and len(filled) < len(columns) and (single or context.one_of_many) and given is None:
        # Beside the channels of one curve, an empty column is no weld.
        kept = [columns[place] for place in filled]
        if single or _one_curve([axes[place] for place in filled], values[:, filled], context):
            columns = kept
            values = values[:, filled]
            single = True
    if shared_times and len(starts := segment_starts(table, raw.times)) > 1:
        meaning = choose_meaning(table, starts, (timed or columns)[0], values, context)
        if meaning == "curves":
            return _stacked_curves(raw, table, starts, columns, values, context)
        if meaning == "joined":
            raw.times = None if raw.times is None else joined_times(raw.times, starts)
            raw.guesses.append(Guess.SEGMENTS_JOINED(count=len(starts)))
        else:
            rows = np.split(np.arange(len(values)), starts[1:])[int(meaning) - 1]
            raw.times = None if raw.times is None else raw.times[rows]
            values = values[rows]
            raw.guesses.append(Guess.ONE_SEGMENT(number=meaning, count=len(starts)))
    if single:
        raw.ids = [context.stem]
        raw.channels = {axis: values[None, :, i] for i, axis in enumerate(channel_axes(table, columns))}
        raw.metadata = {table.title(c): [table.texts(c)[0]] for c in ignored if len(set(table.texts(c))) == 1}
        return raw
    add_curves(raw, table, columns, values.T)
    if ignored and given is None:
        raw.notes.append(Note.UNUSED_COLUMNS(names=[table.title(c) for c in ignored]))
    return raw


def _guess_columns(table: Table, context: Context) -> tuple[list[int], list[int]]:
    timed = time_columns(table, context)
    rest = sorted(set(table.columns) - set(timed))
    columns = [c for c in rest if not (table.is_text(c) or headings.is_summary(table.labels[c]))]
    columns = [c for c in columns if not (len(rest) > 1 and c == rest[0] and counts_rows(table, c))]
    stages = {c for c in columns if headings.is_stage(table.labels[c]) and all_whole(table.numbers[:, c])}
    columns = [c for c in columns if c not in stages] or columns
    # An empty column under a curve's name is a weld that left no values, which must not vanish unsaid.
    empty = set(range(len(table.labels))) - set(table.columns)
    blank = [c for c in empty if table.labels[c] and not headings.is_time(table.axis(c))]
    blank = [c for c in blank if not (headings.is_summary(table.labels[c]) or headings.is_remark(table.labels[c]))]
    return timed, sorted(columns + blank) if columns or context.for_scoring else []


def _without_flag_rows(table: Table) -> Table:
    """Some analysers mark events by a row with a negative time, far out of step with the rest."""
    times = table.numbers[:, table.columns[0]]
    flags = times < 0
    few = 0 < flags.sum() <= max(_FLAG_SHARE * len(times), 2) <= len(times) - _FEWEST_ROWS
    if not (few and headings.is_time(table.axis(table.columns[0])) and monotone(rest := times[~flags])):
        return table
    if not all_whole(times[flags]) or times[flags].max() > -_FLAG_STEPS * np.nanmedian(np.diff(rest)):
        return table
    table.guesses.append(Guess.FLAG_ROWS(count=int(flags.sum())))
    return table.take(np.flatnonzero(~flags))


def _one_curve(axes: list[Axis], values: Floats, context: Context) -> bool:
    unnamed = context.one_of_many and len(axes) <= _MOST_UNNAMED and not any(axis.name for axis in axes)
    asked_for = len(axes) > 1 and context.options.channel in [axis.name for axis in axes if axis.name]
    return unnamed or asked_for or headings.are_channels(axes, lambda: are_alike(values.T), context.one_of_many)


def _add_times(raw: RawCurves, table: Table, timed: list[int], columns: list[int], values: Floats) -> None:
    """Each column takes the nearest time column on its left."""
    owners = np.array([timed[max(bisect(timed, c) - 1, 0)] for c in columns])
    times = {}
    origins = {}
    axes = {}
    for t in np.unique(owners).tolist():
        times[t], origins[t], axes[t] = read_times(table, t, values[:, owners == t] if len(timed) > 1 else values)
    first = owners[0]
    raw.time_axis = axes[first]
    raw.origins = origins[first]
    if all(axes[t].unit == axes[first].unit and np.array_equal(times[t], times[first], equal_nan=True) for t in times):
        raw.times = times[first]
        if not headings.is_time(raw.time_axis):
            raw.guesses.append(Guess.TIME_COLUMN(column=table.title(first)))
    else:
        for t in times:
            if len(starts := segment_starts(table, times[t])) > 1:
                place = table.place(starts[1], t)
                raise InputError(f"{place}: time starts again. Mark the rows to read in the import dialog.")
        raw.times = np.array([times[t] * (conversion(axes[t].unit, raw.time_axis.unit) or 1) for t in owners])
    if len(times) > 1:
        raw.guesses.append(Guess.OWN_TIME_COLUMNS())


def _stacked_curves(
    raw: RawCurves, table: Table, starts: Ints, columns: list[int], values: Floats, context: Context
) -> RawCurves:
    titles = [table.titles.get(int(line), "") for line in table.lines[starts]]
    prefix = f"{context.stem}/" if context.one_of_many else ""
    raw.ids = [prefix + title for title in (titles if all(titles) else numbered_ids(len(titles)))]
    spread = spreader(np.searchsorted(starts, np.arange(len(values)), side="right") - 1, raw.ids)
    raw.channels = {axis: spread(values[:, i]) for i, axis in enumerate(channel_axes(table, columns))}
    raw.times = None if raw.times is None else spread(raw.times)
    raw.form = Guess.STACKED
    return raw
