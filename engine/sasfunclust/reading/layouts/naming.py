"""The ids and channels of curves that stand in columns, from their header."""

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import VALUE, Axis, numbered_ids
from sasfunclust.curves.units import conversion, parse_unit, split_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.reading import headings
from sasfunclust.reading.raw_curves import RawCurves
from sasfunclust.reading.tables.table import Table


def add_curves(raw: RawCurves, table: Table, columns: list[int], values: Floats) -> None:
    ids, channels = _ids_and_channels(table, columns)
    members: dict[Axis, list[int]] = {}
    for index, channel in enumerate(channels):
        members.setdefault(channel, []).append(index)
    first = next(iter(members.values()))
    raw.ids = [ids[i] for i in first]
    if len(members) == 1:
        raw.channels = {channels[0]: values}
    elif all([ids[i] for i in group] == raw.ids for group in members.values()):
        raw.channels = {channel: values[group] for channel, group in members.items()}
        raw.times = raw.times[first] if raw.times is not None and raw.times.ndim == 2 else raw.times
    else:
        first = list(range(len(columns)))
        raw.ids = [table.axis(c).name for c in columns]
        unit = next((channel.unit for channel in channels if channel.unit), "")
        factors = [conversion(channel.unit, unit) for channel in channels]
        if None in factors:
            odd = factors.index(None)
            column = table.title(columns[odd])
            raise InputError(f"{table.name}: column {column} is in {channels[odd].unit}, others in {unit}.")
        raw.channels = {Axis(VALUE.name, unit): values * np.array(factors)[:, None]}
        if len(set(factors)) > 1:
            raw.guesses.append(Guess.CONVERTED(unit=unit))
    for row in table.further_head:
        if not _names_channels(table, row, columns):
            name = row[table.columns[0]] or f"row {len(raw.metadata) + 2}"
            raw.metadata[name] = [row[columns[i]] for i in first]
            raw.guesses.append(Guess.METADATA_ROW(name=name))


def _names_channels(table: Table, row: list[str], columns: list[int]) -> bool:
    merged = 1 < sum(bool(table.labels[c]) for c in columns) <= len(columns) / 2
    return all(headings.named_quantity(row[c]) for c in columns) or (merged and all(row[c] for c in columns))


def _ids_and_channels(table: Table, columns: list[int]) -> tuple[list[str], list[Axis]]:
    axes = [table.axis(c) for c in columns]
    if not table.head:
        return numbered_ids(len(columns)), [_channel("", axis.unit) for axis in axes]
    names = [axis.name for axis in axes]
    kinds = [""] * len(axes)
    if row := next((row for row in table.further_head if _names_channels(table, row, columns)), None):
        kinds = [row[c] for c in columns]
        axes = [Axis(axis.name, axis.unit or split_unit(kind).unit) for axis, kind in zip(axes, kinds, strict=True)]
        kinds = [split_unit(kind).name for kind in kinds]
        for index in range(1, len(names)):  # a merged cell names the channels to its right too
            names[index] = names[index] or names[index - 1]
    elif headings.split_channel(names[0])[1] and all(kind for _, kind in map(headings.split_channel, names)):
        split = [headings.split_channel(name) for name in names]
        if len({kind for _, kind in split}) > 1:
            names = [name for name, _ in split]
            kinds = [kind for _, kind in split]
    return names, [_channel(kind, axis.unit) for kind, axis in zip(kinds, axes, strict=True)]


def _channel(name: str, unit: str) -> Axis:
    by_unit = headings.quantity(Axis("", unit)) if parse_unit(unit) else None
    return Axis(name or (by_unit or VALUE.name).capitalize(), unit)


def channel_axes(table: Table, columns: list[int]) -> list[Axis]:
    """The columns as signals of one curve, each under a name by which it can be asked for."""
    names = [table.axis(c).name for c in columns]
    axes = []
    for name, column in zip(names, columns, strict=True):
        if not name or names.count(name) > 1:
            name = VALUE.name if len(names) == 1 else f"{name or 'column'} {column + 1}"
        axes.append(Axis(name, table.axis(column).unit))
    return axes
