"""Read several signals of the same curves: channels of the same files, or a file or folder for each."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sasfunclust.arrays import Floats
from sasfunclust.curves.curve_set import VALUE, Axis, Curves
from sasfunclust.curves.padding import share_grid
from sasfunclust.curves.read_options import Ambiguity, ReadOptions
from sasfunclust.curves.units import conversion
from sasfunclust.errors import InputError, NoValues
from sasfunclust.messages.message import Message
from sasfunclust.messages.reading import Guess, Note, distinct
from sasfunclust.phrases import listed
from sasfunclust.reading.listing import File, Listing, path_of


class Signal(NamedTuple):
    curves: Curves
    origins: Floats  # what the clock showed at each curve's time zero; also for those that were left out


Reader = Callable[[Listing, ReadOptions], Signal]
_DIGITS = 6  # of a second: time stamps with a date hold no more
_MOST_FILES_TRIED = 16  # one by one, for a channel that only some have


def read_signals(listing: Listing, options: ReadOptions, read: Reader, *, for_scoring: bool) -> Curves:
    names = options.channel
    assert isinstance(names, tuple)
    if options.value_unit:
        advice = "Leave it out, or write the units in the header."
        raise InputError(f"One value unit cannot hold for several signals. {advice}")
    named = {name: [file for file in listing.files if _is_named(file, name, names)] for name in names}
    used = [file for own in named.values() for file in own]
    apart = all(named.values()) and len(used) == len(set(map(id, used)))  # each signal has files of its own
    signals: list[Signal] = []
    blanks: dict[int, Axis] = {}
    for place, name in enumerate(names):
        files = replace(listing, files=named[name]) if apart else listing
        try:
            signal, origins = _read_one(files, replace(options, channel=name), read, apart=apart)
        except NoValues:  # one dead sensor must not keep a batch from being scored
            if not for_scoring or len(blanks) == len(names) - 1:
                raise
            blanks[place] = Axis(name)
            continue
        if apart and len(named[name]) > 1:
            signal = replace(signal, ids=_without_name(signal.ids, name))
        if signal.value_axis.name in (VALUE.name, *(earlier.curves.value_axis.name for earlier in signals)):
            signal = signal.with_values(signal.values, axis=Axis(name, signal.value_axis.unit))
        signals.append(Signal(signal, origins))
    like = signals[0].curves.with_left_out()
    for place, axis in blanks.items():
        blank = like.with_values(np.full((len(like), 1), np.nan), np.zeros(1), axis)
        signals.insert(place, Signal(blank, np.full(len(like), np.nan)))
    curves = _combine(signals)
    unused = [path_of(file).name for file in listing.files if apart and file not in used]
    return curves.noting(Note.NAMED_AFTER_NO_SIGNAL(names=unused)) if unused else curves


def _read_one(listing: Listing, options: ReadOptions, read: Reader, *, apart: bool) -> Signal:
    try:
        return read(listing, options)
    except Ambiguity as error:
        if error.option != "channel":
            raise
        return read(listing, replace(options, channel=None)) if apart else _from_some(listing, options, read, error)


def _word(name: str) -> str:
    return rf"(?i)(?<![^\W_]){re.escape(name)}(?![^\W_])"


def _is_named(file: File, name: str, names: Sequence[str]) -> bool:
    """By its own name, or else by its folder's."""
    path = path_of(file)
    own = any(re.search(_word(each), path.stem) for each in names)
    return bool(re.search(_word(name), path.stem if own else path.parent.name))


def _without_name(ids: tuple[str, ...], name: str) -> tuple[str, ...]:
    """W1_force and W1_current are the same weld."""
    short = tuple(re.sub(_word(name), "", id_).strip("_-. ") for id_ in ids)
    return short if all(short) and len(set(short)) == len(ids) else ids


def _from_some(listing: Listing, options: ReadOptions, read: Reader, refusal: Ambiguity) -> Signal:
    """From those of a few files that have the channel."""
    having = []
    for file in listing.files if 1 < len(listing.files) <= _MOST_FILES_TRIED else ():
        with suppress(Ambiguity):
            read(Listing([file]), options)
            having.append(file)
    if not having:
        raise refusal
    return read(replace(listing, files=having), options)


