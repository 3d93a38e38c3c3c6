"""A curve in each column, or the channels of a single curve."""

import re
from bisect import bisect

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.data import words
from sasfunclust.data.batch import VALUE, Batch
from sasfunclust.data.context import Context
from sasfunclust.data.curves import Axis
from sasfunclust.data.layouts.evidence import counts_rows, looks_like_time, named_times, read_times
from sasfunclust.data.tables.structure import monotone
from sasfunclust.data.tables.table import Table
from sasfunclust.data.units import conversion, parse_unit
from sasfunclust.errors import InputError
from sasfunclust.phrases import listed


def time_columns(table: Table, context: Context) -> list[int]:
    """Usually one; several where each curve has its times beside it."""
    if context.options.time_column is not None:
        return [] if (given := table.find(context.options.time_column)) is None else [given]
    numeric = [c for c in table.columns if not table.is_text(c)]
    paired = [c for c in numeric[::2] if re.fullmatch(r"[txTX][_ ]?\d+", table.axis(c).name)]
    if len(paired) * 2 == len(numeric) and not any(
        words.tokens(table.labels[c]) in (("t",), ("x",)) for c in numeric[1::2]
    ):
        return paired
    named = named_times(table)
    if named and len(named) < len(table.columns):
        return [c for c in named if monotone(table.numbers[:, c])] or named[:1]
    counters = [c for c in numeric[:1] if counts_rows(table, c)]
    for index in (1, 0) if counters else (0,):
        if len(numeric) > index + 1:
            candidate, others = table.numbers[:, numeric[index]], table.numbers[:, numeric[index + 1 : 201]].T
            if looks_like_time(candidate, others):
                return [numeric[index]]
    return []


def read_columns(table: Table, context: Context) -> Batch:
    table.check_widths()
    timed = time_columns(table, context)
    rest = sorted(set(table.columns) - set(timed))
    ignored = {c for c in rest if table.is_text(c) or words.is_summary(table.labels[c])}
    ignored |= {c for c in rest[:1] if len(rest) > 1 and counts_rows(table, c)}
    columns = [c for c in rest if c not in ignored]
    if not columns and not (context.for_scoring and timed and len(table.labels) > 1):
        raise InputError(f"{table.name} has no column of values.")
    columns = columns or [c for c in range(len(table.labels)) if c not in timed]
    values = table.values(columns)
    batch = Batch(table.name, "in columns", [], {})
    if timed:
        _add_times(batch, table, timed, columns, values)
    axes = [table.axis(c) for c in columns]
    layout = context.options.layout
    if layout == "single" or (
        layout is None and _one_curve(axes, context) and (batch.times is None or batch.times.ndim == 1)
    ):
        axes = [
            Axis(axis.name or (VALUE.name if len(axes) == 1 else f"column {c + 1}"), axis.unit)
            for axis, c in zip(axes, columns, strict=True)
        ]
        batch.ids, batch.channels = [context.stem], {axis: values[None, :, i] for i, axis in enumerate(axes)}
        batch.metadata = {table.title(c): [table.texts(c)[0]] for c in ignored if len(set(table.texts(c))) == 1}
        return batch
    if blank := [
        c
        for c in sorted(set(range(len(table.labels))) - set(table.columns))
        if _names_a_curve(table, c) and c not in columns
    ]:
        columns = sorted(columns + blank)
        values = table.values(columns)
        if timed:
            _add_times(batch, table, timed, columns, values)
            batch.guesses = list(dict.fromkeys(batch.guesses))
    _add_curves(batch, table, columns, values.T)
    if ignored:
        batch.notes.append(
            f"Columns that are no curves were left out: {listed([table.title(c) for c in sorted(ignored)])}."
        )
    return batch


def _names_a_curve(table: Table, column: int) -> bool:
    """An empty column under such a name is a weld that left no values, which must not vanish unsaid."""
    label = table.labels[column]
    return bool(label) and not (words.is_time(table.axis(column)) or words.is_summary(label) or words.is_remark(label))


def _one_curve(axes: list[Axis], context: Context) -> bool:
    unnamed = context.one_of_many and len(axes) <= 3 and not any(axis.name for axis in axes)
    return unnamed or words.are_channels(axes, one_of_many=context.one_of_many)


