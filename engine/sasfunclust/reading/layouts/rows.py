"""Read a curve from each row, with metadata beside it: spread over columns, or packed in cells."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats, all_whole
from sasfunclust.curves.curve_set import TIME, VALUE, Axis, numbered_ids
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.units import conversion, is_time_unit, split_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.accounting import FEWEST_POINTS, could_be_curves
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts.arrangement import Arrangement
from sasfunclust.reading.layouts.evidence import counts_rows
from sasfunclust.reading.layouts.stated import with_fields
from sasfunclust.reading.raw_curves import RawCurves, Trace, by_name
from sasfunclust.reading.shapes import evenly_spaced, looks_like_time
from sasfunclust.reading.tables.table import Table

_NUMBERED = re.compile(r"(.*?)((?:(?<![^\s=(])-)?\d+(?:[.,]\d+)?)(\D*)")
_FEWEST_NUMBERED = 3
_LIKE_NEIGHBOUR = 0.25  # the relative difference up to which a column continues the points beside it


class PointColumns(NamedTuple):
    """Columns whose headers differ only in a number."""

    columns: list[int]
    numbers: Floats
    prefix: str
    unit: str  # of the numbers
    value_unit: str
    signal: str  # their name, if they have one

    @property
    def are_times(self) -> bool:
        """`2.5`, `2.5 ms` and `t_5` are times; `V1` and `p2` only count the points."""
        return not self.prefix or bool(self.unit) or headings.is_time(Axis(self.prefix)) or not all_whole(self.numbers)


def point_columns(table: Table, among: Collection[int] | None = None) -> list[PointColumns]:
    """The series of numbered headers, longest first."""
    series: dict[tuple[str, str, str], list[tuple[int, float]]] = {}
    for column in range(table.header.width) if among is None else among:
        label = table.labels[column]
        # In `W01 [µΩ]` the unit is that of the values; in `2.5 [ms]`, that of the number.
        axis = split_unit(label)
        name, value_unit = (label, "") if is_time_unit(axis.unit) else (axis.name, axis.unit)
        if (value := table.reader.read(name)) and np.isfinite(value[0]):
            series.setdefault(("", value[1], value_unit), []).append((column, value[0]))
        elif match := _NUMBERED.fullmatch(name):
            key = match[1].strip(" _=.("), match[3].strip(" _[]()"), value_unit
            series.setdefault(key, []).append((column, float(match[2].replace(",", "."))))
    found = []
    for (prefix, suffix, value_unit), pairs in series.items():
        unit = suffix if is_time_unit(suffix) else ""
        columns, numbers = map(np.array, zip(*pairs, strict=True))
        # Numbers that start again are another signal, which the column before them may name.
        starts = np.flatnonzero(numbers == numbers[0])
        starts = starts if np.diff(starts, append=len(numbers)).min() >= _FEWEST_NUMBERED else starts[:1]
        for place, own in enumerate(np.split(np.arange(len(pairs)), starts[1:]), start=1):
            before = table.labels[columns[own[0]] - 1] if columns[own[0]] - 1 not in table.columns else ""
            signal = (before or f"{prefix or VALUE.name} {place}") if len(starts) > 1 else prefix
            if len(own) >= _FEWEST_NUMBERED:
                found.append(PointColumns(columns[own].tolist(), numbers[own], prefix, unit, value_unit, signal))
    return sorted(found, key=lambda points: -len(points.columns))


def point_series(table: Table) -> list[PointColumns]:
    """Those that hold curves. A shorter one may as well be a few results, such as D1 to D3."""
    every = point_columns(table)
    longest = len(every[0].columns) if every else 0

    def holds_curves(columns: list[int]) -> bool:
        return len(columns) >= FEWEST_POINTS and could_be_curves(table.numbers[:20, columns].T, 20 * longest)

    series = [points for points in every if len(points.columns) == longest or holds_curves(points.columns)]
    if series:
        _refuse_broken_series(table, series)
    return series


def packed_columns(table: Table) -> list[int]:
    return [c for c in table.unreadable if table.reader.is_packed(table.cells[c][table.unreadable[c].argmax()])]


def id_column(table: Table, others: list[int]) -> int | None:
    """Among the columns that hold no points."""
    distinct = [c for c in others if 2 * len(set(table.texts(c))) > len(table.lines)]
    named = [c for c in distinct + others if headings.is_id(table.labels[c])]
    leading = [c for c in others if c == others[0] or (table.labels[c] and headings.is_counter(table.labels[c]))]
    numbered = [c for c in leading if c in distinct and not table.is_text(c) and all_whole(table.numbers[:, c])]
    serial = [c for c in numbered if table.labels[c] and not counts_rows(table, c) and _all_differ(table, c)]
    texts = [c for c in distinct if table.is_text(c)]
    return next(iter(named + [c for c in texts if not serial or _all_differ(table, c)] + numbered), None)


def _all_differ(table: Table, column: int) -> bool:
    return len(set(table.texts(column))) == len(table.lines)


def read_rows(table: Table, arrangement: Arrangement, context: Context) -> RawCurves:
    having = arrangement.having
    packed = arrangement.layout == "packed"
    traces = _unpacked(table, having["time"], having["value"]) if packed else _spread_out(table, having["value"])
    if having["id"]:
        ids = ["/".join(parts) for parts in zip(*map(table.texts, having["id"]), strict=True)]
    else:
        ids = [context.stem] if len(table.lines) == 1 else numbered_ids(len(table.lines))
    form = Guess.IN_CELLS if packed else Guess.IN_ROWS
    raw = RawCurves(table.name, form, ids, by_name(traces), table.metadata(having["metadata"]))
    if raw.metadata:
        raw.messages.append(Guess.METADATA_COLUMNS(columns=list(raw.metadata)))
        raw.messages += table.column_notes(having["metadata"], raw.metadata)
    guessing = context.options.time_column is None and not context.options.roles
    if guessing and not packed and not point_columns(table, having["value"][:_FEWEST_NUMBERED]):
        _take_time_row(raw, named=bool(having["id"]))
    return with_fields(raw, table.fields)


def _spread_out(table: Table, columns: list[int]) -> list[Trace]:
    series = point_columns(table, columns)
    if sum(len(points.columns) for points in series) < len(columns):
        return [Trace(Axis(VALUE.name, table.cell_units.get(columns[0], "")), table.values(columns))]
    corner = table.axis(table.columns[0])
    traces = []
    for points in series:
        named = len(series) > 1 or headings.named_quantity(points.prefix)
        unit = table.cell_units.get(points.columns[0]) or points.value_unit
        trace = Trace(
            Axis(points.signal if named and points.signal else VALUE.name, unit), table.values(points.columns)
        )
        time_axis = corner if headings.is_time(corner) and not points.unit else Axis(TIME.name, points.unit)
        traces.append(replace(trace, times=points.numbers, time_axis=time_axis) if points.are_times else trace)
    return traces


def _take_time_row(raw: RawCurves, *, named: bool) -> None:
    """A row above it that only counts the cycles belongs to the header."""
    ((channel, trace),) = raw.traces.items()
    values = trace.values
    timed = [row for row, id_ in enumerate(raw.ids[:1000]) if named and headings.is_surely_time(split_unit(id_))]
    if len(timed) > 1:
        advice = "Mark the rows of one in the import dialog, or with --first-row and --footer-rows."
        raise InputError(f"{raw.name} holds {len(timed)} tables, each with a row {raw.ids[timed[0]]}. {advice}")
    row = int(timed == [1] and evenly_spaced(values[0]))
    axis = split_unit(raw.ids[row])
    called_time = named and headings.is_time(axis)
    if len(values) > row + 1 and (called_time or (len(values) > 2 and looks_like_time(values[0], values[1:]))):
        raw.traces = {channel: Trace(trace.axis, values[row + 1 :], values[row], axis if called_time else TIME)}
        raw.messages.append(Guess.TIME_RAMP(id=raw.ids[row]) if row else Guess.TIME_ROW())
        raw.ids = raw.ids[row + 1 :] if named else raw.ids[:-1]
        raw.metadata = {name: column[row + 1 :] for name, column in raw.metadata.items()}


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


def _unpacked(table: Table, timed: list[int], columns: list[int]) -> list[Trace]:
    arrays = {column: _unpack_column(table, column) for column in timed[:1] + columns}
    first = next(iter(arrays))
    expected = np.array([len(row) for row in arrays[first][0]])
    traces = []
    for column, (rows, unit) in arrays.items():
        lengths = np.array([len(row) for row in rows])
        # An empty cell is a signal that was not recorded.
        for row in np.flatnonzero((lengths != expected) & (lengths > 0) & ((expected > 0) | bool(timed)))[:1]:
            others = f"{table.title(first)} has {expected[row]}"
            raise InputError(f"{table.place(int(row), column)}: {lengths[row]} values, but {others}.")
        values = pad_rows([*rows, np.empty(expected.max())])[:-1]
        traces.append(Trace(Axis(table.axis(column).name or VALUE.name, unit or table.axis(column).unit), values))
    if not timed:
        return traces
    clock = traces.pop(0)
    return [replace(trace, times=clock.values, time_axis=clock.axis) for trace in traces]


def _unpack_column(table: Table, column: int) -> tuple[list[Floats], str]:
    reader = table.reader
    rows = []
    unit = ""
    for row, cell in enumerate(table.texts(column)):
        parts = [] if cell.casefold() in reader.missing else reader.unpack(cell)
        numbers = reader.all_plain(parts) or []
        for position, part in enumerate(() if numbers else parts, start=1):
            value = reader.read(part)
            unit = unit or (value[1] if value else "")
            factor = conversion(value[1], unit) if value else None
            if value is None or factor is None or np.isinf(value[0]):
                raise InputError(f"{table.place(row, column)}: value {position}, {part[:40]!r}, is not a number.")
            numbers.append(np.nan if value[0] in reader.missing_numbers else value[0] * factor)
        rows.append(np.array(numbers, dtype=float))
    return rows, unit
