"""Read a table by the role that the user gave each column. Nothing is guessed."""

import numpy as np

from sasfunclust.curves.curve_set import VALUE, Axis, numbered_ids
from sasfunclust.curves.read_options import ROLES
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.columns import read_columns
from sasfunclust.reading.layouts.keys import Keys, repeats
from sasfunclust.reading.layouts.long import read_long
from sasfunclust.reading.layouts.rows import point_columns
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.table import Table


def read_by_roles(table: Table, context: Context) -> RawCurves:
    given = context.options.roles
    width = table.numbers.shape[1]
    roles = [*given, *given[-1:] * (width - len(given))][:width]
    times, values, ids, described, _ = ([c for c, own in enumerate(roles) if own == role] for role in ROLES)
    values = [c for c in values if c in table.columns or table.labels[c]]
    if not values:
        raise InputError(f"{table.name}: no column has the role of value.")
    if len(ids) > 1 or (ids and len(times) > 1):
        raise InputError(f"{table.name}: only one column can hold the ids, and beside it only one the times.")
    worded = np.any([table.unreadable.get(c, np.zeros(len(table.lines), dtype=bool)) for c in times + values], axis=0)
    if (remarks := worded & np.isnan(table.numbers[:, values]).all(axis=1)).any() and not remarks.all():
        table.guesses.append(Guess.TEXT_LINES(count=int(remarks.sum()), first=int(table.lines[remarks.argmax()])))
        table = table.take(np.flatnonzero(~remarks))
    table.columns = sorted(times + values + ids + described)
    layout = context.options.layout
    if ids and (times or len(values) == 1 or layout == "long" or (layout is None and repeats(table, ids[0]))):
        return read_long(table, Keys(ids[0], times[0] if times else None), values)
    if ids or layout == "rows":
        return _curves_in_rows(table, ids, values, described)
    layout = layout or ("single" if len(values) == 1 or (context.one_of_many and len(times) < 2) else "columns")
    raw = read_columns(table, context.with_options(layout=layout), (times, values))
    first = table.metadata(described, slice(1))
    raw.metadata |= {name: texts * len(raw.ids) for name, texts in first.items()}
    return raw


def _curves_in_rows(table: Table, ids: list[int], values: list[int], described: list[int]) -> RawCurves:
    names = list(table.texts(ids[0])) if ids else numbered_ids(len(table.lines))
    raw = RawCurves(table.name, Guess.IN_ROWS, names, {VALUE: table.values(values)}, metadata=table.metadata(described))
    for series in point_columns(table):
        if series.are_times and set(values) <= set(series.columns):
            raw.times = series.numbers[np.isin(series.columns, values)]
            raw.time_axis = Axis("Time", series.unit)
    return raw