def _add_times(batch: Batch, table: Table, timed: list[int], columns: list[int], values: Floats) -> None:
    """Each column takes the nearest time column on its left."""
    owners = np.array([timed[max(bisect(timed, c) - 1, 0)] for c in columns])
    read = {
        int(t): read_times(table, int(t), values[:, owners == t] if len(timed) > 1 else values)
        for t in np.unique(owners)
    }
    batch.time_axis = read[owners[0]][1]
    for column, (times, _) in read.items():
        _refuse_restarts(table, column, times)
    if len(read) == 1:
        batch.times = read[owners[0]][0]
        if not words.is_time(batch.time_axis):
            batch.guesses.append(f"column {table.title(owners[0])} as time")
    else:
        batch.times = np.array([read[t][0] * (conversion(read[t][1].unit, batch.time_axis.unit) or 1) for t in owners])
        batch.guesses.append("each with its own time column")


def _refuse_restarts(table: Table, column: int, times: Floats) -> None:
    """Curves stacked without an id would otherwise be averaged into one."""
    falls = np.flatnonzero(np.diff(times) < 0)
    if not len(falls):
        return
    shortest_run, rise = np.diff(falls, prepend=-1, append=len(times) - 1).min(), np.nansum(np.diff(times).clip(0))
    overlapping = shortest_run >= 3 and rise > 1.5 * (np.nanmax(times) - np.nanmin(times))
    if overlapping or (rise and len(np.unique(times)) < 0.6 * np.isfinite(times).sum()):
        raise InputError(
            f"{table.place(falls[0] + 1, column)}: time starts again, as if several curves stood one below the "
            "other. Name the column that tells them apart with --id-column, or add one."
        )


def _add_curves(batch: Batch, table: Table, columns: list[int], values: Floats) -> None:
    ids, channels = _ids_and_channels(table, columns)
    members: dict[Axis, list[int]] = {}
    for index, channel in enumerate(channels):
        members.setdefault(channel, []).append(index)
    first = next(iter(members.values()))
    batch.ids = [ids[i] for i in first]
    if len(members) == 1:
        batch.channels = {channels[0]: values}
    elif all([ids[i] for i in group] == batch.ids for group in members.values()):
        batch.channels = {channel: values[group] for channel, group in members.items()}
        batch.times = batch.times[first] if batch.times is not None and batch.times.ndim == 2 else batch.times
    else:
        first, batch.ids = list(range(len(columns))), [table.axis(c).name for c in columns]
        unit = next((channel.unit for channel in channels if channel.unit), "")
        factors = [conversion(channel.unit, unit) for channel in channels]
        if None in factors:
            odd = factors.index(None)
            raise InputError(
                f"{table.name}: column {table.title(columns[odd])} is in {channels[odd].unit}, others in {unit}."
            )
        batch.channels = {Axis(VALUE.name, unit): values * np.array(factors)[:, None]}
        batch.guesses += [f"all converted to {unit}"] * (len(set(factors)) > 1)
    for row in table.further_head:
        if not _names_channels(row, columns):
            name = row[table.columns[0]] or f"row {len(batch.metadata) + 2}"
            batch.metadata[name] = [row[columns[i]] for i in first]
            batch.guesses.append(f"header row {name} as metadata")


def _names_channels(row: list[str], columns: list[int]) -> bool:
    return all(words.named_quantity(row[c]) for c in columns)


def _ids_and_channels(table: Table, columns: list[int]) -> tuple[list[str], list[Axis]]:
    axes = [table.axis(c) for c in columns]
    if not table.head:
        return [str(n) for n in range(1, len(columns) + 1)], [_channel("", axis.unit) for axis in axes]
    names = [axis.name for axis in axes]
    kinds = next(([row[c] for c in columns] for row in table.further_head if _names_channels(row, columns)), None)
    if kinds is not None:
        for index in range(1, len(names)):  # a merged cell names the channels to its right too
            names[index] = names[index] or names[index - 1]
    elif words.split_channel(names[0])[1] and all(kind for _, kind in map(words.split_channel, names)):
        split = [words.split_channel(name) for name in names]
        if len({kind for _, kind in split}) > 1:
            names, kinds = [name for name, _ in split], [kind for _, kind in split]
    return names, [_channel(kind, axis.unit) for kind, axis in zip(kinds or [""] * len(axes), axes, strict=True)]


def _channel(name: str, unit: str) -> Axis:
    by_unit = words.quantity(Axis("", unit)) if parse_unit(unit) else None
    return Axis(name or (by_unit or VALUE.name).capitalize(), unit)
