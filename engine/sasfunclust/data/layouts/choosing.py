"""Decide how curves lie in a table, and read them that way."""

from sasfunclust.arrays import all_whole
from sasfunclust.data import words
from sasfunclust.data.batch import Batch
from sasfunclust.data.context import Context
from sasfunclust.data.layouts.columns import read_columns, time_columns
from sasfunclust.data.layouts.evidence import looks_like_time, named_times, smooth_direction
from sasfunclust.data.layouts.long import find_keys, read_long
from sasfunclust.data.layouts.rows import packed_columns, point_columns, read_packed, read_rows
from sasfunclust.data.options import Ambiguity
from sasfunclust.data.tables.structure import monotone
from sasfunclust.data.tables.table import Table
from sasfunclust.errors import InputError


def read_table(table: Table, context: Context) -> Batch:
    if not table.columns:
        raise InputError(f"{table.name} holds no values.")
    batch = _read(table, context)
    batch.guesses[:0] = table.notes
    return batch


def _read(table: Table, context: Context) -> Batch:
    layout = context.options.layout or _obvious_layout(table, context)
    if layout in (None, "long") and (keys := find_keys(table, context)):
        return read_long(table, keys)
    if layout == "long":
        raise Ambiguity(f"{table.name}: which column holds the ids?", "id_column", [*map(table.title, table.columns)])
    layout = layout or _direction(table, context)
    return {"rows": read_rows, "packed": read_packed}.get(layout, read_columns)(table, context)


def _obvious_layout(table: Table, context: Context) -> str | None:
    if packed_columns(table):
        return "packed"
    series = point_columns(table)
    if not series or context.options.time_column or not series[0].are_times or not monotone(series[0].numbers):
        return None
    # A header of numbers holds either the times, or the ids of curves in columns.
    points, corner = series[0], table.columns[0]
    if points.unit or not all_whole(points.numbers) or words.is_id(table.labels[corner]):
        return "rows"
    return "rows" if table.is_text(corner) and corner not in named_times(table) else None


def _direction(table: Table, context: Context) -> str:
    numeric = [c for c in table.columns if not table.is_text(c)]
    texts = [c for c in table.columns if table.is_text(c)]
    if (context.options.time_column and table.find(context.options.time_column) is not None) or len(numeric) < 3:
        return "columns"
    if len(table.lines) == 1:
        return "rows"
    timed = time_columns(table, context)
    series = point_columns(table)
    if (
        timed
        and words.is_time(table.axis(timed[0]))
        and (
            (timed[0] in table.columns[:3] and not texts)
            or monotone(table.numbers[:, timed[0]])
            or timed[0] in texts
            or not series
        )
    ):
        return "columns"
    if context.options.id_column and table.find(context.options.id_column) is not None:
        return "rows"
    matrix = table.numbers[:, [c for c in numeric if c not in timed][:2000]]
    smooth = smooth_direction(matrix)
    # Whole numbers down the side and along the top can each be ids or times.
    if (
        timed
        and (smooth != "rows" if series or not table.head else True)
        and (
            smooth or not all_whole(table.numbers[:, timed[0]]) or (table.head and not (series and series[0].are_times))
        )
    ):
        return "columns"
    has_ids = any(words.is_id(table.labels[c]) or c in texts for c in table.columns[:2])
    if has_ids and smooth != "columns" and (series or not table.head):
        return "rows"
    if (table.head and not series and not has_ids) or (smooth == "columns" and not has_ids):
        return "columns"
    if smooth == "rows" or (not table.head and looks_like_time(matrix[0], matrix[1:])):
        return "rows"
    if context.one_of_many and len(numeric) <= 8:
        return "columns"
    question = f"{table.name}: nothing shows whether each row or each column is a curve. Which is it?"
    raise Ambiguity(question, "layout", ("columns", "rows"))