def _combine(read: Sequence[Signal]) -> Curves:
    """Match by id. A curve that lacks a signal has no points in it."""
    signals = [signal.curves for signal in read]
    names = [signal.value_axis.name for signal in signals]
    whole = [signal.with_left_out() for signal in signals]
    ids = tuple(dict.fromkeys(id_ for signal in whole for id_ in signal.ids))
    places = {id_: row for row, id_ in enumerate(ids)}
    metadata = dict[str, list[str]]()
    first = whole[0]
    placed = []
    origins = np.full((len(signals), len(ids)), np.nan)
    for number, (name, signal) in enumerate(zip(names, whole, strict=True)):
        if 2 * len(set(signal.ids) & set(first.ids)) < min(len(signal), len(first)):
            raise InputError(
                f"Signals are matched by id, but {name} has {listed(signal.ids, 3)}, "
                f"and {names[0]} has {listed(first.ids, 3)}."
            )
        rows = np.array([places[id_] for id_ in signal.ids], dtype=int)
        for column, texts in signal.metadata.items():
            cells = metadata.setdefault(column, [""] * len(ids))
            for row, text in zip(rows, texts, strict=True):
                cells[row] = cells[row] or text
        if (factor := conversion(signal.time_axis.unit, first.time_axis.unit)) is None:
            raise InputError(f"{name} runs along {signal.time_axis.unit}, but {names[0]} along {first.time_axis.unit}.")
        origins[number, rows] = read[number].origins * factor
        signal = replace(signal.with_values(signal.values, signal.grid * factor), time_axis=first.time_axis)
        placed.append(signal.take(np.argsort(rows)).scattered(np.sort(rows), replace(first, ids=ids)))
    curves = replace(
        placed[0].with_signals(_on_one_clock(placed, origins)),
        metadata={column: tuple(cells) for column, cells in metadata.items()},
        sources=tuple(dict.fromkeys(source for signal in signals for source in signal.sources)),
    )
    curves = replace(curves, messages=_combined_messages(signals, curves))
    reasons = {gone.id: gone.reason for signal in signals for gone in signal.left_out}
    empty = {row: reasons[ids[row]] for row in np.flatnonzero(curves.all_points == 0).tolist()}
    return curves.setting_aside(empty) if empty else curves


def _on_one_clock(signals: Sequence[Curves], origins: Floats) -> Sequence[Curves]:
    """Each signal was moved to its own start. One that began later than the others must begin later again."""
    origins = np.where([signal.n_points > 0 for signal in signals], origins, np.nan)
    delays = np.nan_to_num(origins - np.fmin.reduce(origins)).round(_DIGITS)
    if not delays.any():
        return signals
    longest = max(np.diff(signal.spans).max() for signal in signals)
    if np.median(delays, axis=1).max() > longest:  # loggers whose clocks were never set alike
        return signals
    return [_delayed(signal, own) if own.any() else signal for signal, own in zip(signals, delays, strict=True)]


def _delayed(signal: Curves, delays: Floats) -> Curves:
    times = np.where(np.isnan(signal.values), np.nan, (signal.times + delays[:, None]).round(9))
    grid, values = share_grid(times, signal.values)
    return signal.with_values(values, grid)


def _combined_messages(signals: Sequence[Curves], combined: Curves) -> tuple[Message, ...]:
    """The guesses of the first signal, and the notes of all."""
    guesses = [message for message in signals[0].messages if isinstance(message.kind, Guess)]
    for place, guess in enumerate(guesses):
        if guess.kind is Guess.CHANNEL and guess.fact("name") == combined.signal_names[0]:
            guesses[place] = Guess.CHANNELS(names=guess.fact("names"))
    notes = [Note.SIGNALS(names=combined.signal_names)]
    for signal in signals:
        notes += [m for m in signal.messages if isinstance(m.kind, Note) and m.kind is not Note.EMPTY_CURVES]
    for signal in combined.signals:
        if lacking := [combined.ids[row] for row in np.flatnonzero(signal.n_points == 0)]:
            notes.append(Note.SIGNAL_LACKING(name=signal.value_axis.name, count=len(lacking), ids=lacking))
    return (*guesses, *distinct(notes))
