"""Guess how curves lie in a table."""

import numpy as np

from sasfunclust.arrays import all_whole
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import FEWEST_POINTS
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Layout, asked_columns
from sasfunclust.reading.layouts.channels_or_curves import are_channels
from sasfunclust.reading.layouts.evidence import named_times
from sasfunclust.reading.layouts.keys import find_keys
from sasfunclust.reading.layouts.rows import PointColumns, packed_columns, point_columns
from sasfunclust.reading.layouts.time_columns import time_columns
from sasfunclust.reading.shapes import SMOOTH, looks_like_time, monotone, roughness, smooth_direction
from sasfunclust.reading.tables.table import Table

_MOST_UNNAMED_CHANNELS = 8
# A column is the first point of curves in rows if it steps to the next no farther than so many times the others do.
_FIRST_STEP = 3
_POINTS_JUDGED = 12


def guess_layout(table: Table, context: Context) -> Layout:
    options = context.options
    if not table.columns:
        raise InputError(f"{table.name} holds no values.")
    given_id = table.find(options.id_column)
    # Arrays side by side are a table of points only if one of them holds ids.
    of_ids = table.unreadable or given_id is not None or any(map(headings.is_id, table.labels))
    plain_arrays = table.lengths is not None and not of_ids
    given = None if plain_arrays and options.layout not in ("columns", "single") else options.layout
    name = given or ("packed" if packed_columns(table) else None)
    asked = asked_columns(table, options).intersection(table.columns)
    series = None if name or asked or table.header.curves else _longest_series(table)
    if name == "long" or not (name or plain_arrays):
        if keys := _keys_under(series, table, context):
            return keys
        if name:
            choices = [table.title(column) for column in table.columns]
            raise Ambiguity(f"{table.name}: which column holds the ids?", "id_column", choices)
    if name is None and given_id is None and (asked or plain_arrays or table.header.curves):
        name = "columns"
    name = name or _evident_layout(table, context) or _direction(table, series, context)
    if name in ("rows", "packed"):
        time = table.find(options.time_column) if name == "packed" else None
        return Layout(name, () if time is None else (time,), given_id)
    if given_id is not None:
        raise InputError(f"{table.name}: with curves in columns, no column holds their ids. Leave out --id-column.")
    times = tuple(time_columns(table, context))
    return Layout("single" if given is None and are_channels(table, times, context) else name, times)


def _longest_series(table: Table) -> PointColumns | None:
    """Numbered columns that are all empty, as a logger's unused inputs are, hold no points."""
    return next((series for series in point_columns(table) if not set(series.columns).isdisjoint(table.columns)), None)


def _are_times(series: PointColumns | None) -> bool:
    return series is not None and series.are_times and monotone(series.numbers)


def _keys_under(series: PointColumns | None, table: Table, context: Context) -> Layout | None:
    """Under numbered names such as T1 to T16, only an id whose rows each have another time means points."""
    if series is None or not (_are_times(series) or len(series.columns) >= FEWEST_POINTS):
        return find_keys(table, context)
    timed = any(column not in series.columns for column in named_times(table))
    keys = find_keys(table, context) if timed else None
    if keys is None or keys.id is None or not keys.times:
        return None
    moving = np.diff(table.numbered(keys.times[0]))[np.diff(table.numbered(keys.id)) == 0] != 0
    named = headings.is_id(table.labels[keys.id]) or not _are_times(series)
    return keys if named and 2 * moving.sum() > len(moving) else None


def _direction(table: Table, series: PointColumns | None, context: Context) -> str:
    found = (
        _under_numbers(table, series, context)
        if series and _are_times(series)
        else _under_names(table, series, context)
    )
    if found is None:
        question = f"{table.name}: nothing shows whether each row or each column is a curve. Which is it?"
        raise Ambiguity(question, "layout", ("columns", "rows", "single")[: 2 + context.one_of_many])
    return found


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
    if timed and not table.header.rows and context.options.time_column is None and _is_first_point(table, timed[0]):
        timed = []
    has_ids = any(c not in timed and (table.is_text(c) or headings.is_id(table.labels[c])) for c in table.columns[:2])
    # Beside ids and numbered points, a column such as `weld time` may be metadata.
    if timed and headings.is_time(table.axis(timed[0])) and not (has_ids and series):
        return "columns"
    matrix = table.numbers[:, [column for column in table.numeric_columns if column not in timed][:2000]]
    smooth = smooth_direction(matrix)
    may_be_points = series is not None or not table.header.rows
    in_order = bool(timed) and monotone(table.numbers[:, timed[0]])
    if has_ids and may_be_points and (smooth == "rows" or not (smooth or in_order)):
        return "rows"
    smooth_rows = may_be_points and smooth == "rows"
    if timed and not smooth_rows and (smooth or table.header.rows or not all_whole(table.numbers[:, timed[0]])):
        return "columns"
    if not has_ids and (not may_be_points or smooth == "columns"):
        return "columns"
    if smooth == "rows" or (not table.header.rows and looks_like_time(matrix[0], matrix[1:])):
        return "rows"
    return "columns" if context.one_of_many and matrix.shape[1] <= _MOST_UNNAMED_CHANNELS else None
