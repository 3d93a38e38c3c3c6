"""Read a curve from each column, or the channels of a single curve."""

from dataclasses import replace

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import VALUE, Axis, numbered_ids
from sasfunclust.curves.units import base_unit, parse_unit
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings
from sasfunclust.reading.context import Context
from sasfunclust.reading.layouts import segments
from sasfunclust.reading.layouts.arrangement import (
    Arrangement,
    changing_columns,
    channel_axes,
    channel_values,
    is_constant,
)
from sasfunclust.reading.layouts.channels_or_curves import may_be_channels
from sasfunclust.reading.layouts.stated import add_metadata, each_as_stated
from sasfunclust.reading.layouts.timed_table import Clock, Timed, joined, segment, timed
from sasfunclust.reading.raw_curves import RawCurves, Trace, blank, by_name, side_by_side, stack
from sasfunclust.reading.tables.cells import numberish
from sasfunclust.reading.tables.fields import Fields, meaning_of, read_fields, sampling_of
from sasfunclust.reading.tables.table import Table

_TOP = slice(20)  # in which a column of metadata gives its value


def read_columns(table: Table, arrangement: Arrangement, context: Context) -> RawCurves:
    read = timed(table, arrangement, context)
    starts = read.starts
    meaning = context.options.segments
    if len(starts) == 1:
        return _read(read, arrangement, context)
    if meaning == "joined":
        return _read(joined(read), arrangement, context)
    if meaning == "curves":
        return _curve_per_segment(read, arrangement, context)
    if not (meaning and 0 < int(meaning) <= len(starts)):
        raise segments.question(read.table, starts, (arrangement.having["time"] or table.columns)[0], meaning)
    raw = _read(segment(read, int(meaning) - 1), arrangement, context)
    raw.messages.append(Guess.ONE_SEGMENT(number=meaning, count=len(starts)))
    return raw


def _curve_per_segment(read: Timed, arrangement: Arrangement, context: Context) -> RawCurves:
    stretches = [read.table.stretches.get(line) for line in read.table.lines[read.starts].tolist()]
    titles = [stretch.title if stretch else "" for stretch in stretches]
    ids = titles if all(titles) else numbered_ids(len(titles))
    prefix = f"{context.stem}/" if context.one_of_many else ""
    one_curve = replace(arrangement, layout="single")
    raws = []
    for number, (id_, stretch) in enumerate(zip(ids, stretches, strict=True)):
        for empty in stretch.empty_before if stretch else ():
            raws.append(replace(blank(prefix + empty, "It has no values."), messages=[Note.EMPTY_CURVES(ids=[empty])]))
        raws.append(_read(segment(read, number), one_curve, replace(context, stem=prefix + id_)))
    return stack(raws, read.table.name, Guess.STACKED)


def _read(read: Timed, arrangement: Arrangement, context: Context) -> RawCurves:
    table = read.table
    columns = arrangement.having["value"]
    if arrangement.layout == "single":
        raw = _one_curve(read, columns, context)
    else:
        raw = _curves(read, sorted([*columns, *arrangement.odd]), arrangement)
        guessed = not (context.options.layout or context.options.roles or context.for_scoring)
        if guessed and len(raw.traces) == 1 and may_be_channels(table, columns):
            raw.messages.append(Note.UNLIKE_COLUMNS(name=table.name))
    described = [c for c in arrangement.having["metadata"] if context.options.roles or is_constant(table, c)]
    metadata = table.metadata(described, _TOP)
    add_metadata(raw, {name: next(filter(None, texts), "") for name, texts in metadata.items()})
    raw.messages += table.column_notes(described, metadata, _TOP)
    raw.messages += changing_columns(table, [c for c in arrangement.having["metadata"] if c not in described])
    used = table.id_field if arrangement.layout == "single" and table.lengths is not None else None
    add_metadata(raw, {name: text for name, text in table.fields.items() if name != used})
    raw.messages[:0] = read.messages
    return raw


def _own_fields(table: Table, column: int) -> Fields:
    """From the title lines or the array itself, and from further rows of the header."""
    fields = dict(table.own_fields.get(column, {}))
    for number, row in enumerate(table.header.further, start=2):
        name = row[table.columns[0]] if column != table.columns[0] and row[table.columns[0]] else f"row {number}"
        fields |= read_fields([[row[column]]]) if "=" in row[column] else {name: row[column]}
    return fields


def _metadata_keys(own: list[Fields]) -> list[str]:
    """LabVIEW's terms for the sampling say nothing that the times do not."""
    keys = dict.fromkeys(key for fields in own for key in fields)
    return [key for key in keys if not (key.startswith("wf_") and meaning_of(key))]


def _trace(read: Timed, axis: Axis, columns: list[int], values: Floats, fault: str = "") -> Trace:
    """Of columns that share their times. Arrays keep their own lengths."""
    table = read.table
    clock = read.clocks.get(columns[0]) or next(iter(read.clocks.values()))
    length = None if table.lengths is None else int(table.lengths[columns].max())
    times = None if clock.times is None else clock.times[:length]
    return Trace(axis, values[:, :length], times, clock.axis, clock.origin, fault=fault)


