"""Decide how curves lie in a table, and read them that way."""

import numpy as np

from sasfunclust.arrays import all_whole
from sasfunclust.curves.glitches import OVERLOAD
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.errors import InputError, NoValues
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.columns import read_columns, time_columns
from sasfunclust.reading.layouts.evidence import SMOOTH, looks_like_time, named_times, roughness, smooth_direction
from sasfunclust.reading.layouts.keys import find_keys
from sasfunclust.reading.layouts.long import read_long
from sasfunclust.reading.layouts.roles import read_by_roles
from sasfunclust.reading.layouts.rows import PointColumns, packed_columns, point_columns, read_packed, read_rows
from sasfunclust.reading.layouts.stated_times import apply_fields
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.structure import monotone
from sasfunclust.reading.tables.table import Table

_MOST_UNNAMED_CHANNELS = 8
# A column is the first point of curves in rows if it steps to the next no farther than so many times the others do.
_FIRST_STEP = 3
_POINTS_JUDGED = 12


def read_table(table: Table, context: Context) -> RawCurves:
    if not table.columns:
        raise NoValues(f"{table.name} holds no values.")
    if context.for_scoring and isinstance(context.options.channel, str):
        _refuse_blank_channel(table, context.options.channel)
    if context.for_scoring and np.isinf(table.numbers).any():
        table.numbers = np.where(np.isinf(table.numbers), np.copysign(OVERLOAD, table.numbers), table.numbers)
    raw = read_by_roles(table, context) if context.options.roles else _read(table, context)
    raw.guesses[:0] = table.guesses
    apply_fields(raw, table.fields)
    return raw


def _refuse_blank_channel(table: Table, channel: str) -> None:
    """A blank column is otherwise passed over, and its channel would seem not to be there at all."""
    axes = {column: table.axis(column) for column in range(table.numbers.shape[1])}
    named = [column for column, axis in axes.items() if headings.answers_to(axis, channel)]
    if named and set(named).isdisjoint(table.columns):
        raise NoValues(f"{table.name} holds no values of {channel}.")
    kinds = {headings.quantity(axis): column in table.columns for column, axis in axes.items()}
    if (
        channel.casefold() == "resistance"
        and not named
        and {kinds.get("voltage"), kinds.get("current")} == {True, False}
    ):
        raise NoValues(f"{table.name} lacks the values of either voltage or current.")


def _read(table: Table, context: Context) -> RawCurves:
    layout = context.options.layout or ("packed" if packed_columns(table) else None)
    series = None if layout else next(iter(point_columns(table)), None)
    timed_header = series is not None and series.are_times and monotone(series.numbers)
    if layout == "long" or not (layout or timed_header):
        if keys := find_keys(table, context):
            return read_long(table, keys, channel=context.options.channel)
        if layout:
            choices = [table.title(column) for column in table.columns]
            raise Ambiguity(f"{table.name}: which column holds the ids?", "id_column", choices)
    layout = layout or _evident_layout(table, context)
    if layout is None and series and timed_header:
        layout = _under_numbers(table, series, context)
    elif layout is None:
        layout = _under_names(table, series, context)
    if layout is None:
        question = f"{table.name}: nothing shows whether each row or each column is a curve. Which is it?"
        raise Ambiguity(question, "layout", ("columns", "rows"))
    if layout in ("columns", "single") and table.find(context.options.id_column) is not None:
        raise InputError(f"{table.name}: with curves in columns, no column holds their ids. Leave out --id-column.")
    return {"rows": read_rows, "packed": read_packed}.get(layout, read_columns)(table, context)


def _evident_layout(table: Table, context: Context) -> str | None:
    """What the options or the table's shape leave no doubt about."""
    if table.find(context.options.time_column) is not None or len(table.numeric_columns) < 3:
        return "columns"
    return "rows" if len(table.lines) == 1 or table.find(context.options.id_column) is not None else None


def _under_numbers(table: Table, header: PointColumns, context: Context) -> str | None:
    """A header of rising numbers holds either the times of curves in rows, or the ids of curves in columns."""
    corner = table.columns[0]
    if headings.is_id(table.labels[corner]) or (table.is_text(corner) and corner not in named_times(table)):
        return "rows"
    timed = time_columns(table, context)
    smooth = smooth_direction(table.numbers[:, header.columns[:2000]])
    if not timed:
        return smooth or "rows"
    side_is_time = not all_whole(table.numbers[:, timed[0]])
    top_is_time = not all_whole(header.numbers) or bool(header.unit)
    named = headings.is_time(table.axis(timed[0]))
    if side_is_time != top_is_time and not (named and top_is_time):
        return "columns" if side_is_time else "rows"
    return smooth or ("columns" if named and not top_is_time else None)


def _is_first_point(table: Table, column: int) -> bool:
    """Whether a rising column is just the first point of smooth curves in rows, which drift from row to row."""
    rows = table.numbers[:200, column:]
    start = rows[:, :_POINTS_JUDGED]
    if start.shape[1] < _POINTS_JUDGED or not np.isfinite(start).all():
        return False
    steps = np.abs(np.diff(start, axis=1))
    return bool((steps[:, 0] <= _FIRST_STEP * steps[:, 1:].max(axis=1)).all()) and roughness(rows) < SMOOTH


def _under_names(table: Table, series: PointColumns | None, context: Context) -> str | None:
    """The header, if any, names the curves, or merely numbers their points (`series`, such as V1, V2...)."""
    timed = time_columns(table, context)
    if timed and not table.head and context.options.time_column is None and _is_first_point(table, timed[0]):
        timed = []
    has_ids = any(c not in timed and (table.is_text(c) or headings.is_id(table.labels[c])) for c in table.columns[:2])
    # Beside ids and numbered points, a column such as `weld time` may be metadata.
    if timed and headings.is_time(table.axis(timed[0])) and not (has_ids and series):
        return "columns"
    matrix = table.numbers[:, [column for column in table.numeric_columns if column not in timed][:2000]]
    smooth = smooth_direction(matrix)
    may_be_points = series is not None or not table.head
    in_order = bool(timed) and monotone(table.numbers[:, timed[0]])
    if has_ids and may_be_points and (smooth == "rows" or not (smooth or in_order)):
        return "rows"
    smooth_rows = may_be_points and smooth == "rows"
    if timed and not smooth_rows and (smooth or table.head or not all_whole(table.numbers[:, timed[0]])):
        return "columns"
    if not has_ids and (not may_be_points or smooth == "columns"):
        return "columns"
    if smooth == "rows" or (not table.head and looks_like_time(matrix[0], matrix[1:])):
        return "rows"
    return "columns" if context.one_of_many and matrix.shape[1] <= _MOST_UNNAMED_CHANNELS else None
