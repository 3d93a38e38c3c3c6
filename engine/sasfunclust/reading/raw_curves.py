"""Curves as a file gives them, before times are tidied; and the two ways to put such sets together."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from sasfunclust.arrays import Floats, scattered
from sasfunclust.curves.curve_set import TIME, VALUE, Axis
from sasfunclust.curves.labels import id_key
from sasfunclust.curves.padding import check_padding
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note
from sasfunclust.reading import headings

Form = Callable[..., Message]  # a guess such as `Guess.IN_ROWS`, which lacks only the count of curves


@dataclass(frozen=True, eq=False)
class Trace:
    """One channel of a set of curves."""

    axis: Axis
    values: Floats  # (curves, points)
    times: Floats | None = None  # (points,) or (curves, points)
    time_axis: Axis = TIME
    origins: Floats | float = 0.0  # what the clock showed at time zero, for all curves or for each
    unit_from_fields: bool = False
    fault: str = ""  # a bad cell, which matters only if this channel is read

    @property
    def is_blank(self) -> bool:
        return not self.values.size or (math.isnan(self.values[0, 0]) and bool(np.isnan(self.values).all()))

    def row(self, row: int) -> Trace:
        times = self.times if self.times is None or self.times.ndim == 1 else self.times[row]
        origin = float(np.broadcast_to(self.origins, len(self.values))[row])
        return replace(self, values=self.values[row : row + 1], times=times, origins=origin)

    def each_from_zero(self, digits: int) -> Trace:
        assert self.times is not None
        starts = np.fmin.reduce(self.times, axis=1)
        return replace(self, times=np.round(self.times - starts[:, None], digits), origins=self.origins + starts)


@dataclass(eq=False)
class RawCurves:
    name: str  # the file, for messages
    form: Form
    ids: list[str]
    traces: dict[str, Trace]  # by the name that `--channel` can ask for
    metadata: dict[str, list[str]] = field(default_factory=dict)
    messages: list[Message] = field(default_factory=list)
    unusable: dict[int, str] = field(default_factory=dict)  # by row: why a curve has no values
    path: PurePath = field(default_factory=PurePath)  # of its file
    sheet: str = ""  # if that has several with curves


def by_name(traces: Sequence[Trace]) -> dict[str, Trace]:
    """Channels of one name are told apart by their units."""
    counts = Counter(trace.axis.name for trace in traces)
    return {trace.axis.name if counts[trace.axis.name] == 1 else trace.axis.label: trace for trace in traces}


def stack(raws: Sequence[RawCurves], name: str, form: Form | None = None) -> RawCurves:
    """Different curves, one set below the other. A curve that lacks a channel has no points in it."""
    if len(raws) == 1:
        return raws[0]
    raws = _with_unlike_units_written(raws)
    messages = list(dict.fromkeys(message for raw in raws for message in raw.messages))
    starts = np.cumsum([0, *(len(raw.ids) for raw in raws)]).tolist()
    channels = dict.fromkeys(channel for raw in raws for channel in raw.traces)
    columns = dict.fromkeys(column for raw in raws for column in raw.metadata)
    ids = [id_ for raw in raws for id_ in raw.ids]
    return RawCurves(
        name,
        form or raws[0].form,
        ids,
        {channel: _stacked_trace(raws, channel, ids, messages) for channel in channels},
        {c: [text for raw in raws for text in raw.metadata.get(c) or [""] * len(raw.ids)] for c in columns},
        messages,
        {start + row: why for raw, start in zip(raws, starts, strict=False) for row, why in raw.unusable.items()},
    )


def _with_unlike_units_written(raws: Sequence[RawCurves]) -> Sequence[RawCurves]:
    """One note cannot give the unit of a column whose files differ in it, so there it goes back into the cells."""
    notes = {message for raw in raws for message in raw.messages if message.kind is Note.CELL_UNIT}
    counts = Counter(note.fact("column") for note in notes)
    unlike = {note for note in notes if counts[note.fact("column")] > 1}

    def written(raw: RawCurves) -> RawCurves:
        units = {note.fact("column"): note.fact("unit") for note in reversed(raw.messages) if note in unlike}
        metadata = dict(raw.metadata)
        for column in units.keys() & metadata.keys():
            metadata[column] = [text and f"{text} {units[column]}" for text in metadata[column]]
        return replace(raw, metadata=metadata, messages=[own for own in raw.messages if own not in unlike])

    return list(map(written, raws)) if unlike else raws


def _stacked_trace(raws: Sequence[RawCurves], channel: str, ids: list[str], messages: list[Message]) -> Trace:
    """In the units of the first."""
    having = [raw for raw in raws if channel in raw.traces]
    having = [raw for raw in having if not raw.traces[channel].is_blank] or having[:1]
    own = [raw.traces[channel] for raw in having]
    axis = next((trace.axis for trace in own if trace.axis.unit), own[0].axis)
    time_axis = next((trace.time_axis for trace in own if trace.time_axis.unit), own[0].time_axis)
    like = replace(own[0], axis=axis, time_axis=time_axis)
    traces = {raw: _converted(trace, like, raw.name, messages) for raw, trace in zip(having, own, strict=True)}
    widths = [traces[raw].values.shape[1] if raw in traces else 0 for raw in raws]
    check_padding(np.repeat(widths, [len(raw.ids) for raw in raws]), ids)

    def stacked(part: Callable[[Trace], Any], width: int) -> Floats:
        table = np.full((len(ids), width), np.nan)
        stop = 0
        for raw, own_width in zip(raws, widths, strict=True):
            rows = slice(stop, stop := stop + len(raw.ids))
            table[rows, :own_width] = part(traces[raw]) if own_width else np.nan
        return table

    times = traces[raws[int(np.argmax(widths))]].times if max(widths) else None
    if times is not None and not all(_begins(times, trace.times) for trace in traces.values()):
        times = stacked(lambda trace: trace.times, max(widths))
    origins = stacked(lambda trace: np.reshape(trace.origins, (-1, 1)), 1)[:, 0]
    name = axis.name if len({trace.axis.name.casefold() for trace in own}) == 1 else VALUE.name
    values = stacked(lambda trace: trace.values, max(widths))
    return replace(like, axis=Axis(name, axis.unit), values=values, times=times, origins=origins)


def _begins(longest: Floats, times: Floats | None) -> bool:
    """Curves that only end at different times share a grid."""
    return times is not None and longest.ndim == times.ndim == 1 and bool((longest[: len(times)] == times).all())


def _converted(trace: Trace, like: Trace, name: str, messages: list[Message]) -> Trace:
    if (trace.times is None) != (like.times is None):
        raise InputError(f"{name} does not give its times in the same way as the other files.")
    if (trace.axis, trace.time_axis) == (like.axis, like.time_axis):
        return trace
    factor = conversion(trace.axis.unit, like.axis.unit)
    time_factor = conversion(trace.time_axis.unit, like.time_axis.unit)
    if factor is None or len({headings.quantity(trace.axis), headings.quantity(like.axis)} - {None}) > 1:
        raise InputError(f"{name} holds {trace.axis.label}, but other curves hold {like.axis.label}.")
    if time_factor is None:
        raise InputError(f"{name} runs along {trace.time_axis.label}, but other curves along {like.time_axis.label}.")
    if factor != 1 or time_factor != 1:
        messages.append(Note.UNITS_CONVERTED(units=[unit for unit in (like.time_axis.unit, like.axis.unit) if unit]))
    times = trace.times if trace.times is None or time_factor == 1 else np.round(trace.times * time_factor, 12)
    return replace(trace, values=trace.values * factor, times=times, origins=trace.origins * time_factor)


def side_by_side(raws: Sequence[RawCurves]) -> RawCurves:
    """Different channels of the same curves, matched by id. A repeated id is matched in its order."""
    first = raws[0]
    if len(raws) == 1:
        return first
    keys = [_numbered(raw.ids) for raw in raws]
    _refuse_unclear_repeats(raws, keys)
    ids: dict[tuple[str, int], str] = {}
    for raw, own in zip(raws, keys, strict=True):
        ids |= {key: id_ for key, id_ in zip(own, raw.ids, strict=True) if key not in ids}
    places = {key: row for row, key in enumerate(ids)}
    whole = RawCurves(first.name, first.form, list(ids.values()), {}, path=first.path, sheet=first.sheet)
    for raw, own in zip(raws, keys, strict=True):
        rows = [places[key] for key in own]
        whole.traces |= {channel: _placed(trace, rows, len(ids)) for channel, trace in raw.traces.items()}
        whole.messages += raw.messages
        whole.unusable |= {rows[row]: why for row, why in raw.unusable.items()}
        for column, texts in raw.metadata.items():
            cells = whole.metadata.setdefault(column, [""] * len(ids))
            for row, text in zip(rows, texts, strict=True):
                cells[row] = cells[row] or text
    return whole


def _numbered(ids: list[str]) -> list[tuple[str, int]]:
    seen: dict[str, int] = {}
    keys = []
    for key in map(id_key, ids):
        seen[key] = seen.get(key, 0) + 1
        keys.append((key, seen[key]))
    return keys


def _refuse_unclear_repeats(raws: Sequence[RawCurves], keys: list[list[tuple[str, int]]]) -> None:
    counts = [dict(own) for own in keys]
    for raw, own in zip(raws, counts, strict=True):
        for key in (key for key, count in own.items() if count > 1):
            for other in (other for other, its in zip(raws, counts, strict=True) if 0 < its.get(key, 0) < own[key]):
                raise InputError(
                    f"{raw.name}: {key} stands {own[key]} times in {', '.join(raw.traces)}, but less often in "
                    f"{', '.join(other.traces)}, so it is unclear which belong together. Give each curve its own id."
                )


def _placed(trace: Trace, rows: list[int], size: int) -> Trace:
    if rows == list(range(size)):
        return trace
    order = np.argsort(rows)

    def place(table: Floats) -> Floats:
        return scattered(table[order], np.sort(rows), size)

    times = trace.times if trace.times is None or trace.times.ndim == 1 else place(trace.times)
    origins = place(np.broadcast_to(trace.origins, len(rows))[:, None])[:, 0]
    return replace(trace, values=place(trace.values), times=times, origins=origins)


def blank(id_: str, reason: str) -> RawCurves:
    """A curve that its source names, but gives no values for."""
    return RawCurves(id_, Guess.IN_RECORDS, [id_], {}, unusable={0: reason})
