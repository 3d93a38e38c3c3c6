"""Arrange a table by the roles that the user gave its columns."""

import numpy as np

from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement, Layout
from sasfunclust.reading.layouts.keys import channel_column, repeats
from sasfunclust.reading.layouts.rows import packed_columns
from sasfunclust.reading.tables.table import Table


def marked_roles(table: Table, context: Context) -> Arrangement:
    """As the user gave them. Nothing is guessed."""
    given = context.options.roles[table.found.first_column if table.found else 0 :]
    marks = [*given, *given[-1:] * table.header.width][: table.header.width]
    held = set(table.columns)
    roles = [
        role if column in held or (role in ("value", "metadata") and table.labels[column]) else "ignored"
        for column, role in enumerate(marks)
    ]
    having = Arrangement("", tuple(roles)).having
    times, values, ids = having["time"], having["value"], having["id"]
    if not values:
        raise InputError(f"{table.name}: no column has the role of value.")
    layout = context.options.layout
    if set(values) <= set(packed_columns(table)):
        return Arrangement("packed", tuple(roles))
    if (ids or having["channel"]) and (times or len(values) == 1 or layout == "long"):
        layout = "long"
    elif ids or having["channel"]:
        layout = "long" if layout != "rows" and not having["channel"] and repeats(table, ids[0]) else "rows"
    elif layout in (None, "long", "packed") or (layout == "rows" and times):
        layout = "single" if len(values) == 1 or (context.one_of_many and len(times) < 2) else "columns"
    if layout == "long" and max(len(times), len(having["channel"])) > 1:
        raise InputError(f"{table.name}: with a point in each row, only one column can hold the times or the channels.")
    if layout == "long" and len(ids) == 1 and not having["channel"]:
        keys = Layout("long", tuple(times), ids[0])
        others = sorted(held - {*times, *values, *ids})
        if (column := channel_column(table, keys, others, context.options)) is not None:
            roles[column] = "channel"
    return Arrangement(str(layout), tuple(roles))


def without_remarks(table: Table, arrangement: Arrangement) -> Table:
    """Under marked roles, a line with words and no value is a remark."""
    values = arrangement.having["value"]
    worded = [table.unreadable[c] for c in arrangement.having["time"] + values if c in table.unreadable]
    remarks = np.any(worded, axis=0) & np.isnan(table.numbers[:, values]).all(axis=1)
    if arrangement.layout == "packed" or not remarks.any() or remarks.all():
        return table
    kept = table.take(np.flatnonzero(~remarks))
    said = Guess.TEXT_LINES(count=int(remarks.sum()), first=int(table.lines[remarks.argmax()]))
    kept.messages = [*table.messages, said]
    return kept
