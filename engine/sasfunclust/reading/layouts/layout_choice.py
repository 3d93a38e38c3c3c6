"""Guess how curves lie in a table."""

from collections import Counter

import numpy as np

from sasfunclust.arrays import all_whole
from sasfunclust.curves.read_options import Ambiguity
from sasfunclust.curves.units import base_unit
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Layout, asked_columns
from sasfunclust.reading.layouts.evidence import named_times
from sasfunclust.reading.layouts.keys import find_keys
from sasfunclust.reading.layouts.roles import value_columns
from sasfunclust.reading.layouts.rows import PointColumns, packed_columns, point_columns
from sasfunclust.reading.layouts.time_columns import time_columns
from sasfunclust.reading.shapes import SMOOTH, are_alike, looks_like_time, monotone, roughness, smooth_direction
from sasfunclust.reading.tables.table import Table

_MOST_UNNAMED_CHANNELS = 8
_MOSTLY = 0.7  # of many curves are alike
_FEW_UNNAMED = 3  # so many columns without names are the channels of a file's one curve, however alike
_MOST_PARTS = 4  # up to so many alike curves in each of more files than that could be parts of one
# A column is the first point of curves in rows if it steps to the next no farther than so many times the others do.
_FIRST_STEP = 3
_POINTS_JUDGED = 12


def guess_layout(table: Table, context: Context) -> Layout:
    options = context.options
    if not table.columns:
        raise InputError(f"{table.name} holds no values.")
    name = options.layout or ("packed" if packed_columns(table) else None)
    given_id = table.find(options.id_column)
    series = None if name or table.header.curves else next(iter(point_columns(table)), None)
    asked = asked_columns(table, options)
    timed_header = series is not None and series.are_times and monotone(series.numbers) and not asked
    # Arrays side by side are a table of points only if one of them holds ids.
    plain_arrays = table.lengths is not None and not table.unreadable and not any(map(headings.is_id, table.labels))
    if name == "long" or not (name or (plain_arrays and given_id is None)):
        keys = find_keys(table, context)
        if keys and (not timed_header or _outweighs_header(table, keys)):
            return keys
        if name:
            choices = [table.title(column) for column in table.columns]
            raise Ambiguity(f"{table.name}: which column holds the ids?", "id_column", choices)
    if name is None and given_id is None and (asked or plain_arrays or table.header.curves):
        name = "columns"
    name = name or _evident_layout(table, context)
    if name is None:
        name = (
            _under_numbers(table, series, context) if series and timed_header else _under_names(table, series, context)
        )
    if name is None:
        question = f"{table.name}: nothing shows whether each row or each column is a curve. Which is it?"
        raise Ambiguity(
            question, "layout", ("columns", "rows", "single") if context.one_of_many else ("columns", "rows")
        )
    if name in ("rows", "packed"):
        time = table.find(options.time_column) if name == "packed" else None
        return Layout(name, () if time is None else (time,), given_id)
    if given_id is not None:
        raise InputError(f"{table.name}: with curves in columns, no column holds their ids. Leave out --id-column.")
    times = tuple(time_columns(table, context))
    return Layout("single" if options.layout is None and _one_curve(table, times, context) else name, times)


def _outweighs_header(table: Table, keys: Layout) -> bool:
    """Under numbered names such as T1 to T16, a named id whose rows each have another time still means points."""
    if keys.id is None or not keys.times or not headings.is_id(table.labels[keys.id]):
        return False
    same = np.diff(table.numbered(keys.id)) == 0
    return bool(same.any() and (np.diff(table.numbers[:, keys.times[0]]) > 0)[same].all())


def _one_curve(table: Table, times: tuple[int, ...], context: Context) -> bool:
    """Whether the columns are the channels of one curve. They are curves only if nothing tells them apart."""
    columns = value_columns(table, times)
    axes = [table.axis(column) for column in columns]
    names = [axis.name for axis in axes[:500] if axis.name]
    if table.header.curves:
        return False
    if len(columns) < 2:
        return context.one_of_many or all(map(headings.quantity, axes))
    if asked_columns(table, context.options):
        return True
    ids = [headings.split_channel(name)[0] for name in names]
    if 0 < 2 * len(set(ids)) <= len(ids) and len(set(ids)) > 1:  # W1 voltage, W1 current, W2 voltage...
        return False
    few = len(columns) <= headings.MOST_CHANNELS
    alike = are_alike(table.numbers[:, columns[:200]].T, 1 if few else _MOSTLY)
    letters = alike and all(len(name) == 1 for name in names)  # U and I may be names of curves
    stems = {headings.tokens(name) for name in names}
    varied = 2 * len(stems) > len(names)
    quantities = {headings.tokens(name) for name in names if headings.named_quantity(name) and not letters}
    units = Counter(base_unit(axis.unit) for axis in axes)
    other_units = len(axes) - max(units.values()) if varied or len(units.keys() - {""}) > 1 else 0
    if len(quantities) > 1 or other_units > len(axes) / 4 or (few and varied and (quantities or other_units)):
        return True
    recurring = not names or len(context.recurring.intersection(names)) >= _MOSTLY * len(set(names))
    # Several signals that were asked for, and are none of these columns, have files of their own.
    apart = len(context.options.channels) > 1 and names and (letters or not varied)
    if not (context.one_of_many and recurring) or apart or (len(stems) == 1 and headings.names_a_curve(names[0])):
        return False
    # The same columns in every file are its channels, or else each day's welds, which are then alike.
    if (varied and not (alike and not few) and not (letters and len(names) > _FEW_UNNAMED)) or (few and not alike):
        return True
    numbered_inputs = stems == {()} and len(names) <= _MOST_PARTS and table.header.unit_row
    if (
        (not names and len(axes) <= _FEW_UNNAMED)
        or (names and all(map(headings.is_scope_channel, names)))
        or numbered_inputs
    ):
        return True
    if not alike or (few and not names) or (len(axes) <= _MOST_PARTS and len(axes) < context.tables):
        question = "Every file has the same columns. Is each a curve, or a channel of the file's one curve?"
        raise Ambiguity(question, "layout", ("single", "columns"))
    return False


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
