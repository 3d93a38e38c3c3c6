"""A curve in each row, with metadata beside it: spread over columns, or packed in cells."""

import re
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, all_whole
from sasfunclust.curves.curve_set import VALUE, Axis, numbered_ids
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.units import conversion, split_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.evidence import counts_rows, looks_like_time
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.table import Table

_NUMBERED = re.compile(r"(.*?)((?:(?<![^\s=(])-)?\d+(?:[.,]\d+)?)(\D*)")
_FEWEST_POINTS = 3
_LIKE_NEIGHBOUR = 0.25  # the relative difference up to which a column continues the points beside it


class PointColumns(NamedTuple):
    """Columns whose headers differ only in a number."""

    columns: list[int]
    numbers: Floats
    prefix: str
    unit: str  # of the numbers
    value_unit: str

    @property
    def are_times(self) -> bool:
        """`2.5`, `2.5 ms` and `t_5` are times; `V1` and `p2` only count the points."""
        return not self.prefix or bool(self.unit) or headings.is_time(Axis(self.prefix)) or not all_whole(self.numbers)


def point_columns(table: Table) -> list[PointColumns]:
    """The series of numbered headers, longest first."""
    series: dict[tuple[str, str, str], list[tuple[int, float]]] = {}
    for column, label in enumerate(table.labels):
        # In `W01 [µΩ]` the unit is that of the values; in `2.5 [ms]`, that of the number.
        axis = split_unit(label)
        name, value_unit = (label, "") if headings.is_time(Axis("", axis.unit)) else (axis.name, axis.unit)
        if (value := table.reader.read(name)) and np.isfinite(value[0]):
            series.setdefault(("", value[1], value_unit), []).append((column, value[0]))
        elif match := _NUMBERED.fullmatch(name):
            key = match[1].strip(" _=.("), match[3].strip(" _[]()"), value_unit
            series.setdefault(key, []).append((column, float(match[2].replace(",", "."))))
    found = []
    for (prefix, suffix, value_unit), pairs in series.items():
        if len(pairs) >= _FEWEST_POINTS:
            unit = suffix if headings.is_time(Axis("", suffix)) else ""
            found.append(PointColumns([c for c, _ in pairs], np.array([n for _, n in pairs]), prefix, unit, value_unit))
    return sorted(found, key=lambda points: -len(points.columns))


def packed_columns(table: Table) -> list[int]:
    return [c for c in table.unreadable if table.reader.is_packed(table.cells[c][table.unreadable[c].argmax()])]


def read_rows(table: Table, context: Context) -> RawCurves:
    raw = RawCurves(table.name, Guess.IN_ROWS, [], {})
    series = point_columns(table)
    if series:
        same_length = [points for points in series if len(points.columns) == len(series[0].columns)]
        used = [c for points in same_length for c in points.columns]
        _refuse_broken_series(table, same_length)
        for points in same_length:
            unit = table.cell_units.get(points.columns[0]) or points.value_unit
            named = len(same_length) > 1 or headings.named_quantity(points.prefix)
            raw.channels[Axis(points.prefix if named else VALUE.name, unit)] = table.values(points.columns)
        if series[0].are_times:
            corner = split_unit(table.labels[table.columns[0]])
            raw.times = series[0].numbers
            named_time = headings.is_time(corner) and not series[0].unit
            raw.time_axis = corner if named_time else Axis("Time", series[0].unit)
    else:
        given = table.find(context.options.id_column)
        used = [c for c in table.numeric_columns if c != given and not headings.is_id(table.labels[c])]
        used = used[1:] if used and counts_rows(table, used[0]) else used
        if not used:
            raise InputError(f"{table.name} has no columns of values.")
        raw.channels[Axis(VALUE.name, table.cell_units.get(used[0], ""))] = table.values(used)
    _describe_rows(raw, table, used, context)
    if not series and context.options.time_column is None:
        _take_time_row(raw)
    return raw


def _take_time_row(raw: RawCurves) -> None:
    ((axis, values),) = raw.channels.items()
    if len(values) > 2 and (headings.is_time(split_unit(raw.ids[0])) or looks_like_time(values[0], values[1:])):
        raw.times = values[0]
        raw.channels = {axis: values[1:]}
        raw.ids = raw.ids[1:] if raw.ids[0] != "1" else raw.ids[:-1]
        raw.metadata = {name: column[1:] for name, column in raw.metadata.items()}
        raw.guesses.append(Guess.TIME_ROW())


