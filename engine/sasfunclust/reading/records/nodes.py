"""Sort the nested lists, records and arrays of a file into arrays, fields and further records."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import Axis
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.units import short_unit, split_unit
from sasfunclust.errors import InputError
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.tables.building import build_table
from sasfunclust.reading.tables.cells import Cell, CellReader, Row, text_of
from sasfunclust.reading.tables.fields import Fields
from sasfunclust.reading.tables.header import Header
from sasfunclust.reading.tables.sheet import Sheet
from sasfunclust.reading.tables.table import Table

_FEWEST_POINTS = 6
_CONTAINERS = ("data", "values", "value", "samples")
_KIND_FIELDS = ("type", "kind", "signal", "channel", "quantity")
_READER = CellReader(".")
_LARGEST_EXACT = 1e15  # as a float, a longer whole number would lose digits


@dataclass(frozen=True)
class Described:
    """An array with fields of its own, as a format hands it over."""

    values: Any
    fields: Fields
    is_scale: bool = False  # the file declares it to be the axis of other arrays


@dataclass(frozen=True)
class Unreadable:
    """In the place of a variable that cannot be a curve."""

    reason: str


MATLAB_OBJECT = Unreadable("a sparse matrix, a string or an object; save matrices, or use writetable")


@dataclass
class Record:
    arrays: dict[Axis, Floats] = field(default_factory=dict)
    text_lists: dict[str, list[str]] = field(default_factory=dict)
    scalars: dict[str, str] = field(default_factory=dict)
    children: list[tuple[str, Any]] = field(default_factory=list)  # records of their own, with their keys
    kind: str = ""  # the name of the list that holds those
    outer: list[str] = field(default_factory=list)  # the scalars that stand in the record itself, not deeper
    inherited: set[str] = field(default_factory=set)  # the scalars that are those of the record around it
    own: dict[str, Fields] = field(default_factory=dict)  # the fields of each array, by its name
    scales: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # with the reason


def _is_scalar(node: Any) -> bool:
    return not isinstance(node, dict | list | Described | Unreadable) and np.ndim(node) == 0


def is_table(node: Any) -> bool:
    """A bare matrix, or a list of rows or of flat records."""
    if isinstance(node, np.ndarray):
        return node.ndim in (1, 2) and node.dtype.kind in "fiu"
    if not isinstance(node, list) or not node or not isinstance(node[0], dict | list):
        return False
    cells = node[0].values() if isinstance(node[0], dict) else node[0]
    return all(type(row) is type(node[0]) for row in node) and all(map(_is_scalar, cells))


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < _LARGEST_EXACT:
        return float(value)
    return "" if value is None else str(value).strip()


def as_table(node: Any, context: Context) -> Table:
    if isinstance(node, np.ndarray):
        numbers = _without_missing(node.reshape(len(node), -1).astype(float), context)
        return Table(context.name, Header([], numbers.shape[1]), numbers, np.arange(1, len(node) + 1), _READER)
    if isinstance(node[0], dict):
        keys = list(dict.fromkeys(key for row in node for key in row))
        node = [keys, *([row.get(key) for key in keys] for row in node)]
        context = context.with_options(skip_rows=0, header_rows=1)
    rows: list[Row] = [[_cell(value) for value in row] for row in node]
    table = build_table(Sheet(context.name, rows, list(range(1, len(rows) + 1))), context)
    table.stem = context.stem
    return table


def flatten(node: Any, context: Context) -> Record:
    record = Record()
    _collect(record, "", node, context)
    record.outer = [str(key) for key in node if str(key) in record.scalars] if isinstance(node, dict) else []
    return record


def _longest(node: Any) -> int:
    """The most points that any series within a node could have."""
    if isinstance(node, dict):
        return max(map(_longest, node.values()), default=0)
    if isinstance(node, Described):
        return _longest(node.values)
    if _is_scalar(node) or isinstance(node, Unreadable) or not len(node):
        return 0
    if _is_scalar(node[0]) or (isinstance(node, np.ndarray) and node.dtype != object):
        return int(max(np.shape(node))) if isinstance(node, np.ndarray) else len(node)
    return max([len(node) * is_table(list(node)), *map(_longest, node[:50])])


def frame_rows(node: Any) -> list[Any] | None:
    """The rows of a data frame as pandas writes it to JSON; None for anything else."""
    if not isinstance(node, dict) or len(node) < 2:
        return None
    if node.keys() == {"schema", "data"} and is_table(node["data"]):
        return list(node["data"])
    if {"columns", "data"} <= node.keys() <= {"columns", "index", "data"} and is_table(node["data"]):
        names = node["columns"]
        rows = node["data"]
        index = node.get("index", range(len(rows)))
    elif all(isinstance(inner, dict) and all(map(_is_scalar, inner.values())) for inner in node.values()):
        outer = list(node)
        inner = list(dict.fromkeys(key for own in node.values() for key in own))
        by_index = not any(map(_READER.is_text, map(str, outer))) and any(map(_READER.is_text, map(str, inner)))
        names = inner if by_index else outer
        index = outer if by_index else inner
        rows = [[node[key].get(name) if by_index else node[name].get(key) for name in names] for key in index]
    else:
        return None
    if list(map(str, index)) != list(map(str, range(len(rows)))):
        names = ["", *names]
        rows = [[key, *row] for key, row in zip(index, rows, strict=True)]
    return [dict(zip(map(str, names), row, strict=True)) for row in rows]


def _collect(record: Record, key: str, node: Any, context: Context) -> None:
    if isinstance(node, dict):
        _collect_fields(record, key, node, context)
    elif isinstance(node, Unreadable):
        record.left_out[key] = node.reason
    elif isinstance(node, Described):
        _collect(record, key, node.values, context)
        record.own[split_unit(key).name] = node.fields
        record.scales += [split_unit(key).name] if node.is_scale else []
    elif _is_scalar(node):
        record.scalars[key] = text_of(_cell(node.item() if isinstance(node, np.generic | np.ndarray) else node))
    elif len(node):
        _collect_list(record, key, node, context)


def _collect_list(record: Record, key: str, node: Any, context: Context) -> None:
    if isinstance(node[0], np.ndarray) and node[0].ndim == 2 and not isinstance(node, np.ndarray):
        record.children += [("", child) for child in node]  # a small matrix for each curve
    elif signals := _named_signals(key, node):
        for item, holder in signals:
            _add_signal(record, str(item["name"]), item, holder, context)
    elif kinds := _kinds_of(node) if key and context.one_of_many and not headings.is_stage(key) else []:
        for kind, item in zip(kinds, node, strict=True):
            _collect_signal(record, kind, flatten(item, context))
    elif isinstance(node[0], dict):
        record.kind = key
        if is_table(list(node)):  # points such as {"t": 0, "r": 297}
            for name in node[0]:
                _collect(record, name, [point.get(name) for point in node], context)
        else:
            record.children += [("", child) for child in node]
    elif all(isinstance(item, str) for item in node) and (headings.is_id(key) or _are_words(node)):
        record.text_lists[key] = [item.strip() for item in node]
    elif isinstance(node, np.ndarray) and node.dtype.kind in "iu" and node.ndim == 1 and headings.is_id(key):
        record.text_lists[key] = list(map(str, node.tolist()))  # as floats, long serial numbers would lose digits
    else:
        record.arrays[split_unit(key)] = _numbers(key, node, context)


def _kinds_of(node: Any) -> list[str]:
    """Of the records of one curve that each say what they are, as `setpoint` and `actual` do."""
    for field_name in _KIND_FIELDS if isinstance(node[0], dict) and len(node) > 1 and not is_table(list(node)) else ():
        kinds = [str(item.get(field_name, "")) for item in node if isinstance(item, dict)]
        if all(kinds) and len(set(map(headings.tokens, kinds))) == len(node):
            return kinds
    return []


def _are_words(texts: list[str]) -> bool:
    return _READER.is_text(next(filter(None, map(str.strip, texts)), "none at all"))


def _add_signal(record: Record, name: str, signal: dict[str, Any], holder: str, context: Context) -> None:
    """From a record such as {"unit": "kA", "dt": 0.001, "values": [...]}."""
    record.arrays[Axis(name, short_unit(str(signal.get("unit", ""))))] = _numbers(name, signal[holder], context)
    record.own[name] = {k: text_of(_cell(v)) for k, v in signal.items() if _is_scalar(v) and k not in ("name", "unit")}
    for key, value in signal.items():
        if key != holder and not _is_scalar(value):
            _collect(record, f"{name} {key}", value, context)


def _named_signals(key: str, node: Any) -> list[tuple[dict[str, Any], str]]:
    """For a list such as [{"name": "force", "unit": "N", "data": [...]}]: each item, and the key of its values."""
    found = []
    for item in node if isinstance(node, list) else ():
        arrays = [name for name, value in item.items() if not _is_scalar(value)] if isinstance(item, dict) else []
        if len(arrays) != 1 or arrays[0] not in _CONTAINERS or "name" not in item:
            return []
        found.append((item, arrays[0]))
    names = {str(item["name"]) for item, _ in found}
    quantities = any(len(name) > 1 and headings.named_quantity(name) for name in names)
    signals = quantities or headings.tokens(key) in (("channels",), ("signals",))
    return found if signals and len(names) == len(found) else []


def _array_names(node: Any) -> set[str]:
    return {name for name, own in node.items() if not _is_scalar(own)} if isinstance(node, dict) else set()


def _collect_fields(record: Record, key: str, node: dict[str, Any], context: Context) -> None:
    holders = [name for name in _CONTAINERS if isinstance(node.get(name), list | np.ndarray) and _longest(node[name])]
    is_signal = key and (headings.named_quantity(key) or headings.is_time(Axis(key)))
    if is_signal and holders and not isinstance(node[holders[0]][0], dict):
        _add_signal(record, key, node, holders[0], context)
        return
    # Records with an array of the same name are different curves, unless they are the named parts of one curve.
    counts = Counter(name for own in node.values() for name in _array_names(own))
    keyed = {name for name, own in node.items() if any(counts[array] > 1 for array in _array_names(own))}
    of_one_curve = context.one_of_many or any(headings.is_id(name) and _is_scalar(node[name]) for name in node)
    worded = len(set(map(headings.tokens, keyed))) == len(keyed)
    signals = keyed if any(map(headings.named_quantity, keyed)) or (of_one_curve and worded) else set()
    longest = _longest(node)
    # Fields first, so that a deeper one of the same name is the one that gets a prefix.
    for name, value in sorted(node.items(), key=lambda item: not _is_scalar(item[1])):
        of_records = isinstance(value, list) and value and isinstance(value[0], dict)
        if of_records and _longest(value) < min(longest, _FEWEST_POINTS):
            record.left_out[name] = "limits or settings"
        elif name in signals:
            _collect_signal(record, name, flatten(value, context))
        elif name in keyed:
            record.children.append((name, value))
        elif headings.tokens(name) == ("units",) and isinstance(value, dict):
            record.scalars |= {f"{of} unit": str(unit) for of, unit in value.items()}
        else:
            taken = name in record.scalars or split_unit(str(name)) in record.arrays
            _collect(record, f"{key}.{name}" if taken else str(name), value, context)


def _collect_signal(record: Record, name: str, inner: Record) -> None:
    """Its arrays take its name, as in `measured force`, and have its fields for their own."""
    for axis, values in inner.arrays.items():
        timed = (
            headings.is_time(axis) and axis is next(filter(headings.is_time, inner.arrays)) and len(inner.arrays) > 1
        )
        alone = axis.name in (*_CONTAINERS, "y", "")
        own = f"{name} time" if timed else name if alone else f"{name} {axis.name}"
        record.arrays[Axis(own, axis.unit or ("" if timed else short_unit(inner.scalars.get("unit", ""))))] = values
        record.own[own] = {} if timed else inner.scalars | inner.own.get(axis.name, {})
    record.children += inner.children
    record.left_out |= inner.left_out


def _numbers(key: str, node: Any, context: Context) -> Floats:
    if isinstance(node, np.ndarray) and node.dtype.kind in "mM":
        numbers = (node - node.flat[0]) / np.timedelta64(1, "s")
    elif isinstance(node, np.ndarray) and node.dtype.kind in "fiub":
        numbers = node.astype(float)
    elif not all(map(_is_scalar, node)):
        rows = [[row] if _is_scalar(row) else row for row in node]
        numbers = pad_rows([_numbers(key, row, context) if np.size(row) else np.empty(0) for row in rows])
    else:
        read = [_READER.read(_cell(item)) for item in node]
        if None in read:
            position = read.index(None)
            place = f"{context.name}, {key or 'array'}, value {position + 1}"
            raise InputError(f"{place}: {str(node[position])[:40]!r} is not a number.")
        numbers = np.array([value[0] for value in read if value])
    if numbers.ndim > 2:
        raise InputError(f"{context.name}: {key or 'the array'} has {numbers.ndim} dimensions; curves need at most 2.")
    return _without_missing(numbers, context)


def _without_missing(numbers: Floats, context: Context) -> Floats:
    if context.options.missing:
        numbers[np.isin(numbers, CellReader(".", context.options.missing).missing_numbers)] = np.nan
    return numbers
