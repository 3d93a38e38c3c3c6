"""Curves as a file gives them: with all their channels, before times are tidied."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import TIME, VALUE, Axis
from sasfunclust.curves.padding import check_padding
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError
from sasfunclust.messages.reading import Guess
from sasfunclust.phrases import listed
from sasfunclust.reading import headings

OWN_START = str(Guess.OWN_START())


@dataclass(eq=False)
class RawCurves:
    name: str  # the file, for messages
    form: str  # completes "18 curves ..."
    ids: list[str]
    channels: dict[Axis, Floats]  # each (curves, points)
    times: Floats | None = None  # (points,) or (curves, points)
    time_axis: Axis = TIME
    metadata: dict[str, list[str]] = field(default_factory=dict)
    guesses: list[str] = field(default_factory=list)  # phrases for the summary line
    notes: list[str] = field(default_factory=list)  # sentences of their own
    why_empty: str = "It has no values."
    unusable: dict[str, str] = field(default_factory=dict)  # by id: why a curve's values were dropped

    def drop(self, row: int) -> None:
        self.channels = {axis: np.delete(values, row, axis=0) for axis, values in self.channels.items()}
        self.ids = self.ids[:row] + self.ids[row + 1 :]
        self.metadata = {name: texts[:row] + texts[row + 1 :] for name, texts in self.metadata.items()}


def stack(tables: Sequence[Floats]) -> Floats:
    """Tables one below the other, the narrower ones padded with NaN."""
    width = max(table.shape[1] for table in tables)
    check_padding(np.repeat([table.shape[1] for table in tables], [len(table) for table in tables]))
    stacked = np.full((sum(map(len, tables)), width), np.nan)
    row = 0
    for table in tables:
        stacked[row : row + len(table), : table.shape[1]] = table
        row += len(table)
    return stacked


def merge(raws: Sequence[RawCurves], name: str, form: str | None = None) -> RawCurves:
    """Join sets of one channel each, in the units of the first."""
    first = raws[0]
    if len(raws) == 1:
        return first
    axes = [next(iter(raw.channels)) for raw in raws]
    axis = next((axis for axis in axes if axis.unit), axes[0])
    time_axis = next((raw.time_axis for raw in raws if raw.time_axis.unit), first.time_axis)
    values = []
    times = []
    notes = [note for raw in raws for note in raw.notes]
    for raw, own in zip(raws, axes, strict=True):
        factor = conversion(own.unit, axis.unit)
        time_factor = conversion(raw.time_axis.unit, time_axis.unit)
        if factor is None or len({headings.quantity(own), headings.quantity(axis)} - {None}) > 1:
            raise InputError(f"{raw.name} holds {own.label}, but other curves hold {axis.label}.")
        if time_factor is None or (raw.times is None) != (first.times is None):
            raise InputError(f"{raw.name} and {first.name} do not give their times in the same way.")
        if factor != 1 or time_factor != 1:
            notes.append(f"Differing units were converted to {listed([u for u in (time_axis.unit, axis.unit) if u])}.")
        values.append(raw.channels[own] * factor)
        if raw.times is not None:
            times.append(np.broadcast_to(raw.times * time_factor, values[-1].shape))
    columns = dict.fromkeys(column for raw in raws for column in raw.metadata)
    return RawCurves(
        name,
        form or first.form,
        [id_ for raw in raws for id_ in raw.ids],
        {axis if len({a.name for a in axes}) == 1 else Axis(VALUE.name, axis.unit): stack(values)},
        stack(times) if times else None,
        time_axis,
        {c: [text for b in raws for text in b.metadata.get(c, [""] * len(b.ids))] for c in columns},
        list(dict.fromkeys(guess for raw in raws for guess in raw.guesses))[:12],
        list(dict.fromkeys(notes))[:12],
        first.why_empty,
        {id_: reason for raw in raws for id_, reason in raw.unusable.items()},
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
    nothing = np.full((1, 1), np.nan)
    times = None if like.times is None else np.full(1, np.nan)
    blank = replace(
        like, channels=dict.fromkeys(like.channels, nothing), times=times, metadata={}, notes=[], guesses=[]
    )
    return [b if isinstance(b, RawCurves) else replace(blank, ids=[b.id], unusable={b.id: b.reason}) for b in raws]