def _one_curve(read: Timed, columns: list[int], context: Context) -> RawCurves:
    table = read.table
    raw = RawCurves(table.name, Guess.IN_COLUMNS if table.lengths is None else Guess.IN_RECORDS, [context.stem], {})
    own = [_own_fields(table, column) for column in columns]
    channels = zip(channel_axes(table, columns), columns, channel_values(table, columns), strict=True)
    traces = [_trace(read, axis, [column], values[None], fault) for axis, column, (values, fault) in channels]
    for place, column in enumerate(columns if table.lengths is not None else ()):
        traces[place] = _checked_length(traces[place], read.clocks[column], own[place], table)
    raw.traces = by_name(each_as_stated(traces, table.fields, own, raw.messages))
    if list(raw.traces) == [VALUE.name] and (channel := sampling_of(table.fields | own[0]).channel):
        raw.traces = {channel: raw.traces[VALUE.name]}
    for key in _metadata_keys(own):
        texts = {trace.axis.name: fields[key] for trace, fields in zip(traces, own, strict=True) if fields.get(key)}
        if len(set(texts.values())) == 1:
            raw.metadata[key] = list(texts.values())[:1]
        elif key not in table.fields and (table.lengths is not None or any(map(numberish, texts.values()))):
            raw.metadata |= {f"{key} ({channel})": [text] for channel, text in texts.items()}
    return raw


def _checked_length(trace: Trace, clock: Clock, fields: Fields, table: Table) -> Trace:
    """An array of another length than the times does not run along them."""
    count = trace.values.shape[1]
    expected = count if clock.times is None else int(np.flatnonzero(~np.isnan(clock.times))[-1]) + 1
    if count == expected or trace.is_blank:
        return trace
    if headings.quantity(trace.axis) and not sampling_of(fields).step:
        raise InputError(f"{table.name}: {trace.axis.name} has {count} values where {expected} are expected.")
    return Trace(trace.axis, trace.values)


def _curves(read: Timed, columns: list[int], arrangement: Arrangement) -> RawCurves:
    """The columns of each channel, matched by id."""
    table = read.table
    ids, kinds = _ids_and_channels(table, columns)
    usual = next(kind for kind, column in zip(kinds, columns, strict=True) if column not in arrangement.odd)
    bases = {base_unit(table.axis(c).unit) for c in columns if c not in arrangement.odd} - {""}
    members: dict[tuple[str, str], list[int]] = {}
    for place, (column, kind) in enumerate(zip(columns, kinds, strict=True)):
        base = base_unit(table.axis(column).unit) if len(bases) > 1 else ""
        members.setdefault((usual, "") if column in arrangement.odd else (kind, base), []).append(place)
    raws = [
        _channel(read, [columns[p] for p in own], [ids[p] for p in own], kind, arrangement)
        for (kind, _), own in members.items()
    ]
    for raw, channel in zip(raws, by_name([raw.traces[""] for raw in raws]), strict=True):
        raw.traces = {channel: raw.traces[""]}
    return side_by_side(raws)


def _channel(read: Timed, columns: list[int], ids: list[str], kind: str, arrangement: Arrangement) -> RawCurves:
    table = read.table
    form = Guess.IN_COLUMNS if table.lengths is None else Guess.IN_ARRAYS
    units = [table.axis(column).unit for column in columns]
    by_unit = headings.quantity(Axis("", units[0])) if parse_unit(units[0]) and table.lengths is None else None
    name = kind or (by_unit or VALUE.name).capitalize()
    own = [_own_fields(table, column) for column in columns] if table.own_fields or table.header.further else []
    stated_apart = any(meaning_of(key) for fields in own for key in fields)
    apart = stated_apart or len(set(units)) > 1 or len({id(read.clocks.get(column)) for column in columns}) > 1
    raws = []
    for places in ([place] for place in range(len(columns))) if apart else [list(range(len(columns)))]:
        first = places[0]
        raw = RawCurves(f"{table.name}, {ids[first]}" if apart else table.name, form, [ids[p] for p in places], {})
        if columns[first] in arrangement.odd:
            raw.unusable[0] = reason = arrangement.reasons[columns[first]]
            raw.messages.append(Note.NO_CURVE(id=ids[first], reason=reason))
        else:
            some = [columns[place] for place in places]
            trace = _trace(read, Axis(name, units[first]), some, table.values(some).T)
            (raw.traces[""],) = each_as_stated([trace], table.fields, own[first:][:1] or [{}], raw.messages)
        raws.append(raw)
    raw = replace(stack(raws, table.name), name=table.name)
    for key in _metadata_keys(own):
        raw.metadata[key] = [fields.get(key, "") for fields in own]
    if table.header.further:
        raw.messages.append(Guess.METADATA_ROW(name=", ".join(raw.metadata)))
    return raw


def _ids_and_channels(table: Table, columns: list[int]) -> tuple[list[str], list[str]]:
    names = [table.axis(column).name for column in columns]
    if curves := table.header.curves:
        return [curves[column] for column in columns], names
    if not table.header.rows:
        return numbered_ids(len(columns)), names
    if headings.split_channel(names[0])[1]:
        ids, kinds = zip(*map(headings.split_channel, names), strict=True)
        if all(kinds) and len(set(kinds)) > 1:
            return list(ids), list(kinds)
    return names, [""] * len(names)
