"""Curves in nested records of named arrays, as JSON, MATLAB, NumPy and TDMS files hold them."""

from dataclasses import replace
from typing import Any

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import VALUE, Axis, numbered_ids
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity
from sasfunclust.curves.units import short_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.channels import choose_channel
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import are_alike, smooth_direction
from sasfunclust.reading.layouts.layout_choice import read_table
from sasfunclust.reading.layouts.nodes import Record, as_table, flatten, frame_rows, is_table
from sasfunclust.reading.layouts.stages import join_stages
from sasfunclust.reading.layouts.stated_times import apply_fields
from sasfunclust.reading.raw_curves import RawCurves, Unread, merge, with_blanks
from sasfunclust.reading.tables.cells import text_of
from sasfunclust.reading.tables.structure import monotone


def read_records(node: Any, context: Context) -> RawCurves:
    while isinstance(node, dict) and len(node) == 1 and is_table(inner := next(iter(node.values()))):
        node = inner
    node = frame_rows(node) or node
    if is_table(node):
        return read_table(as_table(node, context), context)
    options = context.options
    if options.roles or options.first_row or options.skip_rows is not None or options.header_rows is not None:
        raise InputError(f"{context.name} holds named arrays, not a table, so it has no rows or columns to mark.")
    return _read(flatten(node, context), context)


def _time_axes(record: Record, context: Context) -> list[Axis]:
    if wanted := context.options.time_column:
        found = [axis for axis in record.arrays if wanted.casefold() in (axis.name.casefold(), axis.label.casefold())]
        if not found and not record.children and wanted.casefold() != NO_COLUMN:
            choices = [axis.name for axis, values in record.arrays.items() if values.ndim == 1]
            question = f"{context.name} has no array {wanted!r}. Which holds the times?"
            raise Ambiguity(question, "time_column", [*choices, NO_COLUMN])
        return found
    return [axis for axis, values in record.arrays.items() if headings.is_time(axis) and _acts_as_time(axis, values)]


def _acts_as_time(axis: Axis, values: Floats) -> bool:
    """An array that only a letter marks must run one way. A matrix X holds the curves."""
    if headings.is_surely_time(axis):
        return True
    one_way = monotone(values.ravel()[: values.shape[-1]]) or monotone(values.T.ravel()[: len(values)])
    return one_way and (values.ndim == 1 or axis.name.lower() != "x")


def _read(record: Record, context: Context) -> RawCurves:
    timed = _time_axes(record, context)
    if record.children:
        nodes = [{"": node} if isinstance(node, np.ndarray) else node for _, node in record.children]
        children = [flatten(node, context) for node in nodes]
        if not join_stages(record, children):
            return _read_children(record, children, timed, context)
        raw = _read(record, context)
        if len(children) > 1:
            raw.guesses.append(Guess.STAGES_JOINED(count=len(children)))
        return raw
    _attach_units(record)
    timed = _time_axes(record, context)[:1] if len(record.arrays) > 1 else []
    times = record.arrays.pop(timed[0]) if timed else None
    if not record.arrays:
        raise InputError(f"{context.name} holds no arrays of numbers.")
    if any(values.ndim == 2 for values in record.arrays.values()):
        raw = _from_matrices(record, times, context)
    else:
        raw = _from_vectors(record, times, context)
    raw.time_axis = timed[0] if timed else raw.time_axis
    apply_fields(raw, record.scalars)
    return raw


def _read_children(record: Record, children: list[Record], timed: list[Axis], context: Context) -> RawCurves:
    """A curve or more in each; the fields of the record around them hold for all."""
    raws: list[RawCurves | Unread] = []
    for number, ((key, _), child) in enumerate(zip(record.children, children, strict=True), start=1):
        stem = key or (f"{context.stem}/{number}" if context.one_of_many else str(number))
        inner = replace(context, name=f"{context.name}, record {key or number}", stem=stem, one_of_many=True)
        child.arrays = {axis: record.arrays[axis] for axis in timed} | child.arrays
        if not (child.children or len(child.arrays) > len(timed)):
            raws.append(Unread(_id_of(child, inner), "It has no values."))
            continue
        for name, text in record.scalars.items():
            if not headings.is_id(name):
                child.scalars.setdefault(name, text)
        raws.append(raw := _read(child, inner))
        choose_channel(raw, context)
    return merge(with_blanks(raws, context.name), context.name)


def _id_of(record: Record, context: Context) -> str:
    """The field that was asked for, or that repeats the file's name, or the outermost that is called an id."""
    wanted = context.options.id_column
    fields = record.scalars
    if wanted and wanted.casefold() == NO_COLUMN:
        return context.stem
    if wanted:
        named = [key for key in fields if key.casefold() == wanted.casefold()]
        if not named:
            question = f"{context.name} has no field {wanted!r}. Which holds the id?"
            raise Ambiguity(question, "id_column", [*fields, NO_COLUMN])
    else:
        named = [key for key in fields if headings.is_id(key) and fields[key]]
        # A name that lies deeper is as likely to be that of a program or a limit.
        named = [key for key in named if key in record.outer or headings.tokens(key) != ("name",)]

    def merit(key: str) -> tuple[bool, ...]:
        of_weld = not {"weld", "spot", "id"}.isdisjoint(headings.tokens(key))
        return fields[key] == context.stem, key in record.outer, of_weld

    return fields.pop(max(named, key=merit)) if named else context.stem


