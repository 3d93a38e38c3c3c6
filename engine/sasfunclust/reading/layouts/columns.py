"""A curve in each column, or the channels of a single curve."""

import re
from bisect import bisect

import numpy as np

from sasfunclust.arrays import Floats, Ints, all_whole
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.phrases import counted, listed
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import are_alike, counts_rows, looks_like_time, named_times, read_times
from sasfunclust.reading.layouts.long import spreader
from sasfunclust.reading.layouts.naming import add_curves, channel_axes
from sasfunclust.reading.layouts.segments import choose_meaning, joined_times, segment_starts
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.structure import evenly_spaced, monotone
from sasfunclust.reading.tables.table import Table


def time_columns(table: Table, context: Context) -> list[int]:
    """Usually one; several where each curve has its times beside it."""
    if context.options.time_column is not None:
        return [] if (given := table.find(context.options.time_column)) is None else [given]
    numeric = [c for c in table.columns if not table.is_text(c)]
    paired = [c for c in numeric[::2] if re.fullmatch(r"[txTX][_ ]?\d+", table.axis(c).name)]
    if len(paired) * 2 == len(numeric) and not any(
        headings.tokens(table.labels[c]) in (("t",), ("x",)) for c in numeric[1::2]
    ):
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
    ramps = [c for c in numeric[len(counters) :] if evenly_spaced(table.numbers[:, c])] if len(numeric) <= 3 else []
    return ramps if len(ramps) == 1 < len(numeric) - len(counters) and len(table.lines) > 5 else []


def read_columns(table: Table, context: Context, given: tuple[list[int], list[int]] | None = None) -> RawCurves:
    """`given` are the columns of times and of values, if the user has named them."""
    table.check_widths()
    if given is None:
        table = _without_flag_rows(table)
    timed, columns = given or _guess_columns(table, context)
    ignored = sorted(set(table.columns) - {*timed, *columns})
    if not columns:
        raise InputError(f"{table.name} has no column of values.")
    values = table.values(columns)
    raw = RawCurves(table.name, "in columns", [], {})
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
    if len(starts := segment_starts(table, raw.times) if shared_times else np.zeros(1, dtype=int)) > 1:
        meaning = choose_meaning(table, starts, (timed or columns)[0], values, context)
        if meaning == "curves":
            return _stacked_curves(raw, table, starts, columns, values, context)
        if meaning == "joined":
            raw.times = None if raw.times is None else joined_times(raw.times, starts)
            raw.guesses.append(f"{len(starts)} segments joined in time")
        else:
            rows = np.split(np.arange(len(values)), starts[1:])[int(meaning) - 1]
            raw.times = None if raw.times is None else raw.times[rows]
            values = values[rows]
            raw.guesses.append(f"segment {meaning} of {len(starts)} (see --segments)")
    if single:
        raw.ids = [context.stem]
        raw.channels = {axis: values[None, :, i] for i, axis in enumerate(channel_axes(table, columns))}
        raw.metadata = {table.title(c): [table.texts(c)[0]] for c in ignored if len(set(table.texts(c))) == 1}
        return raw
    add_curves(raw, table, columns, values.T)
    if ignored and given is None:
        raw.notes.append(f"Columns that are no curves were left out: {listed([table.title(c) for c in ignored])}.")
    return raw


def _guess_columns(table: Table, context: Context) -> tuple[list[int], list[int]]:
    timed = time_columns(table, context)
    rest = sorted(set(table.columns) - set(timed))
    columns = [c for c in rest if not (table.is_text(c) or headings.is_summary(table.labels[c]))]
    columns = [c for c in columns if not (len(rest) > 1 and c == rest[0] and counts_rows(table, c))]
    columns = [
        c for c in columns if not (headings.is_stage(table.labels[c]) and all_whole(table.numbers[:, c]))
    ] or columns
    # An empty column under a curve's name is a weld that left no values, which must not vanish unsaid.
    unused = set(range(len(table.labels))) - set(table.columns)
    blank = [
        c
        for c in unused
        if (label := table.labels[c])
        and not (headings.is_time(table.axis(c)) or headings.is_summary(label) or headings.is_remark(label))
    ]
    return timed, sorted(columns + blank) if columns or context.for_scoring else []


def _without_flag_rows(table: Table) -> Table:
    """Some analysers mark events by a row with a negative time, far out of step with the rest."""
    times = table.numbers[:, table.columns[0]]
    flags = times < 0
    if not 0 < flags.sum() <= max(0.1 * len(times), 2) < len(times) - 5 or not monotone(rest := times[~flags]):
        return table
    if (
        not all_whole(times[flags])
        or times[flags].max() > -5 * np.nanmedian(np.diff(rest))
        or not headings.is_time(table.axis(table.columns[0]))
    ):
        return table
    table.guesses.append(f"{counted(int(flags.sum()), 'row')} with a negative time left out as flags")
    return table.take(np.flatnonzero(~flags))


def _one_curve(axes: list[Axis], values: Floats, context: Context) -> bool:
    unnamed = context.one_of_many and len(axes) <= 3 and not any(axis.name for axis in axes)
    asked_for = len(axes) > 1 and context.options.channel in [axis.name for axis in axes if axis.name]
    alike = 1 < len(axes) <= 12 and any(len(axis.name) == 1 for axis in axes) and are_alike(values.T)
    return unnamed or asked_for or headings.are_channels(axes, one_of_many=context.one_of_many, alike=alike)


def _add_times(raw: RawCurves, table: Table, timed: list[int], columns: list[int], values: Floats) -> None:
    """Each column takes the nearest time column on its left."""
    owners = np.array([timed[max(bisect(timed, c) - 1, 0)] for c in columns])
    read = {
        int(t): read_times(table, int(t), values[:, owners == t] if len(timed) > 1 else values)
        for t in np.unique(owners)
    }
    first, raw.time_axis = read[owners[0]]
    if all(
        axis.unit == raw.time_axis.unit and np.array_equal(times, first, equal_nan=True)
        for times, axis in read.values()
    ):
        raw.times = first
        if not headings.is_time(raw.time_axis):
            raw.guesses.append(f"column {table.title(owners[0])} as time")
    else:
        for column, (times, _) in read.items():
            if len(starts := segment_starts(table, times)) > 1:
                raise InputError(
                    f"{table.place(starts[1], column)}: time starts again. Mark the rows to read in the import dialog."
                )
        raw.times = np.array([read[t][0] * (conversion(read[t][1].unit, raw.time_axis.unit) or 1) for t in owners])
    raw.guesses += ["each with its own time column"] * (len(read) > 1)


def _stacked_curves(
    raw: RawCurves, table: Table, starts: Ints, columns: list[int], values: Floats, context: Context
) -> RawCurves:
    titles = [table.titles.get(int(line), "") for line in table.lines[starts]]
    prefix = f"{context.stem}/" * context.one_of_many
    raw.ids = [prefix + (title if all(titles) else str(number)) for number, title in enumerate(titles, start=1)]
    spread = spreader(np.searchsorted(starts, np.arange(len(values)), side="right") - 1, raw.ids)
    raw.channels = {axis: spread(values[:, i]) for i, axis in enumerate(channel_axes(table, columns))}
    raw.times = None if raw.times is None else spread(raw.times)
    raw.form = "one below the other"
    return raw
