"""Read one point from each row: an id, a time and one or more values, in any order of columns and rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats, Ints
from sasfunclust.curves.padding import check_padding
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement, changing_columns, channel_axes, channel_values
from sasfunclust.reading.layouts.numbering import constant_within, number_curves
from sasfunclust.reading.layouts.stated import with_fields
from sasfunclust.reading.raw_curves import RawCurves, Trace, by_name
from sasfunclust.reading.tables.clock import is_clock
from sasfunclust.reading.tables.table import Table


def read_long(table: Table, arrangement: Arrangement, context: Context) -> RawCurves:
    table.check_widths()
    having = arrangement.having
    messages: list[Message] = [Guess.IDS_IN_COLUMN(column=table.title(c)) for c in having["id"]]
    messages += [Guess.TIMES_IN_COLUMN(column=table.title(c)) for c in having["time"]]
    keys = having["id"]
    if len(keys) > 1:  # the lot before the weld
        keys = sorted(keys, key=lambda column: table.numbered(column).max())
    curves = number_curves(table, keys, having["time"], context, messages, having["value"])
    spread = _spreader(curves.curve, curves.ids)
    channels = zip(channel_axes(table, having["value"]), channel_values(table, having["value"]), strict=True)
    traces = [Trace(axis, spread(values), fault=fault) for axis, (values, fault) in channels]
    if curves.clock:
        times, axis, origin = curves.clock
        like = Trace(axis, traces[0].values, spread(times), axis, origin)
        if is_clock(table, having["time"][0]):
            like = like.each_from_zero(digits=6)
            messages.append(Guess.OWN_START())
        traces = [replace(like, axis=trace.axis, values=trace.values, fault=trace.fault) for trace in traces]
    constant = [c for c in having["metadata"] if context.options.roles or constant_within(table, c, curves)]
    metadata = table.metadata(constant, curves.first)
    if metadata:
        messages.append(Guess.METADATA_COLUMNS(columns=list(metadata)))
        messages += table.column_notes(constant, metadata, curves.first)
    messages += changing_columns(table, [c for c in having["metadata"] if c not in constant])
    metadata |= table.metadata(keys[:-1], curves.first)
    return with_fields(
        RawCurves(table.name, Guess.IN_LONG_FORM, curves.ids, by_name(traces), metadata, messages), table.fields
    )


def _spreader(curve: Ints, ids: list[str]) -> Callable[[Floats], Floats]:
    """A function that turns a column into a table with a row for each curve."""
    counts = np.bincount(curve, minlength=len(ids))
    check_padding(counts, ids)
    order = slice(None) if (curve[1:] >= curve[:-1]).all() else np.argsort(curve, kind="stable")
    taken = np.arange(counts.max()) < counts[:, None]

    def spread(column: Floats) -> Floats:
        if taken.size == len(column):
            return column[order].reshape(taken.shape)
        rows = np.full(taken.shape, np.nan)
        rows[taken] = column[order]
        return rows

    return spread
