"""Read a table by its arrangement, and say which columns that leaves out."""

from dataclasses import replace

import numpy as np

from sasfunclust.curves.glitches import OVERLOAD
from sasfunclust.messages.reading import Guess
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement
from sasfunclust.reading.layouts.columns import read_columns
from sasfunclust.reading.layouts.long import read_long
from sasfunclust.reading.layouts.roles import without_remarks
from sasfunclust.reading.layouts.rows import read_rows
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.table import Table

_READERS = {"columns": read_columns, "single": read_columns, "long": read_long, "rows": read_rows, "packed": read_rows}


def read_table(table: Table, arrangement: Arrangement, context: Context) -> RawCurves:
    if context.options.roles:
        table = without_remarks(table, arrangement)
    if context.for_scoring and (infinite := np.isinf(table.numbers)).any():
        table = replace(table, numbers=np.where(infinite, np.copysign(OVERLOAD, table.numbers), table.numbers))
    raw = _READERS[arrangement.layout](table, arrangement, context)
    left_out: dict[str, list[str]] = {}
    for column, reason in arrangement.reasons.items():
        if column not in arrangement.odd:
            left_out.setdefault(reason, []).append(table.labels[column] or f"column {column + 1}")
    said = [Guess.COLUMNS_LEFT_OUT(names=names, reason=reason) for reason, names in left_out.items()]
    raw.messages = [*table.messages, *raw.messages, *said]
    return raw
