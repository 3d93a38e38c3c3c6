"""Turn nested records, as JSON, MATLAB, NumPy, HDF5 and TDMS files hold them, into a table for each."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.read_options import NO_COLUMN, Ambiguity
from sasfunclust.curves.units import short_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.raw_curves import RawCurves, blank
from sasfunclust.reading.records.matrices import read_matrices
from sasfunclust.reading.records.nodes import Record, as_table, flatten, frame_rows, is_table
from sasfunclust.reading.records.stages import join_stages
from sasfunclust.reading.tables.building import fill_column
from sasfunclust.reading.tables.cells import CellReader, text_of
from sasfunclust.reading.tables.header import Header
from sasfunclust.reading.tables.table import Table

Part = Table | RawCurves  # named matrices say themselves how their curves lie
_READER = CellReader(".")


def read_records(node: Any, context: Context) -> list[Part]:
    while isinstance(node, dict) and len(node) == 1 and is_table(inner := next(iter(node.values()))):
        node = inner
    node = frame_rows(node) or node
    if is_table(node):
        return [as_table(node, context)]
    options = context.options
    if options.first_row or options.skip_rows is not None or options.header_rows is not None:
        raise InputError(f"{context.name} holds named arrays, not a table, so it has no rows to mark.")
    parts = _parts(flatten(node, context), context)
    if not any(isinstance(part, Table) or part.traces for part in parts):
        raise InputError(f"{context.name} holds no arrays of numbers.")
    return parts


def _parts(record: Record, context: Context) -> list[Part]:
    nodes = [{"": node} if isinstance(node, np.ndarray) else node for _, node in record.children]
    children = [flatten(node, replace(context, tables=2)) for node in nodes]
    if children and not join_stages(record, children, context):
        parts = _of_children(record, children, context)
    else:
        parts = [_of_arrays(record, context)]
        parts[0].messages += [Guess.STAGES_JOINED(count=len(children))] if len(children) > 1 else []
    for reason in dict.fromkeys(record.left_out.values()):
        names = [name for name, own in record.left_out.items() if own == reason]
        parts[0].messages.append(Note.ARRAYS_LEFT_OUT(names=names, reason=reason))
    return parts


def _of_children(record: Record, children: list[Record], context: Context) -> list[Part]:
    """A curve or more in each. What the record around them holds is theirs too."""
    lists = dict(record.text_lists)
    shared = {}
    for axis, values in record.arrays.items():
        if values.shape == (len(children),) and not headings.is_time(axis):
            lists[axis.label] = list(map(text_of, values.tolist()))
        elif headings.is_time(axis) or could_be_curves(values.reshape(len(values), -1), math.inf):
            shared[axis] = values
        else:
            record.left_out[axis.name] = "no curve"
    parts: list[Part] = []
    for place, ((key, _), child) in enumerate(zip(record.children, children, strict=True)):
        stem = key or (f"{context.stem}/{place + 1}" if context.one_of_many else str(place + 1))
        inner = replace(context, name=f"{context.name}, record {key or place + 1}", stem=stem, tables=len(children) + 1)
        listed = {name: texts[place] for name, texts in lists.items() if len(texts) == len(children)}
        outer = {f"outer {k}" if k in child.scalars and headings.is_id(k) else k: v for k, v in record.scalars.items()}
        child.inherited = outer.keys() - child.scalars.keys() - listed.keys()
        child.scalars |= {name: text for name, text in (outer | listed).items() if name not in child.scalars}
        if child.children or not all(map(headings.is_surely_time, child.arrays)):
            child.arrays = shared | child.arrays
            parts += _parts(child, inner)
        else:
            parts.append(blank(child.scalars.get(_id_field(child, inner), stem), "It has no values."))
    return parts


def _id_field(record: Record, context: Context) -> str:
    """The one that was asked for, or that repeats the file's name, or the outermost that is called an id."""
    wanted = (context.options.id_column or "").casefold()
    fields = record.scalars
    if wanted:
        arrays = [*(axis.name for axis in record.arrays), *record.text_lists, NO_COLUMN]
        named = [key for key in fields if key.casefold() == wanted]
        if not named and wanted not in map(str.casefold, arrays):
            question = f"{context.name} has no field {context.options.id_column!r}. Which holds the id?"
            raise Ambiguity(question, "id_column", [*fields, NO_COLUMN])
    else:
        named = [key for key in fields if headings.is_id(key) and fields[key] and key not in record.inherited]
        # A name that lies deeper is as likely to be that of a program or a limit.
        named = [key for key in named if key in record.outer or headings.tokens(key) != ("name",)]

    def merit(key: str) -> tuple[bool, ...]:
        of_weld = not {"weld", "spot", "id"}.isdisjoint(headings.tokens(key))
        return fields[key] == context.stem, key in record.outer, of_weld

    return max(named, key=merit, default="")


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


def _of_arrays(record: Record, context: Context) -> Part:
    _attach_units(record)
    if not record.arrays:
        unread = [f"{name}: {reason}" for name, reason in record.left_out.items()]
        raise InputError(" ".join([f"{context.name} holds no arrays of numbers.", *unread[:3]]))
    part = (
        read_matrices(record, context)
        if any(a.ndim == 2 for a in record.arrays.values())
        else _side_by_side(record, context)
    )
    if isinstance(part, Table):
        part.fields = record.scalars
        part.is_child = context.one_of_many
        part.id_field = _id_field(record, context)
        part.stem = record.scalars[part.id_field] if part.id_field else context.stem
    return part


def _side_by_side(record: Record, context: Context) -> Table:
    """A column for each array, and for each list of texts that is as long."""
    longest = max(map(len, record.arrays.values()))
    texts = {name: own for name, own in record.text_lists.items() if len(own) == longest}
    header = _header((*map(Axis, texts), *record.arrays))
    arrays = [np.full(longest, np.nan)] * len(texts) + list(record.arrays.values())
    table = Table(context.name, header, pad_rows(arrays).T, np.arange(1, longest + 1), _READER)
    table.lengths = np.array([len(array) for array in arrays])
    for column, own in enumerate(texts.values()):
        fill_column(table, column, tuple(own))
    names = [axis.name for axis in header.axes]
    table.own_fields = {names.index(name): fields for name, fields in record.own.items() if fields and name in names}
    table.scale = names.index(record.scales[0]) if len(record.scales) == 1 and record.scales[0] in names else None
    return table


@lru_cache(maxsize=64)
def _header(axes: tuple[Axis, ...]) -> Header:
    """Thousands of records usually have the same arrays."""
    return Header([[axis.label for axis in axes]], len(axes))
