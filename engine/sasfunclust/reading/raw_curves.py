"""Curves as a file gives them: with all their channels, before times are tidied."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import TIME, VALUE, Axis
from sasfunclust.curves.padding import pad_rows
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note, distinct
from sasfunclust.reading import headings

Form = Callable[..., Message]  # a guess such as `Guess.IN_ROWS`, which lacks only the count of curves
_MOST_MESSAGES = 12  # of guesses, and of notes, from all the files together


@dataclass(eq=False)
class RawCurves:
    name: str  # the file, for messages
    form: Form
    ids: list[str]
    channels: dict[Axis, Floats]  # each (curves, points)
    times: Floats | None = None  # (points,) or (curves, points)
    time_axis: Axis = TIME
    metadata: dict[str, list[str]] = field(default_factory=dict)
    guesses: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    why_empty: str = "It has no values."
    unusable: dict[str, str] = field(default_factory=dict)  # by id: why a curve's values were dropped
    origins: Floats | float = 0.0  # what the clock showed at time zero, for all curves or for each

    def start_each_at_zero(self, digits: int) -> None:
        assert self.times is not None
        starts = np.fmin.reduce(self.times, axis=1)
        self.times = np.round(self.times - starts[:, None], digits)
        self.origins = self.origins + starts
        self.guesses.append(Guess.OWN_START())

    def drop(self, row: int) -> None:
        self.channels = {axis: np.delete(values, row, axis=0) for axis, values in self.channels.items()}
        self.origins = np.delete(np.broadcast_to(self.origins, len(self.ids)), row)
        self.ids = self.ids[:row] + self.ids[row + 1 :]
        self.metadata = {name: texts[:row] + texts[row + 1 :] for name, texts in self.metadata.items()}


def _stack(tables: Sequence[Floats]) -> Floats:
    """Tables one below the other, the narrower ones padded with NaN."""
    return pad_rows([row for table in tables for row in table])


def merge(raws: Sequence[RawCurves], name: str, form: Form | None = None) -> RawCurves:
    """Join sets of one channel each, in the units of the first."""
    first = raws[0]
    if len(raws) == 1:
        return first
    axes = [next(iter(raw.channels)) for raw in raws]
    axis = next((axis for axis in axes if axis.unit), axes[0])
    time_axis = next((raw.time_axis for raw in raws if raw.time_axis.unit), first.time_axis)
    values = []
    times = []
    origins = []
    notes = [note for raw in raws for note in raw.notes]
    for raw, own in zip(raws, axes, strict=True):
        factor = conversion(own.unit, axis.unit)
        time_factor = conversion(raw.time_axis.unit, time_axis.unit)
        if factor is None or len({headings.quantity(own), headings.quantity(axis)} - {None}) > 1:
            raise InputError(f"{raw.name} holds {own.label}, but other curves hold {axis.label}.")
        if time_factor is None or (raw.times is None) != (first.times is None):
            raise InputError(f"{raw.name} and {first.name} do not give their times in the same way.")
        if factor != 1 or time_factor != 1:
            notes.append(Note.UNITS_CONVERTED(units=[unit for unit in (time_axis.unit, axis.unit) if unit]))
        values.append(raw.channels[own] * factor)
        origins.append(np.broadcast_to(raw.origins * time_factor, len(raw.ids)))
        if raw.times is not None:
            times.append(np.broadcast_to(raw.times * time_factor, values[-1].shape))
    if len({own.name for own in axes}) > 1:
        axis = Axis(VALUE.name, axis.unit)
    columns = dict.fromkeys(column for raw in raws for column in raw.metadata)
    return RawCurves(
        name,
        form or first.form,
        [id_ for raw in raws for id_ in raw.ids],
        {axis: _stack(values)},
        _stack(times) if times else None,
        time_axis,
        {c: [text for raw in raws for text in raw.metadata.get(c, [""] * len(raw.ids))] for c in columns},
        distinct(guess for raw in raws for guess in raw.guesses)[:_MOST_MESSAGES],
        distinct(notes)[:_MOST_MESSAGES],
        first.why_empty,
        {id_: reason for raw in raws for id_, reason in raw.unusable.items()},
        np.concatenate(origins),
    )


class Unread(NamedTuple):
    """A curve that its source names, but gives no values for."""

    id: str
    reason: str


def with_blanks(raws: Sequence[RawCurves | Unread], name: str) -> list[RawCurves]:
    """Each unread curve as an empty one, in its place among the others."""
    like = next((raw for raw in raws if isinstance(raw, RawCurves)), None)
    if like is None:
        raise InputError(f"{name} holds no arrays of numbers.")
    channels = dict.fromkeys(like.channels, np.full((1, 1), np.nan))
    times = None if like.times is None else np.full(1, np.nan)
    blank = replace(like, channels=channels, times=times, metadata={}, notes=[], guesses=[], origins=0.0)
    return [r if isinstance(r, RawCurves) else replace(blank, ids=[r.id], unusable={r.id: r.reason}) for r in raws]