def _refuse_broken_series(table: Table, series: list[PointColumns]) -> None:
    """A mistyped time in the header would otherwise turn its column into metadata."""
    first = series[0].columns[0]
    last = series[0].columns[-1]
    taken = {c for points in series for c in points.columns}
    for column in sorted(set(range(first - 1, last + 2)) & set(table.columns) - taken):
        label = table.labels[column]
        neighbour = table.numbers[:, first if column < first else last]
        alike = np.allclose(table.numbers[:, column], neighbour, rtol=_LIKE_NEIGHBOUR, equal_nan=True)
        unnamed = not table.reader.is_text(label) or any(c.isdigit() for c in label)
        at_an_end = alike and unnamed and column != table.columns[0] and not counts_rows(table, column)
        if first < column < last or at_an_end:
            place = f"{table.name}, header of column {column + 1}"
            raise InputError(f"{place}: {label!r} is not a time like its neighbours.")


def read_packed(table: Table, context: Context) -> RawCurves:
    packed = packed_columns(table)
    if not packed:
        raise InputError(f"{table.name} has no cells that hold whole curves.")
    arrays = {c: _unpack_column(table, c) for c in packed}
    lengths = {c: np.array([len(row) for row in rows]) for c, (rows, _) in arrays.items()}
    for column in packed[1:]:
        for row in np.flatnonzero(lengths[column] != lengths[packed[0]])[:1]:
            expected = f"{table.title(packed[0])} has {lengths[packed[0]][row]}"
            raise InputError(f"{table.place(row, column)}: {lengths[column][row]} values, but {expected}.")
    raw = RawCurves(table.name, Guess.IN_CELLS, [], {})
    given = table.find(context.options.time_column)
    for column, (rows, unit) in arrays.items():
        axis = Axis(table.axis(column).name or VALUE.name, unit or table.axis(column).unit)
        if column == given or (context.options.time_column is None and headings.is_time(axis) and len(packed) > 1):
            raw.times = pad_rows(rows)
            raw.time_axis = axis
        else:
            raw.channels[axis] = pad_rows(rows)
    _describe_rows(raw, table, packed, context)
    return raw


def _unpack_column(table: Table, column: int) -> tuple[list[Floats], str]:
    reader = table.reader
    rows = []
    unit = ""
    for row, cell in enumerate(table.cells[column]):
        numbers = []
        for position, part in enumerate(reader.unpack(cell), start=1):
            value = reader.read(part)
            unit = unit or (value[1] if value else "")
            factor = conversion(value[1], unit) if value else None
            if value is None or factor is None or np.isinf(value[0]):
                raise InputError(f"{table.place(row, column)}: value {position}, {part[:40]!r}, is not a number.")
            numbers.append(np.nan if value[0] in reader.missing_numbers else value[0] * factor)
        rows.append(np.array(numbers))
    return rows, unit


def _describe_rows(raw: RawCurves, table: Table, used: list[int], context: Context) -> None:
    """Take ids and metadata from the columns that hold no points."""
    others = sorted(set(table.columns) - set(used))
    id_column = table.find(context.options.id_column)
    if context.options.id_column is None:
        distinct = [c for c in others if 2 * len(set(table.texts(c))) > len(table.lines)]
        named = [c for c in distinct + others if headings.is_id(table.labels[c])]
        leading = [c for c in others[:1] if c in distinct and all_whole(table.numbers[:, c])]
        id_column = next(iter(named + [c for c in distinct if table.is_text(c)] + leading), None)
    if id_column is not None:
        raw.ids = list(table.texts(id_column))
    elif len(table.lines) == 1:
        raw.ids = [context.stem]
    else:
        raw.ids = numbered_ids(len(table.lines))
    raw.metadata = table.metadata([c for c in others if c != id_column and not counts_rows(table, c)])
    if raw.metadata:
        raw.guesses.append(Guess.METADATA_COLUMNS(columns=list(raw.metadata)))
