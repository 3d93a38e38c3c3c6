"""Read a table by its arrangement, and say which columns that leaves out."""

from dataclasses import replace
from functools import partial

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.glitches import OVERLOAD
from sasfunclust.curves.units import split_unit
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement
from sasfunclust.reading.layouts.columns import read_columns
from sasfunclust.reading.layouts.long import read_long
from sasfunclust.reading.layouts.marked_roles import without_remarks
from sasfunclust.reading.layouts.rows import read_rows
from sasfunclust.reading.raw_curves import RawCurves, by_name, side_by_side
from sasfunclust.reading.tables.fields import meaning_of
from sasfunclust.reading.tables.table import Table

_READERS = {"columns": read_columns, "single": read_columns, "long": read_long, "rows": read_rows, "packed": read_rows}


def read_table(table: Table, arrangement: Arrangement, context: Context) -> RawCurves:
    if context.options.roles:
        table = without_remarks(table, arrangement)
    if context.for_scoring and (infinite := np.isinf(table.numbers)).any():
        table = replace(table, numbers=np.where(infinite, np.copysign(OVERLOAD, table.numbers), table.numbers))
    read = partial(_READERS[arrangement.layout], arrangement=arrangement, context=context)
    raw = side_by_side([_renamed(read(own), kind) for kind, own in _by_channel(table, arrangement).items()])
    left_out: dict[str, list[str]] = {}
    for column, reason in arrangement.reasons.items():
        if column not in arrangement.odd:
            left_out.setdefault(reason, []).append(table.labels[column] or f"column {column + 1}")
    said = [Guess.COLUMNS_LEFT_OUT(names=names, reason=reason) for reason, names in left_out.items()]
    raw.messages = [*table.messages, *raw.messages, *said]
    return raw


def _by_channel(table: Table, arrangement: Arrangement) -> dict[str | None, Table]:
    """The rows of each signal, where a column names them."""
    for column in arrangement.having["channel"][:1]:
        kinds = table.texts(column)
        return {kind: table.take(np.flatnonzero(kinds == kind)) for kind in sorted(set(kinds))}
    return {None: table}


def _renamed(raw: RawCurves, kind: str | None) -> RawCurves:
    if kind is None:
        return raw
    axis = split_unit(kind)
    traces = []
    for name, trace in raw.traces.items():
        own = axis.name if len(raw.traces) == 1 else f"{axis.name} {name}"
        traces.append(replace(trace, axis=Axis(own, axis.unit or trace.axis.unit)))
    metadata = {name: texts for name, texts in raw.metadata.items() if not meaning_of(name)}  # this signal's alone
    return replace(raw, traces=by_name(traces), metadata=metadata)