def _attach_units(record: Record) -> None:
    """Fields such as `voltageUnit` give the unit of the array that they name."""
    units = {headings.tokens(key)[:-1]: key for key in record.scalars if headings.tokens(key)[-1:] == ("unit",)}
    arrays = {}
    for axis, values in record.arrays.items():
        signal = tuple(word for word in headings.tokens(axis.name) if word not in ("values", "data", "samples"))
        if signal and signal in units:
            axis = Axis(axis.name, short_unit(record.scalars.pop(units.pop(signal))))
        arrays[axis] = values
    record.arrays = arrays


def _from_vectors(record: Record, times: Floats | None, context: Context) -> RawCurves:
    axes = list(record.arrays)
    lengths = {len(values) for values in record.arrays.values()} | ({len(times)} if times is not None else set())
    stacked = [name for name, texts in record.text_lists.items() if {len(texts)} == lengths]
    if stacked or (len(lengths) == 1 and any(headings.is_id(axis.name) for axis in axes)):  # a table, column by column
        columns = {name: record.text_lists[name] for name in stacked}
        columns |= {axis.label: values.tolist() for axis, values in record.arrays.items()}
        if times is not None:
            columns["time"] = times.tolist()
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return read_table(as_table(rows, context), context)
    arrays = list(record.arrays.values())
    if not headings.are_channels(axes, lambda: are_alike(pad_rows(arrays)), context.one_of_many):
        if context.options.id_column not in (None, NO_COLUMN):
            raise InputError(f"{context.name} has an array for each curve, named after it. Leave out --id-column.")
        values = pad_rows(arrays if times is None else [*arrays, times])
        if times is not None and len(times) < values.shape[1]:
            raise InputError(f"{context.name} has {len(times)} times, but curves of up to {values.shape[1]} points.")
        units = {axis.unit for axis in axes}
        channels = {Axis(VALUE.name, units.pop() if len(units) == 1 else ""): values[: len(axes)]}
        return RawCurves(context.name, Guess.IN_ARRAYS, [axis.name for axis in axes], channels, times)
    length = len(times) if times is not None else max(lengths)
    channels = {axis: values[None] for axis, values in record.arrays.items() if len(values) == length}
    if odd := [axis for axis in axes if axis not in channels and (headings.quantity(axis) or not channels)]:
        count = len(record.arrays[odd[0]])
        raise InputError(f"{context.name}: {odd[0].name} has {count} values where {length} are expected.")
    return RawCurves(context.name, Guess.IN_RECORDS, [_id_of(record, context)], channels, times)


def _from_matrices(record: Record, times: Floats | None, context: Context) -> RawCurves:
    shape = max((values.shape for values in record.arrays.values() if values.ndim == 2), key=np.prod)
    matrices = {axis: values for axis, values in record.arrays.items() if values.shape == shape}
    first = next(iter(matrices.values()))
    lists = record.text_lists | {a.label: [*map(text_of, v.tolist())] for a, v in record.arrays.items() if v.ndim == 1}
    if times is None and len(matrices) == 1 and not lists:
        named = [text for key, text in record.scalars.items() if headings.is_id(key)]
        context = replace(context, stem=named[0]) if named else context
        return read_table(as_table(first, context), context)
    id_keys = [key for key in lists if headings.is_id(key)] or list(record.text_lists)
    if (wanted := context.options.id_column) is not None:
        id_keys = [key for key in lists if key.casefold() == wanted.casefold()]
        if not id_keys and wanted.casefold() != NO_COLUMN:
            question = f"{context.name} has no array {wanted!r}. Which holds the ids?"
            raise Ambiguity(question, "id_column", [*lists, NO_COLUMN])
    fitting = [
        layout
        for layout, (curves, points) in (("rows", shape), ("columns", shape[::-1]))
        if (times is None or times.shape in ((points,), shape)) and (not id_keys or len(lists[id_keys[0]]) == curves)
    ]
    if not fitting:
        raise InputError(f"{context.name}: the times or ids do not fit the {shape[0]} by {shape[1]} matrix of values.")
    layout = fitting[0] if len(fitting) == 1 else context.options.layout or smooth_direction(first)
    if layout not in fitting or context.options.layout not in (None, layout):
        raise Ambiguity(f"{context.name}: is each row or each column of the matrix a curve?", "layout", fitting)
    if layout == "columns":
        matrices = {axis: values.T for axis, values in matrices.items()}
        times = None if times is None else times.T
    n_curves = shape[1] if layout == "columns" else shape[0]
    ids = lists.pop(id_keys[0]) if id_keys else numbered_ids(n_curves)
    raw = RawCurves(context.name, Guess.IN_COLUMNS if layout == "columns" else Guess.IN_ROWS, ids, matrices, times)
    raw.metadata = {key: texts for key, texts in lists.items() if len(texts) == n_curves}
    if unused := [key for key in lists if key not in raw.metadata]:
        raw.notes.append(Note.UNUSED_ARRAYS(names=unused))
    return raw
