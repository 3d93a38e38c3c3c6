"""Curves in nested records of named arrays, as JSON, MATLAB, NumPy and TDMS files hold them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.data import words
from sasfunclust.data.batch import Batch, merge
from sasfunclust.data.channels import choose_channel
from sasfunclust.data.context import Context
from sasfunclust.data.curves import Axis, pad_rows
from sasfunclust.data.layouts.choosing import read_table
from sasfunclust.data.layouts.evidence import smooth_direction
from sasfunclust.data.options import Ambiguity
from sasfunclust.data.tables.building import Sheet, build_table
from sasfunclust.data.tables.cells import Cell, CellReader, Row, text_of
from sasfunclust.data.tables.table import Table
from sasfunclust.data.units import split_unit
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed

_CONTAINERS = ("data", "values", "value", "samples")
_READER = CellReader(".")


@dataclass
class _Record:
    arrays: dict[Axis, Floats] = field(default_factory=dict)
    text_lists: dict[str, list[str]] = field(default_factory=dict)
    scalars: dict[str, str] = field(default_factory=dict)
    children: list[tuple[str, Any]] = field(default_factory=list)  # records of their own, with their keys


def read_records(node: Any, context: Context) -> Batch:
    while isinstance(node, dict) and len(node) == 1 and _is_table(inner := next(iter(node.values()))):
        node = inner
    if _is_table(node):
        return read_table(_as_table(node, context), context)
    return _read(_flatten(node, context), context)


def _is_scalar(node: Any) -> bool:
    return not isinstance(node, dict | list) and np.ndim(node) == 0


def _is_table(node: Any) -> bool:
    """A bare matrix, or a list of rows or of flat records."""
    if isinstance(node, np.ndarray):
        return node.ndim in (1, 2) and node.dtype.kind in "fiu"
    if not isinstance(node, list) or not node or not isinstance(node[0], dict | list):
        return False
    return all(type(row) is type(node[0]) for row in node) and all(
        map(_is_scalar, node[0].values() if isinstance(node[0], dict) else node[0])
    )


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e15:
        return float(value)
    return "" if value is None else str(value).strip()


def _as_table(node: Any, context: Context) -> Table:
    if isinstance(node, np.ndarray):
        numbers = node.reshape(len(node), -1).astype(float)
        numbers[np.isin(numbers, CellReader(".", context.options.missing).missing_numbers)] = np.nan
        return Table(context.name, [], numbers, np.arange(1, len(node) + 1), _READER)
    if isinstance(node[0], dict):
        keys = list(dict.fromkeys(key for row in node for key in row))
        node = [keys, *([row.get(key) for key in keys] for row in node)]
        context = replace(context, options=replace(context.options, skip_rows=0, header_rows=1))
    rows: list[Row] = [[_cell(value) for value in row] for row in node]
    return build_table(Sheet(context.name, rows, list(range(1, len(rows) + 1))), context.options)


def _flatten(node: Any, context: Context) -> _Record:
    record = _Record()
    _collect(record, "", node, context)
    return record


def _collect(record: _Record, key: str, node: Any, context: Context) -> None:
    if isinstance(node, dict):
        _collect_fields(record, key, node, context)
    elif _is_scalar(node):
        record.scalars[key] = text_of(_cell(node.item() if isinstance(node, np.generic | np.ndarray) else node))
    elif len(node) and isinstance(node[0], dict):
        if _is_table(list(node)):  # points such as {"t": 0, "r": 297}
            for name in node[0]:
                _collect(record, name, [point.get(name) for point in node], context)
        else:
            record.children += [("", child) for child in node]
    elif (
        len(node)
        and all(isinstance(item, str) for item in node)
        and (words.is_id(key) or _READER.is_text(node[0].strip()))
    ):
        record.text_lists[key] = [item.strip() for item in node]
    elif len(node):
        record.arrays[split_unit(key)] = _numbers(key, node, context)


def _collect_fields(record: _Record, key: str, node: dict[str, Any], context: Context) -> None:
    holder = next(
        (name for name in _CONTAINERS if not _is_scalar(node.get(name)) and not isinstance(node[name], dict)), None
    )
    if holder and (words.named_quantity(key) or words.is_time(Axis(key))):  # {"unit": "kA", "values": [...]}
        record.arrays[Axis(key, str(node.get("unit", "")))] = _numbers(key, node[holder], context)
        return
    nested = [
        name for name, value in node.items() if isinstance(value, dict) and not all(map(_is_scalar, value.values()))
    ]
    alike = len(nested) > 1 and len({frozenset(node[name]) for name in nested}) == 1
    keyed = set(nested) if alike and not any(words.named_quantity(name) for name in nested) else set()
    for name, value in node.items():
        if name in keyed:
            record.children.append((name, value))
        elif words.tokens(name) == ("units",) and isinstance(value, dict):
            record.scalars |= {f"{of} unit": str(unit) for of, unit in value.items()}
        else:
            _collect(record, f"{key}.{name}" if name in record.scalars else str(name), value, context)


def _numbers(key: str, node: Any, context: Context) -> Floats:
    if isinstance(node, np.ndarray) and node.dtype.kind in "fiub":
        numbers = node.astype(float)
    elif not _is_scalar(node[0]):
        numbers = pad_rows([_numbers(key, row, context) for row in node])
    else:
        read = [_READER.read(_cell(item)) for item in node]
        if None in read:
            position = read.index(None)
            raise InputError(
                f"{context.name}, {key or 'array'}, value {position + 1}: {str(node[position])[:40]!r} is not a number."
            )
        numbers = np.array([value[0] for value in read if value])
    if numbers.ndim > 2:
        raise InputError(f"{context.name}: {key or 'the array'} has {numbers.ndim} dimensions; curves need at most 2.")
    if context.options.missing:
        numbers[np.isin(numbers, CellReader(".", context.options.missing).missing_numbers)] = np.nan
    return numbers


def _read(record: _Record, context: Context) -> Batch:
    _attach_units(record)
    wanted = context.options.time_column
    timed = [
        a
        for a, v in record.arrays.items()
        if (
            a.name.casefold() == wanted.casefold()
            if wanted
            else words.is_time(a) and (v.ndim == 1 or a.name.lower() != "x")
        )
    ]
    if record.children:
        batches = []
        for number, (key, node) in enumerate(record.children, start=1):
            stem = key or (f"{context.stem}/{number}" if context.one_of_many else str(number))
            inner = replace(context, name=f"{context.name}, record {key or number}", stem=stem, one_of_many=True)
            child = _flatten(node, inner)
            child.arrays = {axis: record.arrays[axis] for axis in timed} | child.arrays
            batches.append(_read(child, inner))
            choose_channel(batches[-1], context.options.channel)
        return merge(batches, context.name)
    timed = timed[:1] if len(record.arrays) > 1 else []
    times = record.arrays.pop(timed[0]) if timed else None
    if not record.arrays:
        raise InputError(f"{context.name} holds no arrays of numbers.")
    if any(values.ndim == 2 for values in record.arrays.values()):
        batch = _from_matrices(record, times, context)
    else:
        batch = _from_vectors(record, times, context)
    batch.time_axis = timed[0] if timed else batch.time_axis
    return batch


def _attach_units(record: _Record) -> None:
    """Fields such as `voltageUnit` give the unit of the array that they name."""
    units = {words.tokens(key)[:-1]: key for key in record.scalars if words.tokens(key)[-1:] == ("unit",)}
    record.arrays = {
        Axis(axis.name, record.scalars.pop(units.pop(words.tokens(axis.name))))
        if words.tokens(axis.name) in units
        else axis: values
        for axis, values in record.arrays.items()
    }


def _from_vectors(record: _Record, times: Floats | None, context: Context) -> Batch:
    axes = list(record.arrays)
    lengths = {len(values) for values in record.arrays.values()} | ({len(times)} if times is not None else set())
    stacked = [name for name, texts in record.text_lists.items() if {len(texts)} == lengths]
    if stacked or (len(lengths) == 1 and any(words.is_id(axis.name) for axis in axes)):  # a table, column by column
        columns = {name: record.text_lists[name] for name in stacked} | {
            a.label: v.tolist() for a, v in record.arrays.items()
        }
        columns |= {} if times is None else {"time": times.tolist()}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        return read_table(_as_table(rows, context), context)
    if not words.are_channels(axes, one_of_many=context.one_of_many):
        values = pad_rows([*record.arrays.values(), *([] if times is None else [times])])
        if times is not None and len(times) < values.shape[1]:
            raise InputError(f"{context.name} has {len(times)} times, but curves of up to {values.shape[1]} points.")
        units = {axis.unit for axis in axes}
        channel = Axis("Value", units.pop() if len(units) == 1 else "")
        return Batch(context.name, "in arrays", [axis.name for axis in axes], {channel: values[: len(axes)]}, times)
    length = len(times) if times is not None else max(lengths)
    channels = {axis: values[None] for axis, values in record.arrays.items() if len(values) == length}
    if odd := [axis for axis in axes if axis not in channels and (words.quantity(axis) or not channels)]:
        raise InputError(
            f"{context.name}: {odd[0].name} has {len(record.arrays[odd[0]])} values where {length} are expected."
        )
    wanted = context.options.id_column
    named = [key for key in record.scalars if (key.casefold() == wanted.casefold() if wanted else words.is_id(key))]
    named.sort(
        key=lambda key: (record.scalars[key] != context.stem, not set(words.tokens(key)) & {"weld", "spot", "id"})
    )
    id_ = record.scalars.pop(named[0]) if named else context.stem
    return Batch(
        context.name, "in records", [id_], channels, times, metadata={k: [v] for k, v in record.scalars.items()}
    )


def _from_matrices(record: _Record, times: Floats | None, context: Context) -> Batch:
    shape = max((values.shape for values in record.arrays.values() if values.ndim == 2), key=np.prod)
    matrices = {axis: values for axis, values in record.arrays.items() if values.shape == shape}
    lists = record.text_lists | {a.label: [*map(text_of, v.tolist())] for a, v in record.arrays.items() if v.ndim == 1}
    if times is None and len(matrices) == 1 and not lists:
        named = [text for key, text in record.scalars.items() if words.is_id(key)]
        context = replace(context, stem=named[0]) if named else context
        return read_table(_as_table(next(iter(matrices.values())), context), context)
    id_keys = sorted(
        (key for key in lists if words.is_id(key) or key in record.text_lists), key=lambda k: not words.is_id(k)
    )
    fitting = [
        layout
        for layout, (curves, points) in (("rows", shape), ("columns", shape[::-1]))
        if (times is None or times.shape in ((points,), shape)) and (not id_keys or len(lists[id_keys[0]]) == curves)
    ]
    if not fitting:
        raise InputError(f"{context.name}: the times or ids do not fit the {shape[0]} by {shape[1]} matrix of values.")
    layout = (
        fitting[0] if len(fitting) == 1 else context.options.layout or smooth_direction(next(iter(matrices.values())))
    )
    if layout not in fitting:
        raise Ambiguity(f"{context.name}: is each row or each column of the matrix a curve?", "layout", fitting)
    if layout == "columns":
        matrices, times = {axis: values.T for axis, values in matrices.items()}, None if times is None else times.T
    n_curves = shape[layout == "columns"]
    ids = lists.pop(id_keys[0]) if id_keys else [str(number) for number in range(1, n_curves + 1)]
    batch = Batch(context.name, f"in {layout}", ids, matrices, times)
    batch.metadata = {key: texts for key, texts in lists.items() if len(texts) == n_curves}
    if unused := [key for key in lists if key not in batch.metadata]:
        batch.notes.append(f"Arrays that were not used: {listed(unused)}.")
    return batch
