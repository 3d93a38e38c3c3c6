"""Curves in named matrices, with arrays of times, ids and metadata beside them."""

from math import prod

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import TIME, Axis, numbered_ids
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.stated import add_metadata, each_as_stated
from sasfunclust.reading.raw_curves import RawCurves, Trace, by_name
from sasfunclust.reading.records.nodes import Record, as_table
from sasfunclust.reading.shapes import monotone, smooth_direction
from sasfunclust.reading.tables.cells import text_of
from sasfunclust.reading.tables.fields import meaning_of
from sasfunclust.reading.tables.table import Table


def read_matrices(record: Record, context: Context) -> Table | RawCurves:
    """A bare matrix is a table like any other."""
    time_axis = _time_axis(record, context)
    times = record.arrays.pop(time_axis) if time_axis else None
    matrices = _of_one_shape(record, times, context)
    vectors = {axis.label: values for axis, values in record.arrays.items() if values.ndim == 1}
    lists = record.text_lists | {name: list(map(text_of, values.tolist())) for name, values in vectors.items()}
    axis, first = next(iter(matrices.items()))
    if times is None and len(matrices) == 1 and not lists:
        record.scalars |= record.own.get(axis.name, {}) | ({"unit": axis.unit} if axis.unit else {})
        return as_table(first, context)
    if context.options.roles:
        raise InputError(f"{context.name} holds named matrices, not a table, so it has no columns to mark.")
    ids = _take_ids(lists, list(record.text_lists), context)
    in_columns = _layout(first, times, ids, context) == "columns"
    count = first.shape[in_columns]
    raw = RawCurves(context.name, Guess.IN_COLUMNS if in_columns else Guess.IN_ROWS, ids or numbered_ids(count), {})
    times = times.T if in_columns and times is not None else times
    traces = [
        Trace(own, values.T if in_columns else values, times, time_axis or TIME) for own, values in matrices.items()
    ]
    own_fields = [record.own.get(own.name, {}) for own in matrices]
    raw.traces = by_name(each_as_stated(traces, record.scalars, own_fields, raw.messages))
    raw.metadata = {name: texts for name, texts in lists.items() if len(texts) == count}
    add_metadata(raw, {k: v for own in own_fields for k, v in own.items() if not meaning_of(k)} | record.scalars)
    record.left_out |= {name: "not one for each curve" for name in lists if name not in raw.metadata}
    return raw


def _time_axis(record: Record, context: Context) -> Axis | None:
    wanted = context.options.time_column
    if wanted:
        found = headings.answering_to({axis: axis for axis in record.arrays}, wanted)
        if not found and wanted.casefold() != NO_COLUMN:
            choices = [axis.name for axis, values in record.arrays.items() if values.ndim == 1]
            question = f"{context.name} has no array {wanted!r}. Which holds the times?"
            raise Ambiguity(question, "time_column", [*choices, NO_COLUMN])
    else:
        found = [
            axis for axis, values in record.arrays.items() if headings.is_time(axis) and _acts_as_time(axis, values)
        ]
        found = found or [axis for axis in record.arrays if [axis.name] == record.scales]
    others = [values for axis, values in record.arrays.items() if axis not in found[:1] and values.ndim == 2]
    return found[0] if found and others else None


def _acts_as_time(axis: Axis, values: Floats) -> bool:
    """An array that only a letter marks must run one way. A matrix X holds the curves."""
    if headings.is_surely_time(axis):
        return True
    one_way = monotone(values.ravel()[: values.shape[-1]]) or monotone(values.T.ravel()[: len(values)])
    return one_way and (values.ndim == 1 or axis.name.lower() != "x")


def _of_one_shape(record: Record, times: Floats | None, context: Context) -> dict[Axis, Floats]:
    """Matrices of one shape are channels. Those of another are another table."""
    groups: dict[tuple[int, ...], dict[Axis, Floats]] = {}
    for axis, values in record.arrays.items():
        groups.setdefault(values.shape, {})[axis] = values
    largest = max((shape for shape in groups if len(shape) == 2), key=prod)

    def is_table(shape: tuple[int, ...]) -> bool:
        values = next(iter(groups[shape].values()))
        upright = values.T if shape[-1] > shape[0] else values
        along_times = times is None or times.ndim == 2 or len(times) in shape
        return shape == largest or (len(shape) == 2 and along_times and could_be_curves(upright, prod(largest)))

    tables = [groups[shape] for shape in groups if is_table(shape)]
    asked = [
        n
        for n, own in enumerate(tables, 1)
        for name in context.options.channels
        if headings.answering_to({a: a for a in own}, name)
    ]
    number = context.options.table or (asked[0] if asked else None)
    if (len(tables) > 1 and number is None) or (number or 1) > len(tables):
        named = "; ".join(f"{n}: {', '.join(axis.name for axis in own)}" for n, own in enumerate(tables, 1))
        question = f"{context.name} holds these tables of numbers: {named}. Which has the curves?"
        raise Ambiguity(question, "table", numbered_ids(len(tables)))
    chosen = tables[(number or 1) - 1]
    record.left_out |= {a.name: "of another shape" for a, v in record.arrays.items() if v.ndim == 2 and a not in chosen}
    return chosen


def _take_ids(lists: dict[str, list[str]], worded: list[str], context: Context) -> list[str] | None:
    wanted = context.options.id_column
    if wanted is None:
        keys = [key for key in lists if headings.is_id(key)] or worded
    elif not (keys := [key for key in lists if key.casefold() == wanted.casefold()]) and wanted.casefold() != NO_COLUMN:
        question = f"{context.name} has no array {wanted!r}. Which holds the ids?"
        raise Ambiguity(question, "id_column", [*lists, NO_COLUMN])
    return lists.pop(keys[0]) if keys else None


def _layout(matrix: Floats, times: Floats | None, ids: list[str] | None, context: Context) -> str:
    shape = matrix.shape
    fitting = [
        layout
        for layout, (curves, points) in (("rows", shape), ("columns", shape[::-1]))
        if (times is None or times.shape in ((points,), shape)) and (ids is None or len(ids) == curves)
    ]
    if not fitting:
        raise InputError(f"{context.name}: the times or ids do not fit the {shape[0]} by {shape[1]} matrix of values.")
    given = context.options.layout
    layout = fitting[0] if len(fitting) == 1 else given or smooth_direction(matrix)
    if layout is None or layout not in fitting or given not in (None, layout):
        raise Ambiguity(f"{context.name}: is each row or each column of the matrix a curve?", "layout", fitting)
    return layout
